"""One connection to the broker, driven by its owner's thread. After a failure the owner makes a new one."""

import os
import secrets
import socket
import ssl
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from acquire.errors import EmfError, InputError
from acquire.network.extras import require
from acquire.network.messages import Message
from acquire.setup.reading import at
from acquire.setup.uplink import PASSWORD_VARIABLE, Address
from acquire.text import read_text

if TYPE_CHECKING:
    from paho.mqtt.client import MQTTMessageInfo

CONNECT_S = 10.0
_KEEPALIVE_S = 30  # the broker sends the last will after one and a half times this


class BrokerError(EmfError):
    """The broker cannot be reached, refuses, or has gone."""


@dataclass(frozen=True)
class Access:
    address: Address
    username: str
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None


def find_access(
    address: Address,
    username: str,
    *,
    password_file: Path | None = None,
    ca_file: Path | None = None,
    certificate_file: Path | None = None,
    key_file: Path | None = None,
) -> Access:
    """Reads the credentials, so that a wrong path is told at the start."""
    require("paho.mqtt.client", "paho-mqtt")
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if password is None and password_file is not None:
        with at("The broker's password"):
            password = read_text(password_file).strip()
    if password is not None and not (password.isprintable() and 0 < len(password) <= 4096):
        raise InputError("The broker's password must be one line of text.")
    if key_file and not certificate_file:
        raise InputError(f"The key {key_file} needs its certificate. Name that file too.")
    if not address.tls and (ca_file or certificate_file):
        raise InputError(f"{address} is not encrypted, and has no use for certificates. Write mqtts://.")
    return Access(
        address, username, password, _tls(ca_file, certificate_file, key_file) if address.tls else None
    )


class _ImpatientSocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        self.settimeout(CONNECT_S / 2)  # paho would wait for a whole keepalive
        super().do_handshake(block)


def _tls(ca_file: Path | None, certificate_file: Path | None, key_file: Path | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except (OSError, ValueError) as error:
        raise InputError(f"{ca_file} is not readable as an authority's PEM certificate: {error}.") from None
    try:
        if certificate_file:
            # With no password given, OpenSSL would ask for one at a terminal that nobody watches.
            context.load_cert_chain(certificate_file, key_file, password="")
    except (OSError, ValueError) as error:
        raise InputError(
            f"{certificate_file} and {key_file or 'the key in it'} are not readable as a PEM certificate and "
            f"its key without a passphrase: {error}."
        ) from None
    context.sslsocket_class = _ImpatientSocket
    return context


class Connection:
    """It has no session at the broker, which therefore has nothing to lose."""

    def __init__(self, access: Access, will: Message | None = None) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion

        self._address = access.address
        self._will = will
        self._inbox: list[tuple[str, bytes]] = []
        self._granted: list[Any] = []  # the broker's reason codes
        self._published: MQTTMessageInfo | None = None
        # Whoever knows a client's id can throw it off the broker, so the id is random.
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            f"emf{secrets.token_hex(10)}",
            protocol=MQTTProtocolVersion.MQTTv5,
            reconnect_on_failure=False,
        )
        client.connect_timeout = CONNECT_S / 2
        inbox, granted = self._inbox, self._granted
        client.on_connect = lambda _c, _u, _f, code, _p: granted.append(code)
        client.on_subscribe = lambda _c, _u, _m, codes, _p: granted.extend(codes)
        client.on_message = lambda _c, _u, message: inbox.append((message.topic, bytes(message.payload)))
        if access.password is not None:
            client.username_pw_set(access.username, access.password)
        if access.tls is not None:
            client.tls_set_context(access.tls)
        if will is not None:
            client.will_set(will.topic, will.model_dump_json(), qos=1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._will is not None and self._client.is_connected():
            self.publish(self._will)  # the broker drops the will of a client that says goodbye
            with suppress(BrokerError):
                self._wait(lambda: not self.busy, time.monotonic() + 1.0, lambda: False)
        self._client.disconnect()
        if (link := self._client.socket()) is not None:
            link.close()

    def open(self, topics: Sequence[str], stopped: Callable[[], bool]) -> None:
        """Connects and subscribes."""
        deadline_s = time.monotonic() + CONNECT_S
        try:
            self._client.connect(self._address.host, self._address.port, _KEEPALIVE_S, clean_start=True)
            if isinstance(link := self._client.socket(), socket.socket):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except OSError as error:
            raise BrokerError(f"{self._address} cannot be reached: {error.strerror or error}") from None
        self._wait(lambda: bool(self._granted), deadline_s, stopped)
        self._client.subscribe([(topic, 1) for topic in topics])
        self._wait(lambda: len(self._granted) > len(topics), deadline_s, stopped)

    def publish(self, message: Message, *, qos: int = 1) -> None:
        self._published = self._client.publish(message.topic, message.model_dump_json(), qos)

    @property
    def busy(self) -> bool:
        """The last message is still on its way to the broker."""
        return self._published is not None and self._published.rc == 0 and not self._published.is_published()

    def receive(self, wait_s: float, most: int = 1) -> list[tuple[str, bytes]]:
        """Topics and payloads: what comes first, and what has arrived behind it."""
        self._turn(wait_s)
        count = 0
        while count < len(self._inbox) < most:
            count = len(self._inbox)
            self._turn(0.0)
        received = self._inbox.copy()
        self._inbox.clear()
        return received

    def _turn(self, wait_s: float) -> None:
        failed = self._client.loop(wait_s)
        if refusal := next((code for code in self._granted if code.is_failure), None):
            raise BrokerError(f"{self._address} refuses ({refusal}). Check the credentials")
        if failed:
            hint = "" if self._granted else " at once. Check mqtt:// or mqtts://, and the certificate"
            raise BrokerError(f"{self._address} closed the connection{hint}")

    def _wait(self, done: Callable[[], bool], deadline_s: float, stopped: Callable[[], bool]) -> None:
        while not done():
            if time.monotonic() > deadline_s or stopped():
                raise BrokerError(f"{self._address} does not answer")
            self._turn(0.2)
