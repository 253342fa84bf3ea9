"""Joins a method's calibration to its assessor, for a live run or a station."""

from acquire.assess import Assessor
from acquire.calibrator import Calibrator
from acquire.fields import Reading
from acquire.limits import ZoneLimits, parse_limits
from acquire.method import Method
from acquire.records import Item, Tick, Visit


class Evaluation:
    def __init__(self, method: Method, limits: ZoneLimits | None = None) -> None:
        self.method = method
        self.limits = limits or parse_limits(method.limits_text, "the stored limit set").zone(method.zone)
        self.assessor = Assessor(method.bands, self.limits, method.policy, method.notes)
        self.latest: dict[str, Reading] = {}  # by band
        self._calibrator = Calibrator(method)

    def add(self, item: Item) -> None:
        if isinstance(item, Visit):
            reading = self.latest[item.band] = self._calibrator.reading(item)
            self.assessor.add(reading)
        elif isinstance(item, Tick):
            self.assessor.advance(item.t_s)
