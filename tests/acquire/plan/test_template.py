import re
import shutil
import tomllib

import pytest

from acquire import shipped
from acquire.plan.template import setup_text
from tests.support.families import BUILT_IN, MEASURING
from tests.support.replay import replay
from tests.support.setups import ANTENNA_E


@pytest.mark.parametrize("names", [*([name] for name in MEASURING), ["FSV", "scpi-switch"]], ids=" ".join)
def test_what_it_writes_plans_and_rehearses_and_the_recording_replays(emf, tmp_path, names):
    assert emf("init", *names).code == 0
    path = tmp_path / "setup.toml"
    if "digitizer" in path.read_text():  # records of a million samples take seconds
        path.write_text(path.read_text().replace("400 kHz", "1 kHz"))
    outcome = emf("check", path, "--json", "--record", "exchange.txt")
    assert outcome.code == 0, outcome.out
    assert max(band["value"] for band in outcome.json["instruments"][0]["bands"]) > 1
    assert replay((tmp_path / "exchange.txt").read_text()) >= 4


def test_every_driver_in_one_setup_and_one_twice(emf):
    assert emf("init", *BUILT_IN, "FSV", "--out", "all.toml").code == 0
    assert emf("plan", "all.toml").code == 0


@pytest.mark.parametrize(
    ("words", "driver", "model"),
    [
        ("FSV", "rs-fsw", None),
        ("R&S FSH8", "rs-fph", None),
        ("n9020a", "keysight-x", None),
        ("N9918A", "keysight-fieldfox", None),
        ("DSA815-TG", "rigol-dsa800", None),
        ("SSA3021X Plus", "siglent-ssa3000x", None),
        ("MS2720T", "anritsu", None),
        ("SRM-3006", "narda-srm3006", None),
        ("tinySA basic", "tinysa", "basic"),
        ("EP-601", "narda-ep600", "EP-601"),
        ("hi6053", "ets-hi6000", "HI-6053"),
        ("NBM-550 HF3061", "narda-nbm550", "HF3061"),
        ("HI-4433-HCH", "holaday-hi4400", "HI-4433-HCH"),
        ("LSProbe 1.2", "lumiloop-lsprobe", "1.2"),
        ("TFM1186", "metrolab-thm1176", None),
        ("DSOX1204A", "keysight-infiniivision", None),
        ("DS1054Z", "rigol-ds1000z", None),
    ],
)
def test_a_model_names_its_driver(words, driver, model):
    text = setup_text([words])
    (instrument,) = tomllib.loads(text)["instruments"].values()
    assert (instrument["driver"], instrument.get("model")) == (driver, model)
    assert not re.search(r"^model.*FILL IN", text, re.MULTILINE)


@pytest.mark.parametrize("words", ["narda-ep600", "HI-4433", "NBM-550"])
def test_a_model_that_was_not_named_has_to_be_filled_in(words):
    assert re.search(r"^model.*FILL IN", setup_text([words]), re.MULTILINE)


@pytest.mark.parametrize(
    ("name", "words"),
    [("rs-fws", "rs-fsw"), ("FSH3", "no driver"), ("", "no driver"), ("scpi-switch", "analyzer")],
)
def test_a_name_that_gives_no_setup(emf, tmp_path, name, words):
    outcome = emf("init", name)
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])
    assert words in outcome.err


def test_nothing_is_overwritten(emf, tmp_path):
    (tmp_path / "setup.toml").write_text("mine")
    assert (emf("init", "FSV").code, (tmp_path / "setup.toml").read_text()) == (2, "mine")


def test_no_example_reaches_a_real_measurement(emf, tmp_path):
    def plan(text):
        (tmp_path / "real.toml").write_text(text)
        return emf("plan", "real.toml")

    told = emf("init", "FSV").out
    text = re.sub(r"^\[simulation]\n.*\n", "", (tmp_path / "setup.toml").read_text(), flags=re.MULTILINE)
    refusal = plan(text)
    assert refusal.code == 2
    for key in ("zone", "resource", "factor", "axes"):
        assert f", {key}: " in told and f", {key}: " in refusal.err

    text = re.sub(" # FILL IN:.*", "", text)
    assert "invented figures" in plan(text).err
    text = text.replace("example-antenna-e", "mine.csv")
    shutil.copy(shipped.TABLES / "example-antenna-e.csv", tmp_path / "mine.csv")
    assert "invented figures" in plan(text).err
    (tmp_path / "mine.csv").write_text(ANTENNA_E)
    assert plan(text).code == 0
