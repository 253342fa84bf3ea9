import re
from contextlib import ExitStack

import pytest

from acquire.web.api import station_router
from acquire.web.app import new_app
from acquire.web.endpoint import Endpoint
from acquire.web.server import serving, serving_app
from tests.support.pages import DESKTOP, PHONE, START_S, ListedHistory, chromium, opened, span

LOOPBACK = Endpoint("127.0.0.1", 0)
MARKUP = '<img src=x onerror="x()"><a href="/a">b</a> &lt; %{x}'
DAY_S = 86400


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def wait_for_verdict(page, verdict):
    # As on coming back to the tab, so that the test does not wait for the next poll.
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
    page.wait_for_selector(f"#verdict[data-verdict={verdict}]")


def is_green(page):
    colour = page.evaluate("getComputedStyle(document.getElementById('verdict')).backgroundColor")
    red, green, blue = map(int, re.findall(r"\d+", colour))
    return green > 1.3 * max(red, blue)


def test_compliant_until_measuring_stalls_or_the_server_goes(browser, watched):
    run = watched(name=MARKUP, site=MARKUP)
    fresh = run.watcher.clock
    server = ExitStack()
    url = server.enter_context(serving(LOOPBACK, run.watcher, run.history))
    with server, opened(browser, url, DESKTOP) as page:
        wait_for_verdict(page, "compliant")
        assert is_green(page)
        assert page.is_visible("#simulated")
        assert not page.is_visible("#stale")
        assert re.search(r"2[12]\.\d % of the limit, in power", page.inner_text("#sums"))  # (8 / 16.95)²
        assert re.search(r"4[67]\.\d % of field", page.inner_text("#bands"))

        page.wait_for_selector("#spectrum-plot .point", state="attached")
        page.evaluate("Plotly.Fx.hover('spectrum-plot', [{curveNumber: 1, pointNumber: 1}])")
        assert MARKUP in page.text_content("#spectrum-plot .hovertext")
        assert page.inner_text("h1") == MARKUP
        assert MARKUP in page.inner_text("#band-table")
        assert page.locator("img, main a").count() == 0

        run.watcher.clock = lambda: fresh() + 60
        wait_for_verdict(page, "unknown")
        assert "Measuring has stalled" in page.inner_text("#stale")
        assert not is_green(page)

        run.watcher.clock = fresh
        wait_for_verdict(page, "compliant")
        server.close()
        wait_for_verdict(page, "unknown")
        assert "No answer from the server" in page.inner_text("#stale")
        assert not is_green(page)
        assert "Compliant" not in page.title()


def test_an_exceedance_and_a_year_with_gaps_on_a_phone_under_a_prefix_with_a_token(browser, watched):
    days = [day for day in range(-365, 0) if not (-200 <= day < -170 or -50 <= day < -45)]
    spans = [
        span(START_S + day * DAY_S, START_S + (day + 1) * DAY_S, 1.4 if day == -99 else 0.2) for day in days
    ]
    feed = watched(e="20 V/m", history=ListedHistory(spans)).feed
    app = new_app("Many stations")
    app.include_router(
        station_router(lambda station: {"roof": feed}[station], "../../"), prefix="/stations/{station}"
    )
    login = {"username": "", "password": "0123456789abcdef"}
    with (
        serving_app(Endpoint("127.0.0.1", 0, login["password"]), app) as url,
        opened(browser, f"{url}stations/roof/", PHONE, http_credentials=login) as page,
    ):
        wait_for_verdict(page, "exceeded")
        page.wait_for_selector("#alarm-list > *")  # they are fetched after the verdict
        assert "Active" in page.inner_text("#alarms")
        page.tap("text=Year")
        page.wait_for_selector("#history-times >> text=Exceeded 1 d")
        assert "Not recorded 35 d" in page.inner_text("#history-times")
        assert page.locator("#history-plot .scatterlayer .js-line").count() == 3  # broken at both gaps
        too_wide = "[document.documentElement, ...document.querySelectorAll('.scroll')]"
        assert page.evaluate(f"{too_wide}.filter((each) => each.scrollWidth > each.clientWidth).length") == 0

        wording = """async () => {
            const { interval, percent } = await import("/static/format.js");
            return [interval({low: 1.0004, high: 1.0004}), percent(0.99996), interval({low: 0, high: null})];
        }"""
        assert page.evaluate(wording) == ["1.0004", "99.996 %", "unknown"]
