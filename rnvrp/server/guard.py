"""What every request must pass before it is read: its Host, its Origin, the token, and the size of its body.

Any web page can make its visitor's browser send requests to 127.0.0.1. The Origin gives those away. A page
whose own name has been pointed at 127.0.0.1 has a matching Origin, and the Host gives that away.
"""

import ipaddress
import re
import secrets
import socket
from typing import Final
from urllib.parse import quote, urlencode

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rnvrp.server.refusals import RefusalError, error_response
from rnvrp.server.settings import MEGABYTE, ServerSettings, is_loopback

_HOST: Final = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::([0-9]{1,5}))?")
_OPEN_TO_ALL: Final = "/health"
_HEADERS: Final = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
"""Every answer has these, unless its route sets them."""


class Guard:
    """ASGI middleware that answers for the application when a request may not reach it."""

    def __init__(self, app: ASGIApp, settings: ServerSettings) -> None:
        self._app, self._token, self._most_bytes = app, settings.token, settings.limits.body
        self._public = not is_loopback(settings.host)
        self._proxies = {name.lower() for name in settings.allowed_hosts}
        own = socket.gethostname().lower()
        self._names = self._proxies | (
            {settings.host.lower(), own, f"{own}.local"} if self._public else set()
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve one connection."""
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope, receive)
        answer: ASGIApp
        try:
            self._check_sender(request)
            answer = self._check_token(request) or self._app
            receive = await self._read_body(request)
        except RefusalError as refusal:
            answer = error_response(refusal, {"WWW-Authenticate": "Bearer"} if refusal.status == 401 else {})
        await answer(scope, receive, send_with_headers)

    def _check_sender(self, request: Request) -> None:
        hosts = request.headers.getlist("host")
        host = hosts[0].lower() if len(hosts) == 1 else ""
        name = _name_in(host)
        if not (is_loopback(name) or name in self._names or (self._public and _is_address(name))):
            raise RefusalError(
                403, f"this server does not answer to the Host {host[:80]!r}: see --allow-host"
            )
        for origin in request.headers.getlist("origin"):
            scheme, _, place = origin.lower().partition("://")
            # A proxy may rewrite the Host, and leaves the Origin.
            if scheme not in ("http", "https") or not (place == host or place in self._proxies):
                raise RefusalError(403, f"requests from pages of {origin[:80]!r} are refused")
        # An image or a script on another site sends no Origin. A link from there may be followed.
        foreign = request.headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if foreign and (request.method, request.headers.get("sec-fetch-mode")) != ("GET", "navigate"):
            raise RefusalError(403, "requests from the pages of other sites are refused")

    def _check_token(self, request: Request) -> Response | None:
        """Refuse a request without the token. A browser that has it in the address is given a cookie."""
        if self._token is None or request.scope["path"] == _OPEN_TO_ALL:
            return None
        token = self._token

        def fits(shown: str | None) -> bool:
            return secrets.compare_digest((shown or "").encode(errors="replace"), token.encode())

        # Browsers share cookies among the ports of a host.
        cookie = f"rnvrp-token-{(request.scope.get('server') or ('', ''))[1]}"
        in_address = fits(request.query_params.get("token"))
        if in_address and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
            rest = urlencode([pair for pair in request.query_params.multi_items() if pair[0] != "token"])
            path = "/" + quote(request.scope["path"].lstrip("/"))
            onward = RedirectResponse(f"{path}?{rest}" if rest else path, 303)
            onward.set_cookie(cookie, token, httponly=True, secure=request.scope["scheme"] == "https")
            return onward
        header = request.headers.get("authorization", "").rpartition(" ")[2]
        if in_address or fits(header) or fits(request.cookies.get(cookie)):
            return None
        raise RefusalError(
            401, "the token is needed: send 'Authorization: Bearer TOKEN', or add ?token=TOKEN to the address"
        )

    async def _read_body(self, request: Request) -> Receive:
        """Take in the body, counting as it comes, and return what hands it on."""
        too_large = RefusalError(413, f"the body is over the limit of {self._most_bytes / MEGABYTE:g} MB")
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and (len(declared) > 18 or int(declared) > self._most_bytes):
            raise too_large
        body, more = bytearray(), True
        while more:
            message = await request.receive()
            if message["type"] != "http.request":
                raise RefusalError(400, "the body was cut short")
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > self._most_bytes:
                raise too_large
        unread = [{"type": "http.request", "body": bytes(body)}]

        async def receive() -> Message:
            return unread.pop() if unread else await request.receive()

        return receive


def _name_in(host: str) -> str:
    match = _HOST.fullmatch(host)
    return (match[1] or match[2]) if match else ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
