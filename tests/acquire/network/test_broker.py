"""The shipped configuration of Mosquitto, and TLS."""

import shutil
import subprocess
from contextlib import contextmanager
from dataclasses import replace

import pytest

from acquire.network.broker import BrokerError, Connection, find_access
from acquire.network.hub import HUB_USER
from acquire.network.messages import MAX_BYTES, Ack, Offline
from tests.support import servers
from tests.support.network import batch, health, hub, keep, made_up, query, sending, stored
from tests.support.servers import wait_for


@contextmanager
def connected(access, *topics, will=None):
    with Connection(access, will) as connection:
        connection.open(topics or ["emf/nothing"], lambda: False)
        yield connection


def publish(connection, topic, payload="{}"):
    """Returns once the broker has dealt with it."""
    sent = connection._client.publish(topic, payload, qos=1)
    wait_for(lambda: connection._turn(0.01) or sent.is_published())


def heard_until(connection, last):
    topics = []
    wait_for(lambda: topics.extend(topic for topic, _ in connection.receive(0.01, 50)) or last in topics)
    return topics


def test_a_station_can_write_only_under_its_own_id_and_no_acknowledgement(broker):
    own = [f"emf/roof/{name}" for name in ("summaries", "alarms", "health", "offline")]
    others = [topic.replace("roof", "mast") for topic in own]
    with connected(broker.access(HUB_USER), "#") as listener, connected(broker.access("roof")) as roof:
        for topic in [*others, "emf/mast/ack", "emf/roof/ack", "emf/roof/other", "emf/roof", *own]:
            publish(roof, topic)
        assert heard_until(listener, own[-1]) == own


def test_a_station_reads_only_its_own_acknowledgements(broker):
    with (
        connected(broker.access("roof"), "#") as roof,
        connected(broker.access("mast")) as mast,
        connected(broker.access(HUB_USER)) as the_hub,
    ):
        publish(mast, "emf/mast/health")
        for station in ("mast", "roof"):
            publish(the_hub, f"emf/{station}/{Ack.TOPIC}")
        assert heard_until(roof, "emf/roof/ack") == ["emf/roof/ack"]


def test_a_station_cannot_leave_a_will_for_another(broker):
    with connected(broker.access(HUB_USER), "#") as listener:
        for station in ("mast", "roof"):
            will = Offline(format=1, station=station, connection="c1")
            with connected(broker.access("roof"), will=will) as roof:
                roof._will = None
                roof._client.socket().shutdown(2)
        assert heard_until(listener, "emf/roof/offline") == ["emf/roof/offline"]


@pytest.mark.parametrize("password", [None, "wrong"])
def test_nobody_gets_in_without_the_password(broker, password):
    access = replace(broker.access("roof"), password=password)
    with pytest.raises(BrokerError, match="Check the credentials"), connected(access):
        pass


def test_bad_messages_are_set_aside_and_the_hub_goes_on(broker, location, plan, status):
    records = made_up(plan, 2)
    with hub(broker.access(HUB_USER), location), connected(broker.access("roof")) as roof:
        hello = health(status).model_dump_json()
        wait_for(lambda: publish(roof, "emf/roof/health", hello) or query(location, "SELECT 1 FROM marks"))
        publish(roof, "emf/roof/summaries", batch(records, "mast").model_dump_json())
        publish(roof, "emf/roof/health", health(status, "mast").model_dump_json())
        publish(roof, "emf/roof/alarms", b"\xff")
        publish(roof, "emf/roof/summaries", b" " * (MAX_BYTES + 1))
        publish(roof, "emf/roof/summaries", batch(records).model_dump_json())
        wait_for(lambda: stored(location, "roof") == records)
    counts = dict(query(location, "SELECT * FROM set_aside_counts"))
    assert counts == {"wrong-station": 2, "malformed": 1, "oversized": 1}
    assert stored(location, "mast") == []
    assert query(location, "SELECT station FROM stations") == [("roof",)]


@pytest.fixture(scope="module")
def keys():
    """A folder with an authority, the certificates that it has signed, and a stranger's."""
    if not shutil.which("openssl"):
        servers.absent("openssl is not installed")
    with servers.open_folder() as folder:
        for name in ("ca", "stranger", "broker", "roof", HUB_USER):
            command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
            command += ["-nodes", "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem"]
            if name in ("ca", "stranger"):
                command += ["-addext", "keyUsage=keyCertSign,digitalSignature"]
            else:
                command += ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
                command += ["-addext", "subjectAltName=IP:127.0.0.1"]
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        (folder / "broker.key").chmod(0o644)
        yield folder


def tls_broker(keys, **more):
    return servers.mosquitto(["roof"], certfile=keys / "broker.pem", keyfile=keys / "broker.key", **more)


def test_tls_with_a_password(keys, location, plan, status, tmp_path):
    records = keep(path := tmp_path / "roof.emf", plan, made_up(plan, 200))
    with tls_broker(keys) as broker:

        def access(user, address=broker.address, ca="ca.pem"):
            (file := tmp_path / "password").write_text(broker.passwords[user] + "\r\n")
            return find_access(address, user, password_file=file, ca_file=keys / ca)

        with hub(access(HUB_USER), location), sending(access("roof"), path, status):
            wait_for(lambda: stored(location, "roof") == records)
        other_name = broker.address._replace(host="localhost")
        for doubtful in (access("roof", ca="stranger.pem"), access("roof", other_name)):
            with pytest.raises(BrokerError, match="certificate verify failed"), connected(doubtful):
                pass


def test_tls_with_a_client_certificate_whose_name_is_the_id(keys, location, plan, status, tmp_path):
    records = keep(path := tmp_path / "roof.emf", plan, made_up(plan, 5))
    asking = {"cafile": keys / "ca.pem", "require_certificate": "true", "use_identity_as_username": "true"}
    with tls_broker(keys, **asking) as broker:

        def access(name):
            files = {"certificate_file": keys / f"{name}.pem", "key_file": keys / f"{name}.key"}
            return find_access(broker.address, name, ca_file=keys / "ca.pem", **files)

        with hub(access(HUB_USER), location), sending(access("roof"), path, status):
            wait_for(lambda: stored(location, "roof") == records)
        with connected(access(HUB_USER), "#") as listener, connected(access("roof")) as roof:
            for station in ("mast", "roof"):
                publish(roof, f"emf/{station}/alarms")
            assert "emf/mast/alarms" not in heard_until(listener, "emf/roof/alarms")
        for refused in (access("stranger"), find_access(broker.address, "roof", ca_file=keys / "ca.pem")):
            with pytest.raises(BrokerError), connected(refused):
                pass
