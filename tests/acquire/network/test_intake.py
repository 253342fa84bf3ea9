"""The database's side of the protocol, on SQLite and on PostgreSQL."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from acquire.errors import InputError, StorageError
from acquire.network import intake, migrations
from acquire.network.database import Database, Location
from acquire.network.intake import take
from acquire.network.messages import MAX_BYTES, Mark, Offline, Refused, decode
from acquire.network.migrations import migrate
from acquire.network.stations import last_heard
from tests.support.network import batch, health, keep, made_up, query, stored


def test_a_record_is_stored_once_however_often_it_arrives(database, plan):
    records = made_up(plan, 6)
    first, second = batch(records[:3]), batch(records[3:], after=records[2])
    acks = take(database, [first, first, second], 0.0) + take(database, [first, second], 0.0)
    assert [ack.summaries.id for ack in acks] == [3, 3, 6, 6, 6]
    assert stored(database.location, "roof") == records


def test_a_batch_that_would_leave_a_hole_is_not_acknowledged(database, plan):
    records = made_up(plan, 6)
    (ack,) = take(database, [batch(records[3:], after=records[2])], 0.0)
    assert (ack.summaries, ack.alarms) == (None, None)


def test_awkward_text_from_a_station_is_kept_as_it_is(database, plan, status):
    (alarm,) = made_up(plan, 1, alarm_every=1)
    alarm = replace(alarm, text="\x00 %s ? '; DROP TABLE alarms; -- č 📡")
    sent = [batch([alarm]), health(status, active_alarms=(alarm,))]
    take(database, [decode(each.topic, each.model_dump_json().encode()) for each in sent], 0.0)
    assert stored(database.location, "roof") == [alarm]
    assert last_heard(database)[0].health.active_alarms == (alarm,)


def test_a_failed_transaction_keeps_neither_records_nor_mark(database, plan):
    database.run("DROP TABLE set_aside")
    with pytest.raises(StorageError):
        take(database, [batch(made_up(plan, 3)), Refused("emf/roof/health", b"", "malformed", "")], 0.0)
    assert database.run("SELECT * FROM summaries") == database.run("SELECT * FROM marks") == []


def test_hubs_that_take_the_same_messages_in_opposite_orders_do_not_deadlock(database, plan, status):
    records = made_up(plan, 2)
    messages = [each for n in range(20) for each in (batch(records, f"s{n}"), health(status, f"s{n}"))]

    def one_hub(step):
        with Database(database.location) as own:
            return {ack.summaries for ack in take(own, messages[::step], 0.0) if ack.health is None}

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(one_hub, [1, -1, 1, -1])) == [{Mark.of(records[1])}] * 4
    assert database.run("SELECT count(*) FROM summaries") == [(40,)]


@pytest.mark.parametrize(
    ("arrivals", "offline"),
    [
        ("health:a will:a", True),
        ("will:a health:a", True),
        ("health:a health:b will:a", False),
        ("health:a will:a health:b", False),
        ("health:a health:b will:b will:a", True),
    ],
)
def test_a_last_will_speaks_only_for_its_own_connection(location, status, arrivals, offline):
    with Database(location) as database:
        for kind, name in (word.split(":") for word in arrivals.split()):
            will = Offline(format=1, station="roof", connection=name)
            take(database, [will if kind == "will" else health(status, connection=name)], 0.0)
        assert last_heard(database)[0].offline is offline


def test_overtaken_health_does_not_replace_the_newer(database, status):
    take(database, [health(status, sequence=2), health(status, sequence=1)], 0.0)
    take(database, [Offline(format=1, station="roof", connection="c1")], 0.0)
    assert [(each.health.sequence, each.offline) for each in last_heard(database)] == [(2, True)]


def test_all_bad_messages_are_counted_and_the_latest_kept(database, monkeypatch):
    monkeypatch.setattr(intake, "KEPT_PER_REASON", 3)
    sent = [b"\x00\xff%d" % n for n in range(10)] + [b"x" * (MAX_BYTES + 1)]
    assert take(database, [decode("emf/roof/health", each) for each in sent], 0.0) == []
    assert dict(database.run("SELECT * FROM set_aside_counts")) == {"malformed": 10, "oversized": 1}
    kept = {bytes(beginning) for (beginning,) in database.run("SELECT beginning FROM set_aside")}
    assert kept == {*sent[7:10], b"x" * 4096}


@pytest.mark.parametrize(
    ("place", "value", "reason"),
    [
        ("format", 2, "unknown-format"),
        ("station", "mast", "wrong-station"),
        ("file", "a\x00", "malformed"),
        ("records", [], "malformed"),
        ("records.0.id", 2, "malformed"),
        ("records.1.id", 2**70, "malformed"),
        ("records.0.id", "1", "malformed"),
        ("records.0.end_utc_s", 1e300, "malformed"),
        ("records.0.seconds", {"compliant": 360.0}, "malformed"),
        ("records.0.seconds.exceeded", -1, "malformed"),
        ("records.0.sums", {}, "malformed"),
        ("records.0.sums.thermal_e.high", float("nan"), "malformed"),
        ("records.0.bands.0.mean", float("inf"), "malformed"),
        ("records.0.bands.0.name", "\ud800", "malformed"),
        ("records.0.from_a_later_version", 1, None),
    ],
)
def test_a_changed_message(plan, place, value, reason):
    document = node = json.loads(batch(made_up(plan, 2)).model_dump_json())
    *way, last = (int(step) if step.isdigit() else step for step in place.split("."))
    for step in way:
        node = node[step]
    node[last] = value
    assert getattr(decode("emf/roof/summaries", json.dumps(document).encode()), "reason", None) == reason


@pytest.mark.parametrize("payload", [b"", b"null", b"[]", b"{}", b"\xff", b"[" * 100_000])
def test_what_is_no_message_is_malformed(payload):
    assert decode("emf/roof/alarms", payload).reason == "malformed"


def test_health_that_could_not_be_read_back_is_malformed(status):
    text = health(status).model_dump_json().replace('"progress":0.0', '"progress":NaN')
    assert decode("emf/roof/health", text.encode()).reason == "malformed"


def test_hubs_that_start_at_once_migrate_once(empty):
    def start(_):
        with Database(empty) as database:
            migrate(database)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(start, range(4)))
    assert query(empty, "SELECT version FROM hub_migrations") == [(1,)]
    assert query(empty, "SELECT count(*) FROM hub") == [(1,)]


def test_a_later_migration_is_applied_whole_or_not_at_all(database, plan, monkeypatch):
    records = made_up(plan, 2)
    take(database, [batch(records)], 0.0)
    released, added = migrations.MIGRATIONS, "ALTER TABLE hub ADD COLUMN later TEXT"
    monkeypatch.setattr(migrations, "MIGRATIONS", [*released, f"{added}; nonsense"])
    with pytest.raises(StorageError):
        migrate(database)
    monkeypatch.setattr(migrations, "MIGRATIONS", [*released, added])
    migrate(database)
    assert database.run("SELECT later FROM hub") == [(None,)]
    assert stored(database.location, "roof") == records
    monkeypatch.setattr(migrations, "MIGRATIONS", released)
    with pytest.raises(InputError, match="newer emfacquire"):
        migrate(database)


def test_a_station_file_is_not_made_into_a_database(tmp_path, plan):
    keep(path := tmp_path / "roof.emf", plan, made_up(plan, 2))
    before = path.read_bytes()
    with Database(Location(str(path))) as database, pytest.raises(InputError, match="not a hub's"):
        migrate(database)
    assert path.read_bytes() == before
