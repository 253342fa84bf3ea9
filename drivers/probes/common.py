"""What the probes have in common: a rating, the readings that follow from it, and the rules for zeroing."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from drivers.errors import SettingError
from drivers.interfaces import Option, Options, ProbeSpec
from drivers.readings import Overload, ProbeReading, Settings

CORRECTION = Option(
    name="correction",
    type="frequency",
    help="Apply the probe's calibration factor for this frequency; only where one source dominates",
    example='"100 MHz"',
)
ZERO = Option(
    name="zero",
    type="flag",
    help="Zero the probe once, at the start; it must then be in a place with no field",
    example="false",
    default=False,
)
FLAT_BATTERY_NOTE = "The probe reported a flat battery; what it read meanwhile is not used."

# A probe that reads more than this many times its floor sees a field, not its own offset.
_LARGEST_OFFSET = 2.0


@dataclass(frozen=True)
class Rating:
    """The band of one model, and its range in V/m or A/m."""

    model: str
    quantity: Literal["E", "H"]
    min_hz: float
    max_hz: float
    floor: float
    ceiling: float

    @property
    def unit(self) -> str:
        return "V/m" if self.quantity == "E" else "A/m"

    @property
    def _band(self) -> str:
        return f"{_hertz(self.min_hz)} to {_hertz(self.max_hz)}"

    def __str__(self) -> str:
        return f"{self._band} and {self.floor:g} to {self.ceiling:g} {self.unit}"

    def unconfirmed_note(self) -> str:
        return f"The rating of the {self.model}, {self}, is unconfirmed; compare it with the certificate."

    def spec(self, options: Options, read_s: float) -> ProbeSpec:
        correction_hz = options.get(CORRECTION.name)
        if correction_hz is not None and not self.min_hz <= correction_hz <= self.max_hz:
            raise ValueError(f"correction is outside the probe's band, {self._band}")
        return ProbeSpec(quantity=self.quantity, min_hz=self.min_hz, max_hz=self.max_hz, read_s=read_s)

    def reading(
        self,
        value: float,
        *,
        settings: Settings,
        notes: Iterable[str],
        overload: Overload = Overload.UNKNOWN,
        axes: tuple[float, float, float] | None = None,
        battery_low: bool = False,
        battery: float | None = None,
    ) -> ProbeReading:
        """A value at the top of the range is an overload, whatever the probe's own flag says."""
        return ProbeReading(
            quantity=self.quantity,
            value=value,
            floor=self.floor,
            ceiling=self.ceiling,
            min_hz=self.min_hz,
            max_hz=self.max_hz,
            overload=Overload.YES if value >= self.ceiling else overload,
            axes=axes,
            battery_low=battery_low,
            battery=battery,
            settings=settings,
            notes=tuple(notes),
        )


class Zeroing:
    """Zeroing hides whatever field is present, so it is done on request, and on the first connection only."""

    def __init__(self, options: Options) -> None:
        self._due = bool(options.get(ZERO.name))
        self.notes: tuple[str, ...] = ()

    def claim(self) -> bool:
        """Whether this connection is to zero. A failed first attempt is not made up for in mid-run."""
        due, self._due = self._due, False
        if due:
            self.notes = ("The probe was not zeroed as asked, because its first connection failed.",)
        return due

    @staticmethod
    def check_no_field(rating: Rating, value: float) -> None:
        if not value <= _LARGEST_OFFSET * rating.floor:
            raise SettingError(
                f"the probe reads {value:g} {rating.unit}, which zeroing would hide; "
                "shield the probe, or remove the option zero"
            )

    def done(self, rating: Rating, value: float) -> None:
        self.notes = (
            f"The probe was zeroed at the start, when it read {value:g} {rating.unit}; "
            "any field in that figure is missing from its readings.",
        )


def by_model(*ratings: Rating) -> Mapping[str, Rating]:
    return {rating.model: rating for rating in ratings}


def correction_note(frequency_hz: float) -> str:
    return (
        f"The probe applied its calibration factor for {_hertz(frequency_hz)}; "
        "fields at other frequencies may read high or low."
    )


def axes_agree(axes: Iterable[float], total: float) -> bool:
    """Whether a total and its axes, from one reply, fit together. No reply has a checksum but this."""
    return math.isclose(math.hypot(*axes), total, rel_tol=0.03, abs_tol=0.03)


def _hertz(frequency_hz: float) -> str:
    for scale, unit in ((1e9, "GHz"), (1e6, "MHz")):
        if frequency_hz >= scale:
            return f"{frequency_hz / scale:g} {unit}"
    return f"{frequency_hz / 1e3:g} kHz"
