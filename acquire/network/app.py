"""The hub's server: the overview, open data, and under /stations/<id>/ each station's own page and API."""

import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

from fastapi import FastAPI, HTTPException, Query
from fastapi.responses import FileResponse, HTMLResponse, Response
from starlette.background import BackgroundTask

from acquire.errors import InputError
from acquire.export.table import Block, Table
from acquire.export.writers import write_csv
from acquire.network import open_data
from acquire.network.database import Database, Location
from acquire.network.feed import HubFeed
from acquire.network.messages import STATION_ID
from acquire.network.stations import Overview, Station, last_heard, overview
from acquire.web import documents
from acquire.web.api import End, Period, bounds_s, station_router
from acquire.web.app import new_app
from acquire.web.assets import page

_MEDIA_TYPES = {"csv": "text/csv; charset=utf-8", "json": "application/json"}
_SUM_COLUMNS = tuple(f"highest_sum_{name}" for name in ("key", "of", "low", "high"))


def hub_app(location: Location) -> FastAPI:
    app = new_app("emfacquire hub")
    html = page("overview.html")

    def find_feed(station: str) -> HubFeed:
        with Database(location) as database:
            if not STATION_ID.fullmatch(station) or not (found := last_heard(database, station)):
                raise HTTPException(404, "The hub has heard of no such station.")
        return HubFeed(location, found[0])

    app.include_router(station_router(find_feed, "../../"), prefix="/stations/{station}")

    @app.get("/", include_in_schema=False)
    def overview_page() -> HTMLResponse:
        return HTMLResponse(html)

    @app.get("/api/v1/stations")
    def stations() -> Overview:
        """Every station that has been heard, the worst first."""
        with Database(location) as database:
            return overview(database, time.time())

    @app.get("/api/v1/stations.csv", response_class=FileResponse)
    def stations_csv() -> Response:
        """The same, as a table."""
        blocks = [_block(station) for station in stations().stations]
        columns = (*(name for name in Station.model_fields if name != "highest_sum"), *_SUM_COLUMNS)
        table = Table(name="stations", columns=columns, blocks=lambda: iter(blocks))
        return _download("stations.csv", lambda path: write_csv(table, path))

    @app.get(
        "/api/v1/data/{name}.{ending}",
        response_class=FileResponse,
        responses={400: {"model": documents.Problem}},
    )
    def data(
        name: open_data.Name,
        ending: Literal["csv", "json"],
        period: Period = "24h",
        end: End = None,
        station: Annotated[str | None, Query(max_length=64, description="All, if left out.")] = None,
    ) -> Response:
        """A period's alarms, or the summaries that end in it: a row for each, or for each of its bands."""
        request = open_data.Request(name, *bounds_s(period, end, time.time()), station)
        with Database(location) as database:
            try:
                return _download(
                    f"{name}.{ending}", lambda path: open_data.write_data(database, request, path)
                )
            except InputError as error:
                raise HTTPException(400, str(error)) from None

    return app


def _block(station: Station) -> Block:
    highest = {f"highest_sum_{name}": value for name, value in station.highest_sum or ()}
    return Block({**dict(station), **highest, "active_alarms": "; ".join(station.active_alarms)})


def _download(name: str, write: Callable[[Path], object]) -> Response:
    with ExitStack() as stack:
        path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="emf-data-"))) / name
        write(path)
        after = BackgroundTask(stack.pop_all().close)
    return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix[1:]], filename=name, background=after)
