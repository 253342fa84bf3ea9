"""A history's spans as a bounded number of steps, with the gaps between them."""

from itertools import pairwise

from acquire.assess import Verdict
from acquire.web.documents import Interval, Step, Stretch, Timeline, moment
from acquire.web.history import GAPS_PER_STEP, History, Span, merge

_SEAM_S = 1.0  # spans this close touch; a clock that is being slewed leaves such seams


def timeline(history: History, start_s: float, end_s: float, steps: int) -> Timeline:
    step_s = (end_s - start_s) / steps
    least_gap_s = max(step_s / GAPS_PER_STEP, _SEAM_S)
    seconds = dict.fromkeys(Verdict, 0.0)
    groups: list[list[Span]] = []
    for span in history.spans(start_s, end_s, step_s):
        inside_s = min(span.end_s, end_s) - max(span.start_s, start_s)
        if inside_s <= 0:
            continue
        for verdict, spent_s in span.seconds.items():
            seconds[verdict] += spent_s * inside_s / (span.end_s - span.start_s)
        if not span.measured and not span.seconds.get(Verdict.EXCEEDED):
            continue
        last = groups[-1][-1] if groups else None
        if (
            last
            and last.start_s // step_s == span.start_s // step_s
            and span.start_s - last.end_s < least_gap_s
        ):
            groups[-1].append(span)
        else:
            groups.append([span])
    merged = [merge(group) for group in groups]
    return Timeline(
        start=moment(start_s),
        end=moment(end_s),
        steps=[_step(span) for span in merged],
        gaps=[
            Stretch(start=moment(before.end_s), end=moment(after.start_s))
            for before, after in pairwise(merged)
            if after.start_s - before.end_s > _SEAM_S
        ],
        seconds={verdict: round(spent_s, 3) for verdict, spent_s in seconds.items()},
    )


def _step(span: Span) -> Step:
    return Step(
        start=moment(span.start_s),
        end=moment(span.end_s),
        sums={key: Interval.model_validate(ends) for key, ends in span.sums.items()},
        seconds={verdict: round(spent_s, 3) for verdict, spent_s in span.seconds.items()},
    )
