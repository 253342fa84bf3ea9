"""What a hub knows of its stations now. Only a station that is heard can be compliant."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from acquire.assess.result import Of, Verdict
from acquire.network.database import Database
from acquire.network.messages import Health
from acquire.units import format_duration
from acquire.web import documents
from acquire.web.documents import Document, Interval, Status, moment

_RECENT_S = 86400.0
_LATE_S = 30.0  # allowed on top of one lost health message


class HighestSum(Interval):
    key: str
    of: Of


class Station(Document):
    id: str
    site: str
    latitude: float | None
    longitude: float | None
    simulated: bool
    limits: str
    zone: str
    state: documents.State
    heard: datetime
    """When its health last arrived, by the hub's clock."""
    verdict: Verdict
    """Never `compliant` unless `state` is `measuring`. A silent station's `exceeded` is the last known."""
    highest_sum: HighestSum | None
    """Null while it is not measuring, unless it has exceeded."""
    exceeded_24h_s: float
    """In the summaries that have arrived for the last 24 hours."""
    active_alarms: list[str]
    """Their kinds, as last heard."""


class Overview(Document):
    format: Literal[1] = 1
    time: datetime
    stations: list[Station]
    """The worst first: exceeded, silent, inconclusive, exceeded in the last 24 hours, compliant."""
    set_aside: dict[str, int]
    """Messages that were not stored, by reason, since the database was made."""


@dataclass(frozen=True)
class Heard:
    health: Health
    utc_s: float
    offline: bool  # its last will has come

    def status(self, now_s: float) -> Status:
        status, age_s = self.health.status, now_s - self.utc_s
        # Far in the future is no fresher than far in the past: a hub's clock has been set back.
        if self.offline or not -_LATE_S <= age_s <= 2 * self.health.every_s + _LATE_S:
            reason = f"The station is silent: the hub last heard it {format_duration(round(abs(age_s)))} ago."
            status = status.model_copy(update={"state": "silent", "reasons": [reason]})
        doubted = status.state != "measuring" and status.verdict is Verdict.COMPLIANT

        def aged(seconds: float | None) -> dict[str, float | None]:
            return {"reading_age_s": None if seconds is None else round(seconds + max(age_s, 0.0), 3)}

        instruments = [each.model_copy(update=aged(each.reading_age_s)) for each in status.instruments]
        verdict = Verdict.INCONCLUSIVE if doubted else status.verdict
        return status.model_copy(
            update={"verdict": verdict, "instruments": instruments, **aged(status.reading_age_s)}
        )


def last_heard(database: Database, station: str | None = None) -> list[Heard]:
    query = (
        "SELECT health, heard_utc_s, connection = closed_connection FROM stations WHERE health IS NOT NULL"
    )
    rows = database.run(query) if station is None else database.run(f"{query} AND station = ?", (station,))
    return [Heard(Health.model_validate_json(text), utc_s, bool(offline)) for text, utc_s, offline in rows]


def overview(database: Database, now_s: float) -> Overview:
    exceeded_s = dict(
        database.run(
            "SELECT station, sum(exceeded_s) FROM summaries "
            "WHERE exceeded_s > 0 AND utc_s > ? GROUP BY station",
            (now_s - _RECENT_S,),
        )
    )
    stations = [_row(each, now_s, exceeded_s.get(each.health.station, 0.0)) for each in last_heard(database)]
    return Overview(
        time=moment(now_s),
        stations=sorted(stations, key=_worst_first),
        set_aside=dict(database.run("SELECT reason, messages FROM set_aside_counts ORDER BY reason")),
    )


def _row(heard: Heard, now_s: float, exceeded_s: float) -> Station:
    health, status = heard.health, heard.status(now_s)
    sums = [
        HighestSum(key=key, of=total.of, low=total.low, high=total.high, value=total.value)
        for key, total in status.sums.items()
        if total and total.value is not None
    ]
    tells = status.state == "measuring" or status.verdict is Verdict.EXCEEDED
    return Station(
        id=health.station,
        site=status.site,
        latitude=health.latitude,
        longitude=health.longitude,
        simulated=status.simulated,
        limits=status.limits,
        zone=status.zone,
        state=status.state,
        heard=moment(heard.utc_s),
        verdict=status.verdict,
        highest_sum=max(sums, key=_value, default=None) if tells else None,
        exceeded_24h_s=round(exceeded_s, 3),
        active_alarms=list(dict.fromkeys(alarm.kind.value for alarm in health.active_alarms)),
    )


def _value(total: HighestSum | None) -> float:
    return (total.value if total else None) or 0.0


def _worst_first(station: Station) -> tuple[list[bool], float, str]:
    signs = (
        station.verdict is Verdict.EXCEEDED,
        station.verdict is Verdict.INCONCLUSIVE and station.state == "silent",
        station.verdict is Verdict.INCONCLUSIVE,
        station.exceeded_24h_s > 0,
    )
    return [not sign for sign in signs], -_value(station.highest_sum), station.id
