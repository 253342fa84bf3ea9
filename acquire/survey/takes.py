"""What was measured at one height, and which of several takes counts."""

from collections.abc import Sequence
from dataclasses import dataclass

from acquire.sources import Outcome, Source
from acquire.survey.carriers import Carriers
from acquire.survey.model import Entry, State


@dataclass(frozen=True, kw_only=True)
class Take:
    entry: Entry  # when, and for saved files their names and digests
    source: Source
    outcome: Outcome
    carriers: Carriers


@dataclass(frozen=True, kw_only=True)
class Height:
    height_m: float | None
    take: Take | None  # the one that counts
    others: tuple[Take, ...]  # replaced by a repeat, or broken off
    skip: Entry | None  # None once it has a finished take

    @property
    def state(self) -> State:
        if self.take is None:
            return "skipped" if self.skip else "missing"
        return self.take.entry.state

    @property
    def highest_standing(self) -> Take | None:
        """Of the takes that no later one has set aside with a reason, the one that proves most."""
        takes = [*self.others, self.take] if self.take else []
        since = max((take.entry.number for take in takes if take.entry.reason), default=0)
        standing = [take for take in takes if take.entry.number >= since or take is self.take]
        return max(standing, key=_proven, default=None)


def sort_takes(height_m: float | None, takes: Sequence[Take], skips: Sequence[Entry]) -> Height:
    """The last finished take counts. Failing that, the one that proves most."""
    finished = [take for take in takes if take.entry.finished]
    counted = finished[-1] if finished else max(takes, key=_proven, default=None)
    return Height(
        height_m=height_m,
        take=counted,
        others=tuple(take for take in takes if take is not counted),
        skip=skips[-1] if skips and not finished else None,
    )


def _proven(take: Take) -> float:
    return max((ends.low for ends in take.outcome.measured.decided.values()), default=0.0)
