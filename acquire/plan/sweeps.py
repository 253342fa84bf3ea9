"""Fits a band to an analyzer: the RBW, the points and the sweep time, in as many sweeps as it takes."""

import math
from itertools import pairwise

from acquire.errors import InputError
from acquire.plan.model import Part
from acquire.setup.model import BandSection
from acquire.spectra.traces import RESOLUTION_EDGES_HZ, carrier_resolution_hz
from acquire.units import format_frequency
from drivers.interfaces import AnalyzerSpec
from drivers.readings import SweepRequest

MAX_SWEEPS_PER_BAND = 1000
# A signal that fills the band loses its skirts beyond the edges: 0.34 % of its power at this ratio.
_SPAN_PER_RBW = 100
_WIDEST_RBW_HZ = 1e6
_POINTS_PER_RBW = 2
_MOST_POINTS = 10_001  # unless the user asks for more
_SETTLING = 2.5  # a swept filter needs this many times span/RBW² seconds
_SHORTEST_SWEEP_S = 0.1  # ten radio frames, so that the RMS detector averages over them


def plan_sweeps(spec: AnalyzerSpec, band: BandSection, attenuation_db: float) -> tuple[Part, ...]:
    # Left to the planner, a band that reaches below 10 MHz gets the narrow RBW only where it needs it.
    inner = [edge for edge in RESOLUTION_EDGES_HZ if band.start < edge < band.stop and band.rbw is None]
    parts: list[Part] = []
    for start_hz, stop_hz in pairwise([band.start, *inner, band.stop]):
        rbw_hz = offered_rbw(spec, band.rbw) if band.rbw else _choose_rbw(spec, start_hz, stop_hz)
        count, points = _divide(spec, start_hz, stop_hz, rbw_hz, band.points)
        edges = [round(start_hz + (stop_hz - start_hz) * n / count) for n in range(1, count)]
        for low_hz, high_hz in pairwise([start_hz, *edges, stop_hz]):
            time_s = band.sweep_time or _sweep_time_s(high_hz - low_hz, rbw_hz)
            request = SweepRequest(
                start_hz=float(low_hz),
                stop_hz=float(high_hz),
                rbw_hz=rbw_hz,
                points=points,
                sweep_time_s=time_s,
                attenuation_db=attenuation_db,
            )
            parts.append(sweep_part(spec, request, low_hz, high_hz))
    return tuple(parts)


def sweep_part(spec: AnalyzerSpec, request: SweepRequest, start_hz: float, stop_hz: float) -> Part:
    duration_s = request.sweep_time_s + spec.overhead_s
    return Part(request=request, start_hz=start_hz, stop_hz=stop_hz, duration_s=duration_s)


def offered_rbw(spec: AnalyzerSpec, rbw_hz: float) -> float:
    if any(math.isclose(rbw_hz, offered, rel_tol=0.01) for offered in spec.rbws_hz):
        return rbw_hz
    nearest = sorted(sorted(spec.rbws_hz, key=lambda offered: abs(math.log(offered / rbw_hz)))[:2])
    raise InputError(
        f"the analyzer has no RBW of {format_frequency(rbw_hz)}. "
        f"Use {' or '.join(map(format_frequency, nearest))}, or leave rbw out."
    )


def offered_attenuation(spec: AnalyzerSpec, at_least_db: float) -> float:
    """The next step up, or the highest there is."""
    return next((db for db in spec.attenuations_db if db >= at_least_db), spec.attenuations_db[-1])


def _choose_rbw(spec: AnalyzerSpec, start_hz: float, stop_hz: float) -> float:
    span_hz = stop_hz - start_hz
    # Wide enough that one sweep spans the band, where the analyzer has few points.
    filling_hz = _POINTS_PER_RBW * span_hz / (spec.max_points - 1)
    fitting = [rbw for rbw in spec.rbws_hz if rbw <= carrier_resolution_hz(start_hz)] or [spec.rbws_hz[0]]
    wanted_hz = min(span_hz / _SPAN_PER_RBW, max(_WIDEST_RBW_HZ, 3 * filling_hz))
    if carrier_resolution_hz(start_hz) < math.inf:
        wanted_hz = span_hz / 10  # carriers have no skirts to lose, and a narrow filter is slow
    return max((rbw for rbw in fitting if rbw <= wanted_hz), default=fitting[0])


def _divide(
    spec: AnalyzerSpec, start_hz: float, stop_hz: float, rbw_hz: float, asked_points: int | None
) -> tuple[int, int]:
    """How many sweeps, of how many points each."""
    span_hz = stop_hz - start_hz
    if asked_points is None or spec.step_per_rbw is not None:
        steps = math.ceil(span_hz / (rbw_hz * (spec.step_per_rbw or 1 / _POINTS_PER_RBW)))
        most = min(spec.max_points, max(_MOST_POINTS, spec.min_points))
    elif asked_points < spec.min_points:
        raise InputError(
            f"the analyzer takes at least {spec.min_points} points. Raise points, or leave it out."
        )
    else:
        steps, most = asked_points - 1, min(spec.max_points, asked_points)
    steps = max(steps, math.ceil(span_hz / carrier_resolution_hz(start_hz)))
    count = math.ceil(steps / (most - 1))
    if count > MAX_SWEEPS_PER_BAND:
        raise InputError(
            f"it would take {count:,} sweeps at an RBW of {format_frequency(rbw_hz)}, and the limit is "
            f"{MAX_SWEEPS_PER_BAND:,}. Widen rbw or narrow the band."
        )
    return count, max(spec.min_points, math.ceil(steps / count) + 1)


def _sweep_time_s(span_hz: float, rbw_hz: float) -> float:
    return float(f"{max(_SHORTEST_SWEEP_S, _SETTLING * span_hz / rbw_hz**2):.2g}")
