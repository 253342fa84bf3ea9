"""Figures are from the publishers, or were worked out apart from this code."""

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.files import Facts, describe_file

# File, points, start and stop in MHz, unit, RBW, peak, and its frequency in MHz.
FILES = [
    ("rs-ascii/esrp7-receiver-scan.dat", 13268, 0.15, 30, "dBµV", 9e3, 9.286, 29.17725),
    ("rs-fph/fph-field-strength.csv", 711, 600, 1600, "dBµV/m", 3e6, 40.308, 1583.0986),
    ("rs-fph/uhf-header-stripped.csv", 711, 420, 450.5, None, None, -67.390, 441.178169),
    ("keysight-xseries/n9038a-six-traces.csv", 1001, 30, 300, "dBuV", 120e3, 21.146, 215.76),
    ("keysight-fieldfox/n9912a-wifi.csv", 401, 800, 2600, "dBm", None, -64.089, 2438),
    ("keysight-other/n9340b-ambient-hf.csv", 461, 0.1, 30, "dBm", 10e3, -33.96, 1.335),
    ("keysight-other/e4411b-uhf.csv", 401, 500, 1000, None, 100e3, 21.173, 882.5),
    ("keysight-other/n9343c-site-survey.csv", 461, 1, 1000, "dBm", 1e3, -63.787, 20.545652),
    ("rigol/dsa815-mixer-leakage.csv", 601, 495.012563, 1499.987363, "dBm", None, -24.04, 937.201475),
    ("siglent/ssa3021x-filter.csv", 751, 1, 30, "dBm", 10e3, -0.61, 14.224),
    ("anritsu-spa/ms2724c-office.spa", 551, 1e-6, 1000.000001, "dBm", 3e3, -62.320, 1e-6),
    ("tti-psa/psa2702-vhf.csv", 271, 174, 216, "dBm", 15e3, -90.5, 180.067),
    ("rtl-power/fm-station-5min.csv", 128, 76.45, 76.55, "dB", 781.25, -21.66, 76.47890625),
    ("hackrf-sweep/ism-2g4.csv", 2040, 2300, 2500, "dB", 98039.22, -50.00, 2350.784314),
    ("narda-srm3006/city-square-spectrum.csv", 531, 700, 6000, None, None, 0.8521, 820),
]


@pytest.mark.parametrize(("name", "points", "start", "stop", "unit", "rbw_hz", "peak", "at"), FILES)
def test_description(real_files, name, points, start, stop, unit, rbw_hz, peak, at):
    found = describe_file(real_files / name)
    assert (found["points"], found["unit"], found["rbw_hz"]) == (points, unit, rbw_hz)
    assert found["peak"] == pytest.approx(peak, abs=5e-4)
    frequencies = [found[key] / 1e6 for key in ("start_hz", "stop_hz", "peak_hz")]
    assert frequencies == pytest.approx([start, stop, at], rel=1e-7)


def test_one_trace_of_six(real_files):
    found = describe_file(real_files / "keysight-xseries/n9038a-six-traces.csv", Facts(trace="4"))
    assert (round(found["peak"], 3), found["peak_hz"], len(found["traces"])) == (51.862, 96.42e6, 4)


def test_the_damaged_file_is_refused(real_files):
    with pytest.raises(InputError, match="P_536"):
        describe_file(real_files / "anritsu-spa/ms2724c-repeated-header.spa")


def test_only_the_feedthrough_is_left_out(real_files, spectrum):
    field = spectrum(real_files / "anritsu-spa/ms2724c-office.spa")
    assert (field.power.size, field.frequency_hz[field.power.argmax()]) == (550, 216363637)


def test_published_fields_of_discrete_readings(real_files, spectrum):
    folder = real_files / "correction-tables"
    field = spectrum(
        folder / "applyaf-readings.csv",
        antenna=folder / "applyaf-antenna-factor.csv",
        cable=folder / "applyaf-cable-loss.csv",
        rbw=None,
    )
    published = [44.200117, 43.704956, 44.423452, 44.224091, 43.717930, 43.557791]
    assert 10 * np.log10(field.power) + 120 == pytest.approx(published, abs=1e-6)


def test_overlapping_bins_of_the_city_square(real_files, spectrum):
    path = real_files / "narda-srm3006/city-square-spectrum.csv"
    field = spectrum(path, antenna=None, unit="V/m", rbw="20 MHz", frequency_unit="MHz")
    assert field.power.sum() == pytest.approx(4.231045**2 / 2 / 1.0645, rel=1e-6)


def test_five_minutes_of_sweeps(real_files, read):
    recording = read(real_files / "rtl-power/fm-station-5min.csv", calibration=-40)
    assert (recording.bands[0].interval_s, len(list(recording.readings()))) == (1, 299)
