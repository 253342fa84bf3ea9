"""`emf hub`, and `emf station` with an [uplink]."""

import json
import re
import signal
import sys
import urllib.request
from contextlib import suppress
from pathlib import Path

import pytest

from acquire import shipped
from acquire.errors import InputError
from acquire.network import mosquitto
from acquire.network.hub import HUB_USER
from acquire.network.messages import REPORTS, Ack, Refused, decode
from acquire.setup.uplink import parse_broker
from acquire.station.archive import Archive
from tests.support import servers
from tests.support.network import hub, query, sending, stored
from tests.support.setups import LTE, band, write_setup

NOWHERE = "mqtt://127.0.0.1:1"  # never reached: each of these is refused before it connects


def test_a_station_reports_an_exceedance_and_stores_no_password(emf, broker, location, status, tmp_path):
    (tmp_path / "password").write_text(broker.passwords["roof"])
    setup = write_setup(
        tmp_path,
        sources=[{**LTE, "e": "24 V/m"}],
        site={"averaging": "30 s"},
        bands=[band(every="2 s")],
        station={"id": "roof", "interval": "20 s"},
        uplink={"broker": str(broker.address), "password_file": "password"},
    )
    with hub(broker.access(HUB_USER), location):
        assert emf("station", setup, "--out", "roof.emf", "--duration", "1min").code == 3
        servers.wait_for(lambda: query(location, "SELECT 1 FROM stations"))  # it got in with its password
        with Archive(tmp_path / "roof.emf") as archive:
            records = archive.records(0, 100)
        # On a busy computer the last ones have to wait for the next start.
        with sending(broker.access("roof"), tmp_path / "roof.emf", status):
            servers.wait_for(lambda: stored(location, "roof") == records)
    assert "exceedance" in [getattr(record, "kind", None) for record in records]
    assert broker.passwords["roof"].encode() not in (tmp_path / "roof.emf").read_bytes()


def test_a_station_measures_with_no_broker(emf, broker, tmp_path):
    broker.kill()
    setup = write_setup(tmp_path, station={"id": "roof"}, uplink={"broker": str(broker.address)})
    assert emf("station", setup, "--out", "roof.emf", "--duration", "7min").code == 0


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("mqtt://broker", "mqtt://broker:1883"),
        (" MQTTS://broker.example.org/ ", "mqtts://broker.example.org:8883"),
        ("mqtt://[::1]:11883", "mqtt://[::1]:11883"),
    ],
)
def test_addresses(text, address):
    assert str(parse_broker(text)) == address


@pytest.mark.parametrize(
    "text", ["", "host:1883", "http://host", "mqtt://host:0", "mqtt://a..b", "mqtt://h:99999"]
)
def test_what_is_no_address(text):
    with pytest.raises(InputError, match="Write it like"):
        parse_broker(text)


@pytest.mark.parametrize(
    ("station", "uplink", "words"),
    [
        ("roof", {"broker": "mqtt://roof:hunter2@127.0.0.1:1"}, "EMF_BROKER_PASSWORD"),
        ("roof", {"broker": f"{NOWHERE}?password=hunter2"}, "not a broker's address"),
        ("roof", {"password": "hunter2"}, "must not stand in a setup"),
        ("roof", {"password_file": "absent"}, "The broker's password"),
        ("roof", {"ca_file": "cable.csv"}, "Write mqtts://"),
        ("roof", {"broker": "mqtts://127.0.0.1:1", "ca_file": "cable.csv"}, "PEM certificate"),
        ("roof", {"broker": "mqtts://127.0.0.1:1", "certificate_file": "absent"}, "PEM certificate"),
        ("roof/#", {}, "under [station]"),
        (None, {}, "under [station]"),
    ],
)
def test_a_wrong_uplink_is_refused_before_anything_is_stored(emf, tmp_path, station, uplink, words):
    pytest.importorskip("paho")
    setup = write_setup(
        tmp_path, station={"id": station} if station else {}, uplink={"broker": NOWHERE, **uplink}
    )
    outcome = emf("station", setup, "--out", "roof.emf", "--duration", "1s")
    assert (outcome.code, words in outcome.err, "hunter2" in outcome.err) == (2, True, False)
    assert not (tmp_path / "roof.emf").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["--broker", "mqtt://hub:hunter2@127.0.0.1:1"], 2, "EMF_BROKER_PASSWORD"),
        (["--database", "postgresql://emf:hunter2@127.0.0.1:1/emf"], 2, "PGPASSWORD"),
        (["--database", "mysql://emf:hunter2@127.0.0.1:1/emf"], 2, "postgresql://"),
        (["--database", "no/such/folder.sqlite"], 1, "cannot be used"),
        (["--demo"], 2, "no option but --serve"),
    ],
)
def test_a_wrong_hub_is_refused(emf, arguments, code, words):
    pytest.importorskip("paho")
    outcome = emf("hub", "--broker", NOWHERE, *arguments)
    assert (outcome.code, words in outcome.err, "hunter2" in outcome.err) == (code, True, False)


def test_a_failing_database_does_not_tell_its_password(emf, postgres, monkeypatch):
    url = postgres.url.replace("emf@", "emf:hunter2@") + "_absent"
    monkeypatch.setenv("EMF_DATABASE", url)
    outcome = emf("hub", "--broker", NOWHERE)
    assert (outcome.code, "does not exist" in outcome.err, "hunter2" in outcome.err) == (1, True, False)


@pytest.mark.parametrize("module", ["paho.mqtt.client", "psycopg"])
def test_a_missing_client_says_how_to_install_it(emf, monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    outcome = emf("hub", "--broker", NOWHERE, "--database", "postgresql://emf@127.0.0.1:1/emf")
    assert (outcome.code, 'pip install ".[network]"' in outcome.err) == (2, True)


def test_the_demo_says_that_mosquitto_is_absent(emf, monkeypatch):
    pytest.importorskip("paho")
    monkeypatch.setattr(mosquitto.shutil, "which", lambda *_, **__: None)
    outcome = emf("hub", "--demo")
    assert (outcome.code, "apt install mosquitto" in outcome.err) == (2, True)


def test_the_demo_shows_its_stations_and_leaves_nothing_behind(tmp_path):
    servers.need_mosquitto()
    log = tmp_path / "demo.log"
    with servers.open_folder() as folder:
        command = [sys.executable, "-m", "acquire", "hub", "--demo", "--serve", "0"]
        with mosquitto.Child(command, log, {"TMPDIR": str(folder)}) as demo:
            url = servers.wait_for(lambda: re.search(r"http://\S+", log.read_text()))[0] + "api/v1/stations"
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            servers.wait_for(lambda: len(json.load(direct.open(url))["stations"]) == 5, 90)
            demo.process.send_signal(signal.SIGINT)
            assert demo.process.wait(60) == 0
        assert not list(folder.iterdir())
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            assert str(folder).encode() not in (process / "cmdline").read_bytes()


def test_the_documented_messages_are_read_for_good():
    """Stations in the field send these, so a later hub must take them as they stand."""
    text = (shipped.CONFIGS.parent / "docs" / "network-messages.md").read_text(encoding="utf-8")
    examples = dict(re.findall(r"## `emf/<station id>/(\w+)`.*?```json(.*?)```", text, re.DOTALL))
    assert Ack.model_validate_json(examples.pop("ack")).summaries.id == 41
    assert examples.keys() == REPORTS.keys()
    for name, payload in examples.items():
        report = decode(f"emf/school-roof/{name}", payload.encode())
        assert not isinstance(report, Refused), report.detail
