import numpy as np
import pytest

from acquire.assess import assess_recording
from acquire.fields import Band, BandKind, Recording, Series
from acquire.limits import load_limits
from acquire.quantities import Quantity
from acquire.report.replay import STEPS, replay
from acquire.sources import Source


def test_a_long_log_becomes_few_steps_that_keep_its_peak_and_its_gap():
    t_s = np.concatenate([np.arange(0.0, 40_000, 10), np.arange(60_000.0, 100_000, 10)])
    values = np.where((t_s >= 20_000) & (t_s < 20_180), 22.4, 0.0)  # twice the limit for half a window
    band = Band(
        name="FM", kind=BandKind.CHANNEL, quantity=Quantity.E, start_hz=1e8, stop_hz=1e8, interval_s=10
    )
    recording = Recording(bands=(band,), readings=lambda: iter([Series(band="FM", t_s=t_s, values=values)]))
    source = Source(recording=recording, limit_set=load_limits("hr-2014"))
    limits = source.limit_set.zone("sensitive")

    steps, _ = replay(source, limits, assess_recording(recording, limits))

    assert len(steps) <= STEPS + 2
    worst = max(steps, key=lambda step: step.sums["thermal_e"].low if step.sums["thermal_e"] else 0)
    assert worst.sums["thermal_e"].low == pytest.approx(2.0)
    assert worst.start_s < 20_360 and worst.end_s > 20_170
    empty = [step for step in steps if step.bands[0].coverage == 0]
    assert (empty[0].start_s, empty[-1].end_s) == pytest.approx((40_000, 60_000), abs=450)
