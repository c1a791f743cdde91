"""One Apprise address. It is a secret, so nothing that Apprise says of it is passed on."""

import importlib
import json
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from urllib.parse import parse_qs, quote, urlencode

from apprise import Apprise, AppriseAsset, NotifyFormat, NotifyType

from eegwatch.errors import ConfigError
from eegwatch.events import Priority
from eegwatch.outputs.phone.outbox import Failure, Trouble
from eegwatch.outputs.phone.pushes import Push

#: What services call their setting for urgency, and its levels, the most fitting first.
_SETTINGS = ("priority", "level", "urgency", "severity")
_PRESSING = ("high", "timeSensitive", "time-sensitive", "time_sensitive")
_LEVELS = {
    Priority.HIGH: ("emergency", "max", "critical", "urgent", "P1", *_PRESSING),
    Priority.MEDIUM: (*_PRESSING, "P2"),
    Priority.LOW: ("low", "passive", "silent"),
}
#: Where that is not enough, by the service's name.
_SPECIAL: dict[str, dict[Priority, dict[str, str]]] = {
    "Pushover": {
        # Apprise's own values repeat the push every 15 minutes for an hour, even once the
        # alarm is answered here.
        Priority.HIGH: {"interval": "30", "expire": "60"},
        Priority.LOW: {"priority": "moderate"},  # "low" would show no notification at all
    },
    "Pushsafer": {Priority.HIGH: {"priority": "emergency"}, Priority.MEDIUM: {"priority": "high"}},
    "SMS Eagle": {Priority.HIGH: {"priority": "high"}},
    "Signalgrid": {Priority.HIGH: {"critical": "yes"}},
}
#: Apprise's own look-up loads all of its plugins, which takes 12 MB. These are loaded alone.
_PLUGINS = {
    "ntfy": ("ntfy", "NotifyNtfy"),
    "ntfys": ("ntfy", "NotifyNtfy"),
    "pover": ("pushover", "NotifyPushover"),
}
#: By the HTTP status, or by ntfy's code, which is that status and two more digits.
_REFUSALS = {
    "401": "does not accept the login",
    "403": "refuses the message; check the login and the topic",
    "404": "does not know this address",
    "413": "finds the message too long",
    "429": "has had too many requests",
    "42908": "has reached its daily limit of messages",
}
_TYPES = {
    Priority.HIGH: NotifyType.FAILURE,
    Priority.MEDIUM: NotifyType.WARNING,
    Priority.LOW: NotifyType.INFO,
}


#: While a call of ours is under way, what Apprise has logged in it.
_withheld: ContextVar[list[str] | None] = ContextVar("withheld", default=None)


@contextmanager
def _log_withheld() -> Iterator[list[str]]:
    """Capture Apprise's log during our own calls, as it names secret topics and hosts."""
    lines: list[str] = []
    token = _withheld.set(lines)
    try:
        yield lines
    finally:
        _withheld.reset(token)


def _may_be_logged(record: logging.LogRecord) -> bool:
    if (lines := _withheld.get()) is not None:
        lines.append(record.getMessage())
    return lines is None


logging.getLogger("apprise").addFilter(_may_be_logged)


class Address:
    def __init__(self, url: str, place: str) -> None:
        """Check the address. `place` names it in messages, such as "address 2"."""
        url = url.strip()
        plain = _service_at(url)
        if plain is None:
            raise ConfigError(
                f"Notify {place} is not one that Apprise can use: the service is unknown, or a "
                "part is missing or wrong. It should look like ntfys://HOST/TOPIC or "
                "pover://USER@TOKEN. It is not shown here, as it may hold a secret."
            )
        self.label = f"{place} ({plain.service_name})"
        self._name = str(plain.service_name)
        self._urls = {priority: _with_urgency(url, plain, priority) for priority in Priority}
        self.services = {
            priority: _service_at(self._urls[priority]) or plain for priority in Priority
        }
        self.limited_messages = max(len(plain.topics), 1) if self._name == "ntfy" else 0
        self.repeats_refused = self._name != "Pushover"  # which blocks a sender that does

    def send(self, push: Push) -> Failure | None:
        """Wait for the service, and return what went wrong."""
        service, body = self.prepare(push)
        with _log_withheld() as log:
            kind, sender = _TYPES[push.priority], Apprise(service)
            if sender.notify(body, push.title, kind, body_format=NotifyFormat.TEXT):
                return None
        return _failure(" ".join(log))

    def prepare(self, push: Push) -> tuple[Any, str]:
        """Return Apprise's service and the text, with the links where this service takes them."""
        service = self.services[push.priority]
        if not push.page:
            return service, push.body
        if self._name == "ntfy":
            links = {"click": push.page} | _button(push)
        elif self._name == "Pushover":
            links = {"url": push.page, "url_title": "Open eegwatch"}
        else:
            return service, f"{push.body} {push.page}"
        return _service_at(_with_settings(self._urls[push.priority], links)) or service, push.body


def _button(push: Push) -> dict[str, str]:
    if not push.secret:
        return {}
    url = f"{push.page.rstrip('/')}/api/answer/{push.secret}"
    action = {"action": "http", "label": "Acknowledge", "url": url, "method": "POST", "clear": True}
    return {"actions": json.dumps([action])}


def _failure(log: str) -> Failure:
    found = re.search(r"error=([45]\d\d)(\d\d)?\b", log)
    if found is None:
        return Failure(Trouble.UNREACHABLE, "cannot be reached")
    status, code = found[1], found[0].removeprefix("error=")
    if status.startswith("5"):
        return Failure(Trouble.SERVER_ERROR, f"refuses the message for now (error {code})")
    words = _REFUSALS.get(code) or _REFUSALS.get(status, "refuses the message")
    return Failure(Trouble.LIMIT if status == "429" else Trouble.REFUSED, f"{words} (error {code})")


def _service_at(url: str) -> Any:
    asset = AppriseAsset(
        app_id="eegwatch",
        app_desc="eegwatch",
        # No pictures, which the phone would fetch from a third party.
        image_url_mask="",
        image_url_logo="",
        # No pool of threads, which one slow service could fill, and which would hold up an exit.
        async_mode=False,
        service_timeout=0,
    )
    try:
        with _log_withheld():
            return _instantiate(url, asset)
    except Exception:  # noqa: BLE001 - each service parses in its own way, and may quote the address
        return None


def _instantiate(url: str, asset: AppriseAsset) -> Any:
    known = _PLUGINS.get(url.partition("://")[0])
    if known is None or "#" in url:  # Apprise escapes that character first
        return Apprise.instantiate(url, asset)
    module, name = known
    plugin = getattr(importlib.import_module(f"apprise.plugins.{module}"), name)
    arguments = plugin.parse_url(url)
    return plugin(**arguments | {"asset": asset}) if arguments else None


def _with_urgency(url: str, service: Any, priority: Priority) -> str:
    added = {}
    for setting in _SETTINGS:
        offered = service.template_args.get(setting, {}).get("values", ())
        names = list(offered.values() if isinstance(offered, Mapping) else offered)
        if level := next((level for level in _LEVELS[priority] if level in names), None):
            added[setting] = level
    return _with_settings(
        url, added | _SPECIAL.get(str(service.service_name), {}).get(priority, {})
    )


def _with_settings(url: str, added: Mapping[str, str]) -> str:
    """Add settings to an address. One that it makes itself stays as it is."""
    own = parse_qs(url.partition("?")[2].lower())
    query = urlencode(
        {key: value for key, value in added.items() if key not in own}, quote_via=quote
    )
    return f"{url}{'&' if '?' in url else '?'}{query}" if query else url
