"""Draws the reference levels against frequency."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator

from acquire.limits.curves import Curve
from acquire.limits.equivalents import with_equivalents
from acquire.limits.model import ZoneLimits, label
from acquire.quantities import Floats, Quantity

_PANELS = (Quantity.E, Quantity.H, Quantity.B, Quantity.S)
_LOWEST_HZ = 1.0
_POINTS = 1500


def draw_limits(zones: Sequence[ZoneLimits], marks_hz: Sequence[float], file_format: str) -> bytes:
    """A picture with one panel per quantity and one curve per zone."""
    figure = Figure(figsize=(12, 8), dpi=130, layout="constrained")
    key = [
        Line2D([], [], color=f"C{n}", linewidth=1.8 if n < 10 else 0.8, label=f"{zone.set_name}, {zone.zone}")
        for n, zone in enumerate(zones)
    ]
    any_derived = False
    for axes, quantity in zip(figure.subplots(2, 2, sharex=True).flat, _PANELS, strict=True):
        axes.set(xscale="log", yscale="log", ylabel=f"{label(quantity)} ({quantity.unit})")
        for zone, style in zip(zones, key, strict=True):
            any_derived |= _draw_zone(axes, zone, quantity, style)
        for mark in marks_hz:
            axes.axvline(mark, color="0.3", linewidth=0.8, linestyle=":")
        axes.xaxis.set_major_locator(LogLocator(base=1000))
        axes.xaxis.set_minor_locator(LogLocator(base=10, numticks=20))
        axes.xaxis.set_major_formatter(EngFormatter(unit="Hz"))
        axes.tick_params(which="minor", labelbottom=False)
        axes.tick_params(labelbottom=True)
        axes.grid(color="0.85")
        axes.grid(which="minor", axis="x", color="0.93")
    if any_derived:
        key.append(
            Line2D([], [], color="0.4", linestyle="--", label="equivalent of another quantity's level")
        )
    figure.suptitle("Reference levels (RMS)")
    figure.legend(handles=key, loc="outside lower center", ncols=min(len(key), 4), frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=file_format)
    return picture.getvalue()


def _draw_zone(axes: Axes, zone: ZoneLimits, quantity: Quantity, style: Line2D) -> bool:
    """True if a part of the curve is derived."""
    cells = with_equivalents(quantity, zone.levels).cells
    for derived, dashes in ((False, "-"), (True, "--")):
        curve = Curve(tuple(cell for cell in cells if cell.derived is derived))
        if curve.cells:
            axes.plot(*_points(curve), dashes, color=style.get_color(), linewidth=style.get_linewidth())
    return any(cell.derived for cell in cells)


def _points(curve: Curve) -> tuple[Floats, Floats]:
    """With a point on either side of each edge, so that a jump is drawn upright and a gap left open."""
    edges = np.maximum([edge for cell in curve.cells for edge in (cell.start_hz, cell.stop_hz)], _LOWEST_HZ)
    grid = np.geomspace(edges.min(), edges.max(), _POINTS)
    frequency_hz = np.unique(np.concatenate([grid, edges * (1 - 1e-9), edges * (1 + 1e-9)]))
    levels = curve.levels(frequency_hz)
    return frequency_hz, np.where(np.isfinite(levels), levels, np.nan)
