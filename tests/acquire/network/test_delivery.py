"""The real uplink and hub, through a real Mosquitto."""

import itertools
import shutil
import threading
import time

import pytest

from acquire.network import hub as hub_module
from acquire.network import outbox
from acquire.network.broker import Connection
from acquire.network.database import Database, Location
from acquire.network.hub import HUB_USER
from acquire.network.messages import Ack, Alarms, Health, Mark, Summaries
from acquire.network.migrations import migrate
from acquire.network.stations import last_heard
from acquire.station.archive import Archive
from tests.support.network import hub, in_order, keep, made_up, query, sending, stored
from tests.support.servers import wait_for


@pytest.fixture
def path(tmp_path):
    return tmp_path / "roof.emf"


@pytest.fixture
def taken(monkeypatch):
    """The messages that the hubs have committed, each with its hub's thread."""
    seen, take = [], hub_module.take

    def noting(database, messages, now_s):
        acks = take(database, messages, now_s)
        seen.extend((threading.get_ident(), message) for message in messages)
        return acks

    monkeypatch.setattr(hub_module, "take", noting)
    return seen


def arrives(location, records, station="roof"):
    return wait_for(lambda: stored(location, station) == in_order(records))


def test_a_backlog_goes_alarms_first_and_new_records_follow(broker, database, plan, status, path, taken):
    records = keep(path, plan, made_up(plan, 200))
    with sending(broker.access("roof"), path, status), hub(broker.access(HUB_USER), database.location):
        arrives(database.location, records)
        records += keep(path, plan, made_up(plan, 3, first_id=201))
        arrives(database.location, records)
    kinds = [type(message) for _, message in taken if isinstance(message, Alarms | Summaries)]
    assert kinds[0] is Alarms
    assert kinds.count(Summaries) > 2


def test_an_alarm_overtakes_the_rest_of_a_backlog(plan, path):
    records = keep(path, plan, made_up(plan, 50))
    with Archive(path) as archive:
        mark = Mark.of(records[9])
        ack = Ack(format=1, station="roof", file=archive.id, alarms=None, summaries=mark, health=None)
        assert outbox.next_batch(archive, ack, simulated=True).records == (records[49],)


def test_a_restarted_station_sends_only_what_is_new(broker, location, plan, status, path, taken):
    records = keep(path, plan, made_up(plan, 20))
    with hub(broker.access(HUB_USER), location):
        with sending(broker.access("roof"), path, status):
            arrives(location, records)
        wait_for(lambda: query(location, "SELECT 1 FROM stations WHERE connection = closed_connection"))
        taken.clear()
        records += keep(path, plan, made_up(plan, 2, first_id=21))
        with sending(broker.access("roof"), path, status):
            arrives(location, records)
    assert {r.id for _, message in taken if isinstance(message, Summaries) for r in message.records} == {
        21,
        22,
    }


def test_lost_acknowledgements_and_lost_batches_lose_nothing(
    broker, location, plan, status, path, monkeypatch
):
    publish, count = Connection.publish, itertools.count(1)
    monkeypatch.setattr(outbox, "BATCH_BYTES", 2000)
    monkeypatch.setattr(Connection, "publish", lambda *a, **k: next(count) % 5 and publish(*a, **k))
    records = keep(path, plan, made_up(plan, 30, alarm_every=7))
    with hub(broker.access(HUB_USER), location), sending(broker.access("roof"), path, status):
        assert arrives(location, records)


def test_a_broker_that_is_away_or_killed_loses_nothing(broker, location, plan, status, path, caplog):
    broker.kill()
    records = keep(path, plan, made_up(plan, 5))
    with hub(broker.access(HUB_USER), location), sending(broker.access("roof"), path, status):
        wait_for(lambda: "Records wait in the station's file" in caplog.text)
        broker.start()
        arrives(location, records)
        broker.kill()
        records += keep(path, plan, made_up(plan, 5, first_id=6))
        broker.start()
        assert arrives(location, records)


def test_a_killed_database_loses_nothing(broker, postgres, plan, status, path, caplog):
    with Database(location := postgres.new_database()) as database:
        migrate(database)
    records = keep(path, plan, made_up(plan, 5))
    with hub(broker.access(HUB_USER), location), sending(broker.access("roof"), path, status):
        arrives(location, records)
        postgres.kill()
        try:
            records += keep(path, plan, made_up(plan, 5, first_id=6))
            wait_for(lambda: "cannot be used" in caplog.text)
        finally:
            postgres.start()
        assert arrives(location, records)


def test_a_replaced_database_is_filled_again(broker, location, plan, status, path, tmp_path):
    records = keep(path, plan, made_up(plan, 60))
    with Database(other := Location(str(tmp_path / "other.sqlite"))) as database:
        migrate(database)
    with sending(broker.access("roof"), path, status):
        for each in (location, other):
            with hub(broker.access(HUB_USER), each):
                assert arrives(each, records)


@pytest.mark.parametrize(("restored", "count"), [(False, 4), (True, 3), (True, 30)])
def test_a_file_whose_ids_start_again_loses_nothing(broker, location, plan, status, path, restored, count):
    """A new file, or one put back from a backup, which has gone on for less or for longer than before."""
    yesterday_s = time.time() - 86400
    records = keep(path, plan, made_up(plan, 5, end_s=yesterday_s - 86400, alarm_every=4))
    backup = shutil.copy(path, path.with_suffix(".backup"))
    records += keep(path, plan, made_up(plan, 10, first_id=6, end_s=yesterday_s, alarm_every=4))
    with hub(broker.access(HUB_USER), location):
        with sending(broker.access("roof"), path, status):
            arrives(location, records)
        path = backup if restored else path.with_suffix(".new")
        records += keep(
            path, plan, made_up(plan, count, seed=1, first_id=6 if restored else 1, alarm_every=4)
        )
        with sending(broker.access("roof"), path, status):
            assert arrives(location, records)


def test_two_hubs_share_the_messages(broker, database, plan, status, path, taken):
    records, access, location = (
        keep(path, plan, made_up(plan, 300)),
        broker.access(HUB_USER),
        database.location,
    )
    with hub(access, location), hub(access, location), sending(broker.access("roof"), path, status):
        arrives(location, records)
        wait_for(lambda: len({thread for thread, _ in taken}) == 2)
    sequences = [message.sequence for _, message in taken if isinstance(message, Health)]
    assert len(sequences) == len(set(sequences))


def test_a_broken_link_sends_the_last_will(broker, location, plan, status, path, monkeypatch):
    monkeypatch.setattr(Connection, "__exit__", lambda self, *_: self._client.socket().close())
    keep(path, plan, [])
    with hub(broker.access(HUB_USER), location), Database(location) as database:
        with sending(broker.access("roof"), path, status):
            assert not wait_for(lambda: last_heard(database))[0].offline
        assert wait_for(lambda: last_heard(database)[0].offline)
