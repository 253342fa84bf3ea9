"""Stations' files with made-up records, and the real uplink and hub in threads."""

import json
import random
import threading
import time
from contextlib import contextmanager

from acquire.assess.result import Ends, Verdict
from acquire.limits.model import SUM_KEYS
from acquire.network.database import Database
from acquire.network.hub import run_hub
from acquire.network.messages import Alarms, Health, Mark, Summaries
from acquire.network.uplink import Sender, Uplink
from acquire.station import tables
from acquire.station.records import Alarm, AlarmKind, BandSummary, Summary
from acquire.store.writer import RunWriter
from acquire.web.live import LiveFeed
from acquire.web.watcher import PageWatcher

INTERVAL_S = 360.0


def made_up(plan, count, *, seed=0, first_id=1, end_s=None, alarm_every=50):
    """`count` records that end now: summaries, and now and then an alarm."""
    chance, end_s = random.Random(seed), time.time() if end_s is None else end_s
    records = []
    for place in range(count):
        number, utc_s = first_id + place, end_s - (count - 1 - place) * INTERVAL_S
        if number % alarm_every == 0:
            about = {"kind": AlarmKind.WARNING, "subject": "thermal_e", "text": "Above the warning level."}
            records.append(Alarm(id=number, utc_s=utc_s, raised=number // alarm_every % 2 == 1, **about))
        else:
            records.append(summary(plan, number, utc_s, chance.random(), chance))
    return records


def summary(plan, number, end_s, thermal_e, chance=random):
    verdict = Verdict.EXCEEDED if thermal_e > 1 else Verdict.COMPLIANT
    usual = {"unit": "V/m", "coverage": 1.0, "flags": ()}
    return Summary(
        id=number,
        segment=1,
        limits="hr-2014",
        zone="sensitive",
        start_utc_s=end_s - INTERVAL_S,
        end_utc_s=end_s,
        seconds={**dict.fromkeys(Verdict, 0.0), verdict: INTERVAL_S},
        sums={**dict.fromkeys(SUM_KEYS), "thermal_e": Ends(low=thermal_e, high=thermal_e)},
        bands=tuple(
            BandSummary(name=each.name, mean=chance.random(), maximum=1 + chance.random(), **usual)
            for each in plan.method.bands
        ),
    )


def keep(path, plan, records):
    """Adds the records to a station's file, which is created if need be."""
    new = not path.exists()
    with RunWriter.resume(path, "station") as writer:
        if new:
            for statement in tables.SCHEMA:
                writer.defer(statement, ())
            writer.defer(tables.SET_META, (tables.FORMAT_KEY, tables.FORMAT))
            writer.begin_segment(plan.method, plan.setup.text, 0.0, 0.0)
        for record in records:
            if isinstance(record, Alarm):
                writer.defer(tables.ADD_ALARM, tables.alarm_row(record, 0.0))
            else:
                writer.defer(tables.ADD_SUMMARY, tables.summary_row(record, 0.0))
    return records


def starting_status(plan):
    return LiveFeed(PageWatcher(plan.method, plan.limits), None).status()


@contextmanager
def sending(access, path, status, *, station=None, **pace):
    """Impatient, unless `pace` says otherwise."""
    pace = {"health_every_s": 0.3, "retry_s": 0.2, "look_every_s": 0.03, **pace}
    uplink = Uplink(access=access, station=station or access.username, simulated=True, **pace)
    with uplink.sending(Sender(path, lambda: status, list)):
        yield


@contextmanager
def hub(access, location):
    stop = threading.Event()
    thread = threading.Thread(target=run_hub, args=(access, location, stop, 0.05))
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def query(location, statement, *parameters):
    with Database(location) as database:
        return database.run(statement, parameters)


def stored(location, station):
    """By id, and then by time."""
    found = [
        kind.from_json(json.loads(text))
        for kind, table in ((Summary, "summaries"), (Alarm, "alarms"))
        for (text,) in query(location, f"SELECT document FROM {table} WHERE station = ?", station)
    ]
    return in_order(found)


def in_order(records):
    return sorted(records, key=lambda record: (record.id, Mark.of(record).utc_s))


def batch(records, station="roof", *, after=None, file="f1"):
    head = {"format": 1, "station": station, "file": file, "after": after and Mark.of(after)}
    if isinstance(records[0], Alarm):
        return Alarms(**head, records=tuple(records))
    return Summaries(**head, records=tuple(records), simulated=True)


def health(status, station="roof", **changes):
    usual = {"file": "f1", "connection": "c1", "sequence": 1, "every_s": 120.0, "software": "1.0"}
    usual |= {"latitude": None, "longitude": None, "active_alarms": ()}
    return Health(format=1, station=station, status=status, **usual | changes)
