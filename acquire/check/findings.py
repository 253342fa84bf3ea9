"""What a check found. The field names are those of `emf check --json`."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from acquire.fields import Reading, Spectrum
from acquire.records import Visit
from drivers.readings import Identity, Overload

Status = Literal["ok", "failed", "not tried"]


@dataclass(kw_only=True)
class BandFinding:
    name: str
    unit: str
    planned_s: float
    status: Status = "not tried"
    message: str = ""
    value: float | None = None
    bound: Literal["exact", "at least", "at most", "roughly"] | None = None
    overload: Literal["no", "no flag", "resolved", "yes"] | None = None
    visit_s: float | None = None


@dataclass(kw_only=True)
class InstrumentFinding:
    name: str
    driver: str
    resource: str
    unconfirmed: tuple[str, ...]
    status: Status = "not tried"  # of connecting, and of keeping it awake
    message: str = ""
    identity: Identity | None = None
    bands: list[BandFinding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Findings:
    simulated: bool
    instruments: tuple[InstrumentFinding, ...]
    warnings: tuple[str, ...]

    def count(self, status: Status) -> int:
        bands = [band.status for each in self.instruments for band in each.bands]
        return [*(each.status for each in self.instruments), *bands].count(status)

    @property
    def ok(self) -> bool:
        return not (self.count("failed") or self.count("not tried"))

    def to_json(self) -> dict[str, Any]:
        return {"format": 1, "ok": self.ok, **asdict(self)}


def enter_overload(finding: BandFinding, visit: Visit) -> None:
    sweeps = [sweep for sweep in visit.sweeps if not sweep.test]
    last_tries = {(sweep.part, sweep.axis): sweep for sweep in sweeps}.values()
    if any(sweep.overloaded for sweep in sweeps):
        finding.overload = "yes" if any(sweep.overloaded for sweep in last_tries) else "resolved"
    else:
        finding.overload = "no" if all(sweep.data.overload is Overload.NO for sweep in sweeps) else "no flag"


def enter_field(finding: BandFinding, reading: Reading, *, one_axis: bool) -> None:
    measured = reading.field
    value = math.sqrt(measured.power.sum()) if isinstance(measured, Spectrum) else measured.value
    if not math.isfinite(value):
        finding.status, finding.message = "failed", "the instrument answered, but gave no value"
        return
    floor = getattr(measured, "floor", 0.0)
    no_top, no_bottom = one_axis or math.isinf(measured.bound.high), value < floor or not measured.bound.low
    finding.value = max(value, floor)
    if no_top:
        finding.bound = "roughly" if no_bottom else "at least"
    else:
        finding.bound = "at most" if no_bottom else "exact"
    causes = [
        *measured.bound.why,
        *["one axis only"] * one_axis,
        *["under the probe's floor"] * (value < floor),
    ]
    finding.message = ", ".join(dict.fromkeys(causes))
