"""What can be assessed after the fact, saved files or a stored run, and the outcome of doing so."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from acquire.assess import Policy, Result, Verdict, assess_recording, explain
from acquire.assess.extrapolation import Extrapolation, extrapolate
from acquire.assess.uncertainty import Budget
from acquire.calibrator import Calibrator
from acquire.errors import InputError
from acquire.fields import Reading, Recording
from acquire.files import Facts, read_files
from acquire.limits import DEFAULT_SET, LimitSet, ZoneLimits, load_limits, parse_limits
from acquire.method import Method, Site
from acquire.plan.instruments import budget_of
from acquire.plan.planner import limits_of, policy_of, site_of
from acquire.records import format_utc
from acquire.setup.reading import Setup
from acquire.store.reader import Segment, StoredRun
from acquire.store.schema import is_stored_run
from acquire.units import format_duration

_MOST_GAPS_NOTED = 10


@dataclass(frozen=True, kw_only=True)
class Source:
    """Readings, with the choices under which they are assessed unless the user makes others."""

    recording: Recording
    limit_set: LimitSet
    zone: str | None = None
    policy: Policy = field(default_factory=Policy)
    extrapolations: tuple[Extrapolation, ...] = ()
    site: Site | None = None
    budget: Budget | None = None  # of saved files; a run has one for each instrument
    segment: Segment | None = None  # of a stored run


@dataclass(frozen=True)
class Outcome:
    """The measured result and the one for maximum traffic stand side by side, and are never mixed."""

    measured: Result
    extrapolated: Result | None = None
    explanation: tuple[str, ...] = ()

    @property
    def results(self) -> tuple[Result, ...]:
        return (self.measured, self.extrapolated) if self.extrapolated else (self.measured,)

    def to_json(self) -> dict[str, Any]:
        document = self.measured.to_json()
        if self.extrapolated:
            document["extrapolated"] = self.extrapolated.to_json()
        if self.explanation:
            document["explanation"] = list(self.explanation)
        return document


def worst_verdict(verdicts: Sequence[Verdict]) -> Verdict:
    return max(verdicts, key=(Verdict.COMPLIANT, Verdict.INCONCLUSIVE, Verdict.EXCEEDED).index)


def load_source(paths: Sequence[Path], facts: Facts) -> Source:
    """Saved files, or one stored run."""
    if not (stored_paths := [path for path in paths if is_stored_run(path)]):
        return Source(recording=read_files(paths, facts), limit_set=load_limits(DEFAULT_SET))
    path = stored_paths[0]
    if len(paths) > 1:
        raise InputError(f"{path} is a stored run, which is assessed by itself. Name it alone.")
    if facts != Facts():
        raise InputError(f"{path} holds its own settings and tables. Leave out the options for saved files.")
    with StoredRun(path) as stored:
        if stored.kind != "run":
            raise InputError(f"{path} holds a {stored.kind}, not a single run. Name it alone.")
        if not (segments := stored.segments()):
            raise InputError(f"{path} was cut off before it had measured anything.")
        return segment_source(stored, segments[0])


def segment_source(stored: StoredRun, segment: Segment) -> Source:
    """It opens the file again whenever it is read, so it outlives `stored`."""
    method, path = segment.method, stored.path

    def readings() -> Iterator[Reading]:
        calibrator = Calibrator(method)
        with StoredRun(path) as again:
            for visit in again.visits(segment.id):
                if visit.t_s > segment.end_t_s:  # the run is still being written
                    return
                yield calibrator.reading(visit)

    recording = Recording(
        bands=method.bands,
        readings=readings,
        notes=(*method.notes, *circumstances(stored, segment)),
        end_s=segment.end_t_s,
        corrections=_corrections(stored, segment.id, method),
    )
    return Source(
        recording=recording,
        limit_set=parse_limits(method.limits_text, f"the limit set in {path}"),
        zone=method.zone,
        policy=method.policy,
        extrapolations=method.extrapolations,
        site=method.site,
        segment=segment,
    )


def circumstances(stored: StoredRun, segment: Segment) -> tuple[str, ...]:
    """What a result must say of how the run went."""
    gaps = stored.gaps(segment)
    notes = [
        f"{gap.instrument or 'The station'} gave no reading for {format_duration(gap.duration_s)} from "
        f"{format_utc(gap.start_utc_s)}: {gap.cause}."
        for gap in gaps[:_MOST_GAPS_NOTED]
    ]
    if len(gaps) > _MOST_GAPS_NOTED:
        notes.append(f"There were {len(gaps) - _MOST_GAPS_NOTED} more gaps; emf inspect lists them all.")
    if segment.ended is None:
        notes.append("The run has no recorded end: it is still being written, or it was cut off.")
    elif segment.ended.startswith("failed"):
        notes.append(f"The run {segment.ended}")
    return tuple(notes)


def with_setup(source: Source, setup: Setup) -> Source:
    """Takes the site, its choices, the uncertainty budget and the extrapolations from a setup."""
    source = replace(
        source,
        limit_set=limits_of(setup),
        zone=setup.file.site.zone,
        policy=policy_of(setup),
        extrapolations=tuple(section.resolve() for section in setup.file.extrapolation),
        site=site_of(setup),
    )
    if source.segment is None:
        return with_budget(source, budget_of(setup, None))
    bands = tuple(
        replace(band, uncertainty_db=budget.expanded_db)
        if (budget := budget_of(setup, band.source))
        else band
        for band in source.recording.bands
    )
    return replace(source, recording=replace(source.recording, bands=bands))


def with_budget(source: Source, budget: Budget | None) -> Source:
    return replace(with_uncertainty(source, budget.expanded_db), budget=budget) if budget else source


def with_uncertainty(source: Source, expanded_db: float) -> Source:
    bands = tuple(replace(band, uncertainty_db=expanded_db) for band in source.recording.bands)
    return replace(source, recording=replace(source.recording, bands=bands), budget=None)


def assess_source(source: Source, limits: ZoneLimits) -> Outcome:
    measured = assess_recording(source.recording, limits, source.policy)
    return Outcome(measured, extrapolated_result(source, limits))


def explained(outcome: Outcome, limits: ZoneLimits, recording: Recording) -> Outcome:
    lines = [*explain(outcome.measured, limits, recording.corrections), ""]
    if outcome.extrapolated:
        formulas = [note for note in outcome.extrapolated.notes if note not in outcome.measured.notes]
        lines += ["At maximum traffic", *formulas, *explain(outcome.extrapolated, limits), ""]
    return replace(outcome, explanation=tuple(lines))


def extrapolated_result(source: Source, limits: ZoneLimits) -> Result | None:
    if not source.extrapolations:
        return None
    recording = extrapolate(source.recording, source.extrapolations, source.policy.probe_tolerance_db)
    return assess_recording(recording, limits, source.policy)


def _corrections(stored: StoredRun, segment: int, method: Method) -> dict[str, tuple[str, ...]]:
    calibrator = Calibrator(method)
    found: dict[str, tuple[str, ...]] = {}
    for visit in stored.visits(segment):
        if visit.band not in found:
            found[visit.band] = calibrator.explain(visit)
            if len(found) == len(method.bands):
                break
    return found
