"""What stations and hubs say to each other, under emf/<station id>/<topic>.

A station keeps no note of what it has sent. The hub's database holds a mark for each kind of record in each
file, moves it in the transaction that stores the records, and tells it in every acknowledgement.
"""

import re
from itertools import pairwise
from typing import Annotated, ClassVar, Generic, Literal, NamedTuple, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from acquire.assess.result import Verdict
from acquire.limits.model import SUM_KEYS
from acquire.station.records import Alarm, Summary
from acquire.web.documents import Status

MAX_BYTES = 1 << 20  # a summary of 1,000 bands has about an eighth of it
STATION_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}")
_LAST_UTC_S = 2.5e11  # the year 9892: a wrong clock must not hold a station's records up
_LAST_ID = 2**53

Token = Annotated[str, Field(pattern=r"^[A-Za-z0-9-]{1,64}$")]
Number = Annotated[int, Field(ge=0, le=_LAST_ID)]
Record = TypeVar("Record", Summary, Alarm)
Reason = Literal["oversized", "malformed", "unknown-format", "wrong-station"]


class Part(BaseModel):
    """Unknown fields are ignored, so a format can gain some."""

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Mark(Part):
    """Names a record. A file put back from a backup uses ids a second time, but at other times."""

    id: Number
    utc_s: float

    @classmethod
    def of(cls, record: Summary | Alarm) -> Self:
        return cls(id=record.id, utc_s=record.end_utc_s if isinstance(record, Summary) else record.utc_s)


class Message(Part):
    TOPIC: ClassVar[str]

    format: Literal[1]
    station: str

    @property
    def topic(self) -> str:
        return topic(self.station, self.TOPIC)


class Batch(Message, Generic[Record]):
    """The records that follow the hub's mark; the file's first, where the file has no such record."""

    file: Token
    after: Mark | None
    records: tuple[Record, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        ids = [0, *(record.id for record in self.records), _LAST_ID]
        if any(before >= after for before, after in pairwise(ids)):
            raise ValueError("ids must ascend from 1")
        for record in self.records:
            _check(record)
        return self


class Summaries(Batch[Summary]):
    TOPIC = "summaries"

    simulated: bool


class Alarms(Batch[Alarm]):
    TOPIC = "alarms"


class Health(Message):
    TOPIC = "health"

    file: Token
    connection: Token  # new with each connection to the broker
    sequence: Number  # ascends within it
    every_s: float = Field(gt=0, le=3600)  # the next one is due within this time
    software: str = Field(max_length=64)
    latitude: float | None = Field(ge=-90, le=90)
    longitude: float | None = Field(ge=-180, le=180)
    active_alarms: tuple[Alarm, ...]
    status: Status

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        for alarm in self.active_alarms:
            _check(alarm)
        # Status takes NaN, and writes it as null. What is stored must be readable again.
        Status.model_validate_json(self.status.model_dump_json())
        return self


class Offline(Message):
    """The last will. It names its connection, since it may come after the station has made a new one."""

    TOPIC = "offline"

    connection: Token


class Ack(Message):
    """Sent after the commit. The hub has every record of the file up to each mark."""

    TOPIC = "ack"

    file: Token
    alarms: Mark | None
    summaries: Mark | None
    health: Number | None  # the sequence, in the answer to a health message


Report = Summaries | Alarms | Health | Offline
REPORTS: dict[str, type[Report]] = {kind.TOPIC: kind for kind in (Summaries, Alarms, Health, Offline)}


class Refused(NamedTuple):
    topic: str
    payload: bytes
    reason: Reason
    detail: str


def topic(station: str, name: str) -> str:
    return f"emf/{station}/{name}"


def decode(sent_to: str, payload: bytes) -> Report | Refused:
    """The broker vouches for the topic alone, so the topic says whose message it is."""
    station, _, name = sent_to.removeprefix("emf/").partition("/")
    if len(payload) > MAX_BYTES:
        return Refused(sent_to, payload, "oversized", f"more than {MAX_BYTES} bytes")
    if name not in REPORTS or not STATION_ID.fullmatch(station):
        return Refused(sent_to, payload, "malformed", "not a station's topic")
    try:
        report = REPORTS[name].model_validate_json(payload)
    except ValidationError as error:
        first = error.errors(include_input=False)[0]
        is_other = first["loc"] == ("format",) and first["type"] != "missing"
        detail = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".removeprefix(": ")
        return Refused(sent_to, payload, "unknown-format" if is_other else "malformed", detail)
    if report.station != station:
        return Refused(sent_to, payload, "wrong-station", f"claims to be from {report.station}")
    return report


def _check(record: Summary | Alarm) -> None:
    times_s = (record.start_utc_s, record.end_utc_s) if isinstance(record, Summary) else (record.utc_s,)
    if not all(0 <= time_s <= _LAST_UTC_S for time_s in times_s):
        raise ValueError("a time is not in seconds since 1970")
    if isinstance(record, Summary):
        if len(record.seconds) != len(Verdict) or not all(0 <= s <= 1e9 for s in record.seconds.values()):
            raise ValueError("seconds needs a duration for every verdict")
        if record.sums.keys() != set(SUM_KEYS):
            raise ValueError("sums needs every sum, with null for an unknown one")
