"""The levels of a zone at one frequency, as `emf limits` shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

from acquire.limits.curves import Cell
from acquire.limits.model import ZoneLimits, label
from acquire.quantities import Quantity

_FIELDS = (Quantity.E, Quantity.H, Quantity.B, Quantity.S)
_JSON_KEYS = {
    Quantity.E: "e_v_m",
    Quantity.H: "h_a_m",
    Quantity.B: "b_ut",
    Quantity.S: "s_w_m2",
    Quantity.PULSED_E: "pulsed_e_v_m",
    Quantity.PULSED_H: "pulsed_h_a_m",
    Quantity.PULSED_B: "pulsed_b_ut",
    Quantity.CONTACT: "contact_ma",
}
SHOWN = tuple(_JSON_KEYS)


@dataclass(frozen=True)
class Levels:
    zone: ZoneLimits
    frequency_hz: float
    values: dict[Quantity, float]  # only those that the set gives
    notes: tuple[str, ...]

    def to_json(self) -> dict[str, object]:
        values = {key: self.values.get(quantity) for quantity, key in _JSON_KEYS.items()}
        return {"frequency_hz": self.frequency_hz, **values, "notes": list(self.notes)}


def look_up(zone: ZoneLimits, frequency_hz: float) -> Levels:
    found = {
        quantity: zone.levels[quantity].cell_at(frequency_hz) for quantity in SHOWN if quantity in zone.levels
    }
    cells = {quantity: cell for quantity, cell in found.items() if cell}
    notes = (
        *(note for cell in cells.values() for note in cell.notes),
        *_other_divisors(zone, cells, frequency_hz),
    )
    # Twelve digits drop the binary noise of a product such as 8e-4 · 900.
    values = {quantity: float(f"{cell.at(frequency_hz):.12g}") for quantity, cell in cells.items()}
    return Levels(zone, frequency_hz, values, tuple(dict.fromkeys(notes)))


def _other_divisors(zone: ZoneLimits, shown: dict[Quantity, Cell], frequency_hz: float) -> Iterator[str]:
    """Where a sum divides by something other than the level shown."""
    for quantity in _FIELDS:
        for total in zone.sums:
            divisor = zone.divisors.get((total, quantity))
            cell = divisor.cell_at(frequency_hz) if divisor else None
            if cell is None:
                continue
            level = f"{cell.at(frequency_hz):.4g} {quantity.unit}"
            if quantity in shown and cell.at(frequency_hz) != shown[quantity].at(frequency_hz):
                yield f"In {total.key}, {label(quantity)} is held against {level} ({cell.table})."
            elif quantity is Quantity.E and cell.derived:
                yield f"The set gives only S here. As a plane wave, that is E = {level}."
