"""The [uplink] table. It says where credentials are kept, never what they are: a run stores its setup."""

import re
from typing import Annotated, Any, NamedTuple

from pydantic import Field, field_validator, model_validator

from acquire.errors import InputError
from acquire.setup.types import Duration, Name, Section

PASSWORD_VARIABLE = "EMF_BROKER_PASSWORD"
_KEEP_IT = f"Put the password in the environment variable {PASSWORD_VARIABLE}, or in a password file."
_ADDRESS = re.compile(
    r"mqtt(?P<tls>s?)://(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<host>[\w-]{1,63}(?:\.[\w-]{1,63})*\.?))"
    r"(?::(?P<port>\d{1,5}))?/?",
    re.ASCII | re.IGNORECASE,
)


class Address(NamedTuple):
    host: str
    port: int
    tls: bool

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"


def parse_broker(text: str) -> Address:
    """Its messages never repeat the text, which may hold a password."""
    if "@" in text:
        raise InputError(f"the address must hold no user name or password. {_KEEP_IT}")
    match = _ADDRESS.fullmatch(text.strip())
    if not match or not 0 < (port := int(match["port"] or (8883 if match["tls"] else 1883))) < 65536:
        raise InputError("this is not a broker's address. Write it like mqtts://broker.example.org:8883.")
    return Address(match["ipv6"] or match["host"], port, bool(match["tls"]))


class UplinkSection(Section):
    broker: str
    username: Name | None = None  # the station's id, if left out
    password_file: Name | None = None
    ca_file: Name | None = None  # the system's authorities, if left out
    certificate_file: Name | None = None
    key_file: Name | None = None
    health_every: Annotated[Duration, Field(ge=1, le=3600)] = 120.0

    @model_validator(mode="before")
    @classmethod
    def _no_secret(cls, table: Any) -> Any:
        if isinstance(table, dict) and "password" in table:
            raise ValueError(
                f"a password must not stand in a setup, which is stored with every run. {_KEEP_IT}"
            )
        return table

    @field_validator("broker", mode="before")
    @classmethod
    def _address(cls, value: Any) -> str:
        return str(parse_broker(str(value)))
