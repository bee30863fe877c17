"""Keeps out other users of this computer, and other pages in its browser."""

from __future__ import annotations

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_TOKEN_BYTES = 24
_POLICY = (  # Plotly writes its styles inline.
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_REFUSAL = "This is smat's page. Open the whole address that smat ui printed."


class Keys:
    """The secrets and the host names that give access to the page, which is at `address`.

    The first segment of that address is the token, so every relative link includes it.
    """

    def __init__(self, port: int) -> None:
        self.hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
        self.token = secrets.token_urlsafe(_TOKEN_BYTES)
        self.address = f"http://{LOOPBACK}:{port}/{self.token}/"
        self._ticket: str | None = None

    def one_time_address(self) -> str:
        """Return an address that works only once, to start a browser with.

        The real address cannot be used, because other users can read a program's arguments.
        """
        self._ticket = secrets.token_urlsafe(_TOKEN_BYTES)
        return self.address.replace(self.token, self._ticket)

    def redeem(self, segment: str) -> bool:
        """Return whether `segment` is the one-time ticket, which is then used up."""
        is_ticket = self._ticket is not None and _same(segment, self._ticket)
        if is_ticket:
            self._ticket = None
        return is_ticket


def _same(given: str, secret: str) -> bool:
    """Compare a text with a secret, in constant time."""
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """ASGI middleware that admits only requests with the right Host, Origin and token.

    The check of Host defeats DNS rebinding. Every response gets the security headers.
    """

    def __init__(self, app: ASGIApp, keys: Keys) -> None:
        self._app = app
        self._keys = keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal_or_redirect(scope) or self._app)(scope, receive, send_with_policy)

    def _refusal_or_redirect(self, scope: Scope) -> Response | None:
        """Return None if a request may pass, a redirect if it has the ticket, or else a refusal."""
        headers, keys = Headers(scope=scope), self._keys
        host = headers.get("host", "")
        own_origin = f"http://{host}"
        if host in keys.hosts and headers.get("origin", own_origin) == own_origin:
            segment = scope["path"].removeprefix("/").partition("/")[0]
            if _same(segment, keys.token):
                return None
            if keys.redeem(segment):
                return RedirectResponse(f"/{keys.token}/")
        return PlainTextResponse(_REFUSAL, 403)
