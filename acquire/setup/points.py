"""The tables of a survey: `[survey]` and `[[points]]`."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from acquire.setup.types import AnyCase, Length, Name, Section
from acquire.units import parse_length

MAX_POINTS = 5000
_MOST_HEIGHTS = 50
_HIGHEST_M = 1000.0


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _checked_heights(heights_m: list[float]) -> list[float]:
    if not 0 < len(heights_m) <= _MOST_HEIGHTS or max(heights_m) > _HIGHEST_M:
        raise ValueError(f'give 1 to {_MOST_HEIGHTS} heights of at most {_HIGHEST_M:g} m, such as ["1.5 m"].')
    if len(set(heights_m)) < len(heights_m):
        raise ValueError("a height is given twice. Remove one.")
    return heights_m


def _by_height(value: Any) -> dict[float | None, Any]:
    """Files that are not in a table by height come under None."""
    if not isinstance(value, dict):
        return {None: _listed(value)}
    heights_m = _checked_heights([parse_length(key) for key in value])
    return dict(zip(heights_m, map(_listed, value.values()), strict=True))


Heights = Annotated[list[Length], BeforeValidator(_listed), AfterValidator(_checked_heights)]
Files = Annotated[dict[float | None, Annotated[list[str], Field(min_length=1)]], BeforeValidator(_by_height)]


class SurveySection(Section):
    heights: Heights | None = None
    plan: str | None = None
    plan_width: Annotated[Length, Field(gt=0)] | None = None

    @model_validator(mode="after")
    def _scaled(self) -> Self:
        if (self.plan is None) != (self.plan_width is None):
            raise ValueError('plan and plan_width go together: an image, and its width such as "40 m".')
        return self


class PointSection(Section):
    name: Name
    zone: Annotated[str, AnyCase] | None = None
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    x: Length | None = None
    y: Length | None = None
    heights: Heights | None = None
    notes: str = ""
    files: Files = Field(default={})
    facts: dict[str, Any] = Field(default={})  # the options for saved files; `parse_facts` checks them

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if (self.latitude is None) != (self.longitude is None) or (self.x is None) != (self.y is None):
            raise ValueError("coordinates come in pairs: latitude with longitude, x with y.")
        if self.facts and not self.files:
            raise ValueError("facts are about saved files. Add files, or remove facts.")
        if None in self.files and len(self.heights or ()) > 1:
            raise ValueError('with several heights, give the files of each: files = { "1.1 m" = "a.csv" }.')
        if self.heights and (extra := [each for each in self.files if each not in (None, *self.heights)]):
            raise ValueError(f"files has {extra[0]:g} m, which is not in heights. Add it there.")
        return self
