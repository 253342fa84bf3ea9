"""A trace as its file states it, before any fact from the user is added."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from acquire.fields import EXACT, Bound
from acquire.quantities import Floats
from acquire.spectra.traces import GAUSSIAN_NOISE_BANDWIDTH
from drivers.readings import Detector


@dataclass(frozen=True, kw_only=True)
class Sweeps:
    """Many sweeps over one frequency axis."""

    count: int
    interval_s: float  # the usual time between them
    duration_s: float
    stream: Callable[[], Iterator[tuple[float, Floats]]]  # seconds since 1970 UTC, and the levels


@dataclass(frozen=True, kw_only=True, eq=False)
class SavedTrace:
    """None stands for what the file does not say. Parts of one trace share its number and name."""

    number: int = 1
    name: str = ""
    instrument: str = ""
    frequency_hz: Floats  # in the order written
    levels: Floats  # NaN where there is no value; for many sweeps, the highest of each bin
    unit: str | None = None
    rbw_hz: float | None = None
    vbw_hz: float | None = None
    noise_bandwidth_factor: float = GAUSSIAN_NOISE_BANDWIDTH
    detector: Detector | None = None
    mode: Bound = EXACT  # what holding or averaging sweeps has done to the detector's readings
    offset_db: float = 0.0  # that the instrument has added to the levels
    stepped: bool = False  # the receiver dwelt on each point, and saw nothing between them
    may_be_list: bool = False  # nothing says that it is a sweep, so irregular points are separate emissions
    is_axis: bool = False  # its heading says X, Y or Z
    extent_hz: tuple[float, float] | None = None  # where it is wider than from the first point to the last
    sweeps: Sweeps | None = None
    only_on_request: bool = False  # such as a minimum trace, which says nothing of the upper end
    stands_alone: bool = False  # perhaps from another place than the file's other traces
    unusable: str = ""  # why it is no measurement of a level
    assumed_frequency_unit: str = ""  # good enough to describe the file, but not to assess it
    doubtful_offset_db: float = 0.0  # switched on, but perhaps not part of the levels
    notes: tuple[str, ...] = ()

    @property
    def is_blank(self) -> bool:
        return bool(np.isnan(self.levels).all())
