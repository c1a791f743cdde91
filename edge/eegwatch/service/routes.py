"""Builds the outputs that the settings ask for. An extra is imported only when it is wanted."""

import os
import secrets
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from eegwatch.errors import ConfigError
from eegwatch.outputs.base import Remembering, Update
from eegwatch.outputs.command import Command
from eegwatch.outputs.dispatcher import OutputRole, Route
from eegwatch.outputs.mqtt.broker import Broker
from eegwatch.outputs.sound.gpio import Gpio
from eegwatch.outputs.terminal.console import Console
from eegwatch.outputs.terminal.keys import Keys, keyboard_is_ours
from eegwatch.outputs.terminal.status_line import StatusPanel, stdout_is_terminal
from eegwatch.service.control_socket import ControlSocket
from eegwatch.service.persistence.keeper import StoreKeeper
from eegwatch.service.persistence.latch import Latch
from eegwatch.service.settings import Settings
from eegwatch.sources.base import Source
from eegwatch.storage.recorder import Recorder
from eegwatch.storage.store import Store

if TYPE_CHECKING:
    from eegwatch.web import WebOutput


class Outputs:
    """A run's outputs. `routes` are in the order in which they should get an alarm."""

    def __init__(
        self,
        source: Source,
        settings: Settings,
        latch: Latch | None,
        before_printing: Callable[[Update], None],
        page: "WebOutput | None" = None,
        model: bytes | None = None,
    ) -> None:
        """Build them. `page` replaces a new one, and `model` is kept with a recording."""
        self._token = settings.web_token or os.environ.get("EEGWATCH_WEB_TOKEN") or None
        self._web, self._web_url = page, settings.web_url
        self._recorder: Recorder | None = None
        if settings.record is not None:
            self._recorder = _recorder(settings.record, source, settings, model)
        self.routes = self._asked_for(source, settings)
        self.only_stdout = not self.routes
        self.can_wake = any(route.role.wakes for route in self.routes)
        self.keeper: StoreKeeper | None = None
        if folder := settings.record or (latch and latch.folder):
            outputs = [route.output for route in self.routes]
            remembering = {each.name: each for each in outputs if isinstance(each, Remembering)}
            self.keeper = StoreKeeper(Store(folder), latch, remembering)
            self.routes.append(Route(self.keeper, OutputRole.STORE))
        if settings.config is not None and source.live and sys.platform == "linux":
            self.routes.append(Route(ControlSocket(settings.config), OutputRole.ASIDE))
        # A replay that is piped leaves the keyboard to the pager.
        keys = keyboard_is_ours() and (source.live or stdout_is_terminal())
        panel = StatusPanel(keys) if stdout_is_terminal() and not settings.json else None
        console = Console(settings.json, settings.scores, panel, before_printing)
        self.routes.append(Route(console, OutputRole.PRINT))
        if keys:
            self.routes.append(Route(Keys(), OutputRole.ASIDE))

    def name_run(self) -> str:
        """Return the name of the open recording, or else make one up."""
        return self._recorder.run_name if self._recorder else f"unrecorded_{secrets.token_hex(4)}"

    def announce_page(self) -> str | None:
        """Return a notice of the open page's address. It is logged, so it holds no token."""
        if self._web is None:
            return None
        address, _, query = self._web.url.partition("?")
        if query and self._token is None:  # a token made for this run is shown only here
            print(f"Open {self._web.url}", file=sys.stderr, flush=True)
        return f"The page is at {address}{'?token=YOUR_TOKEN' if query else ''}"

    def _page_url(self) -> str | None:
        """Return the page's address for a push. It has no token, as the push service reads it."""
        return None if self._web is None else self._web_url or self._web.url.partition("?")[0]

    def _asked_for(self, source: Source, settings: Settings) -> list[Route]:
        routes = waking_routes(settings, source.live and settings.duration is None, self._page_url)
        if self._recorder is not None:
            routes.append(Route(self._recorder, OutputRole.STORE))
        if self._web is None and settings.web is not None:
            from eegwatch import web

            self._web = web.WebOutput(*settings.web, self._token, settings.record)
        if self._web is not None:
            routes.append(Route(self._web))
        routes += mqtt_routes(settings)
        if settings.heartbeat is not None:
            from eegwatch.outputs.phone.heartbeat import Heartbeat

            routes.append(Route(Heartbeat(settings.heartbeat, settings.heartbeat_seconds)))
        return routes


def waking_routes(
    settings: Settings,
    announce_stop: bool = False,
    page_url: Callable[[], str | None] = lambda: None,
) -> list[Route]:
    """Build the outputs that can wake someone: pins, speaker, phones and command."""
    routes = []
    if pins := settings.gpio:
        routes.append(
            Route(Gpio(pins), OutputRole.OTHER if pins.buzzer is None else OutputRole.SOUND)
        )
    if speaker := settings.speaker:
        from eegwatch.outputs.sound.speaker import Speaker

        routes.append(
            Route(Speaker(speaker.device, speaker.volume, speaker.player), OutputRole.SOUND)
        )
    sounds_here = any(route.role is OutputRole.SOUND for route in routes)
    if settings.notify:
        from eegwatch.outputs.phone.notify import Notify

        phones = Notify(
            settings.notify,
            settings.notify_second,
            settings.notify_second_minutes * 60,
            settings.notify_repeat_seconds,
            settings.notify_name,
            announce_stop,
            page_url,
        )
        routes.append(Route(phones, OutputRole.REMOTE))
    if settings.command is not None:
        command = Command(settings.command, settings.command_seconds)
        routes.append(Route(command, OutputRole.REMOTE if sounds_here else OutputRole.SOUND))
    return routes


def mqtt_routes(settings: Settings) -> list[Route]:
    if settings.mqtt is None:
        return []
    from eegwatch.outputs.mqtt.output import Mqtt

    return [Route(Mqtt(broker_for(settings.mqtt, settings)), OutputRole.REMOTE)]


def _recorder(folder: Path, source: Source, settings: Settings, model: bytes | None) -> Recorder:
    about = {
        "source": source.description,
        "live": source.live,
        "model": settings.model and str(settings.model.absolute()),
        "baseline": settings.baseline and str(settings.baseline.absolute()),
        "sensitivity": dict(settings.sensitivity),
        "background": settings.background and settings.background.to_json(),
        "core_memory": settings.core_memory,
    }
    return Recorder(
        folder, settings.record_megabytes, source.montage, settings.profile, about, model
    )


def broker_for(url: str, settings: Settings) -> Broker:
    named = Broker.at(url)
    broker = replace(
        named,
        username=named.username or settings.mqtt_username,
        password=(
            named.password or settings.mqtt_password or os.environ.get("EEGWATCH_MQTT_PASSWORD")
        ),
        ca_file=settings.mqtt_ca_file,
        cert_file=settings.mqtt_cert_file,
        key_file=settings.mqtt_key_file,
        discovery=settings.mqtt_discovery,
    )
    if broker.password and not broker.username:
        raise ConfigError("There is an MQTT password but no user. Give mqtt://USER@HOST.")
    if broker.key_file and not broker.cert_file:
        raise ConfigError("There is an mqtt.key_file but no mqtt.cert_file. Give both.")
    if (broker.ca_file or broker.cert_file) and not broker.tls:
        raise ConfigError("MQTT certificates are given, so the address must begin with mqtts://.")
    return broker
