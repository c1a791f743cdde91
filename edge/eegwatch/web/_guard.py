"""Access control: the Host, Origin and token checks, and the security headers."""

import hashlib
import hmac
import ipaddress
import re
import socket

from aiohttp import web
from aiohttp.typedefs import Handler

from eegwatch.web._refusal import STYLE_SOURCE, refusal_page

#: This path ends in an alarm's own secret, which replaces every other check.
ANSWER_PATH = "/api/answer/"
#: Endings that nobody can register, so no other site can point such a name at this machine.
_PRIVATE_DOMAINS = ("", ".local", ".lan", ".home", ".home.arpa", ".internal")
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([^:\[\]]+?)\.?)(?::\d+)?")
_COOKIE_SECONDS = 400 * 86400  # the longest that a browser allows
_HEADERS = {
    "Content-Security-Policy": (
        f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; "
        "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "eegwatch",
}


async def add_protective_headers(_request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)


class Guard:
    def __init__(self, host: str, port: int, token: str | None) -> None:
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine}
        self._names |= {machine.partition(".")[0] + domain for domain in _PRIVATE_DOMAINS}
        self._digest = None if token is None else _digest(token)
        self._cookie = f"eegwatch-{port}"  # a browser shares cookies between ports

    @web.middleware
    async def check(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.method == "POST" and request.path.startswith(ANSWER_PATH):
            return await handler(request)
        try:
            self._admit(request)
        except web.HTTPClientError as refusal:
            if request.path == "/":
                refusal.text = refusal_page(refusal.text or "", refusal.status == 401)
                refusal.content_type = "text/html"
            raise
        response = await handler(request)
        if self._digest is not None and request.path == "/":
            # The page's requests, and the link in a push message, then need no token.
            response.set_cookie(
                self._cookie,
                self._digest,
                max_age=_COOKIE_SECONDS,
                httponly=True,
                samesite="Strict",
            )
        return response

    def _admit(self, request: web.Request) -> None:
        if not self._names_this_machine(request):
            raise web.HTTPForbidden(
                text="This is not a name of the monitor. Use its IP address or its host name."
            )
        if _is_from_another_site(request):
            raise web.HTTPForbidden(text="Another site may not use the monitor.")
        if not self._has_token(request):
            raise web.HTTPUnauthorized(
                text="The token is missing or wrong. Scan the QR code from the set-up again, or "
                "open the address that eegwatch printed.",
                headers={"WWW-Authenticate": "Bearer"},
            )

    def _names_this_machine(self, request: web.Request) -> bool:
        """Check the Host header, which gives away a DNS rebinding attack."""
        match = _HOST_HEADER.fullmatch(request.headers.get("Host", "").lower())
        if match is None:
            return False
        name = match[1] or match[2]
        if name in self._names:
            return True
        try:
            address = ipaddress.ip_address(name)
        except ValueError:
            return False
        local = request.get_extra_info("sockname")
        return address.is_loopback or (local is not None and str(address) == local[0])

    def _has_token(self, request: web.Request) -> bool:
        if self._digest is None:
            return True
        offered = (
            _digest(request.query.get("token", "")),
            _digest(request.headers.get("Authorization", "").removeprefix("Bearer ")),
            request.cookies.get(self._cookie, ""),
        )
        return any(hmac.compare_digest(_bytes(text), _bytes(self._digest)) for text in offered)


def _is_from_another_site(request: web.Request) -> bool:
    host = request.headers["Host"].lower()
    origin = request.headers.get("Origin")
    if origin is not None:
        return origin.lower() not in (f"http://{host}", f"https://{host}")
    # A link from another site may open the page itself, but no other route.
    site = request.headers.get("Sec-Fetch-Site", "none")
    return site not in ("none", "same-origin") and request.path != "/"


def _bytes(text: str) -> bytes:
    return text.encode(errors="backslashreplace")


def _digest(token: str) -> str:
    return hashlib.sha256(_bytes(token)).hexdigest()
