"""One station's routes. The page asks for them by relative paths, so they work under any prefix."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.responses import HTMLResponse

from acquire.errors import InputError
from acquire.units import parse_duration
from acquire.web import documents
from acquire.web.assets import page
from acquire.web.feed import Feed
from acquire.web.history import Notice
from acquire.web.timeline import timeline

_LONGEST_S = 10 * 366 * 86400
_YEARS = range(1971, 3000)

Period = Annotated[str, Query(max_length=40, description="Such as `1h` or `365d`.")]
End = Annotated[datetime | None, Query(description="Now, if left out. UTC without an offset.")]


def station_router(find_feed: Callable[..., Feed], root: str = "") -> APIRouter:
    """`find_feed` is a FastAPI dependency, and may take the prefix's parameters.

    `root` leads from the page back to the app's root, such as "../../" under /stations/{id}.
    """
    router = APIRouter()
    found = Depends(find_feed)
    html = page("station.html", root)

    @router.get("/", include_in_schema=False, dependencies=[found])
    def station_page() -> HTMLResponse:
        return HTMLResponse(html)

    @router.get("/api/v1/status")
    def status(feed: Annotated[Feed, found]) -> documents.Status:
        """The verdict, sums, bands and instruments of the window that ends now."""
        return feed.status()

    @router.get("/api/v1/spectrum")
    def spectrum(feed: Annotated[Feed, found]) -> documents.Spectrum:
        """Each band's latest sweep in at most 200 slices, and the limit curve."""
        return feed.spectrum()

    @router.get("/api/v1/history", responses={400: {"model": documents.Problem}})
    def history(
        feed: Annotated[Feed, found],
        period: Period = "1h",
        end: End = None,
        steps: Annotated[int, Query(ge=1, le=5000, description="Into how many the period is cut.")] = 360,
    ) -> documents.Timeline:
        """The worst window of each sum, step by step, with the time in each verdict and the gaps."""
        return timeline(feed.history, *bounds_s(period, end, feed.now_s()), steps)

    @router.get("/api/v1/alarms")
    def alarms(
        feed: Annotated[Feed, found],
        limit: Annotated[int, Query(ge=1, le=1000, description="Of `recent`.")] = 100,
    ) -> documents.Alarms:
        """The alarms that stand, and the latest raisings and clearings."""
        return documents.Alarms(
            active=[_alarm(notice) for notice in feed.history.active_alarms()],
            recent=[_alarm(notice) for notice in feed.history.recent_alarms(limit)],
        )

    return router


def bounds_s(period: str, end: datetime | None, now_s: float) -> tuple[float, float]:
    end_s = now_s if end is None else _utc_s(end)
    return max(0.0, end_s - _period_s(period)), end_s


def _period_s(text: str) -> float:
    try:
        period_s = parse_duration(text)
    except InputError as error:
        raise HTTPException(400, f"period: {error}") from None
    if not 1 <= period_s <= _LONGEST_S:
        raise HTTPException(400, "period: give between a second and ten years, such as 24h.")
    return period_s


def _utc_s(end: datetime) -> float:
    if end.year not in _YEARS:
        raise HTTPException(400, f"end: give a time in the years {_YEARS[0]} to {_YEARS[-1]}.")
    return end.replace(tzinfo=end.tzinfo or UTC).timestamp()


def _alarm(notice: Notice) -> documents.Alarm:
    return documents.Alarm(
        time=documents.moment(notice.utc_s),
        kind=notice.kind,
        subject=notice.subject,
        raised=notice.raised,
        severity=notice.severity,
        text=notice.text,
    )
