"""Runs the rounds, prints the table as Markdown, and exits with 1 if a target is missed."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from benchmarks.speed.job import Figures, Job
from benchmarks.speed.rows import GROUPS, UNITS, Row
from benchmarks.speed.worker import FIGURES

_ROOT = Path(__file__).resolve().parents[2]
_LONGEST_JOB_S = 900


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(GROUPS)}; all by default")
    parser.add_argument("--rounds", type=int, help="in place of each row's own number")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.rows if name not in GROUPS]:
        parser.error(f"there is no row {unknown[0]}. Choose from {', '.join(GROUPS)}.")
    if arguments.rounds is not None and arguments.rounds < 1:
        parser.error("--rounds must be at least 1.")
    rows = [row for name in dict.fromkeys(arguments.rows or GROUPS) for row in GROUPS[name]]
    samples = _measure(rows, arguments.rounds)
    print("| Work; compared with | emfacquire | Compared with | Ratio | Target | Result |")
    print("|---|--:|--:|--:|--:|---|")
    return 0 if all([_print_row(row, samples) for row in rows]) else 1  # noqa: C419


def _measure(rows: Sequence[Row], rounds: int | None) -> dict[Job, list[Figures]]:
    """Each round does every job once, and every other round goes backwards, so that drift favours no one."""
    wanted: dict[Job, int] = defaultdict(int)
    for row in rows:
        for job in (row.ours, row.theirs):
            if isinstance(job, Job):
                wanted[job] = rounds or max(wanted[job], row.rounds)
    samples: dict[Job, list[Figures]] = defaultdict(list)
    command = [sys.executable, "-m", "benchmarks.speed.instrument"]
    with subprocess.Popen(command, cwd=_ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as instrument:
        assert instrument.stdout
        ports = instrument.stdout.readline().decode()
        for number in range(max(wanted.values())):
            for job in reversed(wanted) if number % 2 else wanted:
                if number < wanted[job]:
                    samples[job].append(figures := _do(job, ports))
                    shown = ", ".join(f"{name} {value:.5g}" for name, value in figures.items())
                    print(f"Round {number + 1}, {job.contender}, {job.points}: {shown}", file=sys.stderr)
    return samples


def _do(job: Job, ports: str) -> Figures:
    # Not in the system's temporary folder, which may be in memory, where a commit costs nothing.
    (build := _ROOT / "build").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=build) as folder:
        log = Path(folder, "output.txt")
        with log.open("wb") as output:
            done = subprocess.run(
                [sys.executable, "-m", "benchmarks.speed.worker", json.dumps(asdict(job)), ports],
                cwd=folder,
                env=os.environ | {"PYTHONPATH": str(_ROOT)},
                stdout=output,
                stderr=output,
                timeout=_LONGEST_JOB_S,
            )
        if done.returncode:
            sys.exit(f"{log.read_text('utf-8', 'replace')[-3000:]}\n{job} failed.")
        figures: Figures = json.loads(Path(folder, FIGURES).read_text(encoding="utf-8"))
        return figures


def _print_row(row: Row, samples: dict[Job, list[Figures]]) -> bool:
    ours, theirs = (
        statistics.median(figures[row.figure] for figures in samples[job]) if isinstance(job, Job) else job
        for job in (row.ours, row.theirs)
    )
    ratio, unit = ours / theirs, UNITS[row.figure]
    target = f"≥ {row.at_least:g}" if row.at_least else f"≤ {row.at_most:g}" if row.at_most else "none"
    result = "" if target == "none" else "pass" if row.holds(ratio) else "**miss**"
    cells = row.work, f"{_figure(ours)} {unit}", f"{_figure(theirs)} {unit}", _figure(ratio), target, result
    print(f"| {' | '.join(cells)} |")
    return row.holds(ratio)


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


if __name__ == "__main__":
    sys.exit(main())
