"""A survey's points on its plan, or failing one by their coordinates."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from acquire.report.document import COLOURS, Figure, Text
from acquire.report.language import Language
from acquire.report.letterhead import open_picture
from acquire.report.plots import as_figure, canvas, plain_numbers
from acquire.survey.model import Point
from acquire.survey.results import PlanImage

_METRES_PER_DEGREE = 111_195.0
_PLAN_PIXELS = 1600
_MARKERS = {"good": "o", "bad": "s"}  # so that they differ in black and white too

Places = dict[int, tuple[float, float]]  # by a point's number


def plan_figure(
    say: Language, points: Sequence[Point], verdicts: Sequence[Text], plan: PlanImage | None
) -> Iterator[Figure]:
    numbered = list(enumerate(points, 1))
    on_plan = {n: (p.x_m, p.y_m) for n, p in numbered if p.x_m is not None and p.y_m is not None}
    on_earth = {
        n: (p.longitude, p.latitude)
        for n, p in numbered
        if p.longitude is not None and p.latitude is not None
    }
    by_plan = bool(on_plan) and (plan is not None or len(on_plan) >= len(on_earth))
    places = on_plan if by_plan else _in_metres(on_earth)
    if not places or (len(places) < 2 and not (plan and by_plan)):
        return
    caption = say("The points by their numbers, each with the verdict on what was measured there.")
    if missing := [str(n) for n, _ in numbered if n not in places]:
        caption += " " + say("Not drawn, for lack of a position: {points}.", points=", ".join(missing))
    few = len(places) <= 30
    with canvas(3.7 if few else 5.6) as drawing:
        axes = drawing.subplots()
        if plan and by_plan:
            picture = open_picture(plan.data, plan.name, _PLAN_PIXELS)
            height_m = plan.width_m * picture.height / picture.width
            axes.imshow(np.asarray(picture), extent=(0, plan.width_m, 0, height_m))
        else:
            axes.set_aspect("equal", adjustable="datalim")
            axes.margins(0.12)
            axes.grid()
        for verdict in dict.fromkeys(verdicts[n - 1] for n in places):
            x_m, y_m = np.array([place for n, place in places.items() if verdicts[n - 1] == verdict]).T
            marker, colour = _MARKERS.get(verdict.tone, "D"), COLOURS[verdict.tone]
            axes.plot(
                x_m,
                y_m,
                marker,
                color=colour,
                markeredgecolor="white",
                markersize=14 if few else 12,
                label=verdict.text,
                clip_on=False,
            )
        for number, place in places.items():
            axes.text(
                *place,
                str(number),
                color="white",
                weight="bold",
                size=9 if few else 6.5,
                ha="center",
                va="center_baseline",
            )
        axes.set(
            xlabel="x (m)" if by_plan else say("East (m)"), ylabel="y (m)" if by_plan else say("North (m)")
        )
        plain_numbers(say, axes.xaxis)
        plain_numbers(say, axes.yaxis)
        drawn = as_figure(drawing, caption)
    yield drawn


def _in_metres(degrees: Places) -> Places:
    """From the first point."""
    longitude, latitude = next(iter(degrees.values()), (0.0, 0.0))
    east_m = _METRES_PER_DEGREE * math.cos(math.radians(latitude))
    return {
        number: (((x - longitude + 180) % 360 - 180) * east_m, (y - latitude) * _METRES_PER_DEGREE)
        for number, (x, y) in degrees.items()
    }
