"""The history and alarms of a run, kept in memory. A station has its file instead."""

from collections.abc import Sequence
from dataclasses import replace

from acquire.assess import Assessor, Verdict
from acquire.evaluation import Evaluation
from acquire.records import Event, EventKind, Item
from acquire.web.history import Notice, Span, merge, span_of_period

_SPAN_S = 10.0
_MOST_SPANS = 4000
_MOST_NOTICES = 1000


class MemoryHistory:
    """A watcher, and a `History`. Its collections are replaced, never changed, so readers need no lock.

    It closes the assessor's periods, so it cannot share an assessor with a station.
    """

    def __init__(self, most_spans: int = _MOST_SPANS) -> None:
        self._most_spans = most_spans
        self._spans: tuple[Span, ...] = ()
        self._notices: tuple[Notice, ...] = ()
        self._active: dict[tuple[str, str], Notice] = {}
        self._closed_s: float | None = None

    def spans(self, start_s: float, end_s: float, step_s: float) -> Sequence[Span]:
        inside = (span for span in self._spans if span.end_s > start_s and span.start_s < end_s)
        return sorted(inside, key=lambda span: span.start_s)

    def active_alarms(self) -> Sequence[Notice]:
        return tuple(self._active.values())

    def recent_alarms(self, most: int) -> Sequence[Notice]:
        return self._notices[:most]

    def __call__(self, item: Item, evaluation: Evaluation) -> None:
        if isinstance(item, Event) and item.kind in (EventKind.LOST, EventKind.RECOVERED):
            self._tell(
                Notice(
                    utc_s=item.utc_s,
                    kind="instrument-lost",
                    subject=item.instrument,
                    raised=item.kind is EventKind.LOST,
                    severity="warning",
                    text=f"{item.instrument}: {item.text}",
                )
            )
        if self._closed_s is None:
            self._closed_s = item.t_s
        elif item.t_s - self._closed_s >= _SPAN_S:
            self._closed_s = item.t_s
            self._close_span(item, evaluation.assessor)

    def _close_span(self, item: Item, assessor: Assessor) -> None:
        period = assessor.close_period(item.t_s)
        self._spans = (*self._thinned(), span_of_period(period, item.utc_s - item.t_s))
        alarm = self._active.get(("exceedance", ""))
        if period.seconds[Verdict.EXCEEDED]:
            if alarm is None:
                text = " ".join(assessor.status().reasons) or "The limits were exceeded."
                self._tell(
                    Notice(
                        utc_s=item.utc_s,
                        kind="exceedance",
                        subject="",
                        raised=True,
                        severity="critical",
                        text=text,
                    )
                )
        elif alarm and period.seconds[Verdict.COMPLIANT]:  # not knowing clears nothing
            self._tell(replace(alarm, utc_s=item.utc_s, raised=False, text="Every sum is within 1 again."))

    def _thinned(self) -> tuple[Span, ...]:
        """When full, neighbours in the older half are merged. A gap keeps its edges."""
        if len(self._spans) < self._most_spans:
            return self._spans
        half = len(self._spans) // 2
        longest_s = 3 * sum(span.end_s - span.start_s for span in self._spans[:half]) / half
        kept = [self._spans[0]]
        for span in self._spans[1:half]:
            last = kept[-1]
            if last.measured == span.measured and 0 <= span.end_s - last.start_s <= longest_s:
                kept[-1] = merge((last, span))
            else:
                kept.append(span)
        return (*kept, *self._spans[half:])[1 - self._most_spans :]

    def _tell(self, notice: Notice) -> None:
        key = (notice.kind, notice.subject)
        others = {other: raised for other, raised in self._active.items() if other != key}
        self._active = {**others, key: notice} if notice.raised else others
        self._notices = (notice, *self._notices)[:_MOST_NOTICES]
