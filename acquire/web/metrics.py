"""Prometheus' text format. What is unknown or stale has no sample, so it can never be read as 0."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from acquire.assess import Verdict
from acquire.version import VERSION
from acquire.web.documents import Status
from acquire.web.history import Notice

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Sample = tuple[Mapping[str, str], float | None]
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


def family(name: str, meaning: str, samples: Iterable[Sample]) -> Iterator[str]:
    yield f"# HELP emf_{name} {meaning}\n"
    yield f"# TYPE emf_{name} {'counter' if name.endswith('_total') else 'gauge'}\n"
    for labels, value in samples:
        if value is not None:
            pairs = ",".join(f'{label}="{text.translate(_ESCAPES)}"' for label, text in labels.items())
            yield f"emf_{name}{f'{{{pairs}}}' if pairs else ''} {float(value)!r}\n"


def metrics(status: Status, active: Sequence[Notice] | None) -> str:
    return "".join((*_overall(status, active), *_exposure(status), *_instruments(status)))


def _overall(status: Status, active: Sequence[Notice] | None) -> Iterator[str]:
    about = {"site": status.site, "limits": status.limits, "zone": status.zone, "version": VERSION}
    yield from family("info", "What is measured, and against which limits.", [(about, 1)])
    yield from family("simulated", "1 if the readings are simulated.", [({}, status.simulated)])
    yield from family("measuring", "1 while readings arrive.", [({}, status.state == "measuring")])
    yield from family("reading_age_seconds", "Since the newest reading.", [({}, status.reading_age_s)])
    yield from family(
        "verdict",
        "1 for the verdict of the present window.",
        (({"verdict": verdict}, verdict is status.verdict) for verdict in Verdict),
    )
    yield from family(
        "provisional", "1 while the sums are over less than a covered window.", [({}, status.provisional)]
    )
    yield from family(
        "alarms_active",
        "Alarms that have not cleared.",
        (
            ({"severity": severity}, sum(alarm.severity == severity for alarm in active))
            for severity in ("warning", "critical")
            if active is not None
        ),
    )


def _exposure(status: Status) -> Iterator[str]:
    fresh = status.state == "measuring"
    sums = [({"sum": key, "of": total.of}, total) for key, total in status.sums.items() if total and fresh]
    yield from family(
        "sum_upper",
        "The upper end of a sum, whose limit is 1. Absent where there is none.",
        ((labels, total.high) for labels, total in sums),
    )
    yield from family(
        "sum_lower",
        "The lower end of a sum, whose limit is 1. Absent where nothing is known.",
        ((labels, total.low) for labels, total in sums if total.value is not None),
    )
    bands = status.bands if fresh else []
    yield from family(
        "band_value",
        "A band's field, RMS over the window.",
        (({"band": band.name, "unit": band.unit}, band.value) for band in bands),
    )
    yield from family(
        "band_limit_ratio",
        "What a band alone reaches of its limit.",
        (({"band": band.name, "of": band.ratio_of}, band.ratio) for band in bands),
    )
    yield from family(
        "band_coverage_ratio",
        "The part of the window with readings.",
        (({"band": band.name}, band.coverage) for band in bands),
    )


def _instruments(status: Status) -> Iterator[str]:
    named = [({"instrument": each.name}, each) for each in status.instruments]
    yield from family(
        "instrument_up",
        "1 while an instrument delivers.",
        ((labels, each.link == "measuring" and status.state == "measuring") for labels, each in named),
    )
    for name, meaning, attribute in (
        ("battery_ratio", "Charge left.", "battery"),
        ("calibration_expired", "1 past the due date.", "calibration_expired"),
        ("sweeps_total", "Sweeps and probe readings.", "sweeps"),
        ("overloads_total", "Overloaded sweeps.", "overloads"),
        ("outages_total", "Times that an instrument was lost.", "outages"),
    ):
        samples = ((labels, getattr(each, attribute)) for labels, each in named)
        yield from family(f"instrument_{name}", meaning, samples)
