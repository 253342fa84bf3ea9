"""From a file to a verdict, through the command."""

import pytest

# Annex 2, public zone: 1.3·√f V/m at 900 MHz.
LIMIT_V_M = 39.0


def timed(values, step_s=10):
    times = (f"21.12.2026. 14:{n * step_s // 60:02}:{n * step_s % 60:02}" for n in range(len(values)))
    rows = (f"900;{value};V/m;{time}\r\n" for value, time in zip(values, times, strict=True))
    return "Krov škole\r\nFrekvencija (MHz);Vrijednost;Jedinica;Vrijeme\r\n" + "".join(rows)


def test_two_sources_at_one_frequency_add(emf, write):
    outcome = emf(
        "assess", write("frequency,value,unit\n9e8,30,V/m\n9e8,30,V/m\n"), "--zone", "public", "--json"
    )
    assert outcome.code == 3
    assert outcome.json["sums"]["thermal_e"] == pytest.approx(2 * (30 / LIMIT_V_M) ** 2)


def test_a_short_burst_is_averaged(emf, write):
    path = write(timed(["0"] * 30 + ["78,0"] * 6 + ["0"] * 30), encoding="cp1250")
    outcome = emf("assess", path, "--zone", "public", "--json")
    assert outcome.code == 0
    assert outcome.json["sums"]["thermal_e"] == pytest.approx((78 / LIMIT_V_M) ** 2 / 6)


@pytest.mark.parametrize("values", [["1"] * 20, ["1"] * 30 + ["NaN"] * 6 + ["1"] * 30])
def test_what_was_not_measured_is_not_compliant(emf, write, values):
    assert emf("assess", write(timed(values)), "--zone", "public").code == 4


def test_six_minute_values_count_only_as_declared_averages(emf, real_files):
    path = real_files / "monitoring-series/six-minute-field.csv"
    arguments = ("assess", path, "--zone", "public", "--start", "100kHz", "--stop", "6GHz", "--json")
    assert emf(*arguments).code == 4
    averaged = emf(*arguments, "--averaged")
    assert (averaged.code, averaged.json["bands"][0]["value"]) == (0, pytest.approx(1.047669))
