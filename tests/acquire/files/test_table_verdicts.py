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


def rows(*readings):
    """Each is a time in seconds, a frequency in MHz and a field."""
    return "time (s),frequency (MHz),value (V/m)\n" + "".join(f"{t},{f},{v}\n" for t, f, v in readings)


def assess(emf, *arguments):
    return emf("assess", *arguments, "--zone", "public", "--json")


def test_the_last_reading_of_a_slow_band_has_its_full_weight(emf, write):
    slow = [(t, 900, 195 if t == 720 else 0) for t in range(0, 721, 20)]
    outcome = assess(emf, write(rows(*slow, *((t, 100, 0) for t in range(721)))))
    assert (outcome.code, outcome.json["sums"]["thermal_e"]) == (3, pytest.approx(25 * 20 / 360))


def test_misplaced_rows_are_sorted(emf, write):
    burst = [(t, 900, 78 if 300 <= t < 420 else 0) for t in range(0, 720, 5)]
    for misplaced in (burst[72:] + burst[:72], [*burst[:10], *burst[11:], burst[10]]):
        assert assess(emf, write(rows(*misplaced))).json["sums"]["thermal_e"] == pytest.approx(4 / 3)
    summer_ends = [(t, 900, 1) for t in (*range(1800, 3600, 5), *range(0, 1800, 5))]
    assert "--timezone" in assess(emf, write(rows(*summer_ends))).err


def test_a_loggers_consecutive_files_are_one_log(emf, write):
    burst = [(t, 900, 78 if 300 <= t < 420 else 0) for t in range(0, 720, 5)]
    outcome = assess(emf, write(rows(*burst[72:]), "b.csv"), write(rows(*burst[:72]), "a.csv"))
    assert (outcome.code, outcome.json["sums"]["thermal_e"]) == (3, pytest.approx(4 / 3))
    at_once = assess(emf, write(rows(*burst), "a.csv"), write(rows(*burst[1:]), "b.csv"))
    assert at_once.json["sums"]["thermal_e"] == pytest.approx(8 / 3)


def test_the_time_before_every_band_was_read_is_named(emf, write):
    early, late = [(t, 900, 1) for t in range(0, 1200, 10)], [(t, 100, 1) for t in range(600, 1200, 10)]
    assert "the first 10 min" in " ".join(assess(emf, write(rows(*early, *late))).json["notes"])
    blank = [(t, 100, "NaN") for t in range(0, 600, 10)]
    assert "The first 10 min" in " ".join(assess(emf, write(rows(*blank, *late))).json["notes"])


def test_dropped_seconds_are_not_taken_for_several_sources(emf, write):
    lines = (f"21.12.2026. 14:{t // 60:02};900;20;V/m\n" for t in range(0, 720, 10))
    outcome = assess(emf, write("Vrijeme;Frekvencija (MHz);Vrijednost;Jedinica\n" + "".join(lines)))
    assert outcome.code == 2
    assert "no seconds" in outcome.err


def test_averages_with_one_time_each_are_a_survey(emf, write):
    path = write(rows((0, 900, 19.5), (600, 100, 13)))
    assert assess(emf, path).code == 4
    outcome = assess(emf, path, "--averaged")
    assert (outcome.code, outcome.json["sums"]["thermal_e"]) == (0, pytest.approx(0.5))


def test_bare_frequencies_that_look_like_megahertz_are_named(emf, write):
    for first, noted in ((900, True), (50, False)):
        notes = assess(emf, write(f"frequency,value,unit\n{first},30,V/m\n1800,30,V/m\n")).json["notes"]
        assert ("--frequency-unit" in " ".join(notes)) is noted


def test_log_averaged_readings_may_be_low(emf, write):
    outcome = assess(emf, write("frequency,value,unit\n9e8,35.1,V/m\n"), "--detector", "log-average")
    assert (outcome.code, outcome.json["sums"]["thermal_e"]) == (4, pytest.approx(0.81 * 10**0.251))


@pytest.mark.parametrize("axes", [(), ("--axes", "isotropic"), ("--axes", "xyz")])
def test_columns_of_axes_in_a_trace_add_in_power(emf, write, axes):
    def trace(*names):
        heading = ",".join(["Frequency (MHz)", *(f"{name} (V/m)" for name in names)])
        return write("\n".join([heading, *(f"{100 + n}" + ",3" * len(names) for n in range(30))]))

    options = ("--rbw", "1MHz", "--detector", "rms", *axes)
    outcome = assess(emf, trace("Ex", "Ey", "Ez"), *options)
    assert outcome.code == 3
    assert outcome.json["sums"]["thermal_e"] == pytest.approx(3 * 30 * 9 / 1.0645 / 26**2, rel=1e-3)
    assert assess(emf, trace("Ex", "Ey"), *options).code in (2, 4)


def test_every_row_of_a_label_is_extrapolated(emf, write):
    path = write(
        "frequency,value,unit,label\n50,900,V/m,Line\n50,25,uT,Line\n150,5,uT,Line\n250,1,uT,Other\n"
    )
    setup = '[site]\nzone = "public"\n[[extrapolation]]\nband = "Line"\nsystem = "power-line"\n'
    outcome = assess(emf, path, "--setup", write(setup + 'load = "200 A"\nrated = "600 A"\n', "line.toml"))
    sums = outcome.json["extrapolated"]["sums"]
    assert outcome.code == 3
    assert sums["stimulation_h"] == pytest.approx(3 * (25 / 100 + 5 / (5000 / 150)) + 1 / 20)
    assert sums["stimulation_e"] == pytest.approx(900 / 5000)


@pytest.mark.parametrize(("limits", "s_w_m2"), [("fcc", 10), ("icnirp-2020", 10), ("canada-sc6", 6.229)])
def test_a_set_with_no_pulsed_table_takes_the_mean(emf, write, limits, s_w_m2):
    path = write("frequency,value,unit,kind,duty\n3e9,4000,W/m2,pulsed,0.001\n")
    result = assess(emf, path, "--limits", limits).json
    assert (result["verdict"], result["sums"]["pulsed"]) == ("compliant", None)
    assert result["sums"]["thermal_e"] == result["bands"][0]["ratio"] == pytest.approx(4 / s_w_m2, rel=1e-3)
    assert "no pulsed table" in " ".join(result["notes"])
    assert assess(emf, write("frequency,value,unit,kind\n3e9,1,V/m,pulsed\n"), "--limits", limits).code == 4


def test_a_pulse_counts_whole_for_stimulation(emf, write):
    path = write("frequency,value,unit,kind,duty\n5e4,41.5,V/m,pulsed,0.01\n")
    assert assess(emf, path, "--limits", "icnirp-2010").json["sums"]["stimulation_e"] == pytest.approx(0.5)


def test_a_table_in_a_setup_is_offered_no_option(emf, write):
    setup = write(
        '[site]\nzone = "public"\n[instruments.sa]\ndriver = "rs-fsw"\n'
        'resource = "TCPIP::127.0.0.1::1::SOCKET"\n'
        'antenna = { field = "E", factor = "af.csv", axes = "isotropic" }\n'
        '[[bands]]\nname = "GSM"\ninstrument = "sa"\nstart = "925 MHz"\nstop = "960 MHz"\n',
        "setup.toml",
    )
    write("Frekvencija (MHz);Faktor (dB/m)\n900;20,5\n1.800;25,5\n", "af.csv")
    assert emf("plan", setup).err.rstrip().endswith("Write 1.8000 or 1800.")
    write("Frequency (MHz),Antenna factor (dB(S/m))\n900,20\n1800,25\n", "af.csv")
    assert 'field = "H"' in emf("plan", setup).err
