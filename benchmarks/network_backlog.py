"""Stations send a day's backlog while the broker, a hub and the database are each killed and restarted.

    python -m benchmarks.network_backlog [--stations 1000]

Each station is the real uplink on a file of its own, with made-up records of 20 bands. The hubs are
`emf hub` processes, and the broker has the shipped configuration. All is on loopback. Linux only.
"""

import argparse
import hashlib
import itertools
import logging
import multiprocessing
import os
import sys
import threading
import time
from contextlib import ExitStack

from pydantic_core import to_json

from acquire.network.broker import Connection
from acquire.network.database import Database
from acquire.network.hub import HUB_USER
from acquire.network.messages import Ack, topic
from acquire.network.mosquitto import Child
from acquire.network.uplink import Sender, Uplink
from acquire.setup.uplink import PASSWORD_VARIABLE
from acquire.station.archive import Archive
from tests.support import pages, servers
from tests.support.network import INTERVAL_S, batch, health, keep, made_up, query, starting_status
from tests.support.setups import band, planned

RECORDS = 244  # a day: 240 summaries and 4 alarms
PER_PROCESS = 100  # paho waits with select(), which takes no file handle above 1023
HEALTH_EVERY_S = 120.0
ALONE, ALONE_ID = 1000, "steady"
LOOK_EVERY_S = 5.0  # not each second, or a thousand idle stations would take half a core
DOWN_S = 3.0
MOST_S = 1200.0
COUNT = "SELECT (SELECT count(*) FROM summaries) + (SELECT count(*) FROM alarms)"


def twenty_bands(folder):
    bands = [band(f"Band {n}", f"{700 + 40 * n} MHz", f"{730 + 40 * n} MHz") for n in range(20)]
    return planned(folder, bands=bands)


def digest(documents):
    """Of a station's records, in any order. A missing, changed or repeated one changes it."""
    return hashlib.sha256(b"\n".join(sorted(documents))).hexdigest()


def run_stations(folder, accesses, pipe):
    """Writes their files, tells what is in them, and sends from the word go until it is ended."""
    logging.disable(logging.WARNING)
    folder.mkdir()
    plan, digests, threads = twenty_bands(folder), {}, []
    status = starting_status(plan)  # a short health message; `steady_work` has those of full size
    for access in accesses:
        name, path = access.username, folder / f"{access.username}.emf"
        records = keep(path, plan, made_up(plan, RECORDS, seed=name))
        digests[name] = digest(map(to_json, records))
        uplink = Uplink(
            access=access,
            station=name,
            simulated=True,
            health_every_s=HEALTH_EVERY_S,
            look_every_s=LOOK_EVERY_S,
        )
        arguments = (Sender(path, lambda: status, list), threading.Event())
        threads.append(threading.Thread(target=uplink.run, args=arguments, daemon=True))
    with Archive(path) as archive:
        archive.basis(1)  # parses the limit set once, and not in every thread
    pipe.send(digests)
    pipe.recv()
    os.nice(19)  # real stations have processors of their own, and take no time from the servers
    sys.setswitchinterval(1.0)  # or every thread that waits for its turn wakes 200 times a second
    for thread in threads:
        thread.start()
    pipe.recv()


def start_stations(stack, folder, accesses):
    pipes, spawn = [], multiprocessing.get_context("spawn")
    for first in range(0, len(accesses), PER_PROCESS):
        ours, theirs = spawn.Pipe()
        arguments = (folder / f"from-{first}", accesses[first : first + PER_PROCESS], theirs)
        process = spawn.Process(target=run_stations, args=arguments)
        process.start()
        theirs.close()
        stack.callback(ours.close)
        stack.callback(process.join)
        stack.callback(process.kill)
        pipes.append(ours)
    expected = {name: value for pipe in pipes for name, value in pipe.recv().items()}
    for pipe in pipes:
        pipe.send("go")
    return expected


def steady_work(broker, location, plan, status):
    """Records per second through one hub when each comes alone, with its interval's health messages."""
    messages, sequences = [], itertools.count()
    for before, record in itertools.pairwise([None, *made_up(plan, ALONE, alarm_every=ALONE + 1)]):
        messages.append(batch([record], ALONE_ID, after=before))
        for _ in range(round(INTERVAL_S / HEALTH_EVERY_S)):
            messages.append(health(status, ALONE_ID, sequence=next(sequences)))
    with Connection(broker.access(ALONE_ID)) as connection:
        connection.open([topic(ALONE_ID, Ack.TOPIC)], lambda: False)
        began_s, answers = time.monotonic(), 0
        for message in messages:
            connection.publish(message)
        while answers < len(messages) and time.monotonic() - began_s < 120:
            answers += len(connection.receive(0.1, len(messages)))
        elapsed_s = time.monotonic() - began_s
    if query(location, "SELECT count(*) FROM summaries WHERE station = ?", ALONE_ID) != [(ALONE,)]:
        sys.exit("MISSED: not all single records arrived.")
    return ALONE / elapsed_s


def watch(location, total, victims):
    """Kills each victim at its share of the records. Returns the seconds until all had arrived, or None."""
    began_s, waiting = time.monotonic(), list(victims)
    while (elapsed_s := time.monotonic() - began_s) < MOST_S:
        ((count,),) = query(location, COUNT)
        if count >= total:
            return None if waiting else elapsed_s
        if waiting and count >= waiting[0][0] * total:
            _, name, victim = waiting.pop(0)
            print(f"{elapsed_s:6.1f} s  {count:9,} records  kill -9 {name}", flush=True)
            victim.kill()
            time.sleep(DOWN_S)
            victim.start()
        time.sleep(min(1.0, total / 100_000))
    return None


def wrong_stations(location, expected):
    both = " UNION ALL ".join(
        f"SELECT document FROM {name} WHERE station = ?" for name in ("summaries", "alarms")
    )
    with Database(location) as database:
        return [
            name
            for name, value in expected.items()
            if digest(text.encode() for (text,) in database.run(both, (name, name))) != value
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--stations", type=int, default=1000)
    names = [f"station-{n:04}" for n in range(parser.parse_args().stations)]
    total = RECORDS * len(names)
    with ExitStack() as stack:
        folder = stack.enter_context(servers.open_folder())
        postgres, broker = (
            stack.enter_context(servers.postgres()),
            stack.enter_context(servers.mosquitto([*names, ALONE_ID])),
        )
        location, plan = postgres.new_database(), twenty_bands(folder)
        status = pages.watch(plan, 8).feed.status()  # of full size, with every band read
        command = [
            sys.executable,
            "-m",
            "acquire",
            "hub",
            "--broker",
            str(broker.address),
            "--database",
            location.text,
        ]
        variables = {PASSWORD_VARIABLE: broker.passwords[HUB_USER]}
        hubs = [stack.enter_context(Child(command, folder / f"hub-{n}.log", variables)) for n in (1, 2)]
        servers.wait_for(lambda: all("Taking records" in hub.log.read_text() for hub in hubs))

        with ExitStack() as stations:
            expected = start_stations(stations, folder, [broker.access(name) for name in names])
            victims = [(0.2, "the broker", broker), (0.45, "a hub", hubs[0]), (0.7, "the database", postgres)]
            elapsed_s = watch(location, total, victims)
        ((count,),), wrong = query(location, COUNT), wrong_stations(location, expected)
        set_aside = query(location, "SELECT * FROM set_aside_counts")
        ((size,),) = query(location, "SELECT pg_database_size(current_database())")
        hubs[0].kill()
        time.sleep(DOWN_S)  # for the broker to notice, and for the stations' wills
        steady = steady_work(broker, location, plan, status)

    print(f"{count:,} of {total:,} records; stations whose records differ from their file's: {len(wrong)}")
    if elapsed_s is None or wrong or set_aside or count != total:
        sys.exit(
            f"MISSED: not every record is there exactly once, after all three kills. Set aside: {set_aside}"
        )
    print(f"Two hubs: {elapsed_s:.0f} s with the outages, {total / elapsed_s:,.0f} records/s")
    print(f"One hub in steady work, with health messages: {steady:,.0f} records/s")
    print(f"At half of that, and a record every {INTERVAL_S:.0f} s: {steady / 2 * INTERVAL_S:,.0f} stations")
    print(f"{size / total:,.0f} B a record; load average {os.getloadavg()[1]:.0f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
