"""The words in which analyzers state their settings, and what they mean for a reading."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from acquire.errors import InputError
from acquire.fields import EXACT, Bound
from acquire.files.traces.model import SavedTrace
from acquire.spectra.traces import GAUSSIAN_NOISE_BANDWIDTH, detector_bound
from acquire.units import FREQUENCY_UNITS, quoted, split_quantity, unit_key
from drivers.readings import Detector

# Widths of a Gaussian filter, over its 3 dB width.
_SIX_DB_WIDTH = math.sqrt(2)
_IMPULSE_WIDTH = 1.5054
# Only EMI filters come in these widths, and those are stated at 6 dB.
_EMI_WIDTHS_HZ = (9e3, 120e3)
_OFF = ("", "off", "none", "0", "no")


def squeezed(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", text.casefold())


def is_on(text: str) -> bool:
    return squeezed(text) not in _OFF


@dataclass(frozen=True)
class Settings:
    """Header rows by their first cell. Keys are asked for as `squeezed` spells them."""

    rows: dict[str, Sequence[str]]

    @staticmethod
    def of(rows: Iterable[Sequence[str]]) -> "Settings":
        """Of a repeated key, the last holds."""
        return Settings({squeezed(cells[0]): cells[1:] for cells in rows if cells})

    def cells(self, *keys: str) -> Sequence[str]:
        return next((self.rows[key] for key in keys if self.rows.get(key)), ())

    def text(self, *keys: str, column: int = 0) -> str:
        """Some rows hold one value for each trace."""
        cells = self.cells(*keys)
        return cells[column] if column < len(cells) else ""

    def number(self, *keys: str) -> float | None:
        """None where it is absent or unset."""
        digits = split_quantity(self.text(*keys)[:100])[0]
        try:
            number = float(digits.replace(",", "."))
        except ValueError:
            return None
        return number if abs(number) < 1e15 else None

    def hertz(self, *keys: str, usual: str = "hz") -> float | None:
        """The unit follows the number, in its cell or in the next."""
        if (number := self.number(*keys)) is None:
            return None
        units = (split_quantity(self.text(*keys)[:100])[1], self.text(*keys, column=1), usual)
        return number * next(FREQUENCY_UNITS[key] for key in map(unit_key, units) if key in FREQUENCY_UNITS)

    def bandwidth(self, *keys: str, usual: str = "hz") -> float | None:
        """None where it is absent, or where a spreadsheet has left it open to doubt, as in 100,000."""
        if re.match(r"[1-9]\d{0,2},\d{3}(?!\d)", self.text(*keys)):
            return None
        width_hz = self.hertz(*keys, usual=usual)
        return round(width_hz, 6) if width_hz and width_hz >= 1e-3 else None

    def span_hz(self) -> float | None:
        start = self.hertz("startfrequency", "startfreq", "start")
        stop = self.hertz("stopfrequency", "stopfreq", "stop")
        return self.hertz("span") if start is None or stop is None else stop - start


def frequency_scale(unit: str) -> float:
    if unit_key(unit) not in FREQUENCY_UNITS:
        raise InputError(
            f"the horizontal axis is in {quoted(unit)}, so this is no spectrum. "
            "Save a frequency sweep, not a zero-span or other measurement."
        )
    return FREQUENCY_UNITS[unit_key(unit)]


def noise_bandwidth_factor(
    filter_words: str, rbw_hz: float | None, gaussian: float = GAUSSIAN_NOISE_BANDWIDTH
) -> float:
    """The noise bandwidth over the stated RBW, for a filter's shape and the way that its width is given."""
    words = squeezed(filter_words)
    if re.search("noise|flat|channel|rrc", words):
        return 1.0
    if "impulse" in words:
        return gaussian / _IMPULSE_WIDTH
    if re.search("6db|emi|cispr|mil", words) or (rbw_hz in _EMI_WIDTHS_HZ and "3db" not in words):
        return gaussian / _SIX_DB_WIDTH
    return gaussian


def with_detection(trace: SavedTrace, detector: str = "", mode: str = "", averaging: str = "") -> SavedTrace:
    """Adds what the names of the detector, the trace mode and the scale of averaging say."""
    detector, mode = squeezed(detector), squeezed(mode)
    scale = _averaging(squeezed(averaging))
    lowest = bool(re.match("min|neg", detector))
    kind = Detector.RMS if lowest else _detector(detector, scale)
    bound = Bound.at_least("minimum detector") if lowest else EXACT
    if "max" in mode:
        bound *= detector_bound(Detector.PEAK, 0.0, 0.0)
    elif "min" in mode:
        bound *= Bound.at_least("min-hold")
        lowest = True
    elif re.search("aver|avg", mode) and kind is not scale:
        bound *= detector_bound(scale, 0.0, 0.0)
    return replace(trace, detector=kind, mode=bound, only_on_request=lowest)


def applied_note(corrections: Iterable[str]) -> tuple[str, ...]:
    names = ", ".join(quoted(name) for name in corrections if is_on(name))
    return (f"The instrument has applied {names}; no table given here may hold it again.",) if names else ()


def _averaging(words: str) -> Detector:
    if re.search("volt|^lin", words):
        return Detector.VOLTAGE_AVERAGE
    if re.search("rms|power|pwr", words) and "log" not in words:
        return Detector.RMS
    return Detector.LOG_AVERAGE  # also where the scale is not stated, since it reads lowest


def _detector(words: str, scale: Detector) -> Detector | None:
    """None for a name that settles nothing, such as Normal, which shows maxima and minima in turn."""
    if "rms" in words:
        return Detector.RMS
    if re.search("peak|^pos|^max|^qp", words):
        return Detector.PEAK
    if words.startswith("samp"):
        return Detector.SAMPLE
    if re.search("emi|cispr|volt", words):
        return Detector.VOLTAGE_AVERAGE
    if "video" in words:
        return Detector.LOG_AVERAGE
    return scale if re.search("aver|avg", words) else None
