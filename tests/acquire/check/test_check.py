import socket
import tomllib

import pytest
import tomli_w

from tests.support.replay import replay
from tests.support.setups import analyzer, band, probe, switch, write_setup

BROADBAND = band("wide", "100 kHz", "6 GHz", "probe")
FM = band("FM", "87.5 MHz", "108 MHz")


@pytest.fixture
def check(emf, tmp_path):
    return lambda *flags, **setup: emf("check", write_setup(tmp_path, **setup), *flags)


def statuses(outcome):
    steps = (step for each in outcome.json["instruments"] for step in (each, *each["bands"]))
    return {step["name"]: step["status"] for step in steps}


def first_band(outcome):
    return outcome.json["instruments"][0]["bands"][0]


def test_a_working_bench(check):
    instruments = {"sa": analyzer(axes="switched", switch="sw"), "sw": switch(), "probe": probe()}
    outcome = check("--json", instruments=instruments, bands=[band(), BROADBAND])
    assert (outcome.code, set(statuses(outcome).values()), len(statuses(outcome))) == (0, {"ok"}, 5)
    sa, _, meter = outcome.json["instruments"]
    assert [each["bands"][0]["value"] for each in (sa, meter)] == pytest.approx([8, 8], rel=0.01)
    assert (sa["identity"]["model"], sa["bands"][0]["overload"]) == ("FSW-43", "no")
    assert sa["bands"][0]["visit_s"] == pytest.approx(3 * (0.1 + 0.02), rel=0.1)
    assert "FREQ:SPAN 0" in sa["unconfirmed"]
    assert any("sw has no readback" in warning for warning in outcome.json["warnings"])


def test_it_goes_on_past_a_failed_band_and_a_dead_instrument(check, tmp_path):
    setup = {
        "instruments": {"probe": probe(), "sa": analyzer(driver="rigol-dsa800")},
        "bands": [band("[red]too high", "1.8 GHz", "1.9 GHz"), band(), BROADBAND],
        "faults": [{"instrument": "probe", "kind": "wedge"}],
    }
    outcome = check("--json", "--record", "exchange.txt", **setup)
    wanted = {"probe": "failed", "wide": "not tried", "sa": "ok", "[red]too high": "failed", "900": "ok"}
    assert (outcome.code, statuses(outcome)) == (1, wanted)
    assert replay((tmp_path / "exchange.txt").read_text()) > 6
    shown = " ".join(check(**setup).out.split())
    for words in ("no reply to '#00?v*'", "[red]too high: asked for", "CORR:CSET", "2 failed, 1 not tried"):
        assert words in shown


def test_a_dead_switch_is_named(check):
    instruments = {"sa": analyzer(axes="switched", switch="sw"), "sw": switch()}
    outcome = check("--json", instruments=instruments, faults=[{"instrument": "sw", "kind": "wedge"}])
    sa, sw = outcome.json["instruments"]
    assert (outcome.code, sa["message"], sw["status"]) == (1, "its switch sw failed", "failed")


@pytest.mark.parametrize("kind", ["close", "late", "duplicate", "garbage", "all-nan"])
def test_a_fault_fails_one_band_and_replays(check, tmp_path, kind):
    faults = [{"instrument": "sa", "kind": kind, "command": "TRAC?"}]
    outcome = check("--json", "--record", "exchange.txt", bands=[band(), FM], faults=faults)
    assert sorted(statuses(outcome).values()) == ["failed", "ok", "ok"]
    assert replay((tmp_path / "exchange.txt").read_text()) > 3


def test_an_overload_is_shown(check):
    def under(field, **setup):
        return check("--json", sources=[{"frequency": "950 MHz", "e": field}], **setup)

    assert first_band(under("200 V/m"))["overload"] == "resolved"
    outcome = under("900 V/m", instruments={"probe": probe()}, bands=[BROADBAND])
    assert (first_band(outcome)["overload"], first_band(outcome)["bound"]) == ("yes", "at least")
    assert any("overloads probe" in warning for warning in outcome.json["warnings"])


def test_a_visit_that_is_slower_than_planned_is_warned_of(check):
    # The plan expects 0.1 s. The analyzer needs 35 MHz / (3 kHz)², which is 3.9 s.
    slow = band(rbw="3 kHz", sweep_time="0.1 s", points=601)
    outcome = check(
        "--json", instruments={"sa": analyzer(driver="keysight-x")}, bands=[slow], site={"averaging": "30 s"}
    )
    assert first_band(outcome)["visit_s"] == pytest.approx(3.9, rel=0.02)
    assert any("900 would be read only every" in warning for warning in outcome.json["warnings"])


def test_what_does_not_fit_into_the_time_is_not_called_working(check):
    bands = [band(sweep_time="70 s"), FM]
    outcome = check("--json", bands=bands)
    assert (outcome.code, statuses(outcome)) == (1, {"sa": "ok", "900": "not tried", "FM": "ok"})
    assert any("--within" in warning for warning in outcome.json["warnings"])
    assert check("--within", "3min", bands=bands).code == 0


def test_a_long_dwell_is_tried_in_short(check):
    outcome = check("--json", bands=[band("radar", "2797 MHz", "2802 MHz", pulsed=True, dwell="2 min")])
    assert (outcome.code, first_band(outcome)["value"]) == (0, None)
    assert "in short" in first_band(outcome)["message"]


def test_it_zeroes_a_probe_that_asks_for_it(check):
    meter = probe(driver="holaday-hi4400", model="HI-4422", zero=True)
    outcome = check("--json", sources=[], instruments={"probe": meter}, bands=[BROADBAND | {"stop": "1 GHz"}])
    assert any("was zeroed" in note for note in outcome.json["instruments"][0]["notes"])
    assert (first_band(outcome)["value"], first_band(outcome)["bound"]) == (1, "at most")
    assert any("Remove zero = true" in warning for warning in outcome.json["warnings"])


def test_a_peer_that_never_answers_does_not_hold_the_check_up(emf, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        resource = f"TCPIP::127.0.0.1::{silent.getsockname()[1]}::SOCKET"
        path = write_setup(tmp_path, instruments={"sa": analyzer(resource=resource, timeout="1 h")})
        document = tomllib.loads(path.read_text())
        del document["simulation"]
        path.write_text(tomli_w.dumps(document))
        outcome = emf("check", path, "--within", "0.3s", "--json", "--record", "exchange.txt")
    assert (outcome.code, statuses(outcome)) == (1, {"sa": "not tried", "900": "not tried"})
    assert "real instruments" in (tmp_path / "exchange.txt").read_text()


@pytest.mark.parametrize("flags", [("--record", "scene.toml"), ("--record", "no/folder"), ("--within", "0s")])
def test_bad_options_are_refused_before_connecting(check, flags):
    outcome = check(*flags)
    assert (outcome.code, outcome.out) == (2, "")
