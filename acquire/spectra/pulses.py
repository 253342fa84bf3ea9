"""The level, width and duty of a pulsed field, from the zero-span traces of `acquire.plan.pulsed`.

No trace of some thousand points resolves a microsecond within a rotation. But the RMS detector keeps the
pulses' energy and the peak detector their level, so the ratio of the two, times the period, is the width.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from acquire.fields import EXACT, Bound, Pulse
from acquire.quantities import Floats

NARROW_RBW = "The RBW is too narrow for the pulses, so they read low. Use at least 2 over the pulse width."
SHORT_DWELL = (
    "The dwell is too short to be sure of a rotating antenna's main beam. "
    "Dwell for more than two rotations, and for at least 12 s where the level is steady."
)
UNKNOWN_WIDTH = (
    "The time step is too coarse, or the signal too weak, to give a pulse width. "
    "The upper end assumes pulses of at least 50 ns."
)
MISSING_POINTS = "A zero-span trace has points without a value, where a pulse may have been."

_SLOWEST_ROTATION_S = 12.0  # of surveillance radars
_SHORTEST_PAUSE_S = 0.25  # a longer silence lies between two passes of a beam, not between its pulses
_SHORTEST_PULSE_S = 50e-9
_HIGHEST_REPETITION_HZ = 100e3
_WIDTH_TOLERANCE = 0.85
# Times the RBW. Under it, the filter's own response is all that is left of a pulse's shape.
_LEAST_SEEN_WIDTH = 0.6
_NOTABLE_LOSS = 10**0.05


@dataclass(frozen=True, eq=False)
class ZeroSpan:
    power: Floats  # the field squared against time
    sweep_time_s: float  # as read back, like the RBW
    rbw_hz: float

    @property
    def step_s(self) -> float:
        return self.sweep_time_s / self.power.size


@dataclass(frozen=True)
class _Passes:
    """A beam that comes round again."""

    interval_s: float
    floor: float
    total: float  # of the strongest pass's points, above the floor


def measure_pulse(traces: Sequence[ZeroSpan]) -> tuple[Pulse, tuple[str, ...]]:
    """The traces of one axis. Axes are swept at different times: measure each, then use `add_axes`."""
    peak, rms, *glances = (
        ZeroSpan(np.nan_to_num(trace.power, nan=0.0), trace.sweep_time_s, trace.rbw_hz) for trace in traces
    )
    level = max(float(trace.power.max()) for trace in (peak, rms, *glances))
    if not all(np.isfinite(trace.power).all() for trace in traces):
        return _lower_bound(level, "points without a value"), (MISSING_POINTS,)
    if level == 0:
        return Pulse(value=0.0, duty=0.0), ()

    period_s = next(filter(None, map(_period_s, glances)), None)
    if _is_steady(peak) and _is_steady(rms):
        if peak.sweep_time_s < 0.99 * _SLOWEST_ROTATION_S:  # these may be the side lobes
            return _lower_bound(level, "too short a dwell"), (SHORT_DWELL,)
        mean = float(rms.power.mean())
        return _through_filter(level, mean, mean / level, period_s, peak.rbw_hz)

    by_peak, by_rms = _passes(peak), _passes(rms)
    if (
        by_peak is None
        or by_rms is None
        or not math.isclose(by_peak.interval_s, by_rms.interval_s, rel_tol=0.2)
    ):
        return _lower_bound(level, "too short a dwell"), (SHORT_DWELL,)
    energy = by_rms.total * rms.step_s
    # The peak detector widens a pass by one point.
    points = by_peak.total / level - 1
    in_beam = energy / (level * points * max(peak.step_s, period_s or 0.0)) if points > 0.7 else None
    return _through_filter(level, by_rms.floor + energy / by_rms.interval_s, in_beam, period_s, peak.rbw_hz)


def add_axes(pulses: Sequence[Pulse]) -> Pulse:
    """The isotropic total. The width is that of the strongest axis."""
    powers = [pulse.value**2 for pulse in pulses]
    if not (total := sum(powers)):
        return pulses[0]
    shares = [(power / total, pulse) for power, pulse in zip(powers, pulses, strict=True) if power]
    duties = [share * pulse.duty for share, pulse in shares if pulse.duty is not None]
    return Pulse(
        value=math.sqrt(total),
        duty=sum(duties) if len(duties) == len(shares) else None,
        width_s=max(pulses, key=lambda pulse: pulse.value).width_s,
        bound=Bound(
            1 - sum(share * (1 - pulse.bound.low) for share, pulse in shares),
            1 + sum(share * (pulse.bound.high - 1) for share, pulse in shares),
            tuple(dict.fromkeys(why for pulse in pulses for why in pulse.bound.why)),
        ),
    )


def _lower_bound(level: float, why: str) -> Pulse:
    return Pulse(value=math.sqrt(level), duty=None, bound=Bound.at_least(why))


def _lit(trace: ZeroSpan) -> np.ndarray:
    """The points in the upper part of the trace's range; all of them if it stays within 3 dB."""
    low, high = float(trace.power.min()), float(trace.power.max())
    return np.flatnonzero(trace.power >= (low + (high - low) / 4 if high > 2 * low else low))


def _is_steady(trace: ZeroSpan) -> bool:
    pauses = np.diff(_lit(trace), prepend=-1, append=trace.power.size) - 1
    return bool(pauses.max() * trace.step_s < _SHORTEST_PAUSE_S)


def _passes(trace: ZeroSpan) -> _Passes | None:
    lit = _lit(trace)
    groups = np.split(lit, np.flatnonzero((np.diff(lit) - 1) * trace.step_s >= _SHORTEST_PAUSE_S) + 1)
    if len(groups) < 2:
        return None
    centres = np.array([group.mean() for group in groups])
    floor = float(trace.power.min())
    above = trace.power - floor
    starts = np.concatenate(([0], (centres[1:] + centres[:-1]) / 2)).astype(np.intp)
    skirts = above < 0.01 * above.max()
    return _Passes(
        interval_s=float(np.diff(centres).min()) * trace.step_s,
        floor=floor + float(np.mean(above * skirts)),
        total=float(np.add.reduceat(above * ~skirts, starts).max()),
    )


def _period_s(glance: ZeroSpan) -> float | None:
    """Only times are used, so it does not matter which lobe pointed at the site."""
    on = glance.power > 8 * np.quantile(glance.power, 0.1)
    gaps = np.diff(np.flatnonzero(on[1:] & ~on[:-1]))
    if gaps.size < 2 or (usual := np.median(gaps)) < 3:
        return None
    return float(gaps[gaps < 1.5 * usual].mean()) * glance.step_s  # a missed pulse would lengthen it


def _through_filter(
    level: float, mean: float, in_beam: float | None, period_s: float | None, rbw_hz: float
) -> tuple[Pulse, tuple[str, ...]]:
    """Allows for what the resolution filter took. `in_beam` is the duty while the beam is on the site."""

    def pulse(bound: Bound, width_s: float | None = None, lost: float = 1.0) -> Pulse:
        return Pulse(value=math.sqrt(level), duty=min(1.0, lost * mean / level), width_s=width_s, bound=bound)

    if in_beam is None or period_s is None:
        if in_beam is not None and in_beam > 0.5 and rbw_hz >= _HIGHEST_REPETITION_HZ:
            return pulse(EXACT), ()  # a carrier, not one spectral line of a pulse train
        loss = _loss(_SHORTEST_PULSE_S * rbw_hz)
        return pulse(Bound(1.0, loss, ("pulse width unknown",))), (UNKNOWN_WIDTH,)

    seen = in_beam * period_s * rbw_hz
    if _WIDTH_TOLERANCE * seen < _LEAST_SEEN_WIDTH:
        return pulse(Bound.at_least("too narrow an RBW")), (NARROW_RBW,)
    width, loss = _true_width(seen), _loss(_true_width(_WIDTH_TOLERANCE * seen))
    bound = Bound(1.0, loss, ("too narrow an RBW",)) if loss > 1.01 else EXACT
    return pulse(bound, width / rbw_hz, width / seen), (NARROW_RBW,) if loss > _NOTABLE_LOSS else ()


# From here on, times are in units of 1/RBW, and a rectangular pulse passes a Gaussian filter.
_ERF_SCALE = math.pi / math.sqrt(2 * math.log(2))


def _loss(width: float) -> float:
    """The pulse's power over the highest that the filter gives."""
    return math.erf(_ERF_SCALE * width / 2) ** -2


def _true_width(seen: float) -> float:
    """`seen` is the energy behind the filter over the highest power behind it."""
    seen_widths, widths = _width_table()
    return float(np.interp(seen, seen_widths, widths)) + max(0.0, seen - seen_widths[-1])


@cache
def _width_table() -> tuple[list[float], list[float]]:
    widths = [0.05 * step for step in range(1, 81)]
    scale = _ERF_SCALE / math.sqrt(2)
    energies = (
        width * math.erf(scale * width) + math.expm1(-((scale * width) ** 2)) / (scale * math.sqrt(math.pi))
        for width in widths
    )
    return [energy * _loss(width) for energy, width in zip(energies, widths, strict=True)], widths
