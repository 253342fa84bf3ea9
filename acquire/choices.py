"""What a user may choose anew when assessing after the fact."""

from dataclasses import dataclass, replace
from pathlib import Path

from acquire.assess import DecisionRule
from acquire.errors import InputError
from acquire.limits import ZoneLimits, load_limits
from acquire.limits.catalog import choose_zones
from acquire.setup.reading import read_setup
from acquire.sources import Source, with_setup, with_uncertainty


@dataclass(frozen=True, kw_only=True)
class Choices:
    zones: tuple[str, ...] = ()
    limit_sets: tuple[str, ...] = ()
    setup: Path | None = None
    averaging_s: float | None = None
    decision_rule: DecisionRule | None = None
    emissions: int | None = None
    uncertainty_db: float | None = None

    def apply(self, source: Source) -> Source:
        if self.setup is not None:
            source = with_setup(source, read_setup(self.setup))
        if self.uncertainty_db is not None:
            source = with_uncertainty(source, self.uncertainty_db)
        given = {
            "averaging_s": self.averaging_s,
            "decision_rule": self.decision_rule,
            "emissions": self.emissions,
        }
        changes = {name: value for name, value in given.items() if value is not None}
        return replace(source, policy=replace(source.policy, **changes))  # type: ignore[arg-type]

    def limits(self, source: Source) -> list[ZoneLimits]:
        """Each chosen set in those of the chosen zones that it has, once."""
        limit_sets = [load_limits(name) for name in self.limit_sets] or [source.limit_set]
        zones = self.zones or ((source.zone,) if source.zone else ())
        if zones:
            return choose_zones(limit_sets, zones, exact=len(limit_sets) == 1 and len(self.zones) == 1)
        if several := [each for each in limit_sets if len(each.zones) > 1]:
            raise InputError(f"The limits depend on the zone. Give --zone: {', '.join(several[0].zones)}.")
        return [each.zone(each.zones[0]) for each in limit_sets]
