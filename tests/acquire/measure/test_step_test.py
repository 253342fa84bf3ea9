import random

import numpy as np

from acquire.measure.attenuator import Attenuator
from acquire.measure.clock import VirtualClock
from acquire.measure.step_test import is_compressed
from drivers import registry
from drivers.readings import Detector, Overload, SweepRequest, Trace

REQUEST = SweepRequest(start_hz=9e8, stop_hz=1e9, rbw_hz=1e6, points=201, sweep_time_s=0.1, attenuation_db=10)


def trace(request, level_dbm):
    levels = np.full(request.points, -90 + request.attenuation_db, np.float32)
    levels[90:110] = level_dbm
    return Trace(
        start_hz=request.start_hz,
        stop_hz=request.stop_hz,
        levels=levels,
        unit="dBm",
        rbw_hz=request.rbw_hz,
        noise_bandwidth_factor=1.065,
        detector=Detector.RMS,
        sweep_time_s=request.sweep_time_s,
        attenuation_db=request.attenuation_db,
        overload=Overload.UNKNOWN,
    )


def test_compression_that_changed_no_reading_puts_the_untested_ones_in_doubt():
    clock = VirtualClock()

    def sweep(request):
        # After a minute the signal is 3 dB up, and with 10 dB of attenuation compression takes as much.
        return trace(request, -17 if clock.monotonic() > 60 and request.attenuation_db > 10 else -20)

    attenuator = Attenuator(sweep, registry.find("rigol-dsa800").spec({}), clock)
    counts = []
    while not attenuator.doubtful and clock.monotonic() < 600:
        counts.append(len(list(attenuator.sweeps(("band", 0, None), REQUEST))))
        clock.sleep(10)
    assert counts[:30] == [2] + [1] * 29
    assert (len(counts), attenuator.raised_db) == (31, 10)


def test_a_fluctuating_signal_rarely_fails_and_steady_compression_always_does():
    noise = random.Random(1)
    assert sum(is_compressed(lambda: noise.gauss(0, 3)) for _ in range(2000)) <= 20
    assert all(is_compressed(lambda: noise.gauss(0.7, 0.05)) for _ in range(200))
