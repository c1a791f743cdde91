"""Pings an outside service while the wearer is watched, so that it notices when that stops."""

import base64
import math
import threading
import time
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.parse import quote, unquote, urlsplit
from urllib.request import Request, urlopen

from eegwatch.errors import ConfigError, EegwatchError
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.phone.hangup import Hangup

_TIMEOUT_SECONDS = 4.0
_RETRY_SECONDS = 10.0
#: Pings go out after this share of the period. A service with the same period allows no lateness,
#: and a ping has to wait while a sleeper turns over.
_EARLY = 0.75


class Heartbeat:
    """Requests the address only when an update comes, so a monitor that hangs falls silent."""

    name = "heartbeat"

    def __init__(self, url: str, every_seconds: float = 60.0) -> None:
        self._request = _request_for(url)
        self._every_seconds = every_seconds
        self.rest_seconds = min(every_seconds, 1.0)
        self._due = -math.inf
        self._problem: str | None = None

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        now = time.monotonic()
        if update.status.watching and now >= self._due:
            self._problem = self._call()
            period = self._every_seconds * _EARLY
            self._due = now + (min(period, _RETRY_SECONDS) if self._problem else period)
        if self._problem:
            raise EegwatchError(self._problem)

    def confirm_test(self) -> str:
        # A call for the test's sake would tell the service that all is well when it may not be.
        if self._due == -math.inf:
            return "not tried, as it is only called while the monitor watches"
        return "the service answered the last call"

    def close(self) -> None:
        pass

    def _call(self) -> str | None:
        """Make one request. Describe any fault ourselves, as urllib may quote the secret."""
        hangup = Hangup()
        timer = threading.Timer(_TIMEOUT_SECONDS, hangup.hang_up)  # a reply may drip for ever
        timer.daemon = True
        timer.start()
        try:
            with hangup.following(), urlopen(self._request, timeout=_TIMEOUT_SECONDS):
                return "the service does not answer in time" if hangup.has_hung_up else None
        except HTTPError as error:
            error.close()
            return f"the service answers with error {error.code}"
        except (OSError, HTTPException, ValueError):
            return "the service cannot be reached"
        finally:
            timer.cancel()


def _request_for(url: str) -> Request:
    try:
        parts = urlsplit(url.strip())
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable:
        raise ConfigError("The heartbeat address must look like https://HOST/PATH.")
    login, _, host = parts.netloc.rpartition("@")
    path, query = (quote(text, safe="%/:@&=+,;!$'()*?") for text in (parts.path, parts.query))
    request = Request(parts._replace(netloc=host, path=path, query=query).geturl())
    request.add_header("User-Agent", "eegwatch")
    if login:
        secret = base64.b64encode(unquote(login).encode()).decode()
        request.add_unredirected_header("Authorization", f"Basic {secret}")
    return request
