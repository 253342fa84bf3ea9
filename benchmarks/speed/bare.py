"""The ceiling: a socket that sends what must be sent, and reads the trace without looking at it."""

import time
from collections.abc import Iterator
from itertools import count

from benchmarks.speed.job import FETCH, SELECT, Figures, Job, band_hz, connect


def sweep(job: Job, ports: list[int]) -> Figures:
    sweeps = _sweeps(job, ports)
    for _ in range(job.untimed):
        next(sweeps)
    began_s = time.monotonic()
    for _ in range(job.traces):
        next(sweeps)
    return {"sweep_rate": job.traces / (time.monotonic() - began_s)}


def _sweeps(job: Job, ports: list[int]) -> Iterator[None]:
    size = 4 * job.points
    reply = bytearray(len(f"#0{size}\n") + size)
    with connect(ports[0]) as analyzer, connect(ports[-1]) as switch, analyzer.makefile("rb") as replies:
        for visit in count():
            start_hz, stop_hz = band_hz(visit % job.bands)
            settings = f":FREQ:STAR {start_hz};:FREQ:STOP {stop_hz};:SWE:TIME {job.sweep_s};*WAI;"
            for axis, select in enumerate(SELECT.values() if job.switched else [""]):
                if select:
                    switch.sendall(f"{select};*OPC?\n".encode())
                    switch.recv(16)
                analyzer.sendall(f"{settings if job.bands > 1 and not axis else ''}{FETCH}\n".encode())
                replies.readinto(reply)
                yield
