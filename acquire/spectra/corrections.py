"""Correction tables: antenna factors and cable losses."""

from dataclasses import dataclass

import numpy as np

from acquire.errors import InputError
from acquire.quantities import Floats
from acquire.units import format_frequency

# Instruments round the frequencies that they report; this much past a table's end is not extrapolation.
_EDGE_SLACK = 1e-6


@dataclass(frozen=True, kw_only=True)
class Table:
    """dB against frequency: dB/m or dB(S/m) for an antenna, a positive loss for a cable."""

    name: str
    frequency_hz: tuple[float, ...]  # strictly ascending
    db: tuple[float, ...]

    def covers(self, start_hz: float, stop_hz: float) -> bool:
        first, last = self.frequency_hz[0], self.frequency_hz[-1]
        return first * (1 - _EDGE_SLACK) <= start_hz and stop_hz <= last * (1 + _EDGE_SLACK)

    def require(self, start_hz: float, stop_hz: float) -> None:
        if not self.covers(start_hz, stop_hz):
            first, last = format_frequency(self.frequency_hz[0]), format_frequency(self.frequency_hz[-1])
            raise InputError(
                f"{format_frequency(start_hz)} to {format_frequency(stop_hz)} is outside {self.name}, "
                f"which covers {first} to {last}. Tables are never extrapolated: narrow the range, "
                "or use a table that covers it."
            )

    def at(self, frequency_hz: Floats) -> Floats:
        """Linear in frequency and in dB."""
        self.require(float(frequency_hz.min()), float(frequency_hz.max()))
        return np.interp(frequency_hz, self.frequency_hz, self.db)
