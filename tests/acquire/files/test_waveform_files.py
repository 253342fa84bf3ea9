import io
import math

import numpy as np
import pytest

from acquire.fields import BandKind
from acquire.files import describe_file
from drivers.readings import Detector
from tests.support.tables import GRID, RF, levels, read, refusal

T_S = np.arange(800) / 2000
SINE = math.sqrt(2) * np.sin(2 * np.pi * 50 * T_S)


def table(heading, *columns, delimiter=","):
    out = io.StringIO()
    np.savetxt(out, np.transpose(columns), "%.6f", delimiter, header=heading, comments="")
    return out.getvalue()


def spectrum(path, **facts):
    [reading] = read(path, **facts).readings()
    return reading.field


def test_three_axes_add_in_power(write):
    found = spectrum(
        write(table("t (ms),Bx (mT),By (uT),Bz (uT)", T_S * 1e3, 0.003 * SINE, 4 * SINE, 0 * SINE))
    )
    assert found.power.sum() ** 0.5 == pytest.approx(5, rel=0.005)
    assert found.frequency_hz[found.power.argmax()] == pytest.approx(50, abs=0.1)
    assert found.bound.high == 1


def test_one_axis_with_no_heading(write):
    path = write(table("", T_S, SINE, delimiter=" "))
    assert "--unit" in refusal(path)
    assert spectrum(path, unit="kV/m").bound.high == math.inf
    assert spectrum(path, unit="kV/m", axes="isotropic").bound.high == 1
    assert "reaches from" in refusal(path, unit="uT", stop_hz=5e3)


def test_damaged_waveforms(write):
    lines = table("Time (s),B (uT)", T_S, SINE).split("\n")
    assert "line 301: the samples are not evenly" in refusal(write("\n".join(lines[:300] + lines[301:])))
    assert "line 301: a sample is missing" in refusal(
        write("\n".join([*lines[:300], "0.1495,", *lines[301:]]))
    )
    assert "too short" in refusal(write("\n".join(lines[:9])))


def test_a_fast_log_of_levels_is_not_taken_for_a_static_field(write):
    path = write(table("Time (s),E (V/m)", T_S, 100 + SINE))
    assert "--start" in refusal(path)
    assert read(path, **RF).bands[0].kind is BandKind.BROADBAND


def test_a_grid_is_assessed_at_its_highest_position(write):
    path = write(GRID)
    assert "--start 50Hz" in refusal(path)
    assert levels(read(path, start_hz=50, detector=Detector.RMS)) == [(50, "b", pytest.approx(5))]
    assert levels(read(path, start_hz=50, detector=Detector.PEAK))[0][2] == pytest.approx(5 / math.sqrt(2))
    assert spectrum(path, start_hz=50).bound.low == 0.5


def test_real_waveform(real_files):
    facts = describe_file(real_files / "low-frequency/welding-waveform.txt")
    assert [facts[key] for key in ("samples", "sample_rate_hz", "peak", "rms")] == pytest.approx(
        [22501, 50e3, 2.17248e-3, 9.9717e-4], rel=1e-5
    )


def test_real_grid(real_files):
    facts = describe_file(real_files / "low-frequency/transformer-b-field-grid.txt")
    assert (facts["positions"], facts["peak_position"]) == (1386, [0.5, 0, 1.2])
    assert (facts["lowest"], facts["peak"]) == pytest.approx((18.92e-6, 445.37e-6), abs=1e-8)
