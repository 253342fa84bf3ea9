import math

import pytest

from acquire.errors import InputError
from acquire.files import describe_file
from tests.support.trace_files import CARRIER_V2_M2, FILES, GAUSSIAN, rows

SINGLE = [name for name in FILES if name not in ("rtl-power", "hackrf-sweep")]
COUNTED = [name for name in SINGLE if name not in ("rigol", "spectrum-columns", "spectrum-rows")]
LOG, VOLTAGE = 10**0.251, 10**0.105


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_known_by_its_content(save, name):
    found = describe_file(save(FILES[name], "no-extension"))
    assert (found["file_format"], found["peak"], found["peak_hz"]) == (name, -20, 901e6)


@pytest.mark.parametrize("name", SINGLE)
def test_every_format_gives_the_same_field(spectrum, name):
    factor = 1.057 if name == "keysight-x-series" else GAUSSIAN
    field = spectrum(FILES[name], unit="dBm")
    assert field.power.sum() == pytest.approx(CARRIER_V2_M2 / factor, rel=1e-4)
    assert (field.bound.low, field.bound.high) == (1, 1)


@pytest.mark.parametrize("name", [name for name in FILES if name != "anritsu-spa"])
def test_semicolons_and_decimal_commas_in_utf16(save, name):
    text = FILES[name].replace("\0", "").replace(",", ";").replace("\n", "\r\n")
    text = text.replace("0.", "0,").replace("1.", "1,").replace("2.", "2,")
    found = describe_file(save(text, encoding="utf-16"))
    assert (found["file_format"], found["peak"], found["peak_hz"]) == (name, -20, 901e6)


@pytest.mark.parametrize("name", COUNTED)
def test_a_file_cut_between_two_points_is_refused(save, name):
    text = FILES[name]
    with pytest.raises(InputError, match="cut short"):
        describe_file(save(text[: text.index("\n", text.index("-20.0" if name != "aim-tti" else "-020.0"))]))


@pytest.mark.parametrize("name", SINGLE)
def test_a_garbled_level_is_refused_with_its_line(save, name):
    with pytest.raises(InputError, match=r"trace\.csv, line \d+"):
        describe_file(save(FILES[name].replace("20.0", "2x.0").replace("-12x.0", "-120.0")))


@pytest.mark.parametrize(
    ("name", "old", "new", "low", "high"),
    [
        ("rs-ascii", "RMS", "AUTOPEAK", 0, 1),
        ("rs-ascii", "RMS", "AVERAGE", 1, VOLTAGE),
        ("rs-ascii", "RMS", "MINPEAK", 1, math.inf),
        ("rs-ascii", "CLR/WRITE", "MAXHOLD", 0, 1),
        ("rs-ascii", "CLR/WRITE", "AVERAGE", 1, LOG),
        ("keysight-x-series", "Power(RMS)", "LogPower(Video)", 1, LOG),
        ("keysight-x-series", "Power(RMS)", "Voltage", 1, VOLTAGE),
        ("keysight-x-series", "Type,Clearwrite", "Type,Average", 1, 1),
        ("keysight-x-series", "Detector,Average", "Detector,Normal", 0, math.inf),
        ("siglent", "Sample", "Pos Peak", 0, 1),
        ("siglent", "VBW,300000", "VBW,1000", 1, LOG),
        ("siglent", "RBW,100000", "RBW,10000", 0, math.inf),
    ],
)
def test_settings_bound_the_reading(spectrum, name, old, new, low, high):
    bound = spectrum(FILES[name].replace(old, new), detector=None).bound
    assert (bound.low, bound.high) == pytest.approx((low, high))


def test_the_minima_of_auto_peak_are_passed_over(spectrum):
    text = FILES["rs-ascii"].replace("RMS", "AUTOPEAK").replace("0.0;\n", "0.0;-130;\n")
    assert spectrum(text).power.sum() == pytest.approx(CARRIER_V2_M2 / GAUSSIAN, rel=1e-4)


def test_a_6_db_filter_is_narrower_than_its_name(spectrum):
    text = FILES["keysight-x-series"]
    ratio = spectrum(text.replace("3dB", "6dB")).power.sum() / spectrum(text).power.sum()
    assert ratio == pytest.approx(math.sqrt(2))


def test_each_range_of_a_receiver_scan_has_its_own_rbw(read, save):
    scans = "Scan 1:\nStop;900500000;Hz\nRBW;200000;Hz\nScan 2:\nStop;902000000;Hz\nRBW;1000000;Hz\n"
    text = FILES["rs-ascii"].replace("ANALYZER", "Receiver").replace("Trace 1;;", scans + "TRACE 1:")
    low, high = (reading.field for reading in read(text).readings())
    assert (low.power.size, describe_file(save(text))["points"]) == (6, 21)
    assert high.power.sum() == pytest.approx(CARRIER_V2_M2 * 0.1 * math.sqrt(2) / GAUSSIAN, rel=1e-4)


def test_handheld_traces_side_by_side(spectrum):
    lines = FILES["rs-fph"].splitlines()
    cells = [[*line.split(","), "", ""][:3] for line in lines]
    text = "\n".join(",".join(row) + "," + ",".join(row).replace("-20.0", "-30.0") for row in cells)
    assert spectrum(text, trace=2).power.sum() == pytest.approx(CARRIER_V2_M2 / 10 / GAUSSIAN, rel=1e-4)


def test_a_later_block_keeps_the_instruments_number(spectrum):
    text = FILES["siglent"] + "Trace Name,Trace C\nTrace Type,Max Hold\nTrace Data\n" + rows("{hz},-60")
    for wanted in ("3", "c", "Trace C"):
        assert spectrum(text, trace=wanted).bound.low == 0
    with pytest.raises(InputError, match="blank or absent"):
        spectrum(text, trace=2)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("rs-ascii", "x-Unit;Hz", "x-Unit;s", "zero-span"),
        ("rs-ascii", "0.0;\n", "0.0;-3;\n", "side by side"),
        ("rs-ascii", "ANALYZER;", "ANALYZER;SPURIOUS", "SPURIOUS"),
        ("keysight-x-series", "Math,Off", "Math,PowerDiff", "trace math"),
        ("keysight-n9340", "Mode,OFF", "Mode,ON", "spectral density"),
        ("anritsu-spa", "UNITS=0", "UNITS=3", "--unit"),
        ("anritsu-spa", "P_7=", "P_8=", "where P_7 should"),
        ("aim-tti", "Offset: Off", "Offset: On", "--gain"),
        ("rigol", "901500000", "error\n901500000", "among the points"),
    ],
)
def test_what_is_no_plain_level_is_refused(read, name, old, new, message):
    with pytest.raises(InputError, match=message):
        read(FILES[name].replace(old, new))
