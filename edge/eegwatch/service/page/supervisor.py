"""Keeps the page open while the monitor is set up, and while it starts again with new settings.

A change takes a new run, so that each run's log names the one set of settings that replays it.
"""

import ctypes
import gc
import os
import sys
import threading
import time
from dataclasses import replace

from eegwatch.alarms.status import Status
from eegwatch.errors import EegwatchError
from eegwatch.events import Verdict
from eegwatch.outputs.base import Update
from eegwatch.outputs.terminal.signals import on_signals
from eegwatch.recordings import ReadOptions
from eegwatch.samples import Montage
from eegwatch.service.loop import RestartRequested, run
from eegwatch.service.opening import open_source
from eegwatch.service.page.choices import Given
from eegwatch.service.page.desk import SettingsDesk
from eegwatch.service.settings import Settings
from eegwatch.service.systemd import Watchdog
from eegwatch.service.time_zone import use_time_zone
from eegwatch.sources.base import Source
from eegwatch.web import WebOutput

_BEAT_SECONDS = 0.3
_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8  # from malloc.h


def supervise(base: Given, read_options: ReadOptions) -> None:
    """Run a monitor that has a page. `base` is what the configuration file and the flags say."""
    _limit_heap_growth()
    desk = SettingsDesk(base)
    page = _page(desk.chosen, desk)
    page.outlasts_runs = True
    source: Source | None = None
    watched: dict[str | None, tuple[str, ...]] = {}  # by source
    try:
        while True:
            given = desk.begin_run()
            use_time_zone(given.get("time_zone"))
            if given.get("source") is None and given.get("wait_for_port"):
                if not _wait_for_set_up(page, desk):
                    return
                continue
            if page.is_open:  # after a change, a board that is slow to answer raises an alarm
                given = {"channels": watched.get(given["source"]), **given, "wait_for_port": True}
            reports = page.reports
            try:
                source, settings = open_source(given, read_options)
                watched[given["source"]] = source.montage.channels
                desk.watch_with(source, settings)
                run(source, settings, page=page)
                return
            except RestartRequested:
                desk.confirm_run()
            except EegwatchError as error:
                if source is not None:
                    source.close()
                if page.reports > reports or not desk.take_back(error):
                    raise
            page.expect_new_run()
            gc.collect()  # frees the last run's model before the next is loaded
    finally:
        page.outlasts_runs = False
        page.close()


def play_with_page(source: Source, settings: Settings) -> None:
    """Run once, with a page that names the settings but cannot change them."""
    _limit_heap_growth()
    desk = SettingsDesk(vars(settings), changeable=False)
    desk.watch_with(source, settings)
    run(source, settings, page=_page(settings, desk))


def _limit_heap_growth() -> None:
    """Have glibc share one heap between the threads, and hand large blocks back when freed.

    Otherwise each new run's threads and each download leave the monitor a little larger.
    """
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, 256 * 1024)


def _page(settings: Settings, desk: SettingsDesk) -> WebOutput:
    assert settings.web is not None
    token = settings.web_token or os.environ.get("EEGWATCH_WEB_TOKEN") or None
    return WebOutput(*settings.web, token, settings.record, desk)


class _BeforeSetUp:
    """The controls of a monitor that has no board yet, and so nothing to answer or mute."""

    def acknowledge(self) -> None: ...
    def mute(self) -> None: ...
    def unmute(self) -> None: ...
    def mark(self, alarm_id: int, verdict: Verdict | None) -> None: ...


def _wait_for_set_up(page: WebOutput, desk: SettingsDesk) -> bool:
    """Serve the page alone until a board is chosen. Return False if stopped first."""
    stopping, watchdog = threading.Event(), Watchdog()
    with on_signals(stopping.set, acknowledge=lambda: None):
        page.open_for_set_up(_BeforeSetUp())
        has_own_token = desk.chosen.web_token or os.environ.get("EEGWATCH_WEB_TOKEN")
        address = page.url.partition("?")[0] if has_own_token else page.url
        print(f"Not set up, so nothing is watched. Choose a board at {address}", file=sys.stderr)
        watchdog.ready()
        status = Status(0.0, None, Montage())
        while desk.chosen.source is None:
            use_time_zone(desk.chosen.time_zone)
            page.deliver(Update(replace(status, profile=desk.chosen.profile)))
            watchdog.feed(time.monotonic())
            if stopping.wait(_BEAT_SECONDS):
                watchdog.stopping()
                return False
    page.expect_new_run()
    return True
