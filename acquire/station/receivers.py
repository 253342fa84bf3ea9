"""Where alarms go: the log, a webhook and e-mail. No message of theirs ever holds a secret."""

import json
import logging
import os
import re
import smtplib
import ssl
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from acquire.assess.wording import printable
from acquire.errors import InputError
from acquire.records import format_utc
from acquire.setup.reading import Setup, at
from acquire.setup.station import EmailSection, Secret, WebhookSection
from acquire.station.records import Alarm
from acquire.text import read_text
from acquire.version import VERSION

_TIMEOUT_S = 20.0
_MAIL_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_ONE_WORD = re.compile(r"[!-~]+")

_log = logging.getLogger(__name__)


class UndeliveredError(Exception):
    """Worth another try."""


@dataclass(frozen=True, kw_only=True)
class Origin:
    station: str
    site: str
    file_id: str  # with an alarm's id, it lets a receiver drop a repeat
    simulated: bool


Receiver = Callable[[Alarm, Origin], None]


def remote_receivers(setup: Setup) -> dict[str, Receiver]:
    """Reads the secrets now, so that a missing one is found while someone is still there."""
    section, receivers = setup.file.station, {}
    if section.webhook is not None:
        with at(f"{setup.path}: station.webhook"):
            receivers["webhook"] = _webhook(section.webhook, setup)
    if section.email is not None:
        with at(f"{setup.path}: station.email"):
            receivers["email"] = _mail(section.email, setup)
    return receivers


def headline(alarm: Alarm, origin: Origin) -> str:
    name = f"{origin.station}{' (simulated)' * origin.simulated}"
    what = f"{alarm.kind} {alarm.subject}".strip()
    return printable(f"{name}: {'RAISED' if alarm.raised else 'cleared'} {what}")


def to_log(alarm: Alarm, origin: Origin) -> None:
    line = f"{format_utc(alarm.utc_s)} {headline(alarm, origin)}. {printable(alarm.text)}"
    _log.log(logging.WARNING if alarm.raised else logging.INFO, "%s", line)


def _reveal(secret: Secret, setup: Setup) -> str:
    if secret.file is not None:
        place, text = f"the file {secret.file}", read_text(setup.locate(secret.file))
    else:
        place, text = f"the environment variable {secret.env}", os.environ.get(secret.env or "", "")
    if not text.strip():
        raise InputError(f"{place} is empty or not set. Put the secret there.")
    return text.strip()


class _NoRedirects(HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, lose the alarm and pass the token on."""

    def redirect_request(self, *_: Any) -> None:
        return None


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        plain = parts.hostname and parts.username is None and parts.port != 0
    except ValueError:
        return False
    return bool(plain and parts.scheme in ("http", "https") and _ONE_WORD.fullmatch(url))


def _webhook(section: WebhookSection, setup: Setup) -> Receiver:
    url = _reveal(section.url, setup)
    if not _is_web_address(url):
        raise InputError("the url must look like https://HOST/PATH, with no spaces and no user name.")
    headers = {"Content-Type": "application/json", "User-Agent": f"emfacquire/{VERSION}"}
    if section.token is not None:
        if not _ONE_WORD.fullmatch(token := _reveal(section.token, setup)):
            raise InputError("the token must be ASCII with no spaces.")
        headers["Authorization"] = f"Bearer {token}"

    def post(alarm: Alarm, origin: Origin) -> None:
        document = {"format": 1, **vars(origin), **alarm.to_json(), "time": format_utc(alarm.utc_s)}
        request = Request(url, json.dumps(document).encode(), headers)
        try:
            build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_S).close()
        except HTTPError as error:
            error.close()
            raise UndeliveredError(f"HTTP status {error.code}") from None
        except (OSError, HTTPException, ValueError) as error:
            raise UndeliveredError(_cause(error.reason if isinstance(error, URLError) else error)) from None

    return post


def _mail(section: EmailSection, setup: Setup) -> Receiver:
    password = _reveal(section.password, setup) if section.password else ""
    if not f"{section.user}{password}".isascii():
        raise InputError("the user and the password must be ASCII.")

    def send(alarm: Alarm, origin: Origin) -> None:
        try:
            with closing(_connect(section)) as server:
                if section.security == "starttls":
                    server.starttls(context=ssl.create_default_context())
                if section.user is not None:
                    server.login(section.user, password)
                for address in server.send_message(_message(alarm, origin, section)):
                    _log.warning("The mail server refused the address %s.", address)
                with suppress(OSError):  # it has been accepted, and must not go twice
                    server.quit()
        except smtplib.SMTPResponseException as error:
            raise UndeliveredError(f"SMTP status {error.smtp_code}") from None
        except (OSError, ValueError) as error:
            raise UndeliveredError(_cause(error)) from None

    return send


def _connect(section: EmailSection) -> smtplib.SMTP:
    port = section.port or _MAIL_PORTS[section.security]
    if section.security == "tls":
        return smtplib.SMTP_SSL(section.host, port, timeout=_TIMEOUT_S, context=ssl.create_default_context())
    return smtplib.SMTP(section.host, port, timeout=_TIMEOUT_S)


def _message(alarm: Alarm, origin: Origin, section: EmailSection) -> EmailMessage:
    message = EmailMessage()
    # "=?" opens an encoded word, which could carry a line break into the header.
    message["Subject"] = headline(alarm, origin).replace("=?", "= ?")
    message["From"], message["To"] = section.sender, ", ".join(section.to)
    message["Date"] = formatdate(alarm.utc_s)
    message["Message-ID"] = f"<{alarm.id}.{origin.file_id}@{section.sender.partition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    facts = f"Station: {origin.station}\nSite: {origin.site}\nTime: {format_utc(alarm.utc_s)}\n"
    message.set_content(f"{printable(alarm.text)}\n\n{facts}", cte="quoted-printable")
    return message


def _cause(error: object) -> str:
    """Only the system's own words: an exception's text may quote the address."""
    if isinstance(error, OSError) and error.strerror and not isinstance(error, ssl.SSLError):
        return error.strerror
    return type(error).__name__
