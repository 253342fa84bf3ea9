"""A station's month on the virtual clock, with outages, clock steps and exceedances; and a year's summaries.

python -m benchmarks.station_month [--days 30]
"""

import argparse
import json
import logging
import sqlite3
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import tomli_w

from acquire import shipped
from acquire.plan.model import Plan
from acquire.plan.planner import make_plan
from acquire.records import EventKind, format_utc
from acquire.setup.reading import read_setup
from acquire.station import tables
from acquire.station.archive import Archive
from acquire.station.opening import open_station
from acquire.station.records import AlarmKind
from acquire.web.archive import ArchiveHistory
from acquire.web.endpoint import Endpoint
from acquire.web.server import serving
from acquire.web.watcher import PageWatcher
from benchmarks.usage import peak_mib

DAY_S = 86400
BUDGET_MB_PER_DAY = 1
OUTAGES = (
    ("sa", 0.1, 120),
    ("probe", 0.35, 600),
    ("sa", 0.55, 900),
    ("probe", 0.85, 300),
)  # when, and seconds
STEPS = ((0.15, 3600.0), (0.45, -3600.0), (0.65, -7.5))
BURSTS = (0.25, 0.75)
ANALYZER = {
    "driver": "rs-fsw",
    "resource": "TCPIP::192.0.2.10::5025::SOCKET",
    "antenna": {
        "factor": str(shipped.SCENES.parent / "tables" / "example-antenna-e.csv"),
        "axes": "isotropic",
    },
}
PROBE = {"driver": "narda-ep600", "resource": "ASRL/dev/ttyUSB0::INSTR", "model": "EP-601"}
LTE = {"name": "LTE", "frequency": "940 MHz", "bandwidth": "9 MHz", "e": "5 V/m"}

Check = tuple[str, bool]


def simulated(folder: Path, scene: dict, **setup: object) -> Plan:
    (folder / "scene.toml").write_text(tomli_w.dumps({"seed": 1, **scene}), encoding="utf-8")
    whole = {"site": {"zone": "sensitive"}, "simulation": {"scene": "scene.toml"}, **setup}
    (folder / "setup.toml").write_text(tomli_w.dumps(whole), encoding="utf-8")
    return make_plan(read_setup(folder / "setup.toml"))


def band(name: str, start_mhz: float, stop_mhz: float, instrument: str = "sa", **more: str) -> dict:
    return {
        "name": name,
        "instrument": instrument,
        "start": f"{start_mhz} MHz",
        "stop": f"{stop_mhz} MHz",
        **more,
    }


def twenty_bands(**more: str) -> list[dict]:
    return [band(f"Band {n}", 700 + 40 * n, 730 + 40 * n, **more) for n in range(20)]


def month_plan(folder: Path, length_s: float, budget_mb: float) -> Plan:
    bursts = [{"at": f"{at * length_s} s", "duration": "10 min", "gain": "14 dB"} for at in BURSTS]
    source = {**LTE, "bursts": bursts, "between_bursts": "0 dB", "fading": {"depth": "1 dB", "every": "20 s"}}
    faults = [
        {"instrument": name, "kind": "outage", "at": f"{at * length_s} s", "duration": f"{seconds} s"}
        for name, at, seconds in OUTAGES
    ]
    return simulated(
        folder,
        {"sources": [source], "faults": faults},
        instruments={"sa": ANALYZER, "probe": PROBE},
        bands=[band("900", 925, 960, every="28 s"), band("Broadband", 30, 6000, "probe", every="28 s")],
        station={"disk_budget": f"{budget_mb} MB"},
    )


def served_s(plan: Plan, path: Path, period_s: float) -> float:
    """For the whole answer to the first request, over loopback."""
    with Archive(path) as archive:
        end = format_utc(archive.span()[1])
    watcher = PageWatcher(plan.method, plan.limits)
    with serving(Endpoint("127.0.0.1", 0), watcher, ArchiveHistory(path)) as url:
        began_s = time.perf_counter()
        with build_opener(ProxyHandler({})).open(
            f"{url}api/v1/history?period={period_s:.0f}s&end={end}"
        ) as reply:
            json.load(reply)
        return time.perf_counter() - began_s


def month(folder: Path, days: float) -> list[Check]:
    length_s, budget_mb, path = days * DAY_S, max(days * BUDGET_MB_PER_DAY, 1), folder / "month.emf"
    plan = month_plan(folder, length_s, budget_mb)
    hours: list[tuple[float, float]] = []  # peak memory and processor time, at the start of each
    disk_mb = 0.0

    def sample(item, _) -> None:
        nonlocal disk_mb
        if item.t_s >= 3600 * len(hours):
            hours.append((peak_mib(), time.process_time()))
            disk_mb = max(disk_mb, sum(file.stat().st_size for file in folder.glob("month.emf*")) / 1e6)

    with open_station(plan, path, clock_steps=[(at * length_s, step_s) for at, step_s in STEPS]) as station:
        station.run(length_s, watchers=[sample])
    first_mib, last_mib, tenth = hours[1][0], peak_mib(), max(len(hours) // 10, 1)
    early_s, late_s = hours[1 + tenth][1] - hours[1][1], hours[-1][1] - hours[-1 - tenth][1]
    history_s = served_s(plan, path, length_s)
    return [
        (
            f"memory: {first_mib:.1f} MiB after an hour, {last_mib:.1f} MiB at the end",
            last_mib < min(150, first_mib + 10),
        ),
        (f"processor time of the last tenth over the first: {late_s / early_s:.2f}", late_s < 2 * early_s),
        (f"disk: at most {disk_mb:.1f} MB of {budget_mb:g} MB", disk_mb <= budget_mb),
        *recorded(path, length_s),
        (f"history served in {history_s:.2f} s", history_s < 1),
    ]


def recorded(path: Path, length_s: float) -> list[Check]:
    with Archive(path) as archive:
        turns = [alarm.raised for alarm in archive.alarms() if alarm.kind is AlarmKind.EXCEEDANCE]
        gaps, totals = archive.all_gaps(), archive.period()
        steps = [round(e.data["step_s"], 1) for e in archive.events(1) if e.kind is EventKind.CLOCK_STEP]
    # A gap begins with the first failed visit, and ends with the first good one after a back-off.
    matched = len(gaps) == len(OUTAGES) and all(
        gap.instrument == name and abs(gap.duration_s - seconds) < 45
        for gap, (name, _, seconds) in zip(gaps, OUTAGES, strict=False)
    )
    told = ", ".join(f"{verdict} {spent_s / 3600:.2f} h" for verdict, spent_s in totals.seconds.items())
    return [
        (
            f"exceedances: {turns.count(True)} raised, {turns.count(False)} cleared",
            turns == [True, False] * 2,
        ),
        (f"gaps: {', '.join(f'{gap.instrument} {gap.duration_s:.0f} s' for gap in gaps)}", matched),
        (f"clock steps: {steps}", steps == [step_s for _, step_s in STEPS]),
        (f"{totals.summaries} summaries: {told}", abs(sum(totals.seconds.values()) - length_s) < 60),
    ]


def year(folder: Path) -> list[Check]:
    """One measured summary of 20 bands, each with a flag, stored 87 600 times over."""
    one_axis = {**ANALYZER, "antenna": {**ANALYZER["antenna"], "axes": "single"}}
    plan = simulated(
        folder, {"sources": [LTE]}, instruments={"sa": one_axis}, bands=twenty_bands(every="28 s")
    )
    with open_station(plan, path := folder / "year.emf") as station:
        station.run(1100)
    with closing(sqlite3.connect(path)) as connection:
        row = tables.SummaryRow(*connection.execute("SELECT * FROM summaries LIMIT 1 OFFSET 2").fetchone())
        connection.executescript("DELETE FROM visits; DELETE FROM summaries; VACUUM")
        starts_s = (row.start_utc_s + 360 * n for n in range(365 * 240))
        rows = (row._replace(id=n, start_utc_s=s, end_utc_s=s + 360) for n, s in enumerate(starts_s, start=1))
        connection.executemany(tables.ADD_SUMMARY, rows)
        connection.commit()
    size_mb, month_s = path.stat().st_size / 1e6, served_s(plan, path, 30 * DAY_S)
    year_s = served_s(plan, path, 365 * DAY_S)
    return [
        (f"20 bands: a year of summaries takes {size_mb:.0f} MB", size_mb <= 250),
        (
            f"20 bands: a month served in {month_s:.2f} s, the year in {year_s:.2f} s",
            month_s < 1,
        ),
    ]


def report(checks: list[Check]) -> None:
    for text, passed in checks:
        print(f"{'ok  ' if passed else 'MISS'} {text}")
    sys.exit(0 if all(passed for _, passed in checks) else 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=float, default=30.0, help="at least 0.25")
    days = parser.parse_args().days
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        report(month(Path(folder), days) + year(Path(folder)))


if __name__ == "__main__":
    main()
