"""Timed rows of any format, put in order and handed on as a recording."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from acquire.errors import InputError
from acquire.fields import EXACT, Band, BandKind, Bound, Pulse, Reading, Recording, Series
from acquire.files.base import Description
from acquire.files.batches import Ints, groups
from acquire.files.times import Clock, format_time
from acquire.quantities import Floats
from acquire.units import format_duration

# Up to here a file is held in memory, where it can be sorted. A longer one is read twice.
HELD_ROWS = 2_000_000
MOST_ROWS = 500_000_000
MOST_BANDS = 100_000
_PIECE_ROWS = 100_000
_SLOW_INTERVAL_S = 30.0  # fewer than 12 readings in six minutes

Flags = np.ndarray[tuple[int, ...], np.dtype[np.bool_]]
ROW = np.dtype([("t_s", "f8"), ("value", "f8"), ("duty", "f8"), ("channel", "i8"), ("line", "i8")])
Rows = np.ndarray[tuple[int, ...], np.dtype[np.void]]


@dataclass(frozen=True)
class Channel:
    band: Band
    bound: Bound = EXACT
    floor: float = 0.0
    ceiling: float = np.inf  # the top of the probe's range


@dataclass(frozen=True, kw_only=True)
class Log:
    path: Path
    channels: Sequence[Channel]  # may grow during the first pass
    clock: Callable[[], Clock]
    rows: Callable[[Clock], Iterator[Rows]]
    # Rows of one channel at one time are several sources; otherwise the logger is quicker than its clock.
    simultaneous: bool = False


@dataclass
class _Tally:
    """One source's readings."""

    count: int = 0
    missing: int = 0
    times: int = 0  # distinct ones
    last_s: float = np.nan
    steps_s: list[float] = field(default_factory=list)  # the first few thousand

    @property
    def step_s(self) -> float:
        # Never None, which would declare a lone reading an average.
        return float(np.median(self.steps_s)) if self.steps_s else 1.0


def timed_rows(
    t_s: Floats, values: Floats, lines: Ints, channels: Ints | int = 0, duty: Floats | float = np.nan
) -> Rows:
    rows = np.empty(len(t_s), ROW)
    rows["t_s"], rows["value"], rows["line"] = t_s, values, lines
    rows["channel"], rows["duty"] = channels, duty
    return rows


class Timeline:
    """A log, checked from end to end before any of it is assessed."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._clock = log.clock()
        self._tallies: dict[tuple[int, int], _Tally] = {}  # by channel, and place among its rows of one time
        self._first_s, self._first_value_s, self._last_s = np.inf, np.inf, -np.inf
        self._peak, self._peak_s, self._squares = -np.inf, 0.0, 0.0
        self._reordered, self._whole_minutes = False, log.simultaneous
        self._held: list[Rows] | None = None
        for rows, _ in _whole_times(log.path, self._first_pass()):
            self._count(rows)
        if not self._tallies:
            raise InputError(f"{log.path} has no readings under its heading.")

    @property
    def one_time_each(self) -> bool:
        """As in a survey's table, whose times only say when each source was measured."""
        return all(tally.times == 1 for tally in self._tallies.values())

    def describe(self) -> Description:
        tallies = self._tallies.values()
        count, missing = sum(tally.count for tally in tallies), sum(tally.missing for tally in tallies)
        facts: Description = {
            "samples": max(tally.count for tally in tallies),
            "missing": missing,
            "duration_s": round(self._last_s - self._first_s, 6),
            "interval_s": min(_interval_s(tally) for tally in tallies),
        }
        if self._clock.kind != "undated":
            facts |= {"first_time": self._time(self._first_s), "last_time": self._time(self._last_s)}
        units = {channel.band.quantity.unit for channel in self._log.channels}
        if len(units) == 1 and count > missing:
            facts |= {"unit": units.pop(), "peak": self._peak}
            if self._clock.kind != "undated":
                facts["peak_time"] = self._time(self._peak_s)
            if len(tallies) == 1:
                facts["rms"] = (self._squares / (count - missing)) ** 0.5
        return facts

    def recording(self, *, averaged: bool, notes: Sequence[str] = ()) -> Recording:
        if self._whole_minutes and not averaged and not self.one_time_each and self._shares_times:
            raise InputError(
                f"{self._log.path}: the times have no seconds, and rows of one frequency share a minute. If "
                "a spreadsheet dropped the seconds, format the column to show them and save it again. If the "
                "rows are separate sources, give each a label."
            )
        keys = sorted(self._tallies)
        bands = distinct_names(
            replace(
                self._log.channels[key[0]].band, interval_s=_interval_s(self._tallies[key]), averages=averaged
            )
            for key in keys
        )
        names = {key: band.name for key, band in zip(keys, bands, strict=True)}
        return Recording(
            bands=bands,
            readings=lambda: self._readings(names),
            notes=(*notes, *self._notes(averaged)),
            period_s=(self._first_s, self._last_s),
        )

    @property
    def _shares_times(self) -> bool:
        return any(place for _, place in self._tallies)

    def _first_pass(self) -> Iterator[Rows]:
        stream, held, count = self._log.rows(self._clock), [], 0
        for rows in stream:
            held.append(rows)
            count += len(rows)
            if count > HELD_ROWS:
                return chain(held, stream)
        rows = np.concatenate(held) if held else np.empty(0, ROW)
        self._reordered = _is_shuffled(self._log.path, rows)
        rows = rows[np.argsort(rows["t_s"], kind="stable")]
        self._held = [rows[start : start + _PIECE_ROWS] for start in range(0, len(rows), _PIECE_ROWS)]
        return iter(self._held)

    def _count(self, rows: Rows) -> None:
        self._first_s, self._last_s = min(self._first_s, float(rows["t_s"][0])), float(rows["t_s"][-1])
        self._whole_minutes = self._whole_minutes and not (rows["t_s"] % 60).any()
        values = np.nan_to_num(rows["value"], nan=-1.0)
        self._first_value_s = float(rows["t_s"].min(where=values >= 0, initial=self._first_value_s))
        self._squares += float(np.nansum(rows["value"] ** 2))
        if values.max() > self._peak:
            self._peak, self._peak_s = float(values.max()), float(rows["t_s"][values.argmax()])
        for key, own in self._sources(rows):
            tally = self._tallies.setdefault(key, _Tally())
            steps = np.diff(own["t_s"], prepend=tally.last_s)
            tally.count += len(own)
            tally.missing += int(np.isnan(own["value"]).sum())
            tally.times += int((steps != 0).sum())
            tally.last_s = float(own["t_s"][-1])
            tally.steps_s += steps[steps > 0][: max(0, 2000 - len(tally.steps_s))].tolist()
            if len(self._tallies) > MOST_BANDS:
                raise too_many_bands(self._log.path)
        if rows["line"][-1] > MOST_ROWS:
            raise InputError(f"{self._log.path} has more than {MOST_ROWS:,} rows. Split it.")

    def _sources(self, rows: Rows) -> Iterator[tuple[tuple[int, int], Rows]]:
        for group in groups(rows["channel"]):
            own = rows[group]
            channel = int(own["channel"][0])
            if not self._log.simultaneous:
                yield (channel, 0), own
                continue
            for place, subgroup in enumerate(groups(_places(own["t_s"]))):
                yield (channel, place), own[subgroup]

    def _readings(self, names: dict[tuple[int, int], str]) -> Iterator[Reading | Series]:
        stream = self._log.rows(self._log.clock()) if self._held is None else self._held
        for rows, until_s in _whole_times(self._log.path, stream):
            items: list[Reading | Series] = []
            for key, own in self._sources(rows):
                if key not in names:
                    raise InputError(f"{self._log.path} changed while it was being read. Assess a copy.")
                t_s = _spread(own["t_s"], self._tallies[key].step_s, until_s)
                items += _items(names[key], self._log.channels[key[0]], t_s, own)
            yield from sorted(items, key=lambda item: item.t_s[0] if isinstance(item, Series) else item.t_s)

    def _time(self, seconds: float) -> str:
        return format_time(seconds, zoned=self._clock.kind == "utc")

    def _notes(self, averaged: bool) -> Iterator[str]:
        name, tallies = self._log.path.name, self._tallies.values()
        if missing := sum(tally.missing for tally in tallies):
            yield f"{name} lacks {missing} of its values. They count as unknown, not as zero."
        if (lead_s := self._first_value_s - self._first_s) > _SLOW_INTERVAL_S and lead_s < np.inf:
            yield f"The first {format_duration(lead_s)} of {name} hold no value, and are not assessed."
        if self._reordered:
            yield f"The rows of {name} were put in order of time."
        if self._shares_times:
            yield f"Rows of {name} with the same time, frequency and label count as separate sources."
        if self._clock.kind == "local":
            yield f"The times of {name} have no zone and are taken as UTC; --timezone gives another."
        if self.one_time_each:
            remedy = " If its values are averages, say so with --averaged." * self._log.simultaneous
            yield f"{name} has one time per band, which fills no window.{remedy}"
        elif not averaged and (slowest := max(map(_interval_s, tallies))) > _SLOW_INTERVAL_S:
            yield (
                f"{name} has a reading only every {format_duration(slowest)}. If each is the average over "
                "its interval, say so with --averaged."
            )


def too_many_bands(path: Path) -> InputError:
    return InputError(f"{path} has more than {MOST_BANDS:,} sources. If it is a log, give it a time column.")


def distinct_names(bands: Iterable[Band]) -> tuple[Band, ...]:
    """Numbers the bands that share a name."""
    named: dict[str, Band] = {}
    numbers: dict[str, int] = {}
    for band in bands:
        name = band.name
        while name in named:
            numbers[band.name] = numbers.get(band.name, 1) + 1
            name = f"{band.name} ({numbers[band.name]})"
        named[name] = replace(band, name=name)
    return tuple(named.values())


def _interval_s(tally: _Tally) -> float:
    return round(tally.step_s * tally.times / tally.count, 6) or 1e-6


def _is_shuffled(path: Path, rows: Rows) -> bool:
    """Refuses a clock that was set back: sorting would mix two periods, and dilute the higher one."""
    shuffled = False
    for group in groups(rows["channel"]):
        steps = np.diff(rows["t_s"][group])
        back = steps < 0
        shuffled |= bool(back.any())
        if back.any() and 3 * back.sum() < (steps > 0).sum():
            usual_s = float(np.median(steps[steps > 0]))
            jumps = steps < -max(5.0, 3 * usual_s)
            if jumps.any() and _may_repeat(rows["t_s"][group], jumps, usual_s):
                raise _steps_back(path, rows["line"][group][jumps.argmax() + 1], -steps[jumps.argmax()])
    return shuffled


def _may_repeat(t_s: Floats, jumps: Flags, usual_s: float) -> bool:
    """Rows that were only misplaced fit in between the others; a period that is logged twice crowds them."""
    order = np.argsort(t_s, kind="stable")
    stretches = np.concatenate(([0], np.cumsum(jumps)))[order]
    crowded = (np.diff(stretches) != 0) & (np.diff(t_s[order]) < 0.75 * usual_s)
    by_an_hour = np.abs(np.diff(t_s)[jumps] + 3600 - usual_s) <= usual_s
    return bool(crowded.any() or by_an_hour.any())


def _steps_back(path: Path, line: int, by_s: float) -> InputError:
    return InputError(
        f"{path}, line {line}: the time steps back by {format_duration(by_s)}. If summer time ended there, "
        "give --timezone. If the clock was set, split the file there; otherwise sort the rows by time."
    )


def _whole_times(path: Path, stream: Iterable[Rows]) -> Iterator[tuple[Rows, float]]:
    """Pieces that never part the rows of one time, each with the time at which the next one starts."""
    rest = np.empty(0, ROW)
    for piece in stream:
        rows = np.concatenate([rest, piece])
        steps = np.diff(rows["t_s"])
        if (steps < 0).any():
            raise _steps_back(path, rows["line"][(steps < 0).argmax() + 1], -steps[steps < 0][0])
        cut = np.searchsorted(rows["t_s"], rows["t_s"][-1])
        if cut:
            yield rows[:cut], float(rows["t_s"][-1])
        rest = rows[cut:]
        if len(rest) > _PIECE_ROWS:
            raise InputError(f"{path}, line {rest['line'][0]}: over {_PIECE_ROWS:,} rows have this one time.")
    if len(rest):
        yield rest, np.inf


def _places(t_s: Floats) -> Ints:
    """Each row's place among the rows of its time."""
    return np.arange(len(t_s)) - np.searchsorted(t_s, t_s)


def _spread(t_s: Floats, step_s: float, until_s: float) -> Floats:
    """Readings under one timestamp share its tick evenly, so that each of them has weight."""
    if (np.diff(t_s) > 0).all():
        return np.ascontiguousarray(t_s)
    after = np.searchsorted(t_s, t_s, side="right")
    tick_s = np.minimum(np.append(t_s, until_s)[after] - t_s, step_s)
    spread: Floats = t_s + tick_s * _places(t_s) / (after - np.searchsorted(t_s, t_s))
    return spread


def _items(name: str, channel: Channel, t_s: Floats, rows: Rows) -> Iterator[Reading | Series]:
    values = np.ascontiguousarray(rows["value"])
    if channel.band.kind is BandKind.PULSED:
        for time_s, value, duty in zip(t_s.tolist(), values.tolist(), rows["duty"].tolist(), strict=True):
            pulse = Pulse(value=value, duty=None if np.isnan(duty) else duty, bound=channel.bound)
            yield Reading(band=name, t_s=time_s, field=pulse)
        return
    over = values >= channel.ceiling
    for run in np.split(np.arange(len(values)), np.flatnonzero(np.diff(over)) + 1):
        bound = channel.bound * Bound.at_least("above the probe's range") if over[run[0]] else channel.bound
        yield Series(band=name, t_s=t_s[run], values=values[run], bound=bound, floor=channel.floor)
