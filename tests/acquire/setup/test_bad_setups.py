import pytest

from tests.support.setups import analyzer, band, probe, switch, write_setup

SWITCHED = analyzer(axes="switched", switch="sw")

CASES = [
    ({"site": {"zome": "public"}}, "site: unknown key 'zome'. Did you mean 'zone'?"),
    ({"site": {"zone": "school"}}, "site.zone: The limit set hr-2014 has no zone 'school'"),
    ({"site": {"limits": "hr-2041"}}, "site.limits: There is no limit set"),
    ({"site": {"averaging": 6}}, "site.averaging: '6' has no unit"),
    ({"site": {"name": "a\nb"}}, "site.name: this must be one line of text"),
    ({"instrument": {}}, "Did you mean 'instruments'?"),
    ({"bands": band()}, "[[double brackets]]"),
    ({"bands": []}, "nothing to measure"),
    ({"bands": [band(), band()]}, "bands '900': two bands have this name"),
    ({"bands": [band(start="925 MHx")]}, "bands '900'.start: '925 MHx' is not a frequency"),
    ({"bands": [band(start="1,800 MHz")]}, "ambiguous"),
    ({"bands": [band(stop="900 MHz")]}, "stop must be above start"),
    ({"bands": [band(stop="7 GHz")]}, "antenna-E.csv, which covers 9 kHz to 6 GHz"),
    ({"bands": [band(instrument="as")]}, "there is no instrument 'as'"),
    ({"bands": [band(rbw="120 kHz")]}, "Use 100 kHz or 200 kHz"),
    ({"bands": [band(rbw="1 Hz")]}, "Widen rbw"),
    ({"bands": [band(points=10)]}, "at least 101 points"),
    ({"bands": [band(every="0 s")]}, "bands '900'.every"),
    ({"bands": [band(dwell="5 s")]}, "pulsed = true"),
    ({"bands": [{"name": "x"}]}, "bands 'x'.start is missing"),
    ({"instruments": {"sa": analyzer(driver="rs-fws")}}, "Did you mean 'rs-fsw'?"),
    (
        {"instruments": {"sa": analyzer(timout="1 s")}},
        "instruments.sa: unknown key 'timout'. Did you mean 'timeout'?",
    ),
    ({"instruments": {"sa": analyzer(transfer="text")}}, "transfer: 'text' is none of"),
    ({"instruments": {"sa": analyzer(cable="lost.csv")}}, "lost.csv"),
    ({"instruments": {"sa": analyzer(resource="192.0.2.10")}}, "not a VISA address"),
    ({"instruments": {"sa": analyzer(band_plan="hr")}}, "croatia"),
    ({"instruments": {"sa": analyzer(calibration_due="1/3/2027")}}, "not a clear date"),
    ({"instruments": {"sa": analyzer(axes="three")}}, "instruments.sa.antenna.axes"),
    ({"instruments": {"sa": analyzer(axes="switched")}}, 'switch = "NAME"'),
    ({"instruments": {"sa": analyzer(driver="narda-srm3006")}}, "applied twice"),
    ({"instruments": {"sa": {"driver": "rs-fsw", "resource": "GPIB::1"}}}, "antenna factor"),
    ({"instruments": {"sa": analyzer(), "b": analyzer()}}, "its own address"),
    ({"instruments": {"sa": SWITCHED, "sw": probe()}}, "sw is no switch"),
    ({"instruments": {"sa": SWITCHED, "sw": {**switch(), "x": 1}}}, "x: '1' is of the wrong type"),
    ({"instruments": {"sa": probe(cable="cable.csv")}}, "cable is for spectrum analyzers"),
    ({"instruments": {"sa": probe()}, "bands": [band(rbw="1 MHz")]}, "rbw is for spectrum analyzers"),
    ({"instruments": {"sa": probe()}, "bands": [band(stop="40 GHz")]}, "Narrow the band"),
    ({"extrapolation": [{"band": "BCCH", "system": "gsm", "carriers": 4}]}, "No band or label 'BCCH'"),
    ({"simulation": {"scene": "nowhere.toml"}}, "simulation.scene"),
]


@pytest.mark.parametrize(("arguments", "message"), CASES, ids=[message for _, message in CASES])
def test_the_message_names_the_place_and_the_remedy(emf, tmp_path, arguments, message):
    run = emf("run", write_setup(tmp_path, **arguments), "--duration", "1s", "--json")
    assert (run.code, run.out) == (2, "")
    assert "setup.toml" in run.err and message in run.err
    assert not list(tmp_path.glob("*.emf*"))


def test_a_missing_file_and_broken_toml(emf, tmp_path):
    assert (run := emf("plan", "absent.toml")).code == 2 and "absent.toml" in run.err
    (tmp_path / "broken.toml").write_text("[site]\nzone = “public”\n", encoding="utf-8")
    assert (run := emf("plan", "broken.toml")).code == 2 and "line 2" in run.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_a_setup_as_windows_saves_and_people_type_it(emf, tmp_path, encoding):
    setup = write_setup(
        tmp_path, site={"name": "Škola Čučerje", "zone": "Sensitive"}, bands=[band(start="0,925 ghz")]
    )
    setup.write_bytes(setup.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    document = emf("plan", setup, "--json").json
    assert (document["site"], document["bands"][0]["start_hz"]) == ("Škola Čučerje", 925e6)


@pytest.mark.parametrize("duration", ["6", "0s", "-1min", "soon"])
def test_a_bad_duration(emf, tmp_path, duration):
    run = emf("run", write_setup(tmp_path), f"--duration={duration}")
    assert run.code == 2 and "--duration" in run.err
