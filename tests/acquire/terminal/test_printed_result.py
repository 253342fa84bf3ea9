import io

from rich.console import Console

from acquire.limits import load_limits
from acquire.terminal.result import print_result, print_side_by_side
from tests.support.assessing import band, fed, once, value


def printed(printer, what):
    console = Console(file=io.StringIO(), width=80)
    printer(what, console)
    return console.file.getvalue()


def test_a_result_names_field_and_power_and_keeps_names_as_text():
    text = printed(print_result, once({value("[red]FM[/] :smile:\x1b[2J", 100e6): 5.6}))
    assert "[red]FM[/] :smile:" in text
    assert "\x1b" not in text
    assert "50 % of field" in text
    assert ["thermal_e", "0.25", "power"] in [line.split() for line in text.splitlines()]
    assert "Verdict: COMPLIANT" in text


def test_a_short_run_is_provisional_and_says_why():
    text = printed(print_result, fed({band(): 5.6, band("mute", 50): None}, range(10)).result())
    for words in ("Provisional", "no reading", "unknown", "INCONCLUSIVE", "No reading from mute."):
        assert words in text


def test_of_many_bands_the_strongest_are_shown():
    text = printed(print_result, once({value(f"row{n}.", 100e6): n / 1000 for n in range(100)}))
    assert ("row99." in text, "row39." in text, "The 40 weaker bands" in text) == (True, False, True)


def test_zones_side_by_side():
    limits = load_limits("hr-2014")
    results = [once({value("fm", 100e6): 13}, limits.zone(zone)) for zone in ("sensitive", "public")]
    rows = [line.split() for line in printed(print_side_by_side, results).splitlines()]
    assert ["thermal_e,", "of", "power", "1.347", "0.25"] in rows
    assert ["Verdict", "EXCEEDED", "COMPLIANT"] in rows
    assert "Extrapolated" in printed(print_side_by_side, {"Measured": results[1], "Extrapolated": results[0]})
