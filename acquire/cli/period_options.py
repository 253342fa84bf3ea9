"""The options that choose a period of a stored run."""

import math
import re
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Annotated, Any

import typer

from acquire.cli.common import option_value
from acquire.errors import InputError
from acquire.units import quoted

_DAY_FIRST = re.compile(r"(\d\d?)\. ?(\d\d?)\. ?(\d{4})\.?", re.ASCII)
_SHORT_HOUR = re.compile(r"(?<=[ T])(?=\d:)")


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Period", show_default=False)


From = Annotated[str | None, _option("--from", "TIME", "Start, such as 2026-12-21 or 2026-12-21T14:00.")]
To = Annotated[str | None, _option("--to", "TIME", "End. A date alone includes that whole day.")]
# A command that has the options for saved files has this one already, as `facts.timezone`.
Timezone = Annotated[
    str | None, _option("--timezone", "ZONE", "Of --from and --to, such as Europe/Zagreb; UTC by default.")
]


def parse_period(start: str | None, end: str | None, timezone: str | None = None) -> tuple[float, float]:
    """In seconds since 1970, the start included and the end not; infinite where it is open."""
    from acquire.files.times import parse_timezone

    zone = parse_timezone(timezone) if timezone else UTC
    from_s = option_value("--from", lambda text: _utc_s(text, zone, is_end=False), start)
    to_s = option_value("--to", lambda text: _utc_s(text, zone, is_end=True), end)
    period = (-math.inf if from_s is None else from_s, math.inf if to_s is None else to_s)
    if period[0] >= period[1]:
        raise InputError("--from must be earlier than --to.")
    return period


def _utc_s(text: str, zone: tzinfo, *, is_end: bool) -> float:
    iso = _DAY_FIRST.sub(lambda match: f"{match[3]}-{match[2]:0>2}-{match[1]:0>2}", text.strip().upper())
    iso = _SHORT_HOUR.sub("0", re.sub(r" ?UTC$", "Z", iso))
    try:
        moment = datetime.fromisoformat(iso)
        if is_end and len(iso) <= len("2026-12-21"):
            moment += timedelta(days=1)
        if moment.tzinfo is not None:
            return moment.timestamp()
        first_s, second_s = (moment.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    except (ValueError, OverflowError):
        raise InputError(
            f"{quoted(text)} is not a time. Write it like 2026-12-21 or 2026-12-21T14:00."
        ) from None
    if first_s != second_s:
        raise InputError(f"the clocks change at {quoted(text)} in {zone}. Add its offset, such as +01:00.")
    return first_s
