"""A measured run behind a page, and a browser to look at it."""

import shutil
import threading
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

from acquire.assess.result import Ends, Verdict
from acquire.evaluation import Evaluation
from acquire.measure.bench import Bench
from acquire.measure.clock import VirtualClock, VirtualTime
from acquire.web.history import Span
from acquire.web.live import LiveFeed
from acquire.web.memory import MemoryHistory
from acquire.web.watcher import PageWatcher

START_S = 1_800_000_000.0  # 2027-01-15 08:00 UTC
DESKTOP = {"viewport": {"width": 1366, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
_QUIET = "gpu", "quic", "background-networking", "component-update", "sync"


@dataclass
class Watched:
    watcher: PageWatcher
    history: MemoryHistory
    clock: VirtualClock  # the watcher's real time; it stands still after the run

    @property
    def feed(self):
        return LiveFeed(self.watcher, self.history)


def watch(plan, seconds, history=None):
    clock, evaluation = VirtualClock(), Evaluation(plan.method, plan.limits)
    watcher = PageWatcher(plan.method, plan.limits, every_s=4, clock=clock.monotonic)
    history = history or MemoryHistory()
    with Bench(plan, VirtualTime(utc_s=START_S)) as bench, bench.stream(threading.Event()) as items:
        for item in items:
            if item.t_s > seconds:
                break
            clock.sleep(item.t_s - clock.monotonic())
            evaluation.add(item)
            watcher(item, evaluation)
            history(item, evaluation)
    return Watched(watcher, history, clock)


def span(start_s, end_s, thermal_e=0.2, *, bounded=True, measured=True):
    verdict = Verdict.EXCEEDED if thermal_e > 1 else Verdict.COMPLIANT if bounded else Verdict.INCONCLUSIVE
    return Span(
        start_s=start_s,
        end_s=end_s,
        sums={"thermal_e": Ends(low=thermal_e, high=thermal_e if bounded else None)},
        seconds={verdict: end_s - start_s},
        measured=measured,
    )


class ListedHistory(MemoryHistory):
    def __init__(self, spans):
        super().__init__()
        self.listed = spans

    def spans(self, start_s, end_s, step_s):
        return self.listed


@contextmanager
def chromium():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET)]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@contextmanager
def opened(browser, url, device, **options):
    """Fails on a script error, a breach of the content policy, or a request to another server."""
    page, faults = browser.new_page(**device, **options), []
    origin = "/".join(url.split("/")[:3])
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    page.on("request", lambda request: request.url.startswith(origin) or faults.append(request.url))
    page.goto(url)
    yield page
    page.close()
    assert not faults
