"""What a survey sets out to measure. Its file keeps this, so the field names are part of the format."""

from dataclasses import dataclass, field
from typing import Literal

from acquire.assess import Policy
from acquire.assess.extrapolation import Extrapolation
from acquire.assess.uncertainty import Budget
from acquire.method import Site

Place = tuple[str, float | None]  # a point's name and a height
State = Literal["measured", "attached", "unfinished", "skipped", "missing"]


@dataclass(frozen=True, kw_only=True)
class Point:
    name: str
    zone: str | None = None  # None is the site's
    heights_m: tuple[float | None, ...]  # None only for saved files whose height is not stated
    latitude: float | None = None
    longitude: float | None = None
    x_m: float | None = None  # to the right of the plan's lower left corner
    y_m: float | None = None  # up from it
    notes: str = ""


@dataclass(frozen=True, kw_only=True)
class KeptFile:
    name: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Outline:
    site: Site
    zone: str
    limits_text: str
    policy: Policy
    points: tuple[Point, ...]
    extrapolations: tuple[Extrapolation, ...] = ()
    budget: Budget | None = None  # of saved files
    budgets: dict[str, Budget] = field(default_factory=dict)  # by instrument
    plan: KeptFile | None = None
    plan_width_m: float | None = None

    @property
    def places(self) -> tuple[Place, ...]:
        return tuple((point.name, height_m) for point in self.points for height_m in point.heights_m)


@dataclass(frozen=True, kw_only=True)
class Attachment:
    """Saved files that stand for a measurement."""

    files: tuple[KeptFile, ...]
    tables: dict[str, KeptFile]  # by the fact that names each: antenna, cable
    facts: dict[str, str]  # the others, as the setup wrote them


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One thing that was done at a height: a measurement, an attachment, or with neither a skip."""

    number: int  # ascending within the file
    point: str
    height_m: float | None
    utc_s: float
    reason: str = ""  # the operator's, for a skip or a repeat
    segment: int | None = None
    attachment: Attachment | None = None
    finished: bool = True

    @property
    def is_skip(self) -> bool:
        return self.segment is None and self.attachment is None

    @property
    def state(self) -> State:
        if self.segment is None:
            return "attached" if self.attachment else "skipped"
        return "measured" if self.finished else "unfinished"


def format_height(height_m: float | None) -> str:
    return "an unstated height" if height_m is None else f"{height_m:g} m"
