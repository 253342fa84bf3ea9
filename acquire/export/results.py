"""What was concluded: summaries by band, points with their verdicts, and a station's alarms."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from acquire.assess import Result, Verdict
from acquire.assess.result import BandResult, Ends
from acquire.choices import Choices
from acquire.errors import InputError
from acquire.export.table import Block, Cell, Selection, moment
from acquire.files import Facts
from acquire.limits.model import SUM_KEYS
from acquire.method import Site
from acquire.sources import Outcome, Source, assess_source, load_source
from acquire.station.archive import Archive
from acquire.station.records import BandSummary
from acquire.store.reader import StoredRun
from acquire.survey.results import PointResult, SurveyResult

Cells = dict[str, Cell]

_JUDGED = ("simulated", "limits", "zone", "verdict")
_SUMS = tuple(f"{key}_{end}" for key in SUM_KEYS for end in ("low", "high"))
_SECONDS = tuple(f"{verdict}_s" for verdict in Verdict)
_BAND = ("band", "unit", "field", "maximum", "coverage", "flags")
_WHERE = ("point", "latitude", "longitude")
_RAISED = "verdict_at_maximum_traffic"

RUN_SUMMARY_COLUMNS = ("start_utc", "end_utc", *_BAND, *_JUDGED, _RAISED, *_SUMS)
SURVEY_SUMMARY_COLUMNS = ("point", "height_m", "state", *RUN_SUMMARY_COLUMNS)
STATION_SUMMARY_COLUMNS = ("start_utc", "end_utc", *_BAND, *_JUDGED, *_SECONDS, *_SUMS)
STATION_SITE_COLUMNS = (*_WHERE, "start_utc", "end_utc", *_JUDGED, *_SUMS)
RUN_SITE_COLUMNS = (*_WHERE, "start_utc", "end_utc", *_JUDGED, _RAISED, "reasons", "notes", *_SUMS)
POINT_COLUMNS = (
    *(*_WHERE, "x_m", "y_m", "description", "start_utc", *_JUDGED, _RAISED),
    *("skipped", "spatial", "reasons", "advice", "notes", *_SUMS),
    *(f"{key}_{how}" for key in SUM_KEYS for how in ("average", "maximum")),
)
ALARM_COLUMNS = ("time_utc", "kind", "subject", "raised", "value", "text")


def run_summary(path: Path, selection: Selection) -> Iterator[Block]:
    if found := _run_in_period(path, selection):
        _, cells, result = found
        yield from _band_rows(cells, result, selection)


def run_site(path: Path, selection: Selection) -> Iterator[Block]:
    if found := _run_in_period(path, selection):
        site, cells, result = found
        texts = {"reasons": " ".join(result.reasons), "notes": " ".join(result.notes)}
        yield Block(_where(site) | cells | texts)


def survey_summaries(survey: SurveyResult, selection: Selection) -> Iterator[Block]:
    """A height with no result has a row too, so that its absence shows."""
    for point in _points(survey, selection):
        for height in point.heights:
            place: Cells = {"point": point.name, "height_m": height.height_m, "state": height.state}
            if height.take is None:
                if selection.holds(None):
                    yield Block(place | {"zone": point.limits.zone, "verdict": Verdict.INCONCLUSIVE.value})
                continue
            source, outcome = height.take.source, height.take.outcome
            segment = source.segment
            start_s, end_s = (segment.start_utc_s, segment.end_utc_s) if segment else (None, None)
            if selection.touches(start_s, end_s):
                times = {"start_utc": moment(start_s), "end_utc": moment(end_s)}
                yield from _band_rows(place | times | _judged(outcome, source), outcome.measured, selection)


def survey_points(survey: SurveyResult, selection: Selection) -> Iterator[Block]:
    for result in _points(survey, selection):
        point, spatial = result.point, result.measured
        segments = [take.source.segment for take in result.takes if take.source.segment]
        cells: Cells = {
            "point": point.name,
            **{name: getattr(point, name) for name in ("latitude", "longitude", "x_m", "y_m")},
            "description": point.notes,
            "start_utc": moment(min((segment.start_utc_s for segment in segments), default=None)),
            "simulated": any(segment.method.simulated for segment in segments),
            "limits": result.limits.set_name,
            "zone": result.limits.zone,
            "verdict": spatial.verdict.value,
            _RAISED: result.extrapolated.verdict.value if result.extrapolated else None,
            "skipped": result.skipped,
            "spatial": result.limits.spatial,
            "reasons": " ".join(spatial.reasons),
            "advice": " ".join(result.advice),
            "notes": " ".join(result.all_notes),
        }
        for key, total in spatial.sums.items():
            if total:
                cells |= {f"{key}_average": total.average.high, f"{key}_maximum": total.maximum.value}
        yield Block(cells | _sums(spatial.sums))


def station_summaries(path: Path, selection: Selection) -> Iterator[Block]:
    with Archive(path) as archive:
        simulated = cache(
            lambda number: next(s.method.simulated for s in archive.segments() if s.id == number)
        )
        for summary in archive.summaries(selection.from_utc_s, selection.to_utc_s):
            cells: Cells = {
                "start_utc": moment(summary.start_utc_s),
                "end_utc": moment(summary.end_utc_s),
                "simulated": simulated(summary.segment),
                "limits": summary.limits,
                "zone": summary.zone,
                "verdict": summary.verdict.value,
                **{f"{verdict}_s": spent_s for verdict, spent_s in summary.seconds.items()},
                **_sums(summary.sums),
            }
            for band in summary.bands:
                if selection.has_band(band.name):
                    yield Block(cells | _band(band, band.mean))


def station_site(path: Path, selection: Selection) -> Iterator[Block]:
    with Archive(path) as archive:
        totals = archive.period(selection.from_utc_s, selection.to_utc_s)
        if not totals.summaries:
            return
        methods = [segment.method for segment in archive.segments() if segment.id in totals.segments]
        bases = [archive.basis(number) for number in totals.segments]
    cells: Cells = {
        "start_utc": moment(totals.start_utc_s),
        "end_utc": moment(totals.end_utc_s),
        "simulated": any(method.simulated for method in methods),
        "limits": ", ".join(dict.fromkeys(basis.limits for basis in bases)),
        "zone": ", ".join(dict.fromkeys(method.zone for method in methods)),
        "verdict": totals.verdict.value,
    }
    yield Block(_where(methods[-1].site) | cells | _sums(totals.sums))


def station_alarms(path: Path, selection: Selection) -> Iterator[Block]:
    with Archive(path) as archive:
        for alarm in archive.alarms(selection.from_utc_s, selection.to_utc_s):
            if selection.holds(alarm.utc_s):
                yield Block({**alarm.to_json(), "time_utc": moment(alarm.utc_s)})


def _run_in_period(path: Path, selection: Selection) -> tuple[Site, Cells, Result] | None:
    """The period is assessed as if nothing else had been measured."""
    source = load_source([path], Facts())
    if (segment := source.segment) is None:
        raise InputError(f"{path} is not a stored run.")
    start_s, end_s = segment.start_utc_s, min(segment.end_utc_s, selection.to_utc_s)
    recording = source.recording
    if selection.has_period:
        with StoredRun(path) as stored:
            ((first_s, last_s, start_s, last_utc_s),) = stored.rows(
                "SELECT min(t_s), max(t_s), min(utc_s), max(utc_s) FROM visits "
                "WHERE utc_s >= ? AND utc_s < ?",
                (selection.from_utc_s, selection.to_utc_s),
            )
        if first_s is None:
            return None
        recording = replace(
            recording,
            readings=lambda: (each for each in source.recording.readings() if first_s <= each.t_s <= last_s),
            end_s=min(segment.end_t_s, last_s + selection.to_utc_s - last_utc_s),
        )
    outcome = assess_source(replace(source, recording=recording), Choices().limits(source)[0])
    times: Cells = {"start_utc": moment(start_s), "end_utc": moment(end_s)}
    return segment.method.site, times | _judged(outcome, source), outcome.measured


def _points(survey: SurveyResult, selection: Selection) -> Iterator[PointResult]:
    return (point for point in survey.points if selection.point in (None, point.name))


def _where(site: Site) -> Cells:
    return {"point": site.name, "latitude": site.latitude, "longitude": site.longitude}


def _judged(outcome: Outcome, source: Source) -> Cells:
    result, raised = outcome.measured, outcome.extrapolated
    simulated = bool(source.segment and source.segment.method.simulated)
    cells: tuple[Cell, ...] = (simulated, result.limits, result.zone, result.verdict.value)
    judged = dict(zip(_JUDGED, cells, strict=True))
    return judged | {_RAISED: raised.verdict.value if raised else None} | _sums(result.sums)


def _band_rows(cells: Cells, result: Result, selection: Selection) -> Iterator[Block]:
    for band in result.bands:
        if selection.has_band(band.name):
            yield Block(cells | _band(band, band.value))


def _band(band: BandResult | BandSummary, field: float | None) -> Cells:
    values = (band.name, band.unit, field, band.maximum, band.coverage, "; ".join(band.flags))
    return dict(zip(_BAND, values, strict=True))


def _sums(sums: Mapping[str, Ends | None]) -> Cells:
    known = {key: ends for key, ends in sums.items() if ends and ends.value is not None}
    return {f"{key}_{end}": getattr(ends, end) for key, ends in known.items() for end in ("low", "high")}
