"""What a result rests on, gathered from a stored run or from saved files."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

from acquire.assess import Policy, Result
from acquire.assess.uncertainty import Budget
from acquire.errors import InputError
from acquire.limits import ZoneLimits
from acquire.method import Chain, Site
from acquire.records import Event, EventKind, Visit
from acquire.store.reader import Gap, Segment, StoredRun
from acquire.survey.model import KeptFile
from drivers.readings import Identity

_VISITS_PER_BAND = 50  # looked through for its first whole one


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A segment of a stored run, or the part of one that is reported."""

    segment: Segment
    end_utc_s: float
    identities: dict[str, Identity]
    visits: dict[str, Visit]  # by band, the first; a station may have thinned them away


@dataclass(frozen=True, kw_only=True)
class Evidence:
    site: Site
    limits: Sequence[ZoneLimits]  # each set and zone that was used
    policy: Policy
    results: Sequence[Result]  # for their notes, flags and what they leave out
    period_utc_s: tuple[float, float] | None
    digest: str
    run_name: str = ""
    stretches: Sequence[Stretch] = ()
    gaps: Sequence[Gap] = ()
    events: Sequence[Event] = ()  # changes of attenuation and of the clock
    files: Sequence[KeptFile] = ()
    stated: Sequence[str] = ()  # what the user said of the files, as options
    budgets: dict[str, Budget] = field(default_factory=dict)  # by instrument; "" for saved files

    @property
    def simulated(self) -> bool:
        return any(stretch.segment.method.simulated for stretch in self.stretches)

    @property
    def expired(self) -> list[str]:
        """A sentence for each calibration that had run out before its instrument's last reading."""
        notes = (
            note
            for stretch in self.stretches
            for chain in used_chains(stretch)
            for note in chain.expiry_notes(datetime.fromtimestamp(stretch.end_utc_s, UTC).date())
        )
        return list(dict.fromkeys(notes))


def used_chains(stretch: Stretch) -> list[Chain]:
    method = stretch.segment.method
    return [method.chains[name] for name in dict.fromkeys(band.source for band in method.bands)]


def read_stretches(
    stored: StoredRun, segments: Iterable[Segment], period_utc_s: tuple[float, float]
) -> list[Stretch]:
    """A segment with an earlier one's setup brings no visits, which would only repeat its settings."""
    stretches, seen = [], set()
    for segment in segments:
        visits: dict[str, Visit] = {}
        wanted = len(segment.method.bands) * (segment.setup_text not in seen)
        for visit in islice(stored.visits(segment.id, utc_s=period_utc_s), wanted * _VISITS_PER_BAND):
            if visit.complete:
                visits.setdefault(visit.band, visit)
            if len(visits) == wanted:
                seen.add(segment.setup_text)
                break
        end_utc_s = min(segment.end_utc_s, period_utc_s[1] - 1e-3)
        identities = stored.identities(segment.id)
        stretches.append(Stretch(segment=segment, end_utc_s=end_utc_s, identities=identities, visits=visits))
    return stretches


def read_events(
    stored: StoredRun, segments: Iterable[Segment], period_utc_s: tuple[float, float]
) -> list[Event]:
    return [
        event
        for segment in segments
        for event in stored.events(segment.id)
        if event.kind in (EventKind.ATTENUATION, EventKind.CLOCK_STEP)
        and period_utc_s[0] <= event.utc_s <= period_utc_s[1]
    ]


def stored_budgets(segments: Iterable[Segment], results: Iterable[Result]) -> dict[str, Budget]:
    """Those that the results used, and that no option has replaced."""
    used = {(band.source, band.uncertainty_db) for result in results for band in result.bands}
    return {
        name: chain.budget
        for segment in segments
        for name, chain in segment.method.chains.items()
        if chain.budget and (name, chain.budget.expanded_db) in used
    }


def hashed(path: Path) -> KeptFile:
    try:
        with path.open("rb") as file:
            return KeptFile(name=path.name, sha256=hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
