"""A stored survey, assessed: `assess_survey(path)`."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquire.assess import Policy, Verdict, assess_recording
from acquire.assess.result import LeftOut, Result
from acquire.assess.uncertainty import Budget
from acquire.choices import Choices
from acquire.errors import InputError
from acquire.fields import Recording
from acquire.limits import ZoneLimits, parse_limits
from acquire.method import Site
from acquire.sources import (
    Outcome,
    Source,
    extrapolated_result,
    segment_source,
    with_budget,
    worst_verdict,
)
from acquire.store.reader import Segment, StoredRun
from acquire.survey import remarks
from acquire.survey.carriers import carriers_of
from acquire.survey.model import Entry, Outline, Place, Point
from acquire.survey.spatial import Spatial, combine
from acquire.survey.store import (
    attached_recording,
    dropped_places,
    read_entries,
    read_file,
    read_outline,
    survey_digest,
)
from acquire.survey.takes import Height, Take, sort_takes

AS_STORED = Choices()


@dataclass(frozen=True, kw_only=True)
class PointResult:
    point: Point  # name, coordinates and the operator's notes
    limits: ZoneLimits  # `limits.zone` is the zone that it was held against
    heights: tuple[Height, ...]
    measured: Spatial
    extrapolated: Spatial | None  # at maximum traffic
    advice: tuple[str, ...]
    notes: tuple[str, ...]  # on skips, repeats and the averaging; each height's result has its own

    @property
    def name(self) -> str:
        return self.point.name

    @property
    def verdict(self) -> Verdict:
        return self.measured.verdict

    @property
    def skipped(self) -> bool:
        return all(height.state == "skipped" for height in self.heights)

    @property
    def takes(self) -> tuple[Take, ...]:
        """Those that count."""
        return tuple(height.take for height in self.heights if height.take)

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """At one height or more."""
        return tuple(dict.fromkeys(gap for take in self.takes for gap in take.outcome.measured.left_out))

    @property
    def all_notes(self) -> tuple[str, ...]:
        """With those of its heights' results."""
        inner = (note for take in self.takes for note in take.outcome.measured.notes)
        return tuple(dict.fromkeys((*inner, *self.notes)))

    @property
    def worst_take(self) -> Take | None:
        """The one at the height where the point's highest sum has its maximum."""
        if (leading := self.measured.leading) is None:
            return None
        return next(take for take in self.takes if take.entry.height_m == leading.maximum_at_m)


@dataclass(frozen=True, kw_only=True)
class PlanImage:
    name: str
    data: bytes  # PNG or JPEG
    width_m: float  # of the whole image; a point's x and y count from its lower left corner


@dataclass(frozen=True, kw_only=True)
class SurveyResult:
    site: Site
    limits: ZoneLimits  # of the site's zone; a point may have another
    policy: Policy
    points: tuple[PointResult, ...]
    plan: PlanImage | None
    digest: str
    dropped: tuple[Place, ...] = ()  # taken out of the setup unmeasured

    @property
    def verdict(self) -> Verdict:
        return worst_verdict([point.verdict for point in self.points])

    @property
    def extrapolated_verdict(self) -> Verdict | None:
        verdicts = [point.extrapolated.verdict for point in self.points if point.extrapolated]
        return worst_verdict(verdicts) if verdicts else None

    @property
    def exit_code(self) -> int:
        return worst_verdict([self.verdict, self.extrapolated_verdict or self.verdict]).exit_code

    @property
    def worst(self) -> PointResult | None:
        """The point nearest to a limit, or furthest above one."""
        known = (point for point in self.points if point.measured.leading)
        return max(known, key=lambda point: point.measured.severity, default=None)

    @property
    def simulated(self) -> bool:
        segments = (take.source.segment for point in self.points for take in point.takes)
        return any(segment and segment.method.simulated for segment in segments)

    @property
    def reasons(self) -> tuple[str, ...]:
        points = (point for point in self.points if point.verdict is self.verdict)
        return tuple(f"{point.name}: {reason}" for point in points for reason in point.measured.reasons)

    @property
    def advice(self) -> tuple[str, ...]:
        return tuple(f"{point.name}: {line}" for point in self.points for line in point.advice)

    @property
    def notes(self) -> tuple[str, ...]:
        """Each once; with the points' names, unless it holds for all that were measured."""
        owners: dict[str, dict[str, None]] = {}
        for point in self.points:
            for note in point.all_notes:
                owners.setdefault(note, {})[point.name] = None
        measured = {point.name for point in self.points if point.takes}
        notes = (
            note if names.keys() == measured and len(names) > 1 else f"{', '.join(names)}: {note}"
            for note, names in owners.items()
        )
        return (*notes, *remarks.dropped(self.dropped))


def assess_survey(path: Path, choices: Choices = AS_STORED) -> SurveyResult:
    """Under one limit set, with each point in its own zone unless one is chosen for all."""
    first, *others = assess_survey_each(path, choices)
    if others:
        raise InputError("Choose one zone and one limit set here; emf assess compares several.")
    return first


def assess_survey_each(path: Path, choices: Choices, only: str | None = None) -> list[SurveyResult]:
    """One result for each chosen set and zone. `only` names the one point that is wanted."""
    with StoredRun(path) as stored:
        stored.connection.execute("BEGIN")  # one moment's view, even while it is being written
        outline, entries = read_outline(stored), read_entries(stored)
        base = Source(
            recording=Recording(bands=(), readings=lambda: iter(())),
            limit_set=parse_limits(outline.limits_text, f"the limit set in {path}"),
            zone=outline.zone,
            policy=outline.policy,
            extrapolations=outline.extrapolations,
            site=outline.site,
        )
        points = [point for point in outline.points if only in (None, point.name)]
        wanted = [entry for entry in entries if only in (None, entry.point)]
        sources = {number: choices.apply(each) for number, each in _sources(stored, outline, wanted, base)}
        plan, digest = _plan_image(stored, outline), "" if only else survey_digest(stored)
        dropped = tuple(dropped_places(stored))
    base = choices.apply(base)
    columns = [
        [
            _point(point, limits, base, entries, sources)
            for limits in choices.limits(replace(base, zone=point.zone or base.zone))
        ]
        for point in points
    ]
    return [
        SurveyResult(
            site=base.site or outline.site,
            limits=limits,
            policy=base.policy,
            points=tuple(column[place] for column in columns),
            plan=plan,
            digest=digest,
            dropped=dropped,
        )
        for place, limits in enumerate(choices.limits(base))
    ]


def _sources(
    stored: StoredRun, outline: Outline, entries: Sequence[Entry], base: Source
) -> Iterator[tuple[int, Source]]:
    segments = {segment.id: segment for segment in stored.segments()}
    for entry in entries:
        if entry.segment is not None:
            measured = segment_source(stored, _with_budgets(segments[entry.segment], outline.budgets))
            yield entry.number, replace(base, recording=measured.recording, segment=measured.segment)
        elif entry.attachment is not None:
            source = replace(base, recording=attached_recording(stored, entry.attachment))
            yield entry.number, with_budget(source, outline.budget)


def _with_budgets(segment: Segment, budgets: Mapping[str, Budget]) -> Segment:
    """The latest setup's, since a budget is often added or corrected after the first sitting."""
    method = segment.method
    chains = {
        name: replace(chain, budget=budgets.get(name, chain.budget)) for name, chain in method.chains.items()
    }
    bands = tuple(
        replace(band, uncertainty_db=budgets[band.source].expanded_db) if band.source in budgets else band
        for band in method.bands
    )
    return replace(segment, method=replace(method, chains=chains, bands=bands))


def _plan_image(stored: StoredRun, outline: Outline) -> PlanImage | None:
    if outline.plan is None or outline.plan_width_m is None:
        return None
    data = read_file(stored, outline.plan)
    return PlanImage(name=outline.plan.name, data=data, width_m=outline.plan_width_m)


def _point(
    point: Point, limits: ZoneLimits, base: Source, entries: Sequence[Entry], sources: dict[int, Source]
) -> PointResult:
    heights = []
    for height_m in point.heights_m:
        own = [entry for entry in entries if (entry.point, entry.height_m) == (point.name, height_m)]
        takes = [_take(entry, sources[entry.number], limits) for entry in own if not entry.is_skip]
        heights.append(sort_takes(height_m, takes, [entry for entry in own if entry.is_skip]))
    measured = _spatial(heights, limits, extrapolated=False)
    return PointResult(
        point=point,
        limits=limits,
        heights=tuple(heights),
        measured=measured,
        extrapolated=_spatial(heights, limits, extrapolated=True) if base.extrapolations else None,
        advice=tuple(remarks.advice(heights)),
        notes=tuple(remarks.notes(heights, measured, limits)),
    )


def _take(entry: Entry, source: Source, limits: ZoneLimits) -> Take:
    measured = assess_recording(source.recording, limits, source.policy)
    try:
        extrapolated = extrapolated_result(source, limits)
    except InputError as error:  # saved files may lack the bands that the setup extrapolates
        note = f"It cannot be extrapolated to maximum traffic: {error}"
        measured, extrapolated = replace(measured, notes=(*measured.notes, note)), None
    return Take(
        entry=entry,
        source=replace(source, zone=limits.zone),
        outcome=Outcome(measured, extrapolated),
        carriers=carriers_of(source.recording, measured, limits),
    )


def _spatial(heights: Sequence[Height], limits: ZoneLimits, *, extrapolated: bool) -> Spatial:
    def result(outcome: Outcome) -> Result | None:
        return outcome.extrapolated if extrapolated else outcome.measured

    def combined(takes: Sequence[Take | None]) -> Spatial:
        results = {
            height.height_m: result(take.outcome) if take else None
            for height, take in zip(heights, takes, strict=True)
        }
        return combine(results, [take.carriers if take else {} for take in takes], limits.spatial)

    spatial = combined([height.take for height in heights])
    if not any(height.take for height in heights):
        skipped = any(height.skip for height in heights)
        return replace(spatial, reasons=("It was skipped." if skipped else "It has not been measured.",))
    if spatial.verdict is Verdict.COMPLIANT and any(height.others for height in heights):
        # Repeating until the field is low must not make a point compliant.
        highest = combined([height.highest_standing for height in heights])
        if highest.verdict is Verdict.EXCEEDED:
            return replace(spatial, verdict=Verdict.INCONCLUSIVE, reasons=(remarks.UNEXPLAINED_REPEAT,))
    return spatial
