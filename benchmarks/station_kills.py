"""Kills a station at random moments, its start-up included, and checks the one file after each. POSIX only.

    python -m benchmarks.station_kills [--kills 200] [--seed 1]

The station reports each reading through a pipe as it takes it. The loss is the time from the oldest reading
that is missing in the file to the kill. A kill does not empty the system's cache as a power cut does.
"""

import argparse
import logging
import multiprocessing
import random
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

from acquire.plan.model import Plan
from acquire.records import Visit
from acquire.station.archive import Archive
from acquire.station.opening import open_station
from benchmarks.station_month import ANALYZER, LTE, PROBE, Check, band, report, simulated

_LONGEST_LIFE_S = 1.5  # after the first reading
_IN_START_UP = 0.25  # the share of the kills that do not wait for it
_LONGEST_START_S = 60.0


def kill_plan(folder: Path) -> Plan:
    """Short times, so that kills also meet summaries, alarms and thinning."""
    source = {**LTE, "e": "60 V/m", "periodic": {"period": "40 s", "on": "15 s", "otherwise": "-20 dB"}}
    return simulated(
        folder,
        {"sources": [source]},
        site={"zone": "sensitive", "averaging": "4 s"},
        instruments={"sa": ANALYZER, "probe": PROBE},
        bands=[band("900", 925, 960), band("Broadband", 30, 6000, "probe")],
        station={"interval": "1 s", "keep_raw": "20 s"},
    )


def live(plan: Plan, path: Path, pipe: Connection) -> None:
    def tell(item, _) -> None:
        if isinstance(item, Visit):
            age_s = station.bench.now_s() - item.t_s
            pipe.send((item.t_s, time.monotonic() - age_s))

    with open_station(plan, path, real_time=True) as station:
        station.run(watchers=[tell])


def kill_once(plan: Plan, path: Path, chance: random.Random) -> tuple[dict[float, float], float]:
    """When each reading was taken, by its time in the file; and when the kill came."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=live, args=(plan, path, theirs))
    child.start()
    theirs.close()
    if chance.random() < _IN_START_UP:
        ours.poll(chance.uniform(0, _LONGEST_LIFE_S / 3))
    else:
        ours.poll(_LONGEST_START_S)
        child.join(chance.uniform(0, _LONGEST_LIFE_S))
    if not child.is_alive():
        raise SystemExit("MISS the station did not start again")
    child.kill()
    killed_s, taken = time.monotonic(), {}
    child.join()
    with ours, suppress(EOFError):
        while True:
            taken.update([ours.recv()])
    return taken, killed_s


def kills(folder: Path, count: int, seed: int) -> list[Check]:
    plan, path, chance = kill_plan(folder), folder / "kills.emf", random.Random(seed)
    with open_station(plan, folder / "warm.emf") as station:
        station.run(1)  # so that no child spends its life on imports
    losses_s, whole, kept, readings = [0.0], 0, [], 0
    for _ in range(count):
        taken, killed_s = kill_once(plan, path, chance)
        if not path.exists():
            whole += not taken
            continue
        with Archive(path) as archive:
            before, kept = kept, archive.records(0, 10**9)
            sound = list(archive.rows("PRAGMA integrity_check")) == [("ok",)]
            stored = {visit.t_s for segment in archive.segments() for visit in archive.visits(segment.id)}
        whole += sound and kept[: len(before)] == before
        readings += len(taken)
        losses_s += [killed_s - at_s for t_s, at_s in taken.items() if t_s not in stored]
    return [
        (f"{whole} of {count} kills left the file whole, with all that it held before", whole == count),
        (
            f"the longest loss was {max(losses_s):.2f} s, in {readings} readings",
            max(losses_s) <= 1 <= readings,
        ),
        *accounted(path),
    ]


def accounted(path: Path) -> list[Check]:
    with Archive(path) as archive:
        totals, alarms, turns = archive.period(), list(archive.alarms()), defaultdict(list)
    for alarm in alarms:
        turns[alarm.kind, alarm.subject].append(alarm.raised)
    alternate = all(raised == (n % 2 == 0) for own in turns.values() for n, raised in enumerate(own))
    told_s, span_s = sum(totals.seconds.values()), totals.end_utc_s - totals.start_utc_s
    return [
        (f"{len(alarms)} raisings and clearings, none of them twice", alternate),
        (f"summaries and downtime tell {told_s:.1f} s of {span_s:.1f} s", abs(told_s - span_s) < 0.5),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        report(kills(Path(folder), arguments.kills, arguments.seed))


if __name__ == "__main__":
    main()
