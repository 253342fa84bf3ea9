import math

import numpy as np
import pytest

from acquire import text
from acquire.fields import BandKind
from acquire.files import describe_file, timeline
from tests.support.tables import EXPOM, MONITEM, NARDA, RF, read, refusal, series, utc

START = utc(2026, 4, 3, 8)


@pytest.mark.parametrize(
    "content",
    [
        "Time,E (V/m),Battery\n2026-04-03 08:00:00,5,99\n2026-04-03 08:00:02,1.5,99\n",
        "Datum;Vrijeme;Vrijednost;Jedinica\n3.4.2026.;8:00:00;5;V/m\n3.4.2026.;8:00:02;1500;mV/m\n",
        "timestamp,Ex (V/m),Ey (V/m),Ez (V/m)\n2026-04-03 08:00:00,3,4,0\n2026-04-03 08:00:02,1,1,.5\n",
        "Date,Monday\nTime,T (°C),E (RMS) [V/m],Limit (V/m)\n3.4.26 8:00,9,5,6\n3.4.26 8:00:02,9,1.5,6\n",
        "2026-04-03 08:00:00,5 V/m\n2026-04-03 08:00:02,1.5 V/m\n",
    ],
)
def test_plain_logs(write, content):
    recording = read(write(content), **RF)
    assert series(recording) == ([START, START + 2], [5, 1.5])
    assert (recording.bands[0].kind, recording.bands[0].interval_s) == (BandKind.BROADBAND, 2)


def test_a_log_is_described_without_the_facts_that_it_needs_to_be_assessed(write):
    path = write("time,value\n08:00:00,3\n08:00:01,4\n")
    assert (
        describe_file(path).items() >= {"file_format": "log", "samples": 2, "peak": 4, "unit": None}.items()
    )
    assert all(option in refusal(path) for option in ("--start", "--stop", "--unit"))
    assert "--unit" in refusal(path, **RF)
    assert read(path, unit="uT", start_hz=50, stop_hz=50).bands[0].kind is BandKind.CHANNEL


def test_one_of_several_columns_is_chosen_and_bounded(write):
    path = write("Time,Avg (V/m),Max (V/m)\n08:00:00,3,5\n")
    assert "--trace" in refusal(path, **RF)
    [peaks] = read(path, trace="max", **RF).readings()
    assert (peaks.values[0], peaks.bound.low, peaks.bound.high) == (5, 0, 1)
    [one_axis] = read(write("Time,Ex (V/m)\n08:00:00,3\n"), **RF).readings()
    assert one_axis.bound.high == math.inf


def test_unquoted_decimal_commas_are_not_cut_off(write):
    assert "3 cells" in refusal(write("Time,E (V/m)\n08:00:00,3,9\n"), **RF)


def test_a_streamed_log_equals_a_held_one(write, monkeypatch):
    values = np.random.default_rng(1).integers(0, 9999, 900) / 100
    rows = [f"{n // 3};{value:.2f}".replace(".", ",") for n, value in enumerate(values)]
    rows[500:500] = ["", "# restart", "Time (s);E (V/m)"]
    path = write("\n".join(["Time (s);E (V/m)", *rows]))
    held = series(read(path, **RF))
    monkeypatch.setattr(text, "_BLOCK_BYTES", 256)
    monkeypatch.setattr(timeline, "HELD_ROWS", 100)
    assert series(read(path, **RF)) == held == (pytest.approx(np.arange(900) / 3), values.tolist())
    for row, cause in (("400;-1", "negative"), ("400;1;5", "3 cells"), ("7;1", "steps back")):
        message = refusal(write("\n".join(["Time (s);E (V/m)", *rows, row, "401;1"])), **RF)
        assert "line 905" in message
        assert cause in message


def test_narda(write):
    path = write(NARDA)
    assert "--start" in refusal(path)
    recording = read(path, **RF)
    assert series(recording) == ([START, START + 0.5, START + 1], [0, 1.5, 250])
    assert [(part.floor, part.bound.high) for part in recording.readings()] == [(0.2, 1), (0.2, math.inf)]
    assert "line 9" in refusal(write(NARDA + "MES=1.5"), **RF)


def test_monitem(write):
    recording = read(write(MONITEM + MONITEM.replace("08:00:0", "08:00:1")))
    band = recording.bands[0]
    assert (band.quantity, band.start_hz, band.stop_hz) == ("b", 10, 3000)
    assert series(recording) == ([START, START + 1, START + 10, START + 11], [1.25, 2.5, 1.25, 2.5])
    assert "probe changes" in refusal(write(MONITEM + MONITEM.replace("uT", "mT")))


def test_expom(write):
    recording = read(write(EXPOM))
    assert [(band.name, band.start_hz, band.stop_hz) for band in recording.bands] == [
        ("FM 100 MHz", 90e6, 110e6),
        ("ISM 915 MHz", 900e6, 930e6),
    ]
    assert series(recording, 1) == ([START, START + 5], [4, 12])
    assert list(recording.readings())[-1].bound.high == math.inf


def test_expom_damage(write):
    assert "lacks bands' widths" in " ".join(read(write(EXPOM.replace("Band Width", "Other"))).notes)
    assert "line 9: the bands do not add up" in refusal(write(EXPOM.replace("12.0", "1.2")))
    assert math.isnan(series(read(write(EXPOM[: EXPOM.index("2.0\t9")])), 1)[1][1])
    assert "announces 3" in " ".join(read(write(EXPOM.replace("samples:\t2", "samples:\t3"))).notes)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("expom-rf/rail-station.csv", {"samples": 109, "bands": 39, "peak": 1.9552, "peak_total": 2.5878}),
        ("narda-amb8059/drive-log.txt", {"samples": 4483, "peak": 20.46, "rms": 0.5949}),
        ("wavecontrol-monitem/drive-log.txt", {"samples": 2000, "peak": 20.81, "stop_hz": 8e9}),
        ("monitoring-series/six-minute-field.csv", {"samples": 60, "rms": 0.45913, "interval_s": 360}),
    ],
)
def test_real_logs(real_files, name, expected):
    facts = describe_file(real_files / name)
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=5e-5)


def test_real_expom_bands_give_the_meters_own_average(real_files):
    recording = read(real_files / "expom-rf/rail-station.csv")
    squares = sum(np.array(series(recording, band)[1]) ** 2 for band in range(39))
    assert squares[:53].mean() ** 0.5 == pytest.approx(0.4953, abs=2e-4)
