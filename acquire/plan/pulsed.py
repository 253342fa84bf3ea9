"""The zero-span sweeps that measure a pulsed band. `acquire.spectra.pulses` takes their traces in order."""

from acquire.errors import InputError
from drivers.interfaces import AnalyzerSpec
from drivers.readings import Detector, SweepRequest

_DWELL_STEP_S = 5e-3  # holds a pulse of any usual radar, and is shorter than a main beam's pass
_MOST_DWELL_POINTS = 10_001
_GLANCES_S = (1e-3, 20e-3, 0.4)  # one of them shows the pulses apart, from 8 Hz to 300 kHz of repetition
_GLANCE_POINTS = 1001


def pulse_sweeps(
    spec: AnalyzerSpec, centre_hz: float, rbw_hz: float, dwell_s: float, attenuation_db: float
) -> tuple[SweepRequest, ...]:
    """A peak dwell for the level, an RMS dwell for the mean, then short glances for the repetition."""
    if not spec.zero_span or spec.detector is not Detector.RMS:
        raise InputError(
            "a pulsed band needs zero span with both a peak and an RMS detector; use another analyzer"
        )

    def sweep(detector: Detector, sweep_time_s: float, points: int) -> SweepRequest:
        return SweepRequest(
            start_hz=centre_hz,
            stop_hz=centre_hz,
            rbw_hz=rbw_hz,
            points=min(max(points, spec.min_points), spec.max_points),
            sweep_time_s=sweep_time_s,
            attenuation_db=attenuation_db,
            detector=detector,
        )

    points = min(round(dwell_s / _DWELL_STEP_S) + 1, _MOST_DWELL_POINTS)
    return (
        sweep(Detector.PEAK, dwell_s, points),
        sweep(Detector.RMS, dwell_s, points),
        *(sweep(Detector.PEAK, glance_s, _GLANCE_POINTS) for glance_s in _GLANCES_S),
    )
