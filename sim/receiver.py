"""A swept receiver behind an antenna: what every analyzer's twin measures with."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from sim import shapes
from sim.models.base import Model
from sim.radar import Beam, beam_cycle, filtered_pulses
from sim.sources import INSTANT_S, Source
from sim.wiring import Antenna, Axis, Floats

Detector = Literal["rms", "peak", "sample", "log-average", "voltage-average"]

GAUSSIAN_FACTOR = 1.0645
_EULER = 0.5772156649
_NOISE_READS = {"log-average": math.exp(-_EULER), "voltage-average": math.pi / 4}
_FEWEST_AVERAGES = 8.0
_COMPRESSION = 0.7  # dB lost for each dB above the overload level


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Both ends are points. Equal ends are zero span, where the points share the sweep time."""

    start_hz: float
    stop_hz: float
    points: int
    rbw_hz: float
    sweep_time_s: float
    detector: Detector = "rms"
    attenuation_db: float = 0.0
    noise_bandwidth_factor: float = GAUSSIAN_FACTOR

    @property
    def noise_bandwidth_hz(self) -> float:
        return self.rbw_hz * self.noise_bandwidth_factor

    @property
    def step_hz(self) -> float:
        return (self.stop_hz - self.start_hz) / max(1, self.points - 1)

    @property
    def frequencies_hz(self) -> Floats:
        return np.linspace(self.start_hz, self.stop_hz, self.points)


@dataclass(frozen=True, eq=False)
class Swept:
    sweep: Sweep
    dbm: Floats
    overloaded: bool


class Receiver:
    """`noise_dbm_hz` holds at 0 dB attenuation. `overload_dbm` is the total power behind the attenuator.

    `antenna` replaces the wiring's, for an instrument that brings its own.
    """

    def __init__(
        self,
        model: Model,
        *,
        noise_dbm_hz: float = -155.0,
        overload_dbm: float = -10.0,
        antenna: Antenna | None = None,
    ) -> None:
        self._model, self._site = model, model.site
        self.noise_dbm_hz, self.overload_dbm = noise_dbm_hz, overload_dbm
        self.antenna = antenna or model.wiring.antenna or Antenna()
        self._transfers = {
            source: transfer
            for source in self._site.scene.sources
            if source.strength(self.antenna.field) and (transfer := self._mean_transfer(source))
        }
        self._shapes = lru_cache(maxsize=1024)(self._compute_shapes)

    def sweep(
        self, sweep: Sweep, *, axis: Axis | Literal["all", "wired"] = "wired", start_s: float | None = None
    ) -> Swept:
        """The trace of a sweep that starts now, or at `start_s`. It takes no time: the twin spends that.

        The axis is where the wiring's antenna points, unless the instrument chooses one itself.
        """
        start_s = self._model.clock.monotonic() if start_s is None else start_s
        stop_s = start_s + sweep.sweep_time_s
        seen = self._site.axis_of(self._model.wiring) if axis == "wired" else None if axis == "all" else axis
        carriers_mw, noise_like_mw = np.zeros(sweep.points), np.zeros(sweep.points)
        for source, bins, shape in self._shapes(sweep):
            squared = self._site.squared(source, self.antenna.field, seen)
            total_mw = noise_like_mw if source.bandwidth_hz else carriers_mw
            total_mw[bins] += shape * (squared * _gain_in_time(source, sweep, start_s))

        excess = self._input_mw(seen, start_s, stop_s) / 10 ** (
            (self.overload_dbm + sweep.attenuation_db) / 10
        )
        gain = excess**-_COMPRESSION if excess > 1 else 1.0
        own_mw = 10 ** ((self.noise_dbm_hz + sweep.attenuation_db) / 10) * sweep.noise_bandwidth_hz
        levels_mw = gain * carriers_mw + self._detect(sweep, gain * noise_like_mw, own_mw)
        return Swept(sweep, 10 * np.log10(np.maximum(levels_mw, 1e-30)), excess > 1)

    def field_strength(self, swept: Swept) -> Floats:
        """The trace in V/m or A/m, as an instrument shows it that applies its antenna's factor."""
        with np.errstate(divide="ignore"):
            return np.sqrt(10 ** (swept.dbm / 10) / self.antenna.transfer(swept.sweep.frequencies_hz))

    def _detect(self, sweep: Sweep, noise_like_mw: Floats, own_mw: float) -> Floats:
        random = self._model.random
        if sweep.detector == "sample":
            return (noise_like_mw + own_mw) * random.standard_exponential(sweep.points)
        averages = max(_FEWEST_AVERAGES, sweep.noise_bandwidth_hz * sweep.sweep_time_s / sweep.points)
        # Only the receiver's own noise scatters, so that a known scene has one right answer.
        mean_mw = noise_like_mw + random.standard_gamma(averages, sweep.points) * (own_mw / averages)
        if sweep.detector == "peak":
            return mean_mw * (math.log(averages) + _EULER)  # the expected highest of so many samples
        return mean_mw * _NOISE_READS.get(sweep.detector, 1.0)

    def _input_mw(self, axis: Axis | None, start_s: float, stop_s: float) -> float:
        """The highest total at the input. What is outside the span overloads the mixer too."""
        field = self.antenna.field
        return sum(
            self._site.squared(source, field, axis) * transfer * source.peak_gain(start_s, stop_s)
            for source, transfer in self._transfers.items()
        )

    def _mean_transfer(self, source: Source) -> float:
        return float(self.antenna.transfer(np.linspace(source.low_hz, source.high_hz, 33)).mean())

    def _compute_shapes(self, sweep: Sweep) -> list[tuple[Source, slice, Floats]]:
        """For each source in the span, the bins that it reaches, and their milliwatts for a field of 1."""
        found = []
        centres_hz, step_hz = sweep.frequencies_hz, sweep.step_hz
        for source in self._transfers:
            if shapes.reaches(
                source, sweep.start_hz - step_hz, sweep.stop_hz + step_hz, sweep.noise_bandwidth_hz
            ):
                transfer = self.antenna.transfer(np.clip(centres_hz, source.low_hz, source.high_hz))
                shape = _shape(source, sweep, centres_hz) * transfer
                if (reached := np.flatnonzero(shape > 1e-16 * shape.max())).size:
                    bins = slice(reached[0], reached[-1] + 1) if step_hz else slice(None)
                    found.append((source, bins, shape[bins].copy()))
        return found


def _shape(source: Source, sweep: Sweep, centres_hz: Floats) -> Floats:
    bandwidth_hz, step_hz = sweep.noise_bandwidth_hz, sweep.step_hz
    if step_hz and sweep.detector not in ("peak", "sample"):
        return shapes.mean_response(source, centres_hz, step_hz, bandwidth_hz)
    shape = shapes.peak_response(source, centres_hz, step_hz * (sweep.detector == "peak"), bandwidth_hz)
    if source.pulse and (not step_hz or sweep.detector == "peak"):
        # Here the pulse's shape in time already holds what the filter takes away.
        return shape / shapes.response(source, np.array([source.frequency_hz]), bandwidth_hz)
    return shape


def _gain_in_time(source: Source, sweep: Sweep, start_s: float) -> float | Floats:
    stop_s = start_s + max(sweep.sweep_time_s, INSTANT_S)
    if not sweep.step_hz:
        return _zero_span_gains(source, sweep, np.linspace(start_s, stop_s, sweep.points + 1))
    if sweep.detector != "peak":
        return source.mean_gain(start_s, stop_s) * source.duty
    gain = source.peak_gain(start_s, stop_s)
    if source.pulse:
        gain *= filtered_pulses(source.pulse, sweep.rbw_hz).peaks(np.array([start_s, stop_s]))[0]
    return gain


def _zero_span_gains(source: Source, sweep: Sweep, edges_s: Floats) -> Floats:
    gains = np.ones(sweep.points)
    cycles = [filtered_pulses(source.pulse, sweep.rbw_hz)] if source.pulse else []
    for variation in source.variations:
        if isinstance(variation, Beam):
            cycles.append(beam_cycle(variation))
        else:
            over = variation.peak if sweep.detector == "peak" else variation.mean
            gains *= [over(begin, max(end, begin + INSTANT_S)) for begin, end in pairwise(edges_s.tolist())]
    for cycle in cycles:
        gains *= {"peak": cycle.peaks, "sample": cycle.samples}.get(sweep.detector, cycle.means)(edges_s)
    return gains
