"""A hub's database as the source of a station's page. Each question has a connection of its own."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pydantic_core import from_json

from acquire.assess.result import Ends, Verdict
from acquire.limits.model import SUM_KEYS
from acquire.network.database import Database, Location
from acquire.network.stations import Heard
from acquire.setup.station import LONGEST_INTERVAL_S
from acquire.station.records import Alarm
from acquire.web.archive import notice_of
from acquire.web.documents import Spectrum, Status
from acquire.web.history import GAPS_PER_STEP, Notice, Span

# One window without an upper end leaves none for the span.
_ENDS = "max({0}_low), CASE WHEN count({0}_high) = count({0}_low) THEN max({0}_high) END"
_SPANS = f"""
    SELECT min(start_utc_s), max(utc_s), measured, {", ".join(f"sum({verdict}_s)" for verdict in Verdict)},
        {", ".join(map(_ENDS.format, SUM_KEYS))}
    FROM summaries WHERE station = ? AND utc_s > ? AND utc_s < ? AND start_utc_s < ?
    GROUP BY floor(start_utc_s / ?), measured ORDER BY 1"""


@dataclass(frozen=True)
class HubFeed:
    """Both the feed and its history."""

    location: Location
    heard: Heard

    @property
    def history(self) -> "HubFeed":
        return self

    def now_s(self) -> float:
        return time.time()

    def status(self) -> Status:
        return self.heard.status(self.now_s())

    def spectrum(self) -> Spectrum:
        """Sweeps stay at the station."""
        return Spectrum(state=self.status().state, panels=[])

    def spans(self, start_s: float, end_s: float, step_s: float) -> Sequence[Span]:
        rows = self._rows(_SPANS, start_s, end_s + 2 * LONGEST_INTERVAL_S, end_s, step_s / GAPS_PER_STEP)
        return [_span(*row) for row in rows]

    def active_alarms(self) -> Sequence[Notice]:
        return [notice_of(alarm) for alarm in self.heard.health.active_alarms]

    def recent_alarms(self, most: int) -> Sequence[Notice]:
        query = (
            "SELECT document FROM alarms WHERE station = ? ORDER BY utc_s DESC, file DESC, id DESC LIMIT ?"
        )
        return [notice_of(Alarm.from_json(from_json(text))) for (text,) in self._rows(query, most)]

    def _rows(self, query: str, *parameters: float) -> list[Any]:
        with Database(self.location) as database:
            return database.run(query, (self.heard.health.station, *parameters))


def _span(start_s: float, end_s: float, measured: bool, *numbers: Any) -> Span:
    seconds, ends = numbers[: len(Verdict)], numbers[len(Verdict) :]
    return Span(
        start_s=start_s,
        end_s=end_s,
        sums={
            key: Ends(low=low, high=high)
            for key, low, high in zip(SUM_KEYS, ends[::2], ends[1::2], strict=True)
            if low is not None
        },
        seconds=dict(zip(Verdict, seconds, strict=True)),
        measured=bool(measured),
    )
