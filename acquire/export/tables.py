"""Which tables a file has."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from acquire.errors import InputError
from acquire.export import readings, results
from acquire.export.table import Block, Selection, Table
from acquire.setup.types import suggestion
from acquire.store.reader import StoredRun
from acquire.survey.results import assess_survey
from acquire.survey.store import read_outline
from acquire.units import quoted

Maker = Callable[[Path, Selection], Iterator[Block]]

_READINGS: dict[str, tuple[tuple[str, ...], Maker]] = {
    "sweeps": (readings.SWEEP_COLUMNS, readings.sweep_blocks),
    "readings": (readings.READING_COLUMNS, readings.reading_blocks),
    "raw": (readings.RAW_COLUMNS, readings.raw_blocks),
}
_TABLES: dict[str, dict[str, tuple[tuple[str, ...], Maker]]] = {
    "run": {
        **_READINGS,
        "summaries": (results.RUN_SUMMARY_COLUMNS, results.run_summary),
        "points": (results.RUN_SITE_COLUMNS, results.run_site),
    },
    "survey": {
        "summaries": (
            results.SURVEY_SUMMARY_COLUMNS,
            lambda path, selection: results.survey_summaries(assess_survey(path), selection),
        ),
        "points": (
            results.POINT_COLUMNS,
            lambda path, selection: results.survey_points(assess_survey(path), selection),
        ),
        **{name: ((*readings.SURVEY_COLUMNS, *columns), make) for name, (columns, make) in _READINGS.items()},
    },
    "station": {
        "summaries": (results.STATION_SUMMARY_COLUMNS, results.station_summaries),
        "alarms": (results.ALARM_COLUMNS, results.station_alarms),
        "points": (results.STATION_SITE_COLUMNS, results.station_site),
        **_READINGS,
    },
}


def open_table(path: Path, name: str | None, selection: Selection) -> Table:
    """With no name: the sweeps of a run, and the summaries of a survey or a station."""
    with StoredRun(path) as stored:
        kind = stored.kind
        points = [point.name for point in read_outline(stored).points] if kind == "survey" else []
    if kind not in _TABLES:
        raise InputError(f"{path} holds a {kind}, which this emfacquire cannot export.")
    name = next(iter(_TABLES[kind])) if name is None else name.strip().lower()
    if name not in _TABLES[kind]:
        raise InputError(f"A {kind} has no table {quoted(name)}. It has: {', '.join(_TABLES[kind])}.")
    columns, make = _TABLES[kind][name]
    if selection.point is not None and selection.point not in points:
        raise InputError(
            f"{path} has no point {quoted(selection.point)}. {suggestion(selection.point, points)}"
        )
    if kind == "survey" and name == "points" and selection.has_period:
        raise InputError("A survey's points are judged on all their heights. Leave the period out.")
    if selection.bands:
        _check_bands(path, name, columns, selection)
    return Table(name=name, columns=columns, blocks=partial(make, path, selection))


def _check_bands(path: Path, name: str, columns: tuple[str, ...], selection: Selection) -> None:
    if "band" not in columns:
        raise InputError(f"The table {name} is not by band. Leave the band out.")
    known = readings.band_names(path)
    for band in selection.bands:
        if band not in known:
            raise InputError(f"{path} has no band {quoted(band)}. {suggestion(band, known)}")
