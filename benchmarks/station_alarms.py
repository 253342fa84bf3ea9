"""How soon a 20-band station on the real clock has judged each trace, which is when its alarm is raised.

    python -m benchmarks.station_alarms [--seconds 60]

The time runs from the driver's return with the trace until the watchers are called, after every alarm check.
The simulated analyzer is a process of its own, on a loopback socket. POSIX only.
"""

import argparse
import logging
import multiprocessing
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from acquire.cli.common import short_collections
from acquire.measure.simulation import served
from acquire.plan.model import Plan
from acquire.records import Visit
from acquire.station.opening import open_station
from benchmarks.station_month import ANALYZER, LTE, report, simulated, twenty_bands

SCENE = {"sources": [{**LTE, "frequency": "950 MHz", "e": "100 V/m"}]}


def serve(plan: Plan, pipe: Connection) -> None:
    with served(plan, "scene.toml") as resources:
        pipe.send(resources["sa"])
        pipe.recv()


def delays_ms(folder: Path, resource: str, seconds: float) -> list[tuple[float, float]]:
    """For each trace the delay, and the processor time that the judging thread has used so far."""
    instruments, found = {"sa": {**ANALYZER, "resource": resource}}, []
    plan = simulated(folder, SCENE, instruments=instruments, bands=twenty_bands(), simulation={})

    def timer(item, _) -> None:
        if isinstance(item, Visit):
            found.append((1e3 * (station.bench.now_s() - item.t_s), 1e3 * time.thread_time()))

    with open_station(plan, folder / "alarms.emf") as station, short_collections():
        station.run(seconds, watchers=[timer])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60.0)
    seconds, context = parser.parse_args().seconds, multiprocessing.get_context("fork")
    logging.disable()
    with tempfile.TemporaryDirectory() as name:
        plan = simulated(Path(name), SCENE, instruments={"sa": ANALYZER}, bands=twenty_bands())
        ours, theirs = context.Pipe()
        server = context.Process(target=serve, args=(plan, theirs), daemon=True)
        server.start()
        found = delays_ms(Path(name), ours.recv(), seconds)
        ours.send("done")
        server.join()
    waited_ms, used_ms = np.array(found).T
    print(f"processor time per trace, which other load hardly changes: {np.median(np.diff(used_ms)):.1f} ms")
    median, most, worst = np.percentile(waited_ms, (50, 95, 100))
    text = f"{len(found)} traces: median {median:.1f} ms, 95 % within {most:.1f} ms, worst {worst:.1f} ms"
    report([(text, most <= 5)])


if __name__ == "__main__":
    main()
