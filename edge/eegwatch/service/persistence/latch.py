"""A small file of unacknowledged seizure alarms.

It stands in for the store while that cannot be written. Earlier releases kept only this.
"""

import json
import time
from pathlib import Path
from typing import Self

from eegwatch.alarms.board import AlarmBoard
from eegwatch.alarms.checkpoint import UNANSWERED_BEFORE, Checkpoint, SavedSeizure
from eegwatch.alarms.status import Alarm
from eegwatch.errors import InputError
from eegwatch.events import AlarmKind, Escalation, Event, NoticeEvent
from eegwatch.outputs.base import Controls, Update
from eegwatch.service.persistence.state import state_folder
from eegwatch.service.settings import Settings
from eegwatch.sources.base import Source
from eegwatch.storage.disk import sync_folder, write_whole

FORMAT = 1
_NAME = "unacknowledged.json"


def unknown_alarm() -> SavedSeizure:
    """Return the alarm that a file which cannot be read is taken to hold."""
    return SavedSeizure(1, "", UNANSWERED_BEFORE, 0.0)


class Latch:
    """An output. Its file exists only while a seizure alarm waits for an answer."""

    name = "alarm state file"
    rest_seconds = 60.0

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stored: list[tuple[int, Escalation | None]] | None = None

    @classmethod
    def of(cls, source: Source, settings: Settings) -> Self | None:
        """Return the run's latch, or None if it must neither leave an alarm nor inherit one."""
        folder = state_folder(source, settings)
        return None if folder is None else cls(folder / _NAME)

    @property
    def folder(self) -> Path:
        return self._path.parent

    def restore(self, board: AlarmBoard) -> list[Event]:
        alarms, notices = self.read(time.time())
        events: list[Event] = [NoticeEvent(0.0, text) for text in notices]
        return events + board.carry_on(Checkpoint(tuple(alarms)))

    def read(self, unix_time: float) -> tuple[list[SavedSeizure], list[str]]:
        """Return the alarms as they stand at this time, and what people should be told."""
        try:
            return self._read(unix_time), []
        except (FileNotFoundError, NotADirectoryError):
            return [], []
        except (OSError, ValueError, OverflowError, TypeError, KeyError, InputError) as error:
            # The file exists only for an unanswered seizure, and the monitor must still start.
            why = error if isinstance(error, InputError) else "cannot be read"
            text = f"{self._path} {why}. It is taken to hold an unacknowledged seizure alarm."
            return [unknown_alarm()], [text]

    def clear(self) -> None:
        if self._path.exists():
            self._path.unlink()
            sync_folder(self._path.parent)
        self._stored = None

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        waiting = [
            alarm
            for alarm in update.status.alarms
            if alarm.kind is AlarmKind.SEIZURE and not alarm.acknowledged
        ]
        state = [(alarm.id, alarm.escalation) for alarm in waiting]
        if state == self._stored:
            return
        # Made at the start, so that a folder we cannot use is known before it matters.
        self._path.parent.mkdir(parents=True, exist_ok=True)
        if waiting:
            self._write(waiting)
        else:
            self.clear()
        self._stored = state

    def close(self) -> None:
        pass

    def _read(self, unix_time: float) -> list[SavedSeizure]:
        state = json.loads(self._path.read_bytes())
        if state["format"] > FORMAT:
            raise InputError(f"has format {state['format']}, from a newer eegwatch")
        return [
            SavedSeizure(
                int(a["id"]),
                str(a["key"]) if "key" in a else "",
                UNANSWERED_BEFORE,
                min(max(0.0, unix_time - a["unix_time"]), unix_time),
                escalation=Escalation(a["escalation"]) if "escalation" in a else None,
            )
            for a in state["alarms"]
        ]

    def _write(self, alarms: list[Alarm]) -> None:
        offset = time.time() - time.monotonic()
        entries = [
            {"id": a.id, "unix_time": round(a.raised_at + offset, 1)}
            | ({"escalation": a.escalation} if a.escalation else {})
            | ({"key": a.key} if a.key else {})
            for a in alarms
        ]
        state = json.dumps({"format": FORMAT, "alarms": entries[::-1]}) + "\n"
        try:
            write_whole(self._path, state.encode())
        except OSError:
            self._path.touch()  # a full disk may still take an empty file, which also latches
            raise
