import pytest

from acquire import shipped
from tests.support.setups import LTE_SHARE, analyzer, band, write_setup
from tests.support.stations import burst

BANDS = [band(every="20 s")]


def test_the_shipped_station_complies_after_one_window(emf):
    ran = emf("station", shipped.SCENES.parent / "station.toml", "--out", "a.emf", "--duration", "6min")
    assert ran.code == 0
    assert "Station school-roof" in ran.out


def test_station_assess_and_inspect_tell_the_same_period(emf, tmp_path):
    setup = write_setup(tmp_path, sources=burst(400, 400), bands=BANDS)
    ran = emf("station", setup, "--out", "a.emf", "--duration", "25min", "--json", "--serve", "0")
    assert (ran.code, ran.json["verdict"], ran.json["zone"]) == (3, "exceeded", "sensitive")
    assert ran.json["sums"]["thermal_e"] == pytest.approx(10 * LTE_SHARE, rel=0.02)
    assert ran.json["sums"]["thermal_h"] is None
    assert {"name", "value", "unit"} <= ran.json["bands"][0].keys()
    assert "RAISED exceedance thermal_e" in ran.err
    assert "cleared exceedance thermal_e" in ran.err
    assert emf("assess", "a.emf", "--json").json == ran.json
    assert emf("assess", "a.emf", "--zone", "sensitive", "--json").json == ran.json
    held = emf("inspect", "a.emf", "--json").json
    assert (held["exceeded_s"], len(held["alarms"])) == (ran.json["seconds"]["exceeded"], 4)
    assert held["sweeps"] >= 75
    # Annex 2 has 1.3·√f for the public zone.
    anew = emf("assess", "a.emf", "--zone", "public", "--json")
    assert (anew.code, anew.json["sums"]["thermal_e"]) == (
        0,
        pytest.approx(10 * 8**2 / 1.3**2 / 950, rel=0.02),
    )


def test_an_exceedance_that_goes_on_is_not_told_as_over(emf, tmp_path):
    setup = write_setup(tmp_path, sources=burst(0, 400), bands=BANDS)
    ran = emf("station", setup, "--out", "a.emf", "--duration", "4min", "--json")
    assert (ran.code, "has not cleared" in ran.json["reasons"][0]) == (3, True)


def test_thinned_readings_cannot_comply_with_other_limits(emf, tmp_path):
    setup = write_setup(tmp_path, bands=BANDS, station={"keep_raw": "20 min"})
    assert emf("station", setup, "--out", "a.emf", "--duration", "40min").code == 0
    anew = emf("assess", "a.emf", "--zone", "public", "--json")
    assert anew.code == 4
    assert "have been dropped" in anew.json["reasons"][0]


ZEROED = {"driver": "holaday-hi4400", "resource": "ASRL/dev/ttyUSB0::INSTR", "model": "HI-4422", "zero": True}


@pytest.mark.parametrize(
    ("setup", "words"),
    [
        ({"instruments": {"sa": analyzer(axes="manual")}}, "nobody turns an antenna"),
        (
            {"instruments": {"sa": ZEROED}, "bands": [band(start="1 MHz", stop="900 MHz")]},
            "zero the probe in a live field",
        ),
        ({"station": {"interval": "2 h"}}, "between 1 s and 1 h"),
        ({"station": {"intervall": "1 min"}}, "Did you mean 'interval'"),
    ],
)
def test_a_setup_that_no_station_can_run(emf, tmp_path, setup, words):
    ran = emf("station", write_setup(tmp_path, **setup), "--out", "a.emf")
    assert (ran.code, words in ran.err) == (2, True), ran.err
    assert not list(tmp_path.glob("a.emf*"))


def test_another_file_is_left_alone(emf, tmp_path):
    setup = write_setup(tmp_path)
    emf("run", setup, "--out", "run.emf", "--duration", "5s")
    for name in ("run.emf", "cable.csv"):
        before = (tmp_path / name).read_bytes()
        assert emf("station", setup, "--out", name).code == 2
        assert (tmp_path / name).read_bytes() == before
    assert not list(tmp_path.glob("*.lock"))
