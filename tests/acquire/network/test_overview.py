"""The hub's server, on databases that are filled directly."""

import csv
import io
import time
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient

from acquire.assess.result import Ends
from acquire.network import open_data
from acquire.network.app import hub_app
from acquire.network.database import Database, Location
from acquire.network.intake import take
from acquire.network.messages import Offline, decode
from acquire.web.endpoint import Endpoint
from acquire.web.server import serving_app
from tests.support import pages
from tests.support.network import batch, health, made_up, summary
from tests.support.setups import LTE, LTE_SHARE, band, planned

MARKUP = "=<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def statuses(tmp_path_factory):
    """Measured on the simulator."""

    def measured(e, seconds):
        site, sources = {"averaging": "30 s"}, [{**LTE, "e": e}]
        plan = planned(
            tmp_path_factory.mktemp("setup"), sources=sources, site=site, bands=[band(every="2 s")]
        )
        return pages.watch(plan, seconds).feed.status()

    low, high = measured("4 V/m", 45), measured("8 V/m", 45)
    return {"low": low, "high": high, "filling": measured("4 V/m", 10), "over": measured("24 V/m", 45)}


def fill(database, plan, statuses):
    now_s = time.time()
    marked_up = statuses["high"].model_copy(update={"site": MARKUP})
    messages = [
        health(statuses["low"], "a-low", latitude=45.0, longitude=15.0),
        health(marked_up, "b-high", latitude=46.0, longitude=16.0),
        health(statuses["low"], "c-earlier"),
        batch([summary(plan, 1, now_s - 600, 1.5)], "c-earlier"),
        health(statuses["filling"], "d-filling"),
        health(statuses["low"], "e-will"),
        Offline(format=1, station="e-will", connection="c1"),
        health(statuses["over"], "h-over"),
        decode("emf/a-low/health", b"?"),
    ]
    take(database, messages, now_s)
    take(database, [health(statuses["low"], "f-late"), health(statuses["over"], "g-late-over")], now_s - 271)


def client_of(database):
    return TestClient(hub_app(database.location))


def test_the_worst_come_first_and_a_silent_station_is_never_compliant(database, plan, statuses):
    fill(database, plan, statuses)
    client = client_of(database)
    overview = client.get("/api/v1/stations").json()
    rows = {row["id"]: row for row in overview["stations"]}
    assert [(name, row["state"], row["verdict"]) for name, row in rows.items()] == [
        ("g-late-over", "silent", "exceeded"),
        ("h-over", "measuring", "exceeded"),
        ("e-will", "silent", "inconclusive"),
        ("f-late", "silent", "inconclusive"),
        ("d-filling", "measuring", "inconclusive"),
        ("c-earlier", "measuring", "compliant"),
        ("b-high", "measuring", "compliant"),
        ("a-low", "measuring", "compliant"),
    ]
    assert rows["b-high"]["highest_sum"]["value"] == pytest.approx(LTE_SHARE, rel=0.1)
    assert (rows["f-late"]["highest_sum"], rows["c-earlier"]["exceeded_24h_s"]) == (None, 360)
    assert overview["set_aside"] == {"malformed": 1}
    own = client.get("/stations/f-late/api/v1/status").json()
    assert (own["state"], own["verdict"]) == ("silent", "inconclusive")
    table = list(csv.DictReader(io.StringIO(client.get("/api/v1/stations.csv").text)))
    assert [(row["id"], row["verdict"]) for row in table] == [(n, row["verdict"]) for n, row in rows.items()]
    assert table[-2]["site"] == f"'{MARKUP}"


def test_a_history_keeps_peaks_gaps_and_open_ends(database, plan, status):
    day_s = 20_000 * 86400  # 2024-10-04
    ends = {360: 0.2, 720: 1.5, 1080: 0.3, 50_000: 0.1, 50_360: 0.4}
    records = [summary(plan, n, day_s + end_s, value) for n, (end_s, value) in enumerate(ends.items(), 1)]
    records[3] = replace(records[3], sums={**records[3].sums, "thermal_e": Ends(low=0.1, high=None)})
    take(database, [health(status), batch(records), batch([summary(plan, 1, day_s + 900, 9)], "mast")], 0.0)
    history = (
        client_of(database).get("/stations/roof/api/v1/history?period=24h&end=2024-10-05&steps=2").json()
    )
    sums = [step["sums"] for step in history["steps"]]
    assert [(each["thermal_e"]["low"], each["thermal_e"]["high"]) for each in sums] == [
        (1.5, 1.5),
        (0.4, None),
    ]
    assert history["seconds"] == {"compliant": 1440, "exceeded": 360, "inconclusive": 0}
    assert history["gaps"] == [{"start": "2024-10-04T00:18:00Z", "end": "2024-10-04T13:47:20Z"}]


def test_open_data_has_each_record_once_as_csv_and_as_json(database, plan, status, monkeypatch):
    monkeypatch.setattr(open_data, "_PAGE", 2)
    *summaries, alarm = made_up(plan, 6, alarm_every=6, end_s=time.time() - 1)
    take(database, [health(status), batch(summaries), batch([alarm]), batch(summaries[:1], "mast")], 0.0)
    client = client_of(database)

    def both(name, query=""):
        rows = client.get(f"/api/v1/data/{name}.json?{query}").json()["rows"]
        table = list(csv.DictReader(io.StringIO(client.get(f"/api/v1/data/{name}.csv?{query}").text)))
        assert [(row["station"], int(row["id"])) for row in table] == [(r["station"], r["id"]) for r in rows]
        return rows, table

    rows, table = both("summaries")
    assert [(row["station"], row["id"]) for row in rows] == [("mast", 1), *(("roof", n) for n in range(1, 6))]
    assert [row["thermal_e_high"] for row in rows[1:]] == [each.sums["thermal_e"].high for each in summaries]
    assert (rows[0]["sar_high"], table[0]["sar_high"], table[0]["simulated"]) == (None, "", "true")
    assert {row["verdict"] for row in rows} == {"compliant"}
    rows, _ = both("bands", "station=roof&period=15min")
    assert [row["mean"] for row in rows] == [each.bands[0].mean for each in summaries[-2:]]
    assert [row["kind"] for row in both("alarms")[0]] == ["warning"]
    assert [each["kind"] for each in client.get("/stations/roof/api/v1/alarms").json()["recent"]] == [
        "warning"
    ]
    monkeypatch.setattr(open_data, "MOST_RECORDS", 5)
    assert "shorter period" in client.get("/api/v1/data/summaries.csv").json()["detail"]


@pytest.mark.parametrize(
    ("path", "code"),
    [
        ("/stations/nobody/", 404),
        ("/stations/%00/api/v1/status", 404),
        ("/api/v1/data/summaries.csv?station=%00'", 400),
        ("/api/v1/data/summaries.csv?period=soon", 400),
        ("/api/v1/data/marks.csv", 422),
        ("/api/v1/data/alarms.csv", 200),
        ("/openapi.json", 200),
    ],
)
def test_requests_to_an_empty_hub(location, path, code):
    assert TestClient(hub_app(location)).get(path).status_code == code


def test_without_its_database_the_overview_says_so(tmp_path):
    assert (
        TestClient(hub_app(Location(str(tmp_path / "no" / "db")))).get("/api/v1/stations").status_code == 503
    )


def test_the_page_on_a_phone(location, plan, statuses):
    with Database(location) as database:
        fill(database, plan, statuses)
    with (
        pages.chromium() as browser,
        serving_app(Endpoint("127.0.0.1", 0), hub_app(location)) as url,
        pages.opened(browser, url, pages.PHONE) as page,
    ):
        page.wait_for_selector("#map .point")
        words = ["Exceeded"] * 2 + ["Silent"] * 2 + ["Inconclusive"] + ["Compliant"] * 3
        assert page.locator(".badge").all_inner_texts() == words
        assert page.locator("#map .point").count() == 2
        assert page.get_by_text(MARKUP).count() == 2  # in the table and on the map
        assert page.evaluate("document.documentElement.scrollWidth") == pages.PHONE["viewport"]["width"]

        page.route("**/api/v1/stations", lambda route: route.abort())
        page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")
        page.wait_for_selector("#stale:visible")
        assert "Compliant" not in page.locator(".badge").all_inner_texts()

        page.locator("tr", has_text="f-late").locator(".badge").click()
        page.wait_for_selector("#stale:has-text('silent')")
        assert (page.url, page.inner_text("#verdict-word")) == (
            f"{url}stations/f-late/",
            "No current verdict",
        )

        page.unroute("**/api/v1/stations")
        page.get_by_text("All stations").click()
        page.locator("#map .point").first.tap(force=True)
        page.wait_for_url(f"{url}stations/a-low/")
