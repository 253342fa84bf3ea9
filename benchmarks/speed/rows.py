"""The comparisons and their targets, in groups that can be run singly."""

from dataclasses import dataclass, replace

from benchmarks.speed.job import Job

SIZES = (1001, 10_001)
_FULL = Job("product.run", traces=3000, untimed=2000, window_min=6)  # its windows are full when timing starts
_LONG = replace(_FULL, untimed=47_000)
_MANY = 11  # rounds, where two runs of one short job differ by more than the target allows
UNITS = {
    "sweep_rate": "sweeps/s",
    "rate": "traces/s",
    "cpu_us": "µs",
    "p99_ms": "ms",
    "ms": "ms",
    "peak_mib": "MiB",
    "bytes_per_point": "B",
}


@dataclass(frozen=True)
class Row:
    """The median of one figure of `ours`, over that of `theirs`."""

    work: str
    figure: str
    ours: Job
    theirs: Job | float
    at_least: float | None = None
    at_most: float | None = None
    rounds: int = 5

    def holds(self, ratio: float) -> bool:
        return (self.at_least or 0.0) <= ratio <= (self.at_most or ratio)


def _product(points: int) -> Job:
    return Job("product.run", points=points)


def _qcodes(how: str, points: int) -> Job:
    return Job(f"with_qcodes.{how}", points=points)


def _sweeps() -> list[Row]:
    one = Job("product.run", traces=100, untimed=3, sweep_s=0.02)
    # The first round, in which the driver tries each band's settings, is not timed.
    twenty = replace(one, traces=120, untimed=60, bands=20, switched=True)
    return [
        Row(
            f"20 ms sweeps, {name}; bare socket",
            "sweep_rate",
            job,
            replace(job, contender="bare.sweep"),
            0.95,
        )
        for name, job in (("one band", one), ("20 bands with three axes", twenty))
    ] + [
        Row(
            "20 ms sweeps, four analyzers; one",
            "sweep_rate",
            replace(one, analyzers=4, traces=400, untimed=12),
            one,
            at_least=3.8,
        )
    ]


def _defaults() -> list[Row]:
    rows = []
    for points in SIZES:
        # PyMeasure's cost per trace is constant, and 2,000 long traces would take it minutes.
        pymeasure = Job("with_pymeasure.default", points=points, traces=500_000 // points)
        for name, peer in (("QCoDeS", _qcodes("default", points)), ("PyMeasure", pymeasure)):
            work = f"Instant sweeps, {points:,} points; {name} with its defaults"
            rows.append(Row(work, "rate", _product(points), peer, at_least=10, rounds=3))
    return rows


def _tuned() -> list[Row]:
    return [
        Row(
            f"Instant sweeps, {points:,} points; {name}",
            "rate",
            _product(points),
            _qcodes(how, points),
            least,
        )
        for points, target in zip(SIZES, (0.5, 1.0), strict=True)
        for name, how, least in (
            ("QCoDeS tuned", "tuned", target),
            ("QCoDeS tuned, with a block reader of our own", "tuned_by_length", None),
        )
    ]


def _newlines() -> list[Row]:
    return [
        Row(
            f"Traces full of 0x0A bytes, {points:,} points; other traces",
            "rate",
            replace(_product(points), payload="newlines"),
            _product(points),
            at_least=0.9,
        )
        for points in SIZES
    ]


def _alarm() -> list[Row]:
    alarms = Job("product.alarms", traces=100, sweep_s=0.1, level_dbm=10.0)
    near = Job("product.near_alarms", 300, 20, sweep_s=0.1, bands=20, level_dbm=-52.0, payload="bursts")
    return [
        Row(f"Last byte to {what}, 99th percentile; the sweep", "p99_ms", job, 100.0, at_most=0.05, rounds=3)
        for what, job in (("the alarm", alarms), ("the verdict, 20 bands with peaks over the limit", near))
    ] + [Row("Last byte to the first alarm of a process; the sweep", "ms", alarms, 100.0, rounds=3)]


def _cost() -> list[Row]:
    return [
        Row(f"Processor time per sweep, {work}", "cpu_us", job, _FULL, at_most=1.1, rounds=_MANY)
        for work, job in (
            ("30 min window; 6 min", replace(_FULL, window_min=30)),
            ("after 50,000 sweeps; after 5,000", _LONG),
        )
    ]


def _disk() -> list[Row]:
    return [
        Row(
            f"Disk per point, {points:,} points; one byte",
            "bytes_per_point",
            _product(points),
            1,
            at_most=4.5,
        )
        for points in SIZES
    ]


def _memory() -> list[Row]:
    usual = _product(SIZES[0])
    crowded = replace(usual, traces=20_000)
    return [
        Row(
            f"Memory at 2,000 traces of {points:,} points; QCoDeS with its defaults",
            "peak_mib",
            _product(points),
            _qcodes("default", points),
            at_most=0.5,
            rounds=3,
        )
        for points in SIZES
    ] + [
        Row("Memory after 50,000 sweeps; after 5,000", "peak_mib", _LONG, _FULL, at_most=1.1, rounds=3),
        Row("Memory with 20,000 traces in one window; 2,000", "peak_mib", crowded, usual, rounds=3),
    ]


def _stored() -> list[Row]:
    return [
        Row(
            f"Assessing a stored run, {points:,} points; the live rate",
            "rate",
            Job("product.assess", points=points),
            _product(points),
            at_least=2,
        )
        for points in SIZES
    ]


def _limits() -> list[Row]:
    work = "`emf limits`; importing numpy and pyvisa"
    return [Row(work, "ms", Job("start_up.limits"), Job("start_up.imports"), at_most=2, rounds=_MANY)]


GROUPS = {
    "sweeps": _sweeps(),
    "defaults": _defaults(),
    "tuned": _tuned(),
    "newlines": _newlines(),
    "alarm": _alarm(),
    "cost": _cost(),
    "disk": _disk(),
    "memory": _memory(),
    "stored": _stored(),
    "limits": _limits(),
}
