"""The [station] table. It says where each secret is kept, never the secret, since a run stores its setup."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from acquire.setup.types import AnyCase, Duration, Name, Section, Size
from acquire.units import quoted

LONGEST_INTERVAL_S = 3600.0
_SMALLEST_BUDGET = 1_000_000


class Secret(Section):
    env: str | None = None
    file: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _only_its_place(cls, table: Any) -> Any:
        if (
            not isinstance(table, dict)
            or len(table) != 1
            or not re.fullmatch(r"[A-Za-z_]\w*", str(table.get("env", "unset")))
            or "://" in str(table.get("file"))
        ):
            raise ValueError(
                "a secret must not stand in a setup, which is stored with the run. "
                'Say where it is kept: { env = "VARIABLE" } or { file = "secret.txt" }.'
            )
        return table


def _mail_address(text: str) -> str:
    if not re.fullmatch(r"[\w.+'-]+@[\w.-]+", text, re.ASCII):
        raise ValueError(f"{quoted(text)} is not a plain mail address. Write it like duty@example.org.")
    return text


MailAddress = Annotated[str, AfterValidator(_mail_address)]
_OneOrMore = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)


class WebhookSection(Section):
    url: Secret  # most services put their key in it
    token: Secret | None = None


class EmailSection(Section):
    host: Name
    port: int | None = Field(default=None, ge=1, le=65535, strict=True)
    security: Annotated[Literal["starttls", "tls", "none"], AnyCase] = "starttls"
    sender: MailAddress = Field(alias="from")
    to: Annotated[list[MailAddress], _OneOrMore, Field(min_length=1, max_length=100)]
    user: Name | None = None
    password: Secret | None = None

    @model_validator(mode="after")
    def _safe_login(self) -> Self:
        if (self.user is None) != (self.password is None):
            raise ValueError("user and password go together. Give both, or neither.")
        if self.password is not None and self.security == "none":
            raise ValueError('a password is never sent in the clear. Set security to "starttls" or "tls".')
        return self


class StationSection(Section):
    id: Name | None = None  # the site's name, if left out
    interval: Duration = 360.0
    keep_raw: Duration = 7 * 86400.0
    disk_budget: Size = 2_000_000_000
    warning: float = Field(default=0.5, gt=0, le=1)
    hysteresis: float = Field(default=0.1, gt=0, lt=1)
    stuck_after: Duration = 1800.0
    calibration_notice: Duration = 30 * 86400.0
    webhook: WebhookSection | None = None
    email: EmailSection | None = None

    @field_validator("interval")
    @classmethod
    def _usable_interval(cls, seconds: float) -> float:
        if not 1 <= seconds <= LONGEST_INTERVAL_S:
            raise ValueError("it must lie between 1 s and 1 h.")
        return seconds

    @field_validator("disk_budget")
    @classmethod
    def _usable_budget(cls, size: int) -> int:
        if size < _SMALLEST_BUDGET:
            raise ValueError("it must be at least 1 MB.")
        return size
