"""The apps: what every server has, and one station's."""

import functools
import gzip
import zlib
from pathlib import Path

from fastapi import Depends, FastAPI, HTTPException, Request, Response
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.security import HTTPBearer

from acquire.errors import EmfError
from acquire.version import VERSION
from acquire.web import documents
from acquire.web.api import station_router
from acquire.web.assets import MEDIA_TYPES, static_files
from acquire.web.feed import Feed
from acquire.web.metrics import CONTENT_TYPE, metrics

_DESCRIPTION = (
    "Read-only. A null is unknown, never zero. Times are UTC. A server that has a token asks for it on "
    "every route, as a bearer token or as the password with any user name."
)


def new_app(title: str) -> FastAPI:
    """With /openapi.json and /static/. FastAPI's documentation pages would load from the internet."""
    app = FastAPI(
        title=title,
        version=VERSION,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(HTTPBearer(auto_error=False))],  # only describes the token; `Guard` checks it
        responses={401: {"model": documents.Problem, "description": "The token is missing or wrong."}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(GZipMiddleware, compresslevel=3)
    files = static_files()

    @app.exception_handler(EmfError)
    def unavailable(_: Request, error: EmfError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 503)

    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str, request: Request) -> Response:
        if name not in files:
            raise HTTPException(404)
        packed, tag = _packed(files[name])
        headers, media_type = {"ETag": tag, "Cache-Control": "no-cache"}, MEDIA_TYPES[files[name].suffix]
        if request.headers.get("if-none-match") == tag:
            return Response(None, 304, headers)
        if "gzip" in request.headers.get("accept-encoding", ""):
            return Response(packed, 200, {**headers, "Content-Encoding": "gzip"}, media_type)
        return Response(gzip.decompress(packed), 200, headers, media_type)

    return app


def station_app(feed: Feed) -> FastAPI:
    app = new_app("emfacquire")
    app.include_router(station_router(lambda: feed))

    @app.get("/health", responses={503: {"model": documents.Health, "description": "It does not."}})
    def health(response: Response) -> documents.Health:
        """200 while every instrument delivers readings, whatever the verdict."""
        status = feed.status()
        lost = [each.name for each in status.instruments if each.link == "lost"]
        if lost or status.state != "measuring":
            response.status_code = 503
        return documents.Health(state=status.state, reading_age_s=status.reading_age_s, lost=lost)

    @app.get("/metrics", response_class=PlainTextResponse)
    def prometheus_metrics() -> Response:
        """In Prometheus' text format. What is unknown or stale has no sample."""
        try:
            active = feed.history.active_alarms()
        except EmfError:  # a file that cannot be read must not take the other metrics with it
            active = None
        return Response(metrics(feed.status(), active), media_type=CONTENT_TYPE)

    return app


@functools.cache
def _packed(path: Path) -> tuple[bytes, str]:
    """Once, since Plotly's 5 MB would keep a small computer busy on every visit."""
    content = path.read_bytes()
    return gzip.compress(content, 6), f'W/"{zlib.crc32(content):08x}"'
