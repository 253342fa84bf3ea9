import math
from types import SimpleNamespace

import pytest
from fastapi.testclient import TestClient

from acquire.errors import StorageError
from acquire.web.app import station_app
from acquire.web.guard import Guard
from acquire.web.live import LiveFeed
from tests.support.setups import LTE_SHARE, analyzer, band

TOKEN = "0123456789abcdef"
ROUTES = ["/health", "/metrics", *(f"/api/v1/{name}" for name in ("status", "spectrum", "history", "alarms"))]
OUTAGE = {"instrument": "sa", "kind": "outage", "at": "40 s", "duration": "60 s"}


def client(feed, token=None):
    return TestClient(Guard(station_app(feed), token), base_url="http://127.0.0.1:8080")


def samples(api):
    lines = (line.rpartition(" ") for line in api.get("/metrics").text.splitlines() if line[0] != "#")
    return {name: float(value) for name, _, value in lines}


def test_a_compliant_window(watched):
    api = client(watched().feed)
    status = api.get("/api/v1/status").json()
    assert (status["verdict"], status["state"], status["simulated"]) == ("compliant", "measuring", True)
    assert status["sums"]["thermal_e"]["value"] == pytest.approx(LTE_SHARE, rel=0.05)
    assert status["sums"]["thermal_e"]["of"] == "power"
    assert status["sums"]["thermal_h"] is None
    assert {"field": "H", "start_hz": 1.0, "stop_hz": 300e9} in status["left_out"]
    assert "FSW" in status["instruments"][0]["identity"]
    assert api.get("/health").status_code == 200

    metrics = samples(api)
    assert metrics['emf_sum_upper{sum="thermal_e",of="power"}'] == pytest.approx(LTE_SHARE, rel=0.05)
    assert metrics['emf_band_value{band="900",unit="V/m"}'] == pytest.approx(8, rel=0.03)
    assert metrics['emf_verdict{verdict="compliant"}'] == 1
    assert not [name for name in metrics if "thermal_h" in name]


def test_before_the_first_reading_nothing_is_known(watched):
    api = client(watched(-1).feed)
    status = api.get("/api/v1/status").json()
    assert (status["verdict"], status["state"]) == ("inconclusive", "starting")
    assert not any(status["sums"].values())
    assert not [name for name in samples(api) if name.startswith(("emf_sum", "emf_band"))]
    assert [api.get(route).status_code for route in ROUTES] == [503, 200, 200, 200, 200, 200]


@pytest.mark.parametrize(("e", "verdict"), [("8 V/m", "inconclusive"), ("20 V/m", "exceeded")])
def test_a_stall_withdraws_compliant_and_keeps_exceeded(watched, e, verdict):
    run = watched(e=e)
    api = client(run.feed)
    run.clock.sleep(11)
    status = api.get("/api/v1/status").json()
    assert (status["state"], status["verdict"]) == ("stalled", verdict)
    assert "stalled" in status["reasons"][0]
    assert api.get("/health").status_code == 503
    metrics = samples(api)
    assert metrics["emf_measuring"] == metrics['emf_verdict{verdict="compliant"}'] == 0
    assert not [name for name in metrics if name.startswith(("emf_sum", "emf_band"))]


def test_one_lost_instrument_is_unhealthy_and_leaves_no_upper_end(watched):
    instruments = {"sa": analyzer(calibration_due="2027-01-14"), "other": analyzer(11)}
    bands = [band(every="2 s"), band("FM", "88 MHz", "108 MHz", "other", every="2 s")]
    api = client(watched(95, faults=[OUTAGE], instruments=instruments, bands=bands).feed)
    health = api.get("/health")
    assert (health.status_code, health.json()["state"], health.json()["lost"]) == (503, "measuring", ["sa"])
    assert api.get("/api/v1/status").json()["verdict"] == "inconclusive"
    assert [each["band"] for each in api.get("/api/v1/spectrum").json()["panels"][0]["sweeps"]] == ["FM"]
    assert [alarm["subject"] for alarm in api.get("/api/v1/alarms").json()["active"]] == ["sa"]
    metrics = samples(api)
    assert metrics['emf_instrument_up{instrument="sa"}'] == 0
    assert metrics['emf_instrument_calibration_expired{instrument="sa"}'] == 1
    assert 'emf_band_value{band="900",unit="V/m"}' not in metrics
    assert 'emf_sum_upper{sum="thermal_e",of="power"}' not in metrics


@pytest.mark.parametrize("rbw", ["30 kHz", "1 MHz"])
def test_the_slices_add_up_to_the_field_whatever_the_rbw(watched, rbw):
    run = watched(5, bands=[band(every="2 s", rbw=rbw)])
    (panel,) = client(run.feed).get("/api/v1/spectrum").json()["panels"]
    (sweep,) = panel["sweeps"]
    assert len(sweep["value"]) <= 200
    assert math.hypot(*sweep["value"]) == pytest.approx(8, rel=0.05)
    for hz, level in zip(panel["limit"]["frequency_hz"], panel["limit"]["value"], strict=True):
        assert level == pytest.approx(0.55 * math.sqrt(hz / 1e6), rel=1e-3)  # Annex 2, Table 3


def test_a_pulse_is_drawn_against_the_pulsed_limit(watched):
    bands = [band(), band("Radar", "2797 MHz", "2803 MHz", pulsed=True)]
    _, pulsed = client(watched(-1, bands=bands).feed).get("/api/v1/spectrum").json()["panels"]
    assert (pulsed["quantity"], pulsed["bands"]) == ("pulsed_e", ["Radar"])
    assert pulsed["limit"]["value"][-1] == 390  # Annex 2, Table 6


def test_an_outage_is_a_gap_and_an_alarm(watched):
    api = client(watched(170, faults=[OUTAGE]).feed)
    (gap,) = api.get("/api/v1/history").json()["gaps"]
    assert "2027-01-15T08:00:40" < gap["start"] < "2027-01-15T08:01:10" < "2027-01-15T08:01:25" < gap["end"]
    alarms = api.get("/api/v1/alarms").json()
    assert not alarms["active"]
    assert [(each["kind"], each["raised"]) for each in alarms["recent"]] == [
        ("instrument-lost", False),
        ("instrument-lost", True),
    ]


def test_an_exceedance_is_raised_cleared_and_remembered(watched):
    api = client(watched(110, bursts=[{"at": "35 s", "duration": "15 s", "gain": "12 dB"}]).feed)
    status = api.get("/api/v1/status").json()
    assert (status["verdict"], status["has_exceeded"]) == ("compliant", True)
    recent = api.get("/api/v1/alarms").json()["recent"]
    assert [(each["kind"], each["raised"]) for each in recent] == [
        ("exceedance", False),
        ("exceedance", True),
    ]
    (step,) = api.get("/api/v1/history?steps=1&end=2027-01-15T10:00:00%2B01:00").json()["steps"]
    assert step["sums"]["thermal_e"]["high"] == pytest.approx(LTE_SHARE * (1 + 10**1.2) / 2, rel=0.15)


def test_bad_queries_and_writes_are_refused(watched):
    api = client(watched(1).feed)
    for query in ("period=soon", "period=0s", "period=99999d", "period=nan", "end=0001-01-01T00:00:00Z"):
        assert api.get(f"/api/v1/history?{query}").status_code == 400
    for query in ("steps=0", "steps=100000", "end=yesterday"):
        assert api.get(f"/api/v1/history?{query}").status_code == 422
    assert {api.request(verb, route).status_code for route in ROUTES for verb in ("POST", "DELETE")} == {405}
    assert {api.get(route).status_code for route in ("/docs", "/redoc", "/static/..%2Fapp.py")} == {404}


def test_unreadable_alarms_are_an_error_but_do_not_take_the_metrics_down(watched):
    def fail(*_):
        raise StorageError("The file is gone.")

    api = client(LiveFeed(watched().watcher, SimpleNamespace(active_alarms=fail)))
    answer = api.get("/api/v1/alarms")
    assert (answer.status_code, answer.json()) == (503, {"detail": "The file is gone."})
    metrics = samples(api)
    assert metrics["emf_measuring"] == 1
    assert not [name for name in metrics if "alarms" in name]


def test_openapi_describes_every_route_and_field(watched):
    api = client(watched(1).feed)
    description = api.get("/openapi.json").json()
    assert {path: list(verbs) for path, verbs in description["paths"].items()} == {r: ["get"] for r in ROUTES}
    for route in set(ROUTES) - {"/metrics"}:
        content = description["paths"][route]["get"]["responses"]["200"]["content"]
        name = content["application/json"]["schema"]["$ref"].rpartition("/")[2]
        assert set(description["components"]["schemas"][name]["required"]) == set(api.get(route).json())


def test_names_stay_text_in_metrics(watched):
    assert r'emf_band_coverage_ratio{band="a\"} 1 \\n č"}' in samples(
        client(watched(name='a"} 1 \\n č').feed)
    )


def test_without_a_token_only_loopback_names_are_answered(watched):
    api = client(watched(1).feed)
    for host in ("localhost", "LOCALHOST:9", "127.0.0.1:8080", "[::1]:8080"):
        assert api.get("/", headers={"host": host}).status_code == 200
    for host in ("rebound.example:8080", "127.0.0.1.example", "localhost:80@rebound.example", ""):
        assert api.get("/", headers={"host": host}).status_code == 403


def test_a_token_guards_every_route(watched):
    api = client(watched(10).feed, TOKEN)
    for route in ("/", "/openapi.json", "/static/page.css", *ROUTES):
        assert api.get(route).status_code == 401
        assert api.get(route, headers={"authorization": f"Bearer {TOKEN}"}).status_code == 200
    assert api.get("/", auth=("anyone", TOKEN), headers={"host": "mast.example"}).status_code == 200
    for wrong in (b"Bearer ", f"Bearer {TOKEN}0".encode(), b"Basic !", b"Basic \xe8", b"Bearer \xe8"):
        assert api.get("/", headers={"authorization": wrong}).status_code == 401


def test_a_script_is_sent_once(watched):
    api = client(watched(1).feed)
    packed, plain = (
        api.get("/static/dom.js"),
        api.get("/static/dom.js", headers={"accept-encoding": "identity"}),
    )
    assert packed.text == plain.text
    assert "content-encoding" not in plain.headers
    assert api.get("/static/dom.js", headers={"if-none-match": packed.headers["etag"]}).status_code == 304
