"""A period's records as files for anyone to use. Each is whole before it is sent, so none is cut short."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic_core import from_json, to_json

from acquire.assess.result import Verdict
from acquire.errors import InputError
from acquire.export.table import Block, Table, moment
from acquire.export.writers import write_csv
from acquire.limits.model import SUM_KEYS
from acquire.network.database import Database
from acquire.station.records import verdict_of

MOST_RECORDS = 100_000  # more than a station's year, or a hundred stations' day
_PAGE = 1000

Name = Literal["summaries", "bands", "alarms"]
Row = dict[str, Any]


@dataclass(frozen=True)
class Request:
    name: Name
    start_s: float
    end_s: float
    station: str | None  # all, if None


def write_data(database: Database, request: Request, path: Path) -> None:
    """As CSV or JSON, by the path's ending. Both have the same rows."""
    table, columns, rows_of = _TABLES[request.name]
    stations = _stations(database, table, request)
    columns = ("station", "file", "id", *columns)

    def rows() -> Iterator[Row]:
        for station in stations:
            for record in _records(database, table, station, request):
                yield from ({**record, **row} for row in rows_of(record))

    if path.suffix == ".csv":
        write_csv(Table(name=request.name, columns=columns, blocks=lambda: map(Block, rows())), path)
        return
    with path.open("wb") as file:
        file.write(b'{"format":1,"rows":[')
        for place, row in enumerate(rows()):
            file.write((b",\n" if place else b"\n") + to_json({name: row.get(name) for name in columns}))
        file.write(b"\n]}\n")


def _stations(database: Database, table: str, request: Request) -> list[str]:
    known = [name for (name,) in database.run("SELECT DISTINCT station FROM marks ORDER BY station")]
    stations = [name for name in known if request.station in (None, name)]
    if request.station is not None and not stations:
        raise InputError("station: the hub has heard of no such station.")
    query = f"SELECT 1 FROM {table} WHERE station = ? AND utc_s > ? AND utc_s <= ? LIMIT {MOST_RECORDS + 1}"
    total = 0
    for station in stations:
        total += database.run(
            f"SELECT count(*) FROM ({query}) AS few", (station, request.start_s, request.end_s)
        )[0][0]
        if total > MOST_RECORDS:
            raise InputError(
                f"That is over {MOST_RECORDS:,} records. Ask for a shorter period, or one station."
            )
    return stations


def _records(database: Database, table: str, station: str, request: Request) -> Iterator[Row]:
    query = (
        f"SELECT utc_s, file, id, document, {'simulated' if table == 'summaries' else 'NULL'} FROM {table} "
        "WHERE station = ? AND (utc_s, file, id) > (?, ?, ?) AND utc_s <= ? "
        f"ORDER BY utc_s, file, id LIMIT {_PAGE}"
    )
    last: Sequence[Any] = (request.start_s, "~", 0)  # sorts after every file's id
    while page := database.run(query, (station, *last, request.end_s)):
        for _, file, _, document, simulated in page:
            yield {**from_json(document), "station": station, "file": file, "simulated": bool(simulated)}
        last = page[-1][:3]


def _period(summary: Row) -> Row:
    return {"start_utc": moment(summary["start_utc_s"]), "end_utc": moment(summary["end_utc_s"])}


def _summary(summary: Row) -> Iterator[Row]:
    yield {
        **_period(summary),
        "verdict": verdict_of(summary["seconds"]).value,
        **{f"{verdict}_s": spent_s for verdict, spent_s in summary["seconds"].items()},
        **{
            f"{key}_{end}": value
            for key, ends in summary["sums"].items()
            for end, value in (ends or {}).items()
        },
    }


def _bands(summary: Row) -> Iterator[Row]:
    period = _period(summary)
    for band in summary["bands"]:
        yield {**period, **band, "band": band["name"], "flags": "; ".join(band["flags"])}


def _alarm(alarm: Row) -> Iterator[Row]:
    yield {"time_utc": moment(alarm["utc_s"])}


_HEAD = ("start_utc", "end_utc", "simulated")
_JUDGED = (
    *("limits", "zone", "verdict"),
    *(f"{verdict}_s" for verdict in Verdict),
    *(f"{key}_{end}" for key in SUM_KEYS for end in ("low", "high")),
)
_TABLES: dict[Name, tuple[str, tuple[str, ...], Callable[[Row], Iterator[Row]]]] = {
    "summaries": ("summaries", (*_HEAD, *_JUDGED), _summary),
    "bands": ("summaries", (*_HEAD, "band", "unit", "mean", "maximum", "coverage", "flags"), _bands),
    "alarms": ("alarms", ("time_utc", "kind", "subject", "raised", "value", "text"), _alarm),
}
