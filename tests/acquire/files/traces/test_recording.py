import math

import pytest

from acquire.assess import assess_recording
from acquire.errors import InputError
from acquire.files import describe_file
from acquire.limits import load_limits
from acquire.quantities import Quantity
from tests.support.trace_files import CARRIER_V2_M2, FILES, GAUSSIAN, rows, rtl_power

PLAIN = FILES["spectrum-columns"]
FIELD = "Frequency (MHz),Level (dBµV/m)\n" + rows("{mhz},120")
SENSITIVE = load_limits("hr-2014").zone("sensitive")
POWER = CARRIER_V2_M2 / GAUSSIAN


def close(value):
    return pytest.approx(value, rel=1e-4)


def test_all_missing_facts_are_asked_for_at_once(read):
    with pytest.raises(InputError) as refusal:
        read("f;level\n" + rows("{mhz};{level}"), antenna=None, rbw=None, axes=None, detector=None)
    for option in ("--frequency-unit", "--unit", "--antenna", "--rbw", "--axes", "--detector"):
        assert option in str(refusal.value)


@pytest.mark.parametrize("fact", ["axes", "detector"])
def test_an_open_question_leaves_no_upper_end(spectrum, fact):
    bound = spectrum(PLAIN, **{fact: None}).bound
    assert bound.high == math.inf
    assert f"--{fact}" in bound.why[0]


def test_one_axis_with_a_peak_detector_is_no_bound(spectrum):
    bound = spectrum(PLAIN, axes="single", detector="peak").bound
    assert (bound.low, bound.high) == (0, math.inf)


def test_a_log_average_over_a_wide_bin_can_hide_a_carrier(spectrum):
    assert spectrum(PLAIN, detector="log-average", rbw="10 kHz").bound.high == math.inf


def test_overlapping_bins_count_once(spectrum):
    assert spectrum(FIELD, antenna=None, rbw="200 kHz").power.sum() == close(21 / 2 / GAUSSIAN)


def test_cable_gain_and_field(read, save):
    save("Frequency (MHz),Loss (dB)\n1,13\n1000,13\n", "cable.csv")
    save("Frequency (MHz),Antenna factor (dB(S/m))\n1,-20\n1000,-20\n", "loop.csv")
    recording = read(PLAIN, cable="cable.csv", gain="3 dB", antenna="loop.csv", field="H")
    assert recording.bands[0].quantity is Quantity.H
    assert next(recording.readings()).field.power.sum() == close(POWER * 10 * 1e-4)
    assert "13.00 dB cable loss" in recording.corrections["0.csv"][0]


@pytest.mark.parametrize(
    ("text", "options", "option"),
    [
        (FIELD, {}, "--antenna"),
        (PLAIN, {"unit": "dBuV"}, "--unit"),
        (PLAIN, {"calibration": 3}, "--calibration"),
        (PLAIN, {"frequency-unit": "kHz"}, "--frequency-unit"),
        (FILES["keysight-x-series"].replace("Gain,0", "Gain,20"), {"gain": 20}, "--gain"),
    ],
)
def test_nothing_is_applied_twice_or_against_the_file(read, text, options, option):
    with pytest.raises(InputError, match=f"Leave out {option}"):
        read(text, **options)


def test_the_instruments_settings_hold_against_options(read):
    recording = read(FILES["rs-ascii"].replace("RMS", "MAXPEAK"), rbw="1 MHz")
    field = next(recording.readings()).field
    assert (field.power.sum(), field.bound.low) == (close(POWER), 0)
    assert sum("is not used" in note for note in recording.notes) == 2


def test_a_level_offset_is_reported_and_not_added(read):
    recording = read(FILES["rs-ascii"].replace("Offset;0.0", "Offset;10.0"))
    assert next(recording.readings()).field.power.sum() == close(POWER)
    for words in ("offset of 10 dB", "no overload flag"):
        assert words in " ".join(recording.notes)


def test_the_feedthrough_is_described_but_not_assessed(spectrum, save):
    levels = [0, -12, -48, -90, -50, *[-90] * 20]
    text = "Frequency (kHz),Level (dBm)\n" + "".join(f"{100 * n},{db}\n" for n, db in enumerate(levels))
    assert describe_file(save(text))["peak_hz"] == 0
    assert spectrum(text).frequency_hz[0] == 400e3


def test_start_and_stop_choose_a_part(spectrum):
    assert spectrum(PLAIN, start="901 MHz", stop="901 MHz").power.tolist() == [close(POWER)]
    with pytest.raises(InputError, match="no point lies within"):
        spectrum(PLAIN, start="1 GHz")


def test_a_table_is_never_extrapolated(read, save):
    save("Frequency (MHz),Antenna factor (dB/m)\n901,20\n1000,20\n", "short.csv")
    with pytest.raises(InputError, match="--start"):
        read(PLAIN, antenna="short.csv")


@pytest.mark.parametrize("row", ["", "901.0,\n"])
def test_a_lost_point_is_reported_and_cannot_comply(read, row):
    recording = read(PLAIN.replace("901.0,-20.0\n", row))
    assert "gap between 900.9 MHz and 901.1 MHz" in " ".join(recording.notes)
    assert all(reading.field.bound.high == math.inf for reading in recording.readings())


def test_two_ranges_in_one_file_are_two_bands(read):
    recording = read(PLAIN + rows("1{mhz},{level}"))
    assert [(band.start_hz, band.stop_hz) for band in recording.bands] == [(900e6, 902e6), (1900e6, 1902e6)]
    assert [reading.field.power.sum() for reading in recording.readings()] == [close(POWER)] * 2


def test_a_list_of_emissions_needs_no_rbw(spectrum):
    field = spectrum("Frequency (MHz),Level (dBm)\n935,-30\n98,-20\n935,-20\n2140,-20\n", rbw=None)
    assert field.discrete
    assert field.power.tolist() == [close(CARRIER_V2_M2)] * 3


def test_three_axes_add_in_power(spectrum):
    weaker = PLAIN.replace("-20.0", "-30.0")
    assert spectrum(PLAIN, weaker, weaker, axes="xyz").power.sum() == close(1.2 * POWER)
    columns = "Frequency (MHz),X (dBm),Y (dBm),Z (dBm)\n" + rows("{mhz},{level},{level},{level}")
    assert spectrum(columns, axes="xyz").power.sum() == close(3 * POWER)


@pytest.mark.parametrize("files", [[PLAIN], [PLAIN] * 2, [PLAIN, PLAIN, PLAIN.replace("\n90", "\n80")]])
def test_three_axes_are_three_like_traces(read, files):
    with pytest.raises(InputError, match=r"three|differ"):
        read(*files, axes="xyz")


def test_no_trace_of_several_is_overlooked(read):
    text = "Frequency (MHz),A (dBm),B (dBm),Min (dBm)\n" + rows("{mhz},-120,{level},-130")
    assert [band.name for band in read(text).bands] == ["0.csv, A", "0.csv, B"]
    assert len(read(text, trace="b").bands) == 1


def test_files_of_one_name_get_bands_of_their_own(read, save, tmp_path):
    (tmp_path / "other").mkdir()
    recording = read(save(PLAIN), save(PLAIN, "other/trace.csv"), tmp_path / "trace.csv")
    names = ["trace.csv", "trace.csv (2)"]
    assert [band.name for band in recording.bands] == names == list(recording.corrections)
    assert [reading.band for reading in recording.readings()] == names


def test_rows_are_places_to_choose_from_or_times(read):
    heading, row = FILES["spectrum-rows"].splitlines()
    with pytest.raises(InputError, match="--trace"):
        read(f"{heading}\n{row}\n{row.replace('Roof', 'Yard')}\n", unit="dBm")
    timed = [row.replace("Roof", f"2026-03-02 10:00:{second}") for second in (10, 30)]
    recording = read("\n".join([heading.replace("Point", "Time"), *timed]), unit="dBm")
    assert recording.bands[0].interval_s == 20


def test_an_uncalibrated_receiver_asks_for_its_calibration(read):
    with pytest.raises(InputError, match="--calibration"):
        read(FILES["rtl-power"])


def test_hops_join_into_timed_sweeps(read):
    recording = read(rtl_power([(0, -10), (5, -20), (5, -20), (10, -20)]), calibration=-10, timezone="+01:00")
    readings = list(recording.readings())
    # 2026-03-02 09:00:00 UTC is 20514 days and 9 hours after 1970.
    assert [reading.t_s - 20514 * 86400 - 9 * 3600 for reading in readings] == [0, 5, 7.5, 10]
    assert readings[0].field.power.size == 20
    assert readings[0].field.power.sum() == close(CARRIER_V2_M2)


def test_hackrf_bins_overlap_by_their_window(spectrum):
    assert spectrum(FILES["hackrf-sweep"], calibration=0).power.sum() == close(CARRIER_V2_M2 / 1.5)


def test_a_recording_that_was_stopped_keeps_its_whole_rows(read):
    recording = read(FILES["rtl-power"][:-40], calibration=0)
    assert [reading.partial for reading in recording.readings()] == [False, True]
    assert "cut short" in recording.notes[0]


def test_time_may_not_step_back(read):
    with pytest.raises(InputError, match="steps back"):
        read(rtl_power([(60, -20), (0, -20)]), calibration=0)


def test_the_unit_may_have_a_column_of_its_own(spectrum):
    text = "Frequency (MHz),Value,Unit\n" + rows("{mhz},{level},dBm")
    assert spectrum(text).power.sum() == close(POWER)
    with pytest.raises(InputError, match="line 12: the unit changes"):
        spectrum(text.replace("-20.0,dBm", "87,dBuV"))


def test_corrections_go_to_the_traces_among_several_files(read):
    readings = "frequency,value,unit\n50,8,V/m\n"
    trace, level = (reading.field for reading in read(PLAIN, readings).readings())
    assert (trace.power.sum(), level.value) == (close(POWER), 8)
    with pytest.raises(InputError, match="--antenna"):
        read(readings)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({}, "compliant"),
        ({"gain": -40}, "exceeded"),
        ({"axes": None}, "inconclusive"),
        ({"axes": "single", "gain": -40}, "exceeded"),
        ({"detector": "peak"}, "compliant"),
        ({"detector": "peak", "gain": -40}, "inconclusive"),
        ({"detector": None, "gain": -40}, "inconclusive"),
    ],
)
def test_verdicts(read, options, verdict):
    # 0.217 V/m, or 21.7 V/m behind 40 dB, against 0.55·√901 = 16.5 V/m.
    assert assess_recording(read(PLAIN, **options), SENSITIVE).verdict == verdict


@pytest.mark.parametrize(("seconds", "verdict"), [(300, "inconclusive"), (400, "compliant")])
def test_sweeps_go_through_the_window(read, seconds, verdict):
    # 22 V/m for a tenth of the time is under the limit on average.
    sweeps = [(t, 20 if t % 100 == 0 else -120) for t in range(0, seconds, 10)]
    assert assess_recording(read(rtl_power(sweeps), calibration=0), SENSITIVE).verdict == verdict
