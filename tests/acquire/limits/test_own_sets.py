import re
from pathlib import Path

import numpy as np
import pytest

from acquire.errors import InputError
from acquire.limits import load_limits, parse_limits
from acquire.limits.check import check_zone
from acquire.quantities import Quantity as Q

MANUAL = Path(__file__).parents[3] / "docs" / "limits.md"
OWN = re.search(r"```toml\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)[1]


def edited(old, new):
    assert old in OWN
    return parse_limits(OWN.replace(old, new, 1), "own.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_manuals_example_loads_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "own.toml").write_text(OWN, encoding=encoding, newline="\r\n")
    zone = load_limits("own.toml", tmp_path).zone(" Public")
    assert zone.reference(Q.E, np.array([900e6])) == pytest.approx([15])
    assert check_zone(zone) == []


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "format = 1"),
        ("format = 1", "format = ", "not a limit set in TOML"),
        ("title =", "titel =", "Did you mean title"),
        ("[0.5, 0.5]", '"0.5*sqrt(f)"', r"tables\[1\], rows\[2\]: e must be a number"),
        ("e = 10,", "e = inf,", "positive, finite"),
        ("e = 10,", "e = nan,", "positive, finite"),
        ("e = 10,", "e = 0,", "positive, finite"),
        ("e = 10,", "e = true,", "must be a number"),
        ("400-2000 MHz", "2000-400 MHz", "must ascend"),
        ("400-2000 MHz", "400-2000", "write the range like"),
        ("400-2000 MHz", "400 MHz-2 GHz", "unit of f"),
        ("400-2000 MHz", "0-2000 MHz", "cannot start at 0 Hz"),
        ('"power"', '"square"', "linear, power, highest"),
        ('"power"', '"linear"', "thermal_e takes the rule power"),
        ('["e", "s"]', '["contact"]', "enters a sum"),
        ('["e", "s"]', "[]", "list of names"),
        ('["public"]', '["Public"]', "lower case"),
        ("Town", "\\u001b[2J", "plain text"),
        ("format = 1", "format = 1\n#" + "x" * 200_000, "too long"),
        ("format = 1", "x = " + "[" * 5000, "not a limit set in TOML"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_is_named(old, new, message):
    with pytest.raises(InputError, match=f"own.toml.*{message}"):
        edited(old, new)


@pytest.mark.parametrize(
    ("old", "new", "kinds"),
    [
        ("10-400 MHz", "10-390 MHz", {"gap"}),
        ("10-400 MHz", "10-410 MHz", {"overlap"}),
        ("e = 10,", "e = 100,", {"jump", "disagreement"}),
        ('300 GHz"\nquantities', '100 GHz"\nquantities', {"unused"}),
    ],
)
def test_the_check_finds(old, new, kinds):
    assert {finding.kind for finding in check_zone(edited(old, new).zone("public"))} == kinds


def test_the_check_finds_the_misprints_with_every_note_removed():
    def found(name):
        limits = parse_limits(re.sub(r', note = "[^"]*"', "", load_limits(name).text), name)
        return {
            (zone.zone, finding.quantity, finding.start_hz)
            for zone in limits.by_zone.values()
            for finding in check_zone(zone)
            if finding.kind == "jump"
        }

    repaired = found("hr-2014")
    assert {hz for *_, hz in repaired} == {100e3, 150e3}
    assert found("hr-2014-as-printed") - repaired == {
        *((zone, Q.E, hz) for zone in ("public", "sensitive") for hz in (25, 800)),
        ("occupational", Q.S, 400e6),
        ("occupational", Q.S, 2e9),
    }
