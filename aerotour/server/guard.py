"""Decides who may ask, before any route sees the request."""

import base64
import hmac
import re
from contextlib import suppress
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from aerotour.server.answers import as_problem

_POLICY = (  # Plotly styles its pictures inline, and compiles code for WebGL
    "default-src 'none'; script-src 'self' 'unsafe-eval'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ON_EVERY_ANSWER = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host == "localhost"


class Guard:
    """Without a token, being on this machine is the only credential. So no other site may borrow the browser."""

    def __init__(self, app: ASGIApp, token: str | None, own_name: str) -> None:
        self._app, self._token, self._own_name = app, token, own_name.lower()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ON_EVERY_ANSWER)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_policy)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if not self._token and not self._is_ours(headers.get("host", "")):
            return as_problem(403, "the Host header is not this machine's; use localhost, or give the server a token")
        follows_a_link = (scope["method"], scope["path"], headers.get("sec-fetch-dest")) == ("GET", "/", "document")
        if _is_from_another_site(headers) and not follows_a_link:
            return as_problem(403, "another site's page may not use this server; a proxy must pass on Host whole")
        if self._token and not hmac.compare_digest(_token_in(headers), self._token.encode()):
            how = "send the header `Authorization: Bearer TOKEN`; in a browser, give it as the password"
            challenge = {"WWW-Authenticate": 'Basic realm="aerotour", charset="UTF-8"'}
            return as_problem(401, f"this server needs its token: {how}", challenge)
        return None

    def _is_ours(self, host: str) -> bool:
        """On any port, since a tunnel may change it."""
        with suppress(ValueError):
            parts = urlsplit(f"//{host}")
            name = parts.hostname or ""
            return parts.netloc == host and "@" not in host and (is_loopback(name) or name == self._own_name)
        return False


def _is_from_another_site(headers: Headers) -> bool:
    """Browsers say so in one of two headers, which a page cannot forge. Other programs send neither."""
    site, origin = headers.get("sec-fetch-site", "none"), headers.get("origin")
    if site not in ("same-origin", "none"):
        return True
    if origin is None:
        return False
    theirs, ours = origin.lower().partition("://")[2], headers.get("host", "").lower()
    # A proxy may drop the port from Host. Then only the browser's word tells our page from one on another port.
    return theirs != ours and not (site == "same-origin" and re.sub(r":\d+$", "", theirs) == ours)


def _token_in(headers: Headers) -> bytes:
    scheme, _, given = headers.get("authorization", "").partition(" ")
    with suppress(ValueError):
        if scheme.lower() == "basic":
            return base64.b64decode(given).partition(b":")[2]
    return given.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
