"""Stands before every route: the token, the Host header, and the headers that keep a page to itself."""

import base64
import hmac
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from acquire.web.endpoint import is_loopback

_HOST = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<name>[^:]+))(?::[0-9]*)?")
_HEADERS = {
    # Plotly writes its styles inline. No script runs but this server's own files.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._refusal(Headers(scope=scope)) or self._app)(scope, receive, send_with_headers)

    def _refusal(self, headers: Headers) -> Response | None:
        if self._token is not None:
            if hmac.compare_digest(_offered(headers.get("authorization", "")), self._token.encode()):
                return None
            return JSONResponse(
                {"detail": "Give the token as a bearer token, or as the password with any user name."},
                401,
                {"WWW-Authenticate": 'Basic realm="emfacquire"'},
            )
        # A web site can point its own name at 127.0.0.1 (DNS rebinding), but browsers then send that name.
        host = _HOST.fullmatch(headers.get("host", ""))
        if host and is_loopback(host["ipv6"] or host["name"]):
            return None
        return JSONResponse({"detail": "Without a token, open this server as localhost or 127.0.0.1."}, 403)


def _offered(authorization: str) -> bytes:
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() == "bearer":
        return credentials.strip().encode()
    try:
        return base64.b64decode(credentials).partition(b":")[2] if scheme.lower() == "basic" else b""
    except ValueError:
        return b""
