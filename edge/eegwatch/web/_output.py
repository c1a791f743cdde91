"""The page as an output: it keeps the monitor's latest update, which browsers poll."""

import ipaddress
import secrets
import socket
import time
import warnings
from pathlib import Path
from urllib.parse import urlencode

from eegwatch.errors import EegwatchError, EegwatchWarning, InputError
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.base import Controls, Update
from eegwatch.storage.layout import RunFiles
from eegwatch.web._guard import Guard
from eegwatch.web._live import Live
from eegwatch.web._routes.common import Context
from eegwatch.web._routes.events import EventRoutes
from eegwatch.web._routes.learning import LearningRoutes
from eegwatch.web._routes.live import LiveRoutes
from eegwatch.web._routes.nights import NightRoutes
from eegwatch.web._routes.settings import SettingsRoutes
from eegwatch.web._server import Server
from eegwatch.web._settings import PageSettings

SHORTEST_TOKEN = 8


class WebOutput:
    """Serves the page on `host` and `port`; port 0 picks a free one.

    Off loopback every request needs a token, and one is made if `token` is None. With a `record`
    folder the page reaches every night in it, and with `settings` it shows and changes those.
    """

    name = "web"
    url: str  # once open: what to type into a browser, with the token if there is one

    def __init__(
        self,
        host: str,
        port: int,
        token: str | None,
        record: Path | None = None,
        settings: PageSettings | None = None,
    ) -> None:
        self._host = host.strip("[]")
        self._port = port
        self._token = token
        self._live = Live()
        self._context = Context(self._live, settings, record, _runs_in(record))
        self._server: Server | None = None
        #: While this is set, `close` leaves the server running for the next `open`.
        self.outlasts_runs = False
        self.reports = 0  # how many updates have come

    @property
    def is_open(self) -> bool:
        return self._server is not None

    def open(self, controls: Controls) -> None:
        self._live.controls = all_controls(controls)
        if not self._live.is_set_up:  # nobody is wearing the electrodes yet
            self._live.is_set_up = True
            self._live.controls.standby()
        if self._server is None:
            self._serve()

    def open_for_set_up(self, controls: Controls) -> None:
        """Serve the page of a monitor that has no board yet."""
        self._live.controls, self._live.is_set_up = all_controls(controls), False
        if self._server is None:
            self._serve()

    def expect_new_run(self) -> None:
        self._live.end_run()

    def deliver(self, update: Update) -> None:
        self._live.add(update)
        self.reports += 1
        settings, controls = self._context.settings, self._live.controls
        for news in settings.take_news() if settings and self._live.is_set_up else []:
            (controls.restart if news.needs_restart else controls.note)(news.text)
        if self._server is None or not self._server.running:
            raise EegwatchError("The page's server has stopped.")

    def confirm_test(self) -> str | None:
        return self._live.audience.confirm_test(time.monotonic())

    def close(self) -> None:
        if self._server is not None and not self.outlasts_runs:
            self._server.stop()
            self._server = None

    def _serve(self) -> None:
        if self._token is not None and len(self._token) < SHORTEST_TOKEN:
            raise InputError(
                f"The page's token is too easy to guess: it needs {SHORTEST_TOKEN} characters "
                f"or more, such as {_new_token()}"
            )
        listener = _bind(self._host, self._port)
        address, port = listener.getsockname()[:2]
        token = self._token or _token_for(address)
        self.url = _url(self._host, address, port, token)
        parts = (LiveRoutes, EventRoutes, NightRoutes, LearningRoutes, SettingsRoutes)
        routes = [route for part in parts for route in part(self._context).routes()]
        self._server = Server(listener, routes, Guard(self._host, port, token))


def _runs_in(folder: Path | None) -> list[RunFiles]:
    try:
        return RunFiles.all_in(folder) if folder else []
    except OSError:  # it is not there yet, or the recorder reports why it cannot be read
        return []


def _bind(host: str, port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError(f"The page cannot use port {port}: ports run from 0 to 65535.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        address = socket.getaddrinfo(host, port, family, socket.SOCK_STREAM)[0][4]
        return socket.create_server(address, family=family)
    except (OSError, UnicodeError) as error:
        reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"The page cannot listen on {host}:{port}: {reason}. Give --web a port that no "
            "other program uses, and an address of this machine."
        ) from error


def _new_token() -> str:
    return secrets.token_urlsafe(12)


def _token_for(address: str) -> str | None:
    if ipaddress.ip_address(address).is_loopback:
        return None
    warnings.warn(
        "The page can be reached from the network, so a token was made for this run. Set one "
        "of your own, or open pages cannot reconnect after a restart.",
        EegwatchWarning,
        stacklevel=2,
    )
    return _new_token()


def _url(host: str, address: str, port: int, token: str | None) -> str:
    if ipaddress.ip_address(address).is_unspecified:
        host = f"{socket.gethostname().partition('.')[0]}.local"  # as mDNS announces it
    elif ":" in host:
        host = f"[{host}]"
    query = "" if token is None else f"?{urlencode({'token': token})}"
    return f"http://{host}:{port}/{query}"
