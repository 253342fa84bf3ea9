"""What the formats that hold calibrated fields have in common."""

from acquire.errors import InputError
from acquire.files.base import Source
from acquire.files.rows import Columns


def with_rows(source: Source, table: Columns | None) -> Columns:
    if table is None or not table.head:
        raise InputError(f"{source.path} has no readings under its heading.")
    return table


def refuse_trace_options(source: Source) -> None:
    """A correction that was asked for must never be dropped in silence."""
    facts = source.facts
    given = {
        "--antenna": facts.antenna,
        "--cable": facts.cable,
        "--gain": facts.gain_db,
        "--calibration": facts.calibration_db,
    }
    if options := [option for option, value in given.items() if value is not None]:
        raise InputError(
            f"{source.path} holds fields already, so {' and '.join(options)} cannot be applied to it. "
            "Assess it without."
        )
