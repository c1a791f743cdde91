"""The remote unit's loop: the monitor's state in, this computer's own outputs out."""

import os
import time
import warnings
from collections import deque
from contextlib import closing
from dataclasses import replace

from eegwatch.errors import EegwatchWarning
from eegwatch.events import Event, NoticeEvent, Verdict
from eegwatch.outputs.dispatcher import Dispatcher, OutputRole, Route
from eegwatch.outputs.sound.speaker import find_player
from eegwatch.outputs.terminal.console import Console
from eegwatch.outputs.terminal.keys import Keys, keyboard_is_ours
from eegwatch.outputs.terminal.signals import on_signals
from eegwatch.outputs.terminal.status_line import StatusPanel, stdout_is_terminal
from eegwatch.outputs.wording import CANNOT_WAKE
from eegwatch.remote.feed import Feed
from eegwatch.remote.mirror import Mirror
from eegwatch.remote.page import PageFeed
from eegwatch.service.routes import broker_for, waking_routes
from eegwatch.service.settings import Settings, SpeakerSettings
from eegwatch.service.systemd import Watchdog

_TURN_SECONDS = 0.2


class _Presses:
    """The `Controls` of the unit's button and keys. It takes no lock, so signals may use it."""

    def __init__(self) -> None:
        self.waiting: deque[str] = deque(maxlen=16)

    def acknowledge(self) -> None:
        self.waiting.append("acknowledge")

    def mute(self) -> None:
        self.waiting.append("mute")

    def unmute(self) -> None:
        self.waiting.append("unmute")

    def standby(self) -> None:
        self.waiting.append("standby")

    def resume(self) -> None:
        self.waiting.append("resume")

    def test_alarm(self) -> None:
        self.waiting.append("test")

    def calibrate(self) -> None:
        """Ignore it, as a driver must be at the monitor to calibrate."""

    def mark(self, alarm_id: int, verdict: Verdict | None) -> None:
        """Ignore it, as only the monitor's page offers marks."""


def feed_at(url: str, settings: Settings) -> Feed:
    if url.strip().lower().startswith(("mqtt://", "mqtts://")):
        from eegwatch.remote.subscriber import BrokerFeed

        return BrokerFeed(broker_for(url, settings))
    return PageFeed(url.strip(), settings.web_token or os.environ.get("EEGWATCH_WEB_TOKEN"))


def listen(feed: Feed, settings: Settings) -> None:
    """Sound this computer's outputs for a monitor elsewhere, until a signal stops it."""
    routes = _routes(settings)
    presses, dispatcher, watchdog = _Presses(), Dispatcher(live=True), Watchdog()
    stopped: list[bool] = []
    mirror = Mirror(settings.mute_minutes * 60, settings.remind_minutes * 60, time.monotonic())
    opening: tuple[Event, ...] = (NoticeEvent(0.0, f"Listening to {feed.description}"),)
    with on_signals(lambda: stopped.append(True), presses.acknowledge), closing(feed):
        feed.open()
        try:
            dispatcher.open(routes, presses)
            watchdog.ready()
            while not stopped:
                while presses.waiting:
                    _obey(presses.waiting.popleft(), mirror, feed)
                now = time.monotonic()
                update = mirror.update(feed.latest(), dispatcher.faults(now), now)
                dispatcher.post(replace(update, events=opening + update.events))
                opening = ()
                watchdog.feed(now)
                time.sleep(_TURN_SECONDS)
            watchdog.stopping()
        finally:
            for problem in dispatcher.close():
                warnings.warn(problem, EegwatchWarning, stacklevel=2)


def _routes(settings: Settings) -> list[Route]:
    routes = waking_routes(settings)
    if not routes and find_player():
        routes = waking_routes(replace(settings, speaker=SpeakerSettings()))
    if not any(route.role.wakes for route in routes):
        advice = "" if find_player() else " The speaker needs alsa-utils, or on a Mac sox."
        warnings.warn(CANNOT_WAKE + advice, EegwatchWarning, stacklevel=2)
    keys = keyboard_is_ours()
    panel = StatusPanel(keys) if stdout_is_terminal() and not settings.json else None
    routes.append(Route(Console(settings.json, False, panel, lambda _: None), OutputRole.PRINT))
    if keys:
        routes.append(Route(Keys(), OutputRole.ASIDE))
    return routes


def _obey(press: str, mirror: Mirror, feed: Feed) -> None:
    if press == "mute":
        mirror.board.mute()
    elif press == "unmute":
        mirror.board.unmute()
    elif press != "acknowledge" or mirror.acknowledge():
        feed.ask(press)
