"""What the API answers. The OpenAPI description is made from these, so a released field stays for good."""

from datetime import UTC, date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from acquire.assess.result import Of, Verdict
from acquire.fields import BandKind
from acquire.quantities import Quantity

State = Annotated[
    Literal["starting", "measuring", "stalled", "silent"],
    Field(
        description="`starting` until the first reading; `stalled` when readings have stopped coming; "
        "`silent` at a hub that does not hear the station."
    ),
]


def moment(utc_s: float) -> datetime:
    return datetime.fromtimestamp(round(utc_s, 3), UTC)


class Document(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        from_attributes=True,
        use_attribute_docstrings=True,
        json_schema_serialization_defaults_required=True,
    )


class Problem(Document):
    detail: str


class Interval(Document):
    """What the readings allow. For a proper measurement both ends are the same."""

    low: float
    high: float | None
    """Null where there is no upper end."""
    value: float | None
    """The upper end, or else the lower. Null is unknown, never zero."""


class Sum(Interval):
    """A condition of the limit set. It must stay within 1."""

    part: str
    equation: str
    rule: Literal["linear", "power", "highest"]
    of: Of
    """Whether this is a fraction of the limit in field or in power."""
    uncertainty: Interval | None
    """Both ends widened by the expanded uncertainty, where the setup has a budget."""


class Band(Document):
    name: str
    kind: BandKind
    quantity: Quantity
    unit: str
    start_hz: float
    stop_hz: float
    source: str
    """The instrument."""
    value: float | None
    """RMS over the window; at present for a band in no time-averaged sum; during the pulse if pulsed."""
    limit: float
    """The lowest in the band."""
    ratio: float | None
    """What the band alone reaches of its limit. In a spectrum each frequency has a limit of its own."""
    ratio_of: Of
    coverage: float
    """The part of the window with readings, 0 to 1."""
    shares: dict[str, Interval]
    """What the band adds to each sum that it enters."""
    flags: list[str]


class Instrument(Document):
    name: str
    driver: str
    identity: str
    link: Literal["waiting", "measuring", "lost"]
    fault: str
    reading_age_s: float | None
    sweeps: int
    """Since the program started, like `overloads` and `outages`."""
    overloads: int
    outages: int
    battery: float | None
    """Charge left, 0 to 1."""
    battery_low: bool
    calibration_due: date | None
    """The earlier of the instrument's and its antenna's."""
    calibration_expired: bool


class LeftOut(Document):
    """A range that the limits cover and no band does. The verdict does not speak for it."""

    field: Literal["E", "H"]
    start_hz: float
    stop_hz: float


class Health(Document):
    state: State
    reading_age_s: float | None
    """Since the newest reading of any band."""
    lost: list[str]
    """Instruments that do not answer."""


class Status(Document):
    """The averaging window that ends now."""

    format: Literal[1] = 1
    site: str
    simulated: bool
    limits: str
    limits_title: str
    zone: str
    decision_rule: str
    time: datetime | None
    """When the window was last judged."""
    state: State
    reading_age_s: float | None
    verdict: Verdict
    """Never `compliant` unless `state` is `measuring`."""
    reasons: list[str]
    """Why it is not compliant."""
    provisional: bool
    """The window is not covered, and the sums are over the time measured."""
    has_exceeded: bool
    """In this window or an earlier one of this measurement."""
    window_s: float | None
    progress: float
    """Through the first window, 0 to 1."""
    time_left_s: float | None
    """Until exceedance if the present field holds; null for never."""
    sums: dict[str, Sum | None]
    """Null where no band enters the sum."""
    bands: list[Band]
    instruments: list[Instrument]
    notes: list[str]
    """What the verdict rests on."""
    left_out: list[LeftOut]


class Curve(Document):
    frequency_hz: list[float]
    value: list[float | None]


class Sweep(Curve):
    """A band's latest reading, as the field in each slice. The slices add up in power to its total."""

    band: str


class Panel(Document):
    quantity: Quantity
    unit: str
    bands: list[str]
    """Those whose values are held against this limit."""
    limit: Curve
    """Null where the set gives none. It is for a band's total, not for one slice."""
    sweeps: list[Sweep]


class Spectrum(Document):
    format: Literal[1] = 1
    state: State
    panels: list[Panel]


class Stretch(Document):
    start: datetime
    end: datetime


class Step(Stretch):
    sums: dict[str, Interval]
    """The worst window of each sum. One that is not here is unknown."""
    seconds: dict[Verdict, float]


class Timeline(Stretch):
    format: Literal[1] = 1
    steps: list[Step]
    gaps: list[Stretch]
    """Between steps, where nothing was read."""
    seconds: dict[Verdict, float]
    """Time in each verdict. The rest of the period was not recorded."""


class Alarm(Document):
    time: datetime
    kind: str
    subject: str
    raised: bool
    """False where the alarm cleared."""
    severity: Literal["warning", "critical"]
    text: str


class Alarms(Document):
    format: Literal[1] = 1
    active: list[Alarm]
    recent: list[Alarm]
    """Raisings and clearings, newest first."""
