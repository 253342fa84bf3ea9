"""The recent rows of one lane, and their exact integrals over any window."""

import math
from operator import gt
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from acquire.quantities import Floats

Flags = NDArray[np.bool_]

# The columns that every row starts with: 1 for a real reading, its power, and the ends of its mean power.
READ, POWER, LOW, HIGH = range(4)
ROUNDING_S = 1e-6  # of a time in seconds since 1970, with room to spare
INSTANT_S = 2 * ROUNDING_S  # a row that has less than this in a window has left it
_NEVER = -1e18


class Window(NamedTuple):
    """One column per time."""

    integral: Floats  # per column of the rows; infinite where the window holds an infinite value
    latest: Floats  # the last row so far
    stands: Flags  # that row has not run out
    readings: Floats  # how many fill the window


class Track:
    """A step function of time with gaps.

    A window is the difference of two running sums. Each carries its own rounding error beside it, which
    gives 32 digits, so a huge value leaves no trace. The sums do not depend on how the rows were batched.
    """

    def __init__(self, blank: list[float], window_s: float | None, hold_s: float) -> None:
        """`blank` is the row that says nothing. With no window, the highest row stands for good."""
        self._blank, self._window_s, self._hold_s = blank, window_s, hold_s
        self.peak = [0.0] * len(blank)
        self.peak_rose = False
        self._pending: list[list[float]] = []
        self._last_s = self._counted_s = self._needed_s = _NEVER
        self._last_row, self._serial = blank, 0.0
        self._ever_open = False
        self._size = 1
        self._edges = np.full(2, _NEVER)  # the start and the end of each row
        self._serials = np.zeros(1)
        # Per row: its values; of the rows before it their sum, its error, and the end of the last infinity.
        self._data = np.zeros((4, len(blank), 1))
        self._data[0, :, 0], self._data[3] = blank, _NEVER

    @property
    def last_s(self) -> float:
        return self._last_s

    def push(self, t_s: float, row: list[float], *, partial: bool = False) -> None:
        until_s = t_s + self._hold_s
        was_read = self._serial > 0
        if (
            partial
            and was_read
            and not any(a < b < math.inf for a, b in zip(self._last_row, row, strict=True))
        ):
            return
        if partial and t_s < self._counted_s + self._hold_s and was_read:
            row, until_s = list(map(max, row, self._last_row)), self._counted_s + self._hold_s
        elif partial:
            row = list(map(max, row, self._blank))
        elif row[READ] and t_s > self._counted_s:
            self._serial, self._counted_s = self._serial + 1, t_s
        if t_s == self._last_s or (self._window_s is None and self._last_s > _NEVER):
            row = list(map(max, row, self._last_row))
        self._last_s, self._last_row = t_s, row
        self._pending.append([t_s, until_s, self._serial, *row])
        self._raise_peak(row)

    def extend(self, t_s: Floats, rows: Floats) -> None:
        """Many real readings, one per column of `rows`, at rising times after `last_s`."""
        self._flush()
        self._append(
            t_s, t_s + self._hold_s, self._serial + np.arange(1, t_s.size + 1, dtype=np.float64), rows
        )
        self._serial += t_s.size
        self._last_s = self._counted_s = float(t_s[-1])
        self._last_row = rows[:, -1].tolist()
        self._raise_peak(rows.max(axis=1).tolist())

    def release(self, t_s: float) -> None:
        """No window that ends before this time will be asked for again."""
        self._needed_s = t_s - (self._window_s or 0.0) - 1

    def corners(self, after_s: float, until_s: float) -> list[Floats]:
        """The times at which a row's edge enters or leaves the window. Between them all is linear."""
        self._flush()
        edges, span_s = self._edges[: 2 * self._size], self._window_s or 0.0
        a, b, c, d = edges.searchsorted(
            (after_s, until_s + 1e-3, after_s - span_s - 1e-3, until_s - span_s + 1e-3)
        )
        return [edges[a:b], edges[c:d] + span_s]

    def window(self, t_s: Floats, held_from_s: float | None = None) -> Window:
        """The windows that end at `t_s`. With `held_from_s`, the row that stands then goes on standing."""
        self._flush()
        edges = self._edges[: 2 * self._size]
        values, sums, errors, opened = self._data
        head_s = t_s if held_from_s is None else np.full_like(t_s, held_from_s)
        place = edges.searchsorted(head_s, "right")
        head, stands = (place - 1) >> 1, (place & 1) == 1
        latest = values.take(head, axis=1)
        if self._window_s is None:
            return Window(latest, latest, stands, latest[READ])

        since_s = t_s - self._window_s
        tail = edges.searchsorted(since_s + INSTANT_S, "right") >> 1
        filled, inner = tail <= head, np.minimum(tail + 1, head)
        tail = np.minimum(tail, head)
        in_head_s = np.minimum(edges[2 * head + 1], head_s) - np.maximum(edges[2 * head], since_s)
        in_head_s = np.maximum(in_head_s, 0.0) * filled
        if held_from_s is not None:
            in_head_s += stands * np.minimum(t_s - held_from_s, self._window_s)
        in_tail_s = (edges[2 * tail + 1] - np.maximum(edges[2 * tail], since_s)) * (tail < head)

        integral = sums.take(head, axis=1) - sums.take(inner, axis=1)
        integral += errors.take(head, axis=1) - errors.take(inner, axis=1)
        integral += _finite(latest) * in_head_s + _finite(values.take(tail, axis=1)) * in_tail_s
        np.maximum(integral, 0.0, out=integral)
        if self._ever_open:
            is_open = (opened.take(head, axis=1) > since_s + INSTANT_S) | (np.isinf(latest) & filled)
            integral[is_open] = np.inf
        return Window(integral, latest, stands, (self._serials[head] - self._serials[tail] + 1) * filled)

    def _raise_peak(self, row: list[float]) -> None:
        if any(map(gt, row, self.peak)):
            self.peak, self.peak_rose = list(map(max, row, self.peak)), True

    def _flush(self) -> None:
        if self._pending:
            table = np.array(self._pending).T
            self._pending = []
            self._append(table[0], table[1], table[2], table[3:])

    def _append(self, t_s: Floats, until_s: Floats, serials: Floats, rows: Floats) -> None:
        self._make_room(t_s.size)
        last, size = self._size - 1, self._size + t_s.size
        new, closed = slice(last + 1, size), slice(last, size - 1)
        values, sums, errors, opened = self._data
        starts, ends = self._edges[::2], self._edges[1::2]
        starts[new], ends[new], self._serials[new], values[:, new] = t_s, until_s, serials, rows
        ends[closed] = np.minimum(ends[closed], t_s)
        self._size = size
        if self._window_s is None:
            return

        area = _finite(values[:, closed]) * (ends[closed] - starts[closed])
        sums[:, new] = area
        sums[:, last:size] = sums[:, last:size].cumsum(axis=1)
        added = sums[:, new] - sums[:, closed]
        errors[:, new] = (sums[:, closed] - (sums[:, new] - added)) + (area - added)  # Knuth's two-sum
        errors[:, last:size] = errors[:, last:size].cumsum(axis=1)
        self._ever_open = self._ever_open or bool(np.isinf(rows).any())
        opened[:, new] = _NEVER
        if self._ever_open:
            opened[:, new] = np.where(np.isinf(values[:, closed]), ends[closed], _NEVER)
            opened[:, last:size] = np.maximum.accumulate(opened[:, last:size], axis=1)

    def _make_room(self, more: int) -> None:
        if self._size + more <= self._serials.size:
            return
        first = max(int(self._edges[: 2 * self._size].searchsorted(self._needed_s)) // 2 - 1, 0)
        kept = slice(first, self._size)
        size = self._size - first
        room = (size + more) * 3 // 2
        edges, serials, data = np.empty(2 * room), np.empty(room), np.empty((*self._data.shape[:2], room))
        edges[: 2 * size] = self._edges[2 * first : 2 * self._size]
        serials[:size], data[..., :size] = self._serials[kept], self._data[..., kept]
        self._edges, self._serials, self._data, self._size = edges, serials, data, size


def _finite(values: Floats) -> Floats:
    return np.where(values == np.inf, 0.0, values)
