import signal
import subprocess
import sys
import threading
from itertools import pairwise, takewhile

import pytest

from acquire.measure.bench import Bench
from acquire.measure.clock import VirtualTime
from acquire.measure.run import run_to_file
from acquire.measure.scheduler import next_due_s
from acquire.records import Event, EventKind, Visit
from acquire.store.reader import StoredRun
from tests.support.setups import LTE, LTE_SHARE, analyzer, band, planned, probe, switch, write_setup

# 8 V/m behind 49.7 dB/m is -18.6 dBm at the input; this is 20 dB more, and overloads with 0 or 10 dB.
STRONG = {**LTE, "e": "80 V/m"}


def items(plan, seconds, timebase=None):
    with Bench(plan, timebase) as bench, bench.stream(threading.Event()) as stream:
        return list(takewhile(lambda item: item.t_s <= seconds, stream))


def visits(found, name):
    return [item for item in found if isinstance(item, Visit) and item.band == name]


def events(found, kind):
    return [item for item in found if isinstance(item, Event) and item.kind is kind]


def test_a_slot_keeps_to_its_grid_and_a_missed_one_is_dropped():
    assert next_due_s(due_s=10, began_s=10.4, ended_s=11, every_s=5) == 15
    assert next_due_s(due_s=10, began_s=47, ended_s=48, every_s=5) == 52
    assert next_due_s(due_s=10, began_s=10, ended_s=11, every_s=None) == 11


def test_every_is_honoured_while_other_bands_fill_the_time(tmp_path):
    bands = [band("slow", every="10 s"), band("free", "87.5 MHz", "108 MHz", sweep_time="0.5 s")]
    found = items(planned(tmp_path, bands=bands), 60)
    assert [visit.t_s for visit in visits(found, "slow")] == pytest.approx([0, 10, 20, 30, 40, 50], abs=0.7)
    assert len(visits(found, "free")) > 110


def test_instruments_run_at_once_and_axes_are_stepped(tmp_path):
    instruments = {"sa": analyzer(axes="switched", switch="switch"), "switch": switch(), "b": analyzer(11)}
    bands = [band("a", sweep_time="1 s"), band("b", instrument="b", sweep_time="1 s")]
    found = items(planned(tmp_path, instruments=instruments, bands=bands), 31)
    assert (len(visits(found, "a")), len(visits(found, "b"))) == (10, 30)
    assert [sweep.axis for sweep in visits(found, "a")[0].sweeps] == ["x", "y", "z"]
    assert all(before.t_s <= after.t_s for before, after in pairwise(found))


def test_an_outage_is_a_gap_with_no_pile_up_and_the_other_instrument_goes_on(emf, tmp_path):
    setup = write_setup(
        tmp_path,
        instruments={"sa": analyzer(), "probe": probe()},
        bands=[band(every="5 s"), band("All", "10 MHz", "6 GHz", "probe", every="5 s")],
        faults=[{"instrument": "sa", "kind": "outage", "at": "2 min", "duration": "90 s"}],
    )
    run = emf("run", setup, "--duration", "6min", "--out", "run.emf", "--json")
    assert (run.code, run.json["verdict"]) == (4, "inconclusive")
    assert any(note.startswith("sa gave no reading for 1 min") for note in run.json["notes"])
    (gap,) = emf("inspect", "run.emf", "--json").json["gaps"]
    assert gap["instrument"] == "sa" and 90 <= gap["duration_s"] <= 90 + 16
    with StoredRun(tmp_path / "run.emf") as stored:
        found = list(stored.visits(1))
    assert len(visits(found, "All")) >= 72
    assert min(after.t_s - before.t_s for before, after in pairwise(visits(found, "900"))) > 4.5
    assert emf("assess", "run.emf", "--json").json == run.json


def test_another_serial_number_at_the_address_is_not_measured(tmp_path):
    faults = [{"instrument": "sa", "kind": "other-serial", "at": "20 s"}]
    found = items(planned(tmp_path, faults=faults), 120)
    assert visits(found, "900")[-1].t_s < 21
    assert (len(events(found, EventKind.LOST)), events(found, EventKind.RECOVERED)) == (1, [])


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"kind": "outage", "duration": "1 h"}, "sa: "),
        ({"kind": "other-instrument"}, "check the address and the driver"),
        ({"kind": "short", "duration": "1 h"}, "band '900'"),
    ],
)
def test_an_instrument_that_never_gives_a_reading_is_a_failure(emf, tmp_path, fault, cause):
    run = emf(
        "run", write_setup(tmp_path, faults=[{"instrument": "sa", **fault}]), "--out", "run.emf", "--json"
    )
    assert (run.code, run.out) == (1, "")
    assert cause in run.err.splitlines()[-1]
    assert not list(tmp_path.glob("run.emf*"))


@pytest.mark.parametrize("driver", ["rs-fsw", "rigol-dsa800"])  # with an overload flag, and without
def test_an_overload_is_measured_again_with_more_attenuation(emf, tmp_path, driver):
    instruments = {"sa": analyzer(driver=driver, attenuation="0 dB")}
    setup = write_setup(tmp_path, sources=[STRONG], instruments=instruments, site={"zone": "occupational"})
    run = emf("run", setup, "--duration", "6min", "--json")
    assert (run.code, run.json["bands"][0]["value"]) == (0, pytest.approx(80, rel=0.012))
    assert "above the plan" in run.err


def test_an_overload_that_has_passed_by_the_repeat_stays_unresolved(emf, tmp_path):
    flash = {**STRONG, "bursts": [{"at": "59.9 s", "duration": "0.2 s"}]}
    setup = write_setup(tmp_path, sources=[LTE, flash], instruments={"sa": analyzer(attenuation="0 dB")})
    run = emf("run", setup, "--duration", "6min", "--json")
    assert (run.code, run.json["bands"][0]["flags"]) == (4, ["overload"])
    assert run.json["sums"]["thermal_e"] > 1.05 * LTE_SHARE  # it stayed in the average


def test_compression_from_outside_the_band_is_noticed_at_once(emf, tmp_path):
    blocker = {"frequency": "100 MHz", "e": "100 V/m", "bursts": [{"at": "62 s", "duration": "1 h"}]}
    setup = write_setup(tmp_path, sources=[LTE, blocker], instruments={"sa": analyzer(driver="rigol-dsa800")})
    run = emf("run", setup, "--duration", "6min", "--json")
    assert (run.code, run.json["bands"][0]["value"]) == (0, pytest.approx(8, rel=0.012))


def test_an_overload_counts_even_if_a_fault_breaks_its_visit_off(emf, tmp_path):
    blocker = {"frequency": "100 MHz", "e": "300 V/m", "bursts": [{"at": "59.9 s", "duration": "0.2 s"}]}
    faults = [{"instrument": "sa", "kind": "close", "at": "60.15 s"}]
    run = emf(
        "run", write_setup(tmp_path, sources=[LTE, blocker], faults=faults), "--duration", "6min", "--json"
    )
    assert run.code == 4
    assert run.json["bands"][0]["flags"] == ["overload", "broken off by a fault"]


def test_the_attenuation_eases_back_once_the_field_has_gone(tmp_path):
    early = {**STRONG, "bursts": [{"at": "0 s", "duration": "1 min"}]}
    plan = planned(tmp_path, sources=[LTE, early], bands=[band(every="30 s")])
    found = items(plan, 2 * 3600)
    raised = [event.data["raised_db"] for event in events(found, EventKind.ATTENUATION)]
    assert raised[0] >= 10 and raised[-1] == 0
    assert not any(sweep.overloaded for visit in visits(found, "900")[1:] for sweep in visit.sweeps)


@pytest.mark.parametrize("kind", ["nan", "all-nan", "sentinel"])
def test_a_point_with_no_value_keeps_the_run_from_complying(emf, tmp_path, kind):
    setup = write_setup(tmp_path, faults=[{"instrument": "sa", "kind": kind, "at": "1 min"}])
    run = emf("run", setup, "--duration", "6min", "--json")
    assert run.code == 4
    assert run.json["bands"][0]["value"] == pytest.approx(8, rel=0.02)


def test_a_clock_step_is_recorded_and_changes_no_average(tmp_path):
    plan, sums = planned(tmp_path), []
    for name, steps in (("steady", ()), ("stepped", ((100, -3600), (200, 3600)))):
        with Bench(plan, VirtualTime(steps=steps)) as bench:
            sums.append(run_to_file(bench, tmp_path / name, 360).measured.sums["thermal_e"])
    assert sums[0] == sums[1]
    with StoredRun(tmp_path / "stepped") as stored:
        found = events(list(stored.events(1)), EventKind.CLOCK_STEP)
    assert [event.data["step_s"] for event in found] == pytest.approx([-3600, 3600])


def test_a_failing_watcher_does_not_stop_measuring(tmp_path):
    with Bench(planned(tmp_path)) as bench:
        outcome = run_to_file(bench, tmp_path / "run.emf", 360, watchers=[lambda *_: 1 / 0])
    assert outcome.measured.verdict == "compliant"


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_ends_with_a_verdict_and_a_whole_file(emf, tmp_path):
    setup = write_setup(tmp_path, bands=[band(sweep_time="10 ms")], site={"averaging": "1 s"})
    command = [sys.executable, "-m", "acquire", "run", setup, "--real-time", "--out", "run.emf", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "thermal_e" in line)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=30)
    assert process.returncode in (0, 4) and "Traceback" not in err
    assert emf("assess", "run.emf", "--json").out == out
    assert emf("inspect", "run.emf", "--json").json["ended"] == "interrupted"
