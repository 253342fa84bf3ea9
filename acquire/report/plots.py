"""The figures, as SVG. Users' text in them is never read as mathtext."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime

import matplotlib.style
import numpy as np
from matplotlib import dates, figure
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from acquire.assess import Verdict
from acquire.assess.result import BandResult
from acquire.fields import BandKind
from acquire.limits import ZoneLimits
from acquire.limits.equivalents import with_equivalents
from acquire.limits.model import SUM_KEYS
from acquire.quantities import Quantity
from acquire.report.document import COLOURS, Figure
from acquire.report.language import Language
from acquire.report.render import showable
from acquire.report.replay import Envelope, Step
from acquire.station.records import verdict_of

WIDTH_IN = 6.8
_FIELDS = (Quantity.E, Quantity.H, Quantity.B, Quantity.S)
_SUM_COLOURS = ("#2a8fbd", "#8a63b8", "#17375e", "#4d9a8a", "#c2649a", "#7a6a4f", "#55606e", "#a0a832")
_STEEP = 2.0  # a limit's change across a band
_MOST_BARS = 7
_LONGEST_LABEL = 34
_WHOLE = 0.98  # of a step; the first reading comes a moment after a run begins
_STYLE = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 8.8,
    "text.parse_math": False,
    "svg.hashsalt": "emf",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "0.45",
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "legend.frameon": False,
    "legend.fontsize": 8.8,
}


@contextmanager
def canvas(height_in: float) -> Iterator[figure.Figure]:
    """In the report's style, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield figure.Figure(figsize=(WIDTH_IN, height_in), layout="constrained")


def as_figure(drawing: figure.Figure, caption: str) -> Figure:
    key = {
        label: handle
        for axes in drawing.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if key:
        drawing.legend(key.values(), key.keys(), loc="outside lower center", ncols=min(len(key), 4))
    svg = io.StringIO()
    drawing.savefig(svg, format="svg", dpi=160, metadata={"Date": None, "Creator": None})
    return Figure(svg.getvalue(), caption)


def plain_numbers(say: Language, axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: say.decimals(f"{round(value, 12) + 0:.7g}")))
    axis.set_minor_formatter(NullFormatter())


def _log_ticks(say: Language, axes: Axes) -> None:
    lowest, highest = axes.get_ylim()
    if highest < 300 * lowest:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    plain_numbers(say, axes.yaxis)
    axes.grid()


def shares_figure(
    say: Language, shares: Mapping[str, float], axis_label: str, caption: str
) -> Iterator[Figure]:
    ranked = sorted(((name, share) for name, share in shares.items() if share > 0), key=lambda each: -each[1])
    if len(ranked) < 2:
        return
    colours = [COLOURS["brand"], *["#8fa6c4"] * (len(ranked) - 1)][:_MOST_BARS]
    if len(ranked) > _MOST_BARS:
        colours[-1] = "#c9ced6"
        rest = ranked[_MOST_BARS - 1 :]
        others = say("Other bands ({count})", count=len(rest)), sum(share for _, share in rest)
        ranked = [*ranked[: _MOST_BARS - 1], others]
    with canvas(0.55 + 0.22 * len(ranked)) as drawing:
        axes = drawing.subplots()
        bars = axes.barh(range(len(ranked)), [100 * share for _, share in ranked], 0.68, color=colours)
        axes.bar_label(bars, [say.percent(share) for _, share in ranked], padding=3)
        axes.set_yticks(range(len(ranked)), [_short(name) for name, _ in ranked])
        axes.tick_params(axis="y", length=0)
        axes.invert_yaxis()
        axes.margins(x=0.12)
        axes.set_xlabel(axis_label)
        plain_numbers(say, axes.xaxis)
        drawn = as_figure(drawing, caption)
    yield drawn


def is_steep(band: BandResult) -> bool:
    """A total of 1 Hz to 2 kHz has no one limit to be held against."""
    shares = band.shares.values()
    return band.kind is BandKind.SPECTRUM and any(s.highest_limit > _STEEP * s.lowest_limit for s in shares)


def spectrum_figure(
    say: Language, limits: ZoneLimits, bands: Sequence[BandResult], envelopes: Sequence[Envelope] = ()
) -> Iterator[Figure]:
    shown = [band for band in bands if band.value and band.kind is not BandKind.PULSED]
    quantities = [each for each in _FIELDS if any(band.quantity is each for band in shown)]
    if not quantities:
        return
    caption = say("Each band's total against the reference level. It is the total that must meet the limit.")
    if any(band.start_hz < band.stop_hz for band in shown):
        caption += " " + say("Where the limit changes across a band, the sums decide, and not this plot.")
    if envelopes:
        caption += " " + say(
            "The thin trace is the highest reading of each point of the sweeps. It depends on the RBW and "
            "the spacing of the points, so its distance from the limit says nothing about compliance."
        )
    with canvas(0.9 + 1.9 * len(quantities)) as drawing:
        for axes, quantity in zip(
            drawing.subplots(len(quantities), squeeze=False).flat, quantities, strict=True
        ):
            own = [band for band in shown if band.quantity is quantity]
            _draw_bands(say, axes, own, [each for each in envelopes if each.band.quantity is quantity])
            _draw_limit(say, axes, limits, own)
        drawn = as_figure(drawing, caption)
    yield drawn


def _draw_bands(
    say: Language, axes: Axes, bands: Sequence[BandResult], envelopes: Sequence[Envelope]
) -> None:
    axes.set(xscale="log", yscale="log", ylabel=f"{bands[0].quantity.upper()} ({bands[0].unit})")
    if traces := [np.column_stack(envelope.points()) for envelope in envelopes]:
        axes.add_collection(
            LineCollection(traces, colors="#8fa6c4", linewidths=0.6, label=say("Sweep points"))
        )
    for broadband, label in ((False, say("Band total")), (True, say("Broadband probe"))):
        own = [band for band in bands if (band.kind is BandKind.BROADBAND) is broadband]
        if not own:
            continue
        values, starts, stops = np.array([(band.value, *_drawn_span_hz(band, envelopes)) for band in own]).T
        if broadband:
            axes.hlines(values, starts, stops, color="#4d9a8a", linewidth=1.2, linestyle="--", label=label)
        else:
            axes.hlines(values, starts, stops, color=COLOURS["brand"], linewidth=1.6)
            axes.plot(
                np.sqrt(starts * stops), values, "o", color=COLOURS["brand"], markersize=3.5, label=label
            )


def _drawn_span_hz(band: BandResult, envelopes: Sequence[Envelope]) -> tuple[float, float]:
    """Under a steep limit the total stands at its strongest frequency: a line would cross the limit."""
    for envelope in envelopes:
        if envelope.band.name == band.name and is_steep(band):
            frequency_hz, values = envelope.points()
            return (float(frequency_hz[values.argmax()]),) * 2
    return max(band.start_hz, 1), band.stop_hz


def _draw_limit(say: Language, axes: Axes, limits: ZoneLimits, bands: Sequence[BandResult]) -> None:
    start_hz = max(min(band.start_hz for band in bands), 1.0) / 1.5
    stop_hz = max(band.stop_hz for band in bands) * 1.5
    frequency_hz = np.geomspace(start_hz, stop_hz, 1200)
    levels = with_equivalents(bands[0].quantity, limits.levels).levels(frequency_hz)
    axes.plot(frequency_hz, levels, color=COLOURS["bad"], linewidth=1.4, label=say("Reference level"))
    axes.set_xlim(start_hz, stop_hz)
    lowest, highest = axes.get_ylim()
    weakest = min(band.value or math.inf for band in bands)
    axes.set_ylim(min(max(lowest, weakest / 1000), weakest / 3), highest * 1.5)
    axes.xaxis.set_major_locator(LogLocator(subs=(1,) if stop_hz > 500 * start_hz else (1, 2, 5)))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda hz, _: say.frequency(hz)))
    axes.xaxis.set_minor_formatter(NullFormatter())
    _log_ticks(say, axes)


def history_figure(
    say: Language, steps: Sequence[Step], to_utc_s: float | None, filled_s: float = -math.inf
) -> Iterator[Figure]:
    """`to_utc_s` is added to the steps' times; None where they are not dates.

    `filled_s` is the end of a first window that did get a verdict.
    """
    keys = [key for key in SUM_KEYS if any(_value(step, key) > 0 for step in steps)]
    if len(steps) < 2 or not keys:
        return
    steps = list(_with_holes(steps))
    edges_s = np.array([*(step.start_s for step in steps), steps[-1].end_s])
    coverages = [[band.coverage for band in step.bands] or [0.0] for step in steps]
    whole = np.array([min(each) >= _WHOLE for each in coverages])
    read = np.array([max(each) > 0 for each in coverages])
    with canvas(2.9) as drawing:
        axes = drawing.subplots()
        edges = _time_axis(say, axes, edges_s, to_utc_s)
        for key in keys:
            values = np.array([_value(step, key) for step in steps])
            colour = _SUM_COLOURS[SUM_KEYS.index(key)]
            for drawn_where, dashes, label in ((whole, "-", say.name(key)), (read & ~whole, ":", None)):
                line = np.repeat(np.where(drawn_where, values, np.nan), 2)
                axes.plot(np.repeat(edges, 2)[1:-1], line, dashes, color=colour, linewidth=1.3, label=label)
        axes.axhline(1, color=COLOURS["bad"], linewidth=1.4, label=say("Limit"))
        verdicts = np.array([verdict_of(step.seconds) for step in steps])
        _shade(axes, edges, ~whole, (0.04, 1), "0.86", say("Readings missing"))
        undecided, filling = verdicts == Verdict.INCONCLUSIVE, edges_s[:-1] <= filled_s
        _shade(axes, edges, undecided & filling, (0, 0.04), "#c5d3e6", say("First window filling"))
        _shade(axes, edges, undecided & ~filling, (0, 0.04), "#e3a93c", say("Inconclusive"))
        _shade(axes, edges, verdicts == Verdict.EXCEEDED, (0, 0.04), COLOURS["bad"], say("Exceeded"))
        axes.set(yscale="log", ylabel=say("Sum"), xlim=(edges[0], edges[-1]))
        lowest, highest = axes.get_ylim()
        axes.set_ylim(min(lowest / 2, 0.09), max(highest, 1.0) * 1.5)
        _log_ticks(say, axes)
        caption = say(
            "Each sum's highest value in each step of time; the thermal sums are averages over the window "
            "that ends there. Where some bands have no reading the line is dotted, "
            "and where none has, it stops."
        )
        caption += " " + say("The strip below marks the verdict, which is open until a first window is full.")
        drawn = as_figure(drawing, caption)
    yield drawn


def _value(step: Step, key: str) -> float:
    ends = step.sums.get(key)
    return (ends.value or math.nan) if ends else math.nan


def _with_holes(steps: Sequence[Step]) -> Iterator[Step]:
    """With an empty step for any time that has none."""
    end_s = steps[0].start_s
    for step in steps:
        if step.start_s > end_s + 1:
            yield Step.empty(end_s, step.start_s)
        yield step
        end_s = max(end_s, step.end_s)


def _time_axis(say: Language, axes: Axes, edges_s: np.ndarray, to_utc_s: float | None) -> np.ndarray:
    if to_utc_s is None:
        axes.set_xlabel(say("Minutes from the first reading"))
        plain_numbers(say, axes.xaxis)
        return np.asarray((edges_s - edges_s[0]) / 60)
    length_s = edges_s[-1] - edges_s[0]

    def label(days: float, _: int) -> str:
        moment = datetime.fromtimestamp(round((days - zero) * 86400), say.zone)
        clock = f"{moment:%H:%M:%S}" if length_s < 600 else f"{moment:%H:%M}"
        return clock if length_s < 43200 else f"{say.day(moment)}\n{clock}"

    zero = float(dates.date2num(datetime.fromtimestamp(0, say.zone)))  # type: ignore[no-untyped-call]
    most = 12 if length_s < 43200 else 8
    axes.xaxis.set_major_locator(dates.AutoDateLocator(say.zone, minticks=3, maxticks=most))  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.set_xlabel(say("Time ({zone})", zone=say.zone))
    return np.asarray(zero + (edges_s + to_utc_s) / 86400)


def _shade(
    axes: Axes, edges: np.ndarray, where: np.ndarray, heights: tuple[float, float], colour: str, label: str
) -> None:
    changes = np.flatnonzero(np.diff(np.concatenate([[False], where, [False]])))
    for first, last in changes.reshape(-1, 2):
        axes.axvspan(edges[first], edges[last], *heights, color=colour, linewidth=0, label=label, zorder=0)


def _short(name: str) -> str:
    name = " ".join(showable(name).split())
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"
