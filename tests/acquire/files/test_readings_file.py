import math

import pytest

from acquire.fields import BandKind
from acquire.files import describe_file
from tests.support.tables import levels, read, refusal, series, utc

HEADING = "frequency,value,unit,kind,duty,label\n"
TIMED = "time,frequency,value,unit\n"


@pytest.mark.parametrize(
    "content",
    [
        "frequency,value,unit\n900e6,6.5,V/m\n50,1200,µT\n",
        "Krov\n\nFrekvencija (MHz);Vrijednost;Jedinica;Vrijeme\n900;6,5;V/m;\n;;\n0,00005;1,2;mT;\n",
        "UNIT\tValue\tFrequency\nv/m\t6,5\t0,9 GHz\nuT\t1 200\t50 Hz\n",
        "# roof\nfrequency,value\n900MHz,6500 mV/m\n# 50,1 T\n50,12 G\n",
        '"frequency_hz","value","unit"\n"900,000,000","6.5","V/m"\n"50","1,200.0","μT"\n',
        "frequency value unit\n900000000 6,5 V/m\n50 1200 uT\n",
    ],
)
def test_spellings_give_the_same_readings(write, content):
    assert levels(read(write(content))) == [(9e8, "e", 6.5), (50, "b", 1200)]


def test_the_unit_and_the_kind_give_the_quantity(write):
    rows = (
        "1e9,120,dBµV/m\n1e6,2,A/m\n1e9,1,mW/cm²\n1e3,5,mA\n50,3,mV/m,induced_e_cns\n1e9,2,W/kg,SAR limbs\n"
    )
    assert [row[1:] for row in levels(read(write(HEADING + rows)))] == [
        ("e", 1),
        ("h", 2),
        ("s", 10),
        ("contact", 5),
        ("induced_e_cns", 0.003),
        ("sar_limbs", 2),
    ]


def test_rows_at_one_frequency_are_separate_sources(write):
    recording = read(write(HEADING + "9e8,1,V/m\n9e8,1,V/m\n9e8,2,V/m,,,GSM\n"))
    assert [band.name for band in recording.bands] == ["900 MHz", "900 MHz (2)", "GSM"]
    assert {(band.kind, band.interval_s) for band in recording.bands} == {(BandKind.CHANNEL, None)}


def test_a_label_like_a_comment_keeps_its_row(write):
    assert len(read(write("label,frequency,value,unit\n#1,50,1,uT\n#2,50,1,uT\n")).bands) == 2


def test_duty_is_a_fraction_or_unknown(write):
    path = write(HEADING + "3e9,100,V/m,pulsed,0.001\n3e9,100,V/m,Pulsed,2 %\n3e9,100,V/m,pulsed\n")
    assert [reading.field.duty for reading in read(path).readings()] == [0.001, 0.02, None]
    assert [reading.field.duty for reading in read(path, duty=0.5).readings()] == [0.001, 0.02, 0.5]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("9e8,,V/m", "missing"),
        ("9e8,NaN,V/m", "missing"),
        ("9e8,inf,V/m", "finite"),
        ("9e8,-1,V/m", "negative"),
        ("9e8,1e300,V/m", "too large"),
        ("9e8,1", "--unit"),
        ("9e8,1,dBm", "not a unit of field"),
        ("9e8,1 A/m,V/m", "two units"),
        (",1,V/m", "not a frequency"),
        ("#N/A,1,V/m", "not a frequency"),
        ("-50,1,V/m", "negative"),
        ("9e8,1,V/m,burst", "not a kind"),
        ("9e8,1,W/kg", "body region"),
        ("9e8,1,V/m,sar_limbs", "W/kg"),
        ("9e8,1,V/m,pulsed,10", "at most 1"),
        ("9e8,1,V/m,,0.1", "only a pulsed"),
        ("9e8,1,5,V/m,,,x", "7 cells"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(write, row, cause):
    message = refusal(write(f"{HEADING}50,1,uT\n{row}\n"))
    assert "line 3" in message
    assert cause in message


def test_a_thousands_separator_is_never_guessed(write):
    path = write("Frekvencija (MHz);Vrijednost;Jedinica\n1.800;6,5;V/m\n")
    assert "--decimal" in refusal(path)
    assert levels(read(path, decimal=",")) == [(1.8e9, "e", 6.5)]


def test_a_point_under_croatian_headings_may_separate_thousands(write):
    assert "--decimal" in refusal(write("Frekvencija (MHz)\tVrijednost\tJedinica\n1.800\t6\tV/m\n"))


def test_the_decimal_option_leaves_a_file_alone_that_shows_the_other_mark(write):
    assert levels(read(write("f (MHz),value,unit\n100.125,6.5,V/m\n"), decimal=",")) == [
        (100.125e6, "e", 6.5)
    ]


def test_mega_or_milli_is_never_guessed(write):
    path = write("FREQUENCY,VALUE,UNIT\n9E8,1,MW/CM2\n9E8,1,V/M\n")
    assert "--unit 'mW/CM2'" in refusal(path)
    assert levels(read(path, unit="mW/cm2")) == [(9e8, "s", 10), (9e8, "e", 1)]


def test_unknown_columns(write):
    assert "Head it kind" in refusal(write("frequency,value,unit,type\n3e9,1,V/m,pulsed\n"))
    assert "Head it time" in refusal(write("frequency,value,unit,tme\n3e9,1,V/m,14:05\n"))
    assert "'height'" in read(write("frequency,value,unit,height\n3e9,1,V/m,1.5\n")).notes[0]


def test_a_correction_is_not_dropped_in_silence(write):
    path = write(HEADING + "9e8,1,V/m\n")
    assert "--cable" in refusal(path, cable=path)


def test_timed_rows_at_one_frequency_are_one_source(write):
    rows = [f"2026-12-21T14:05:{s}0Z,{hz},{s},V/m\n" for hz in ("9e8", "1.8 GHz") for s in (2, 0, 1)]
    path = write(TIMED + "".join(rows))
    recording, start = read(path), utc(2026, 12, 21, 14, 5)
    assert [(band.name, band.interval_s) for band in recording.bands] == [("900 MHz", 10), ("1.8 GHz", 10)]
    assert series(recording, 1) == ([start, start + 10, start + 20], [0, 1, 2])
    assert describe_file(path)["sources"] == 2


def test_rows_of_one_time_and_frequency_add(write):
    recording = read(write(TIMED + "14:05:00,9e8,1,V/m\n14:05:00,9e8,2,V/m\n14:05:01,9e8,3,V/m\n"))
    assert [series(recording, band)[1] for band in (0, 1)] == [[1, 3], [2]]


def test_a_missing_timed_value_is_unknown(write):
    recording = read(write(TIMED + "14:05:00,9e8,1,V/m\n14:05:01,9e8,,V/m\n"))
    assert math.isnan(series(recording)[1][1])
    assert "lacks 1" in recording.notes[0]


def test_a_date_alone_makes_no_series(write):
    assert levels(read(write("Datum;Frekvencija;Vrijednost;Jedinica\n21.12.2026.;50;2;uT\n"))) == [
        (50, "b", 2)
    ]


def test_one_timed_reading_is_no_average(write):
    assert read(write(TIMED + "14:05:00,9e8,1,V/m\n")).bands[0].interval_s is not None


def test_timed_pulses_keep_their_duties(write):
    path = write("time," + HEADING + "14:05:00,3e9,9,V/m,pulsed,0.1\n14:05:01,3e9,8,V/m,pulsed,0.2\n")
    assert [(each.field.value, each.field.duty) for each in read(path).readings()] == [(9, 0.1), (8, 0.2)]
