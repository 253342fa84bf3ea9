"""The sections on where and under what rules a result holds, and on what it leaves out."""

import time
from collections.abc import Iterable, Iterator

from acquire.limits.curves import merged
from acquire.report.document import (
    Block,
    Bullets,
    Card,
    Cards,
    Cells,
    Heading,
    Text,
    facts,
    table,
    titled_list,
)
from acquire.report.evidence import Evidence
from acquire.report.language import Language
from acquire.version import VERSION

MOST_ROWS = 200  # of gaps, events or alarms


def period_text(say: Language, evidence: Evidence) -> str:
    if evidence.period_utc_s is None:
        return say("time not stated")
    start_s, end_s = evidence.period_utc_s
    return f"{say.time(start_s)} – {say.time(end_s)}"


def position_text(say: Language, latitude: float | None, longitude: float | None) -> str:
    if latitude is None or longitude is None:
        return ""
    north, east = "NS"[latitude < 0], "EW"[longitude < 0]
    return say.decimals(f"{abs(latitude):.5f}°\u00a0{north}; {abs(longitude):.5f}°\u00a0{east}")


def not_covered(say: Language, evidence: Evidence, most: int | None = None) -> Iterator[str]:
    """A range counts as left out if any result leaves it out."""
    results = evidence.results
    single = any(band.start_hz == band.stop_hz for result in results for band in result.bands)
    for field, name in (("E", say("Electric field not measured")), ("H", say("Magnetic field not measured"))):
        spans = merged(
            {(gap.start_hz, gap.stop_hz) for one in results for gap in one.left_out if gap.field == field}
        )
        ranges = "; ".join(say.frequency(*span) for span in spans[:most])
        if most and len(spans) > most:
            ranges += "; " + say("further ranges: {count}", count=len(spans) - most)
        if spans and single:
            yield say("{field}, single frequencies apart: {ranges}.", field=name, ranges=ranges)
        elif spans:
            yield f"{name}: {ranges}."


def site_section(say: Language, evidence: Evidence, lab: str) -> Iterator[Block]:
    site, unstated = evidence.site, Text(say("not stated"), "muted")
    yield Heading(say("Site and laboratory"))
    yield facts(
        [
            (say("Site"), site.name or unstated),
            (say("Address"), site.address),
            (say("Coordinates"), position_text(say, site.latitude, site.longitude)),
            (say("Client"), site.client or unstated),
            (say("Laboratory"), lab or unstated),
            (say("Operator"), site.operator or unstated),
            (say("Measured"), period_text(say, evidence)),
            (say("Weather"), site.weather or unstated),
            (say("Known sources"), site.sources or unstated),
            (say("Remarks"), site.notes),
        ]
    )


def coverage_section(say: Language, evidence: Evidence, notes: Iterable[str]) -> Iterator[Block]:
    """`notes` are in the report's language."""
    yield Heading(say("Coverage, gaps and flags"))
    yield Text(
        say(
            "The verdict speaks only for the bands in this report. "
            "What was not measured is unknown, not zero."
        )
    )
    yield from titled_list(say("Not covered"), not_covered(say, evidence))
    if evidence.gaps:
        yield Heading(say("Gaps"), 2)
        columns = [
            ("l", say("From")),
            ("r", say("Duration")),
            ("w", say("Instrument")),
            ("w", say("Cause, as logged")),
        ]
        rows = [
            [
                say.time(gap.start_utc_s),
                say.duration(gap.duration_s),
                gap.instrument or say("all"),
                say.name(gap.cause),
            ]
            for gap in evidence.gaps[:MOST_ROWS]
        ]
        yield table(columns, rows)
        yield from rows_left_out(say, len(evidence.gaps))
    elif evidence.stretches:
        yield Text(say("No outage of an instrument was recorded."))
    events = (
        f"{say.time(event.utc_s)}: {event.instrument} {say.sentence(event.text)}."
        for event in evidence.events[:MOST_ROWS]
    )
    yield from titled_list(say("Events"), events)
    yield from rows_left_out(say, len(evidence.events))
    yield from titled_list(say("Flags"), _flags(say, evidence))
    yield from titled_list(say("Notes"), notes)


def rows_left_out(say: Language, count: int) -> Iterator[Block]:
    if count > MOST_ROWS:
        yield Text(say("The first {shown} of {count} are shown.", shown=MOST_ROWS, count=count), "muted")


def limit_notes(evidence: Evidence) -> list[str]:
    """The notes of the results that come from their limit sets' cells."""
    curves = (curve for limits in evidence.limits for curve in limits.divisors.values())
    known = {note for curve in curves for cell in curve.cells for note in cell.notes}
    return list(dict.fromkeys(note for result in evidence.results for note in result.notes if note in known))


def limits_section(say: Language, evidence: Evidence) -> Iterator[Block]:
    windows = dict.fromkeys(result.window_s for result in evidence.results)
    yield Heading(say("Limits"))
    yield facts(
        [
            *(
                (say("Edition"), text)
                for text in dict.fromkeys(f"{say.name(e.title)} ({e.set_name})" for e in evidence.limits)
            ),
            (say("Zone"), "; ".join(dict.fromkeys(say.name(each.zone) for each in evidence.limits))),
            (
                say("Averaging time"),
                "; ".join(say.duration(s) if s else say("values taken as already averaged") for s in windows),
            ),
        ]
    )
    yield Text(
        say(
            "The result is held against this edition. This report does not state that it is the law in "
            "force, and claims no conformity with a measurement standard."
        )
    )
    if any(each.set_name.startswith("hr-2014") for each in evidence.limits):
        yield Text(
            say(
                "The ordinance has since been amended (NN 31/19), and the occupational zone was taken out "
                "of it. Its annexes give no averaging time; unless the user set another, that of "
                "Recommendation 1999/519/EC is used."
            )
        )
    yield Heading(say("Repaired, doubtful and derived cells"), 2)
    used = tuple(say.name(note) for note in limit_notes(evidence))
    yield Bullets(used) if used else Text(say("This result uses none."))


def data_section(say: Language, evidence: Evidence) -> Iterator[Block]:
    measured_with = dict.fromkeys(f"emfacquire {each.segment.software}" for each in evidence.stretches)
    yield Heading(say("Data and software"))
    yield facts(
        [
            (say("Stored run"), evidence.run_name),
            (say("Digest (SHA-256)"), Text(evidence.digest, "code")),
            (say("Measured with"), ", ".join(measured_with)),
            (say("Report written with"), f"emfacquire {VERSION}"),
            (say("Report written on"), say.time(time.time())),
        ]
    )
    if evidence.files:
        rows: list[Cells] = [[file.name, Text(file.sha256, "code")] for file in evidence.files]
        yield table([("w", say("File")), ("l", "SHA-256")], rows)
    yield Cards(
        "signatures", (Card(say("Measured by"), evidence.site.operator), Card(say("Approved by"), ""))
    )


def _flags(say: Language, evidence: Evidence) -> Iterator[str]:
    owners: dict[str, dict[str, None]] = {}
    for band in (band for result in evidence.results for band in result.bands):
        for flag in band.flags:
            owners.setdefault(flag, {})[band.name] = None
    return (f"{', '.join(names)}: {say.sentence(flag)}." for flag, names in owners.items())
