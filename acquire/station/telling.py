"""What `emf station`, `emf assess` and `emf inspect` say of a station's file."""

import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from acquire.assess.result import Result, Verdict
from acquire.assess.wording import listed
from acquire.choices import Choices
from acquire.errors import InputError
from acquire.evaluation import Evaluation
from acquire.limits import ZoneLimits
from acquire.records import format_utc
from acquire.sources import Outcome, Source, assess_source, explained, segment_source
from acquire.station.archive import Archive
from acquire.station.records import Alarm, AlarmKind, Totals
from acquire.station.thinning import THINNED_KEY
from acquire.store.describe import describe_run
from acquire.store.reader import Segment
from acquire.units import format_duration


def describe_station(path: Path) -> dict[str, Any]:
    document = describe_run(path)
    with Archive(path) as archive:
        totals = archive.period()
        return document | {
            "station": archive.station_id,
            "summaries": totals.summaries,
            **{f"{verdict}_s": round(spent_s, 3) for verdict, spent_s in totals.seconds.items()},
            "raw_thinned": THINNED_KEY in archive.meta,
            "active_alarms": [_alarm_json(alarm) for alarm in archive.active_alarms()],
            "alarms": [_alarm_json(alarm) for alarm in archive.alarms()],
        }


def period_document(archive: Archive, after_id: int = 0) -> dict[str, Any]:
    """The keys of a run's result, and the time spent in each verdict."""
    archive.connection.execute("BEGIN")  # one moment's view, even while it is being written
    totals, segments = archive.period(after_id=after_id), _segments(archive)
    used = [segment for segment in segments if segment.id in totals.segments] or segments[-1:]
    results = [Evaluation(segment.method).assessor.result() for segment in used]
    worst, active = _worst_bands(archive, totals, after_id), archive.active_alarms()
    return {
        "format": 1,
        "verdict": totals.verdict.value,
        "limits": results[-1].limits,
        "zone": results[-1].zone,
        "sums": {key: ends and ends.value for key, ends in totals.sums.items()},
        "bands": [
            {"name": band.name, "value": worst.get(band.name), **band.to_json()} for band in totals.bands
        ],
        "notes": _notes(archive, used, results),
        "reasons": _reasons(totals, active),
        "left_out": [asdict(gap) for gap in results[-1].left_out],
        "station": archive.station_id,
        "start": format_utc(totals.start_utc_s) if totals.summaries else None,
        "end": format_utc(totals.end_utc_s) if totals.summaries else None,
        "summaries": totals.summaries,
        "seconds": {verdict.value: round(spent_s, 3) for verdict, spent_s in totals.seconds.items()},
        "sum_details": {
            key: {**asdict(ends), "at": format_utc(totals.worst_utc_s[key])}
            for key, ends in totals.sums.items()
            if ends is not None
        },
        "alarms": [_alarm_json(alarm) for alarm in archive.alarms(after_id=after_id)],
        "active_alarms": [_alarm_json(alarm) for alarm in active],
    }


def asks_anew(archive: Archive, choices: Choices) -> bool:
    """Whether the choices differ from those under which some summary was made."""
    if replace(choices, zones=(), limit_sets=()) != Choices():
        return True
    for segment in _segments(archive) if choices != Choices() else ():
        source = segment_source(archive, segment)
        own = Choices().limits(source)[0]
        named = {(limits.set_name, limits.zone) for limits in choices.limits(source)}
        from_file = any(name.lower().endswith(".toml") for name in choices.limit_sets)
        if from_file or named != {(own.set_name, own.zone)}:
            return True
    return False


def reassessed(archive: Archive, choices: Choices, *, explain: bool) -> list[Outcome]:
    """From the raw readings that are kept, segment by segment. Summaries hold for their own limits only."""
    segments, outcomes = _segments(archive), []
    for segment in segments:
        if (kept := _kept_span(archive, segment)) is None:
            continue
        source = choices.apply(segment_source(archive, segment))
        for limits in choices.limits(source):
            outcome = _outcome(source, limits, explain=explain)
            outcomes.append(_of_kept(outcome, kept, thinned=THINNED_KEY in archive.meta))
    if not outcomes:
        raise InputError(
            f"{archive.path} keeps no raw readings, and its summaries hold only for the limits that they "
            "were made under. Assess it with no options."
        )
    return outcomes


def _segments(archive: Archive) -> list[Segment]:
    if not (segments := archive.segments()):
        raise InputError(f"{archive.path} was cut off before it had measured anything.")
    return segments


def _kept_span(archive: Archive, segment: Segment) -> str | None:
    query = "SELECT utc_s FROM visits WHERE segment = ? ORDER BY t_s {} LIMIT 1"
    times = [utc_s for order in ("", "DESC") for (utc_s,) in archive.rows(query.format(order), (segment.id,))]
    return " to ".join(map(format_utc, times)) or None


def _outcome(source: Source, limits: ZoneLimits, *, explain: bool) -> Outcome:
    outcome = assess_source(source, limits)
    return explained(outcome, limits, source.recording) if explain else outcome


def _of_kept(outcome: Outcome, kept: str, *, thinned: bool) -> Outcome:
    note = f"Assessed anew from the station's raw readings of {kept}, and not from its summaries."
    reason = "Older raw readings have been dropped, so nothing is known of their time under these choices."

    def told(result: Result) -> Result:
        result = replace(result, notes=(note, *result.notes))
        if not thinned or result.verdict is Verdict.EXCEEDED:
            return result
        return replace(
            result, verdict=Verdict.INCONCLUSIVE, provisional=True, reasons=(reason, *result.reasons)
        )

    extrapolated = outcome.extrapolated and told(outcome.extrapolated)
    return replace(outcome, measured=told(outcome.measured), extrapolated=extrapolated)


def _worst_bands(archive: Archive, totals: Totals, after_id: int) -> dict[str, float | None]:
    """Each band's mean in the summary that holds the highest sum."""
    values = {key: ends.value or 0.0 for key, ends in totals.sums.items() if ends is not None}
    if not values:
        return {}
    key = max(values, key=lambda key: values[key])
    at_s = totals.worst_utc_s[key]
    # After a step back of the clock, two summaries bear the same time.
    around = archive.summaries(math.nextafter(at_s, -math.inf), at_s + 1, after_id=after_id)
    worst = max(around, key=lambda summary: (ends.value or 0.0) if (ends := summary.sums[key]) else -1.0)
    return {band.name: band.mean for band in worst.bands}


def _notes(archive: Archive, segments: list[Segment], results: list[Result]) -> list[str]:
    notes = [note for result in results for note in result.notes]
    notes += [note for segment in segments for note in archive.notes(segment.id)]
    if len(bases := dict.fromkeys(f"{result.limits} {result.zone}" for result in results)) > 1:
        notes.append(f"The setup changed, and each part is held against its own limits: {listed(bases)}.")
    if any(segment.method.extrapolations for segment in segments):
        notes.append("Summaries are of the measured field. Add --explain to extrapolate the raw readings.")
    if segments[-1].ended is None:
        notes.append("The station is running, or was cut off. The time since its last summary is left out.")
    return list(dict.fromkeys(notes))


def _reasons(totals: Totals, active: list[Alarm]) -> list[str]:
    if totals.verdict is Verdict.COMPLIANT:
        return []
    if totals.verdict is Verdict.EXCEEDED:
        lasted = format_duration(totals.seconds[Verdict.EXCEEDED])
        if any(alarm.kind is AlarmKind.EXCEEDANCE for alarm in active):
            return [f"A sum was above 1 for at least {lasted}, and its alarm has not cleared."]
        return [f"A sum was above 1 for {lasted}."]
    if not totals.summaries:
        return ["There is no summary yet."]
    reasons = [
        f"For {format_duration(totals.seconds[Verdict.INCONCLUSIVE])} the window was not full, had gaps, "
        "or left a sum possibly above 1."
    ]
    if totals.unrecorded_s:
        reasons.append(f"The station was not running for {format_duration(totals.unrecorded_s)} of that.")
    if unread := [band.name for band in totals.bands if not band.coverage]:
        reasons.append(f"No reading from {listed(unread)}.")
    return reasons


def _alarm_json(alarm: Alarm) -> dict[str, Any]:
    document = alarm.to_json()
    return {"id": document.pop("id"), "time": format_utc(document.pop("utc_s")), **document}
