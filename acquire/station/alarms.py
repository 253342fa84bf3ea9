"""Which alarms stand, and the rules for those about exposure. Pure: time comes with the readings."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from acquire.assess.describe import rule_of
from acquire.assess.layout import lay_out
from acquire.assess.result import Ends, Verdict
from acquire.assess.scan import LIMIT
from acquire.assess.wording import interval, number
from acquire.evaluation import Evaluation
from acquire.records import Item, Visit
from acquire.setup.station import StationSection
from acquire.station.records import Alarm, AlarmKind, Summary

Key = tuple[AlarmKind, str]

_AVERAGES_EVERY_S = 0.02


class Board:
    """`tell` gets every raising and clearing, with its monotonic time."""

    def __init__(
        self, active: Iterable[Alarm], ids: Iterator[int], tell: Callable[[Alarm, float], None]
    ) -> None:
        # Replaced whole on each change, so that other threads may read it.
        self.active: dict[Key, Alarm] = {(alarm.kind, alarm.subject): alarm for alarm in active}
        self._ids, self._tell = ids, tell
        self._differs_since_s: dict[Key, float] = {}

    def must_turn(self, key: Key, now: Item, *, bad: bool, good: bool, clear_after_s: float = 0.0) -> bool:
        """Bad raises at once; good clears once it has lasted. Between them, or unknown, nothing changes."""
        if key not in self.active:
            return bad
        if bad or not good:
            self._differs_since_s.pop(key, None)
            return False
        return now.t_s - self._differs_since_s.setdefault(key, now.t_s) >= clear_after_s

    def turn(self, key: Key, now: Item, text: str, value: float | None = None) -> None:
        raised = key not in self.active
        alarm = Alarm(
            id=next(self._ids),
            utc_s=now.utc_s,
            kind=key[0],
            subject=key[1],
            raised=raised,
            text=text,
            value=value,
        )
        others = {other: standing for other, standing in self.active.items() if other != key}
        self.active = {**others, key: alarm} if raised else others
        self._differs_since_s.pop(key, None)
        self._tell(alarm, now.t_s)

    def drop_all_but(self, watched: set[Key], now: Item) -> None:
        for key in [key for key in self.active if key not in watched]:
            self.turn(key, now, "The setup has changed, and this is no longer measured.")


class Exposure:
    """A warning and an exceedance for each sum. Only a covered window clears either."""

    def __init__(self, board: Board, evaluation: Evaluation, section: StationSection) -> None:
        self._board, self._assessor, self._section = board, evaluation.assessor, section
        self._sums = {total.key: total for total in evaluation.limits.sums}
        self._one_axis = any(chain.axes == "single" for chain in evaluation.method.chains.values())
        self._exceeded_in_period = self._exceeded()
        lanes = lay_out(evaluation.method.bands, evaluation.limits, evaluation.method.policy)
        self._momentary = {
            name
            for name, own in lanes.items()
            if any(term.total.rule != "power" for lane in own for term in lane.terms)
        }
        self._checked_s = -math.inf

    def watched(self) -> set[Key]:
        kinds = AlarmKind.EXCEEDANCE, AlarmKind.WARNING
        return {(kind, key) for kind in kinds for key in self._assessor.glance().sums}

    def check(self, now: Item) -> bool:
        """Whether it raised an exceedance.

        An average moves with time, not at a reading. So only the other sums need each reading judged.
        """
        momentary = isinstance(now, Visit) and now.band in self._momentary
        if not momentary and now.t_s - self._checked_s < _AVERAGES_EVERY_S:
            return False
        self._checked_s, before = now.t_s, self._board.active
        glance, warning = self._assessor.glance(), self._section.warning
        for key, ends in glance.sums.items():
            # One axis never has an upper end, and an alarm that never clears would hide the next.
            settled = replace(ends, high=ends.low) if self._one_axis and ends.high is None else ends
            top = settled.high if glance.covered else None
            self._hold(AlarmKind.WARNING, key, now, ends, top, warning, bad=(ends.value or 0.0) > warning)
            self._hold(AlarmKind.EXCEEDANCE, key, now, ends, top, 1.0, bad=ends.low > LIMIT)
        return any(kind is AlarmKind.EXCEEDANCE for kind, _ in self._board.active.keys() - before.keys())

    def review(self, summary: Summary, now: Item) -> None:
        """A summary has judged every window, so it catches a sum that was above 1 between two checks."""
        lows = {key: ends.low for key, ends in summary.sums.items() if ends is not None}
        if summary.verdict is Verdict.EXCEEDED and lows and not self._exceeded_in_period:
            key = max(lows, key=lambda key: lows[key])
            text = f"{key} was briefly above its limit of 1: {number(lows[key])}."
            self._board.turn((AlarmKind.EXCEEDANCE, key), now, text, lows[key])
        self._exceeded_in_period = self._exceeded()

    def _exceeded(self) -> bool:
        return any(kind is AlarmKind.EXCEEDANCE for kind, _ in self._board.active)

    def _hold(
        self, kind: AlarmKind, key: str, now: Item, ends: Ends, top: float | None, level: float, *, bad: bool
    ) -> None:
        total, clear_at = self._sums[key], level * (1 - self._section.hysteresis)
        # A moment above the level marks every window that holds it.
        after_s = 0.0 if total.rule == "power" else self._assessor.window_s
        good = top is not None and top <= clear_at
        if self._board.must_turn((kind, key), now, bad=bad, good=good, clear_after_s=after_s):
            name = "its limit" if kind is AlarmKind.EXCEEDANCE else "the warning level"
            claim = "is" if ends.low > level else "may be"
            state = f"{claim} above {name} of {level:g}" if bad else f"is back under {clear_at:g}"
            text = f"{key} {state}: {interval(ends)} (of {rule_of(total)})."
            self._board.turn((kind, key), now, text, ends.value)
            self._exceeded_in_period |= kind is AlarmKind.EXCEEDANCE
