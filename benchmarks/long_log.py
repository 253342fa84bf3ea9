"""Assesses a short and a long log of one-second readings: the time must be linear and the memory flat."""

import argparse
import json
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

_DAY_S = 86_400
_SHORT_DAYS = 30  # a log of up to 2 million values is held in memory, and this one is not
_MOST_TIME_RATIO, _MOST_MEMORY_RATIO = 1.25, 1.15
_ASSESS = """
import sys, time
from acquire.cli import main
from benchmarks.usage import peak_mib
try:
    main(["assess", sys.argv[1], "--zone", "public", "--start", "100MHz", "--stop", "6GHz", "--json"])
finally:
    print(time.process_time(), peak_mib(), file=sys.stderr)
"""


class Cost(NamedTuple):
    us_per_row: float
    peak_mib: float


def write_log(path: Path, days: int) -> None:
    rows = "".join(
        f"DATE {s // 3600:02}:{s // 60 % 60:02}:{s % 60:02},{1 + s * 7919 % 1000 / 1000:.3f}\n"
        for s in range(_DAY_S)
    )
    with path.open("w", encoding="utf-8") as file:
        file.write("Time,E (V/m)\n")
        for day in range(days):
            file.write(rows.replace("DATE", str(date(2025, 1, 1) + timedelta(day))))


def measure(days: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        write_log(path := Path(folder, "log.csv"), days)
        size_mb = path.stat().st_size / 1e6
        done = subprocess.run([sys.executable, "-c", _ASSESS, path], capture_output=True, encoding="utf-8")
    # At most 2 V/m with no gap is far within the limits, so any other verdict is a fault.
    if done.returncode or json.loads(done.stdout)["verdict"] != "compliant":
        sys.exit(f"{done.stdout[:2000]}{done.stderr}The log of {days} days was not found compliant.")
    cpu_s, peak_mib = map(float, done.stderr.split()[-2:])
    print(
        f"| {days} | {days * _DAY_S:,} | {size_mb:,.0f} MB | {cpu_s:.1f} s | {peak_mib:.0f} MiB |", flush=True
    )
    return Cost(1e6 * cpu_s / (days * _DAY_S), peak_mib)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.long_log", description=__doc__)
    parser.add_argument("--days", type=int, default=365, help="of the long log; a day takes 2.2 MB of disk")
    days = parser.parse_args().days
    if not _SHORT_DAYS < days <= 3660:
        parser.error(f"--days must be above {_SHORT_DAYS}, and at most 3660.")
    print("| Days | Rows | File | Processor time | Memory |\n|--:|--:|--:|--:|--:|")
    short, long = measure(_SHORT_DAYS), measure(days)
    time_ratio, memory_ratio = long.us_per_row / short.us_per_row, long.peak_mib / short.peak_mib
    holds = time_ratio <= _MOST_TIME_RATIO and memory_ratio <= _MOST_MEMORY_RATIO
    print(
        f"\nLong over short: time per row {time_ratio:.2f} (at most {_MOST_TIME_RATIO}), "
        f"memory {memory_ratio:.2f} (at most {_MOST_MEMORY_RATIO}): {'pass' if holds else 'miss'}"
    )
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main())
