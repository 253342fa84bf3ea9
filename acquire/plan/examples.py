"""Keeps the invented figures of a rehearsal out of a real measurement."""

import re
from collections.abc import Mapping

from acquire import shipped
from acquire.errors import InputError
from acquire.files.corrections import read_antenna, read_cable
from acquire.plan.model import PlannedInstrument
from acquire.setup.reading import Setup

FILL_IN = "# FILL IN:"

_MARKED = re.compile(rf"\s*(\w+)\s*=.*{FILL_IN}(.*)")


def unfilled(text: str) -> list[str]:
    """Each line of a setup that is still marked, and what belongs there."""
    matches = ((number, _MARKED.match(line)) for number, line in enumerate(text.splitlines(), 1))
    return [f"line {number}, {match[1]}: {match[2].strip()}" for number, match in matches if match]


def refuse_examples(setup: Setup, instruments: Mapping[str, PlannedInstrument]) -> None:
    if lines := unfilled(setup.text):
        heading = "these lines still hold examples. Put in your own values and delete each FILL IN comment."
        raise InputError("\n  ".join([heading, *lines]))
    for name, planned in instruments.items():
        if (front_end := planned.chain.front_end) is None:
            continue
        antenna = shipped.TABLES / f"example-antenna-{front_end.field.lower()}.csv"
        for key, table, example in (
            ("antenna.factor", front_end.antenna, read_antenna(antenna, front_end.field)),
            ("cable", front_end.cable, read_cable(shipped.TABLES / "example-cable.csv")),
        ):
            # By its figures, since a copy may have any name.
            if table is not None and (table.frequency_hz, table.db) == (example.frequency_hz, example.db):
                raise InputError(
                    f"instruments.{name}.{key}: {table.name} holds the invented figures of an example. "
                    "Give the table from your own certificate, or keep the section [simulation]."
                )
