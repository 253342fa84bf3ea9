"""Where the server listens, and the token that it asks for."""

import errno
import ipaddress
import os
import re
import socket
from dataclasses import dataclass, field
from pathlib import Path

from acquire.errors import InputError
from acquire.setup.reading import Setup, at
from acquire.setup.server import ServerSection
from acquire.text import read_text
from acquire.units import quoted

_ADDRESS = re.compile(r"(?:(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[^:\s\[\]/]+))?:)?(?P<port>[0-9]{1,5})")
_TOKEN = re.compile(r"[!-~]{16,512}")
_MAKE_ONE = 'Make one with: python -c "import secrets; print(secrets.token_urlsafe())"'


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int  # 0 takes a free one
    token: str | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.token is None and not is_loopback(self.host):
            raise InputError(
                f"Serving on {quoted(self.host)} needs a token, since other computers can reach it. Put one "
                f"in the environment variable EMF_TOKEN, or in a file named by EMF_TOKEN_FILE. {_MAKE_ONE}"
            )

    def listen(self) -> socket.socket:
        family = socket.AF_INET6 if ":" in self.host else socket.AF_INET
        # No resolver gets a say in where a server without a token listens.
        host = "127.0.0.1" if self.host.lower() == "localhost" else self.host
        try:
            return socket.create_server((host, self.port), family=family)
        except (OSError, TypeError, UnicodeError) as error:
            number = getattr(error, "errno", None)
            cause, remedy = {
                errno.EADDRINUSE: ("the port is in use", "Stop what uses it, or choose another"),
                errno.EACCES: ("this user may not open the port", "Choose one above 1023"),
            }.get(number or 0, ("it is no address of this computer", "Leave the host out, or use 0.0.0.0"))
            raise InputError(f"Cannot serve on {self.url(self.port)}: {cause}. {remedy}.") from None

    def url(self, port: int) -> str:
        return f"http://[{self.host}]:{port}/" if ":" in self.host else f"http://{self.host}:{port}/"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def find_endpoint(serve: str | None, setup: Setup | None = None) -> Endpoint | None:
    """None where neither `--serve` nor the setup asks for a server. The option replaces host and port."""
    section = setup.file.server if setup else None
    if serve is None and section is None:
        return None
    section = section or ServerSection()
    host, port = (section.host, section.port) if serve is None else _parse_address(serve)
    file = setup.locate(section.token_file) if setup and section.token_file else None
    return Endpoint(host, port, _find_token(file))


def _parse_address(text: str) -> tuple[str, int]:
    match = _ADDRESS.fullmatch(text.strip())
    if not match or int(match["port"]) > 65535:
        raise InputError(f"--serve: {quoted(text)} is not [HOST:]PORT. Write it like 8080 or 0.0.0.0:8080.")
    return match["ipv6"] or match["host"] or ServerSection().host, int(match["port"])


def _find_token(file: Path | None) -> str | None:
    if named := os.environ.get("EMF_TOKEN_FILE"):
        file = Path(named)
    if token := os.environ.get("EMF_TOKEN"):
        place = "EMF_TOKEN"
    elif file is not None:
        with at("The server's token"):
            place, token = str(file), read_text(file)
    else:
        return None
    if not _TOKEN.fullmatch(token.strip()):
        raise InputError(f"{place}: a token has 16 to 512 ASCII characters and no spaces. {_MAKE_ONE}")
    return token.strip()
