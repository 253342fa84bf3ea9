"""A survey as JSON: its result, and what `emf inspect` says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from acquire.assess.result import Ends
from acquire.limits import parse_limits
from acquire.limits.model import SUM_KEYS
from acquire.records import format_utc
from acquire.store.describe import describe_run
from acquire.store.reader import StoredRun
from acquire.survey.model import Entry
from acquire.survey.preparing import Prepared
from acquire.survey.results import PointResult, SurveyResult
from acquire.survey.spatial import Spatial, SpatialBand, SpatialSum
from acquire.survey.store import read_entries, read_outline
from acquire.survey.takes import Height, Take

Document = dict[str, Any]


def survey_json(survey: SurveyResult) -> Document:
    """Each sum is the highest of any point, and `bands` describes the worst point."""
    worst = survey.worst
    document = {
        "format": 1,
        "verdict": survey.verdict.value,
        "limits": survey.limits.set_name,
        "zone": survey.limits.zone,
        "sums": _highest_sums([point.measured for point in survey.points]),
        "bands": [_band(band) for band in worst.measured.bands] if worst else [],
        "notes": list(survey.notes),
        "reasons": list(survey.reasons),
        "advice": list(survey.advice),
        "limits_title": survey.limits.title,
        **asdict(survey.policy),
        "site": survey.site.name,
        "simulated": survey.simulated,
        "worst_point": worst.name if worst else None,
        "digest": survey.digest,
        "points": [_point(point) for point in survey.points],
    }
    if verdict := survey.extrapolated_verdict:
        sums = _highest_sums([point.extrapolated for point in survey.points if point.extrapolated])
        document["extrapolated"] = {"verdict": verdict.value, "sums": sums}
    return document


def describe_survey(path: Path) -> Document:
    with StoredRun(path) as stored:
        outline, entries = read_outline(stored), read_entries(stored)
    rows = []
    for point in outline.points:
        for height_m in point.heights_m:
            own = [entry for entry in entries if (entry.point, entry.height_m) == (point.name, height_m)]
            place = {"point": point.name, "zone": point.zone or outline.zone, "height_m": height_m}
            rows.append(place | _progress(own))
    return describe_run(path) | {
        "site": outline.site.name,
        "zone": outline.zone,
        "limits": parse_limits(outline.limits_text, str(path)).name,
        "points": len(outline.points),
        "plan": outline.plan.name if outline.plan else None,
        "heights": rows,
    }


def describe_points(prepared: Prepared) -> list[Document]:
    """For `emf plan`. The heights that are not to be measured have saved files."""
    return [
        {
            "name": point.name,
            "zone": point.zone or prepared.outline.zone,
            "heights_m": list(point.heights_m),
            "to_measure": sum(name == point.name for name, _ in prepared.live),
        }
        for point in prepared.outline.points
    ]


def _progress(entries: Sequence[Entry]) -> Document:
    takes = [entry for entry in entries if not entry.is_skip]
    last = next((entry for entry in reversed(takes) if entry.finished), takes[-1] if takes else None)
    files = last.attachment.files if last and last.attachment else ()
    state = last.state if last else "skipped" if entries else "missing"
    return {"state": state, "takes": len(takes), "files": ", ".join(file.name for file in files)}


def _highest_sums(spatials: Sequence[Spatial]) -> dict[str, float | None]:
    values = [_values(spatial.sums) for spatial in spatials]
    return {
        key: max((value for each in values if (value := each[key]) is not None), default=None)
        for key in SUM_KEYS
    }


def _values(sums: Mapping[str, Ends | None]) -> dict[str, float | None]:
    return {key: ends.value if ends else None for key, ends in sums.items()}


def _point(result: PointResult) -> Document:
    point = result.point
    document = {
        "name": point.name,
        "zone": result.limits.zone,
        "latitude": point.latitude,
        "longitude": point.longitude,
        "x_m": point.x_m,
        "y_m": point.y_m,
        "description": point.notes,
        "skipped": result.skipped,
        "spatial": result.limits.spatial,
        **_spatial(result.measured),
        "advice": list(result.advice),
        "left_out": [asdict(gap) for gap in result.left_out],
        "notes": list(result.notes),
        "heights": [_height(height) for height in result.heights],
    }
    return document | ({"extrapolated": _spatial(result.extrapolated)} if result.extrapolated else {})


def _spatial(spatial: Spatial) -> Document:
    sums = spatial.sums
    return {
        "verdict": spatial.verdict.value,
        "reasons": list(spatial.reasons),
        "sums": _values(sums),
        "average": _values({key: total.average if total else None for key, total in sums.items()}),
        "maximum": _values({key: total.maximum if total else None for key, total in sums.items()}),
        "sum_details": {key: _sum(total) for key, total in sums.items() if total},
        "bands": [_band(band) for band in spatial.bands],
    }


def _sum(total: SpatialSum) -> Document:
    details = {name: value for name, value in asdict(total).items() if name != "total"}
    return details | {"equation": total.total.equation, "of": total.total.of}


def _band(spatial: SpatialBand) -> Document:
    band = spatial.band
    return {
        "name": band.name,
        "value": spatial.value,
        "unit": band.unit,
        "start_hz": band.start_hz,
        "stop_hz": band.stop_hz,
        "average": spatial.average,
        "maximum": spatial.maximum,
        "maximum_at_m": spatial.maximum_at_m,
        "averaged": "in power" if spatial.in_power else "arithmetically",
        "values": list(spatial.values),
        "limit": band.limit,
        "ratio": spatial.ratio,
        "ratio_of": band.ratio_of,
    }


def _height(height: Height) -> Document:
    return {
        "height_m": height.height_m,
        "state": height.state,
        **(_take(height.take) if height.take else {"result": None}),
        "skip_reason": height.skip.reason if height.skip else None,
        "set_aside": [_take(take) for take in height.others],
    }


def _take(take: Take) -> Document:
    entry = take.entry
    return {
        "take": entry.number,
        "time": format_utc(entry.utc_s),
        "reason": entry.reason,
        "files": [asdict(file) for file in entry.attachment.files] if entry.attachment else [],
        "result": take.outcome.to_json(),
    }
