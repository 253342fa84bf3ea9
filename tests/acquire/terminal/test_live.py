import io

from rich.console import Console

from acquire.measure.bench import Bench
from acquire.measure.run import run_to_file
from acquire.terminal import live
from tests.support.setups import LTE, analyzer, band, planned


def watched(tmp_path, *, terminal):
    """24 V/m at 950 MHz is twice the limit in power, so half a window of it exceeds."""
    plan = planned(
        tmp_path,
        sources=[{**LTE, "e": "24 V/m"}],
        instruments={"sa": analyzer(attenuation="20 dB")},
        bands=[band("[bold]900", every="10 s")],
    )
    console = Console(file=io.StringIO(), force_terminal=terminal, color_system=None, width=100, _environ={})
    with Bench(plan) as bench, live.LiveView(console, "Roof", 240) as view:
        run_to_file(bench, tmp_path / "run.emf", 240, watchers=[view])
    return console.file.getvalue()


def test_a_terminal_shows_progress_shares_sums_and_the_time_left(tmp_path, monkeypatch):
    for name in ("_SHORTEST_PAUSE_S", "_LONGEST_PAUSE_S", "_GIVE_WAY_S"):
        monkeypatch.setattr(live, name, 0.0)
    shown = watched(tmp_path, terminal=True)
    for expected in (
        "25% 1 min 30 s of 4 min",
        "[bold]900",
        "24 V/m",
        "2.00",
        "exceeded in 2 min",
        "EXCEEDED",
    ):
        assert expected in shown


def test_a_pipe_gets_plain_lines(tmp_path):
    lines = watched(tmp_path, terminal=False).splitlines()
    assert all(line.isprintable() for line in lines)
    assert 7 <= sum("window" in line and "thermal_e 2.0" in line for line in lines) <= 9
    assert sum(line.startswith("EXCEEDED") for line in lines) == 1
