"""A broadband probe's log: plain time and value, and what the monitors' own formats share with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from acquire.errors import InputError
from acquire.fields import Band, BandKind, Recording
from acquire.files import waveforms
from acquire.files.base import Description, Format, Source
from acquire.files.batches import table_batches
from acquire.files.headings import Heading, Role, is_field_unit
from acquire.files.levels import NO_UNIT, table_bound, table_levels, value_columns
from acquire.files.numbers import is_number
from acquire.files.rows import Columns, Sheet
from acquire.files.stamps import is_stamp
from acquire.files.tables import refuse_trace_options, with_rows
from acquire.files.timeline import Channel, Log, Rows, Timeline, timed_rows
from acquire.files.times import Clock, time_columns
from acquire.quantities import Quantity
from acquire.units import split_quantity

NO_OVERLOAD_FLAG = "A saved log does not say whether the probe was overloaded."
_FIELDS = (Quantity.E, Quantity.H, Quantity.B, Quantity.S)


@dataclass(frozen=True, kw_only=True)
class ProbeLog:
    """The band of its one channel gets its range only when the log is assessed."""

    log: Log
    start_hz: float | None = None  # as the file states them
    stop_hz: float | None = None
    has_unit: bool = True
    about: Description = field(default_factory=dict)


def probe_channel(source: Source, quantity: Quantity) -> Channel:
    if quantity not in _FIELDS:
        raise InputError(
            f"{source.path}: {quantity.unit} is not a field. Put such values in a readings file."
        )
    band = Band(
        name="Broadband",
        kind=BandKind.BROADBAND,
        quantity=quantity,
        start_hz=0.0,
        stop_hz=0.0,
        source=str(source.path),
    )
    return Channel(band)


def probe_format(
    name: str,
    recognises: Callable[[Source], bool],
    open_log: Callable[[Source], ProbeLog],
    *,
    generic: bool = False,
) -> Format:
    def describe(source: Source) -> Description:
        probe = open_log(source)
        facts = Timeline(probe.log).describe() | ({} if probe.has_unit else {"unit": None})
        return {**facts, "start_hz": probe.start_hz, "stop_hz": probe.stop_hz, **probe.about}

    def read(source: Source) -> Recording:
        refuse_trace_options(source)
        probe = open_log(source)
        start_hz, stop_hz = _required_range(source, probe)
        kind = BandKind.CHANNEL if start_hz == stop_hz else BandKind.BROADBAND
        recording = Timeline(probe.log).recording(averaged=source.facts.averaged, notes=(NO_OVERLOAD_FLAG,))
        bands = tuple(
            replace(band, kind=kind, start_hz=start_hz, stop_hz=stop_hz) for band in recording.bands
        )
        return replace(recording, bands=bands)

    return Format(name=name, recognises=recognises, describe=describe, read=read, generic=generic)


def _table_log(source: Source, table: Columns) -> Log:
    facts = source.facts
    times, columns = time_columns(table, facts), value_columns(table, facts)
    if not columns:
        raise InputError(f"{source.path} has no column of values. Head it like Value (V/m).")
    numbers = table.numbers(columns, facts.decimal)
    channels: list[Channel] = []

    def rows(clock: Clock) -> Iterator[Rows]:
        for batch in table_batches(table):
            levels = table_levels(batch, table, columns, numbers, facts)
            for code, quantity in enumerate(levels.quantities):
                if quantity and not channels:
                    channels.append(
                        replace(probe_channel(source, quantity), bound=table_bound(table, columns, facts))
                    )
                if quantity and quantity is not channels[0].band.quantity:
                    raise batch.error(
                        (levels.codes == code).argmax(),
                        "a log holds one quantity. Split the file, or add a frequency column.",
                    )
            yield timed_rows(times.seconds(batch, clock), levels.values, batch.lines)
        if not channels:
            raise InputError(f"{source.path} has times but no values.")

    return Log(path=source.path, channels=channels, clock=times.clock, rows=rows)


def find_table(source: Source) -> Columns | None:
    sheet = source.sheet
    table = sheet.find_columns(_fits) or _without_heading(sheet)
    if table is None or waveforms.find_table(source):
        return None
    if not table.head:
        return table
    time = table.head[0].cell(table.all(Role.TIME, Role.DATE)[0])
    return table if time[:1].isdigit() or is_stamp(time) or table.all(Role.VALUE) else None


def _fits(headings: Sequence[Heading]) -> bool:
    roles = [heading.role for heading in headings]
    values = [role for role in roles if role not in (Role.TIME, Role.DATE)]
    # Several unnamed columns, or a title such as "Date: 21.12.2026.", are something else.
    named = any(heading.role or is_field_unit(heading.unit) for heading in headings if heading.role in values)
    lone = len(values) == 1 and not any(heading.text[:1].isdigit() for heading in headings)
    return len(values) < len(roles) and Role.FREQUENCY not in roles and (named or lone)


def _without_heading(sheet: Sheet) -> Columns | None:
    cells = next((row for row in sheet.head if not row.is_comment), sheet.head[0]).cells
    roles = {2: (Role.TIME, Role.VALUE), 3: (Role.DATE, Role.TIME, Role.VALUE)}.get(len(cells))
    if len(cells) == 3 and is_field_unit(cells[2]):
        roles = (Role.TIME, Role.VALUE, Role.UNIT)
    if not roles or not is_stamp(" ".join(cells[: roles.index(Role.VALUE)])):
        return None
    if not is_number(split_quantity(cells[roles.index(Role.VALUE)][:100])[0]):
        return None
    return Columns(sheet, 0, tuple(Heading(role.value, role, "") for role in roles))


def _required_range(source: Source, probe: ProbeLog) -> tuple[float, float]:
    start_hz, stop_hz = source.facts.start_hz or probe.start_hz, source.facts.stop_hz or probe.stop_hz
    if start_hz is None or stop_hz is None:
        also = "" if probe.has_unit else f" Also, {NO_UNIT}"
        raise InputError(
            f"{source.path} does not say which frequencies the probe covers, and the limit depends on them. "
            f"Give its range, such as --start 100kHz --stop 6GHz, or one frequency for both.{also}"
        )
    if not probe.has_unit:
        raise InputError(f"{source.path}: {NO_UNIT}")
    if not 0 < start_hz <= stop_hz:
        raise InputError(
            f"{source.path}: the probe's range must start above 0 and rise. Check --start and --stop."
        )
    return start_hz, stop_hz


def _plain_log(source: Source) -> ProbeLog:
    table = with_rows(source, find_table(source))
    columns = value_columns(table, source.facts)
    cells = (row.cell(column)[:100] for row in table.head for column in columns)
    units = [source.facts.unit, table.all(Role.UNIT), *map(table.unit, columns)]
    if any(units) or any(is_field_unit(split_quantity(cell)[1]) for cell in cells):
        return ProbeLog(log=_table_log(source, table))
    # It can still be described: any unit that leaves the numbers as they are will do for that.
    as_written = replace(source, facts=replace(source.facts, unit="V/m"))
    return ProbeLog(log=_table_log(as_written, table), has_unit=False)


FORMATS = (probe_format("log", lambda source: find_table(source) is not None, _plain_log, generic=True),)
