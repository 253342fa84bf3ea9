"""Does one job in the current folder, and leaves the figures in a file there."""

import importlib
import json
import sys
from pathlib import Path

from benchmarks.speed.job import Job, prepare
from benchmarks.usage import peak_mib

FIGURES = "figures.json"


def main() -> None:
    job, ports = Job(**json.loads(sys.argv[1])), json.loads(sys.argv[2])
    for port in ports[: job.analyzers]:
        prepare(job, port)
    module, function = job.contender.split(".")
    figures = getattr(importlib.import_module(f"benchmarks.speed.{module}"), function)(job, ports)
    Path(FIGURES).write_text(json.dumps(figures | {"peak_mib": peak_mib()}), encoding="utf-8")


if __name__ == "__main__":
    main()
