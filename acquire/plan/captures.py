"""Chooses the sample rates and record lengths with which a digitizer spans a low-frequency band."""

import math
from dataclasses import dataclass

from acquire.errors import InputError
from acquire.spectra.waveforms import HIGHEST_PER_RATE
from drivers.interfaces import DigitizerSpec
from drivers.readings import CaptureRequest

LOWEST_HZ = 1.0
HIGHEST_HZ = 400e3

_PERIODS = 6  # of a record's lowest frequency
_MAINS_RECORD_S = 0.2  # keeps the harmonics of 50 Hz ten bins apart
_RATE_PER_BANDWIDTH = 3
_SLOW_SAMPLES = 30_000  # more would only take longer to transfer
# At a multiple of this rate, the aliases of mains harmonics fall on multiples of 50 or 60 Hz. Those lie above
# the range of a slow record.
_MAINS_RATE_HZ = 300.0


@dataclass(frozen=True)
class Capture:
    request: CaptureRequest
    start_hz: float  # the part of the band that this record speaks for
    stop_hz: float


def plan_captures(spec: DigitizerSpec, start_hz: float, stop_hz: float) -> tuple[Capture, ...]:
    """In ascending order, each starting where the one before it stops."""
    lowest_hz = max(LOWEST_HZ, spec.min_hz)
    highest_hz = min(HIGHEST_HZ, spec.max_hz, HIGHEST_PER_RATE * spec.max_sample_rate_hz)
    if not lowest_hz <= start_hz < stop_hz <= highest_hz:
        raise InputError(
            f"the instrument takes waveforms from {lowest_hz:g} Hz to {highest_hz:g} Hz, not from "
            f"{start_hz:g} Hz to {stop_hz:g} Hz; keep the band within that range"
        )
    if spec.max_samples < 10 * _PERIODS / HIGHEST_PER_RATE:
        raise InputError(f"records of {spec.max_samples} samples are too short for a spectrum")

    # Nothing but the sensor filters the input, so the fastest record samples all that the sensor passes.
    rate_hz = min(spec.max_sample_rate_hz, _RATE_PER_BANDWIDTH * spec.max_hz)
    whole_s = max(_PERIODS / start_hz, _MAINS_RECORD_S)
    captures: list[Capture] = []
    while True:
        samples = math.ceil(rate_hz * whole_s - 1e-9)
        if samples <= spec.max_samples:
            return (Capture(_request(rate_hz, samples), start_hz, stop_hz), *captures)
        samples = min(spec.max_samples, max(math.ceil(rate_hz * _MAINS_RECORD_S), 2 * _SLOW_SAMPLES))
        seam_hz, slower_hz = _hand_over(spec, samples / rate_hz, whole_s)
        if seam_hz <= start_hz:
            return (Capture(_request(rate_hz, samples), start_hz, stop_hz), *captures)
        if seam_hz < stop_hz:
            captures.insert(0, Capture(_request(rate_hz, samples), seam_hz, stop_hz))
            stop_hz = seam_hz
        rate_hz = slower_hz


def _request(rate_hz: float, samples: int) -> CaptureRequest:
    return CaptureRequest(sample_rate_hz=rate_hz, samples=samples)


def _hand_over(spec: DigitizerSpec, record_s: float, whole_s: float) -> tuple[float, float]:
    """The frequency under which a record of this length gives way to a slower one, and that one's rate."""
    seam_hz = _PERIODS / record_s
    if record_s < 0.99 * _MAINS_RECORD_S:
        # Mains harmonics merge in this record, so the next one takes over as high up as it reaches.
        slower_hz = max(spec.max_samples / _MAINS_RECORD_S, seam_hz / HIGHEST_PER_RATE)
        return HIGHEST_PER_RATE * slower_hz, slower_hz
    slower_hz = min(spec.max_samples, _SLOW_SAMPLES) / whole_s
    if slower_hz >= _MAINS_RATE_HZ:
        slower_hz -= slower_hz % _MAINS_RATE_HZ
    return seam_hz, max(slower_hz, seam_hz / HIGHEST_PER_RATE)
