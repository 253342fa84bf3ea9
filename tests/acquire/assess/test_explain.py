from acquire.assess import explain
from acquire.fields import Pulse
from tests.support.assessing import SENSITIVE, band, fed, lines, once, value


def explained(fields, corrections=None):
    return "\n".join(explain(once(fields), SENSITIVE, corrections))


def test_the_worked_sum_can_be_repeated_with_a_calculator():
    fields = {value("fm", 100e6): 5, value("gsm", 950e6): 8, value("umts", 2140e6): 10}
    text = explained(fields, {"gsm": ("Antenna factor: +30 dB/m",)})
    steps = [
        "Antenna factor: +30 dB/m",
        "Annex 3 (5)",
        "0.55·√f",
        "(8 / 16.952)² = 0.2227",
        "0.1993 + 0.2227 + 0.168 = 0.59, of power",
        "shared-risk",
        "Verdict: compliant",
    ]
    places = [text.index(step) for step in steps]
    assert places == sorted(places)


def test_a_window_that_readings_do_not_fill_says_so():
    def text(last_s):
        return "\n".join(explain(fed({band(): 5}, range(last_s + 1)).result(), SENSITIVE, None))

    assert "RMS over 6 min, of which readings fill 50 %" in text(180)
    assert "readings fill" not in text(360)


def test_probes_pulses_spectra_and_silent_bands_are_explained():
    text = explained(
        {
            value("probe", 100e3, 6e9, kind="broadband"): 10,
            value("radar", 2.8e9, kind="pulsed"): Pulse(value=195, duty=0.001),
            value("fm", 88e6, 108e6, kind="spectrum"): lines({100e6: 2}),
            value("mute\x1b[2J", 50): None,
        }
    )
    assert "√max(0, probe² − 1.995 × Σ bands²) = 4.0186 V/m" in text  # √(100 − 1.99526 × (38.025 + 4))
    assert "195 / 390 = 0.5" in text
    assert "Times the duty cycle, 0.001" in text
    assert "(2 / 11.2)² = 0.03189" in text
    assert "No reading" in text
    assert "\x1b" not in text
