"""Correction tables as a format of their own, to be inspected and never mistaken for a trace."""

from acquire.errors import InputError
from acquire.fields import Recording
from acquire.files.base import Description, Format, Source
from acquire.files.corrections import CURVE_FORMATS, curve_format, read_curve
from acquire.files.headings import Role


def _describe(source: Source) -> Description:
    curve = read_curve(source.sheet, (Role.FACTOR, Role.GAIN, Role.LOSS), source.facts.decimal)
    return {
        "holds": curve.role.value if curve.role else None,
        "points": len(curve.table.db),
        "start_hz": curve.table.frequency_hz[0],
        "stop_hz": curve.table.frequency_hz[-1],
        "unit": curve.unit or None,
        "lowest": min(curve.table.db),
        "highest": max(curve.table.db),
    }


def _read(source: Source) -> Recording:
    raise InputError(
        f"{source.path} is a correction table, not a measurement of a field. Give it with --antenna or "
        "--cable when you assess a trace."
    )


def _format(name: str) -> Format:
    return Format(
        name=name,
        recognises=lambda source: curve_format(source.sheet) == name,
        describe=_describe,
        read=_read,
        generic=name == "correction-table",
    )


FORMATS = tuple(map(_format, CURVE_FORMATS))
