"""Follows the board's battery for a run, and keeps what the forecast needs after a restart."""

import contextlib
import json
import math
from dataclasses import asdict, fields
from pathlib import Path

from eegwatch.alarms.battery import BatteryForecast, BatteryMemory, BatteryStatus
from eegwatch.alarms.status import Status
from eegwatch.events import BatteryEvent, Event, Profile
from eegwatch.outputs.base import Controls, Update
from eegwatch.sources.base import Source
from eegwatch.storage.disk import write_whole

FILE_NAME = "battery.json"
_VERSION = 1
_LOGGED_STEP = 5  # percent
_SAVE_SECONDS = 600
_LATEST_TIME = 2**33  # seconds since 1970; the calendar cannot show much later ones


class BatteryWatch:
    """Runs the forecast in the loop, without I/O. As an output, it saves the forecast's memory.

    A file that cannot be read or written costs at most a repeated message, so it is no fault.
    """

    name = "battery file"
    rest_seconds = 60.0

    def __init__(self, source: Source, folder: Path | None) -> None:
        self._source = source
        self._path = None if folder is None else folder / FILE_NAME
        self._saved = _load(self._path)
        self._forecast = BatteryForecast(self._saved)
        self._logged = math.inf

    def follow(self, status: Status, now: float) -> tuple[BatteryStatus | None, list[Event]]:
        """Return the battery's status and any news of it. `now` is the wall clock."""
        percent = getattr(self._source, "battery", None)
        if percent is None:
            return None, []
        in_bed = status.profile is Profile.BEDSIDE and status.watching
        battery = self._forecast.update(status.t, percent, now, in_bed)
        if battery is None:
            return None, []
        # The message waits while an alarm is calling or the wearer's own lasts.
        is_calm = not status.unanswered and all(alarm.kind.technical for alarm in status.alarms)
        message = self._forecast.take_message(battery, now) if in_bed and is_calm else ""
        if not message and abs(battery.percent - self._logged) < _LOGGED_STEP:
            return battery, []
        self._logged = battery.percent
        return battery, [BatteryEvent(status.t, battery.percent, battery.hours, message)]

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        memory, saved = self._forecast.memory, self._saved
        has_news = (memory.bedtime, memory.told_at) != (saved.bedtime, saved.told_at)
        if has_news or abs(memory.watched_at - saved.watched_at) >= _SAVE_SECONDS:
            self._save()

    def close(self) -> None:
        if self._forecast.memory != self._saved:
            self._save()

    def _save(self) -> None:
        self._saved = memory = self._forecast.memory
        if self._path is not None:
            text = json.dumps({"version": _VERSION} | asdict(memory))
            with contextlib.suppress(OSError):
                self._path.parent.mkdir(parents=True, exist_ok=True)
                write_whole(self._path, text.encode())


def _load(path: Path | None) -> BatteryMemory:
    if path is not None:
        with contextlib.suppress(OSError, ValueError, TypeError, KeyError, OverflowError):
            stored = json.loads(path.read_bytes())
            values = [float(stored[field.name]) for field in fields(BatteryMemory)]
            if stored["version"] == _VERSION and all(0 <= v < _LATEST_TIME for v in values):
                return BatteryMemory(*values)
    return BatteryMemory()
