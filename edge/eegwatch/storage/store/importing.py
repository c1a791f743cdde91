"""Reads what only a folder's event logs or its `diary.jsonl` hold, for the store to take in."""

from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from eegwatch.alarms.status import alarm_key
from eegwatch.errors import InputError
from eegwatch.events import Verdict
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.log import read_lines
from eegwatch.storage.runs import read_run
from eegwatch.storage.store.ledger import Ledger
from eegwatch.storage.store.rows import DiaryEntry, StoredAlarm
from eegwatch.storage.timing import Readings, Timing

#: Where earlier releases kept the diary.
DIARY_FILE = "diary.jsonl"
_OF_ALARMS = {"alarm", "condition", "escalation", "restored", "standby"}


class LoggedMark(NamedTuple):
    verdict: Verdict | None
    unix_time: float


class LoggedDiary(NamedTuple):
    entries: dict[int, DiaryEntry]  # by id, the removed ones too
    removed: set[int]
    damaged_lines: int


def read_logged_alarms(
    files: RunFiles, find_restored: Callable[[Mapping[str, Any]], StoredAlarm | None]
) -> tuple[list[StoredAlarm], dict[str, LoggedMark]]:
    """Return a run's alarms, and the last mark of each by its key."""
    run = read_run(files)
    started = run.started if run else files.named_start
    # A long run's log is mostly clock lines, of which only the times are kept in memory.
    readings, kept = Readings(started), []
    for _, entry in read_lines(files.log):
        if entry and entry["event"] != "log":
            line = readings.add(entry)
            if entry["event"] in _OF_ALARMS or entry["event"] == "mark":
                kept.append((line, entry))
    if not any(entry["event"] == "alarm" for _, entry in kept):
        return [], {}
    timing, ledger, marks = Timing(readings), Ledger(files.name, find_restored), {}

    def time_of(line: int) -> datetime:
        return timing.time_at(float(timing.places[line])) or started

    for line, entry in kept:
        if entry["event"] in _OF_ALARMS:
            ledger.add(entry, time_of(line))
        elif entry["event"] == "mark":
            written = datetime.fromisoformat(entry["time"]) if "time" in entry else started
            verdict = None if entry["verdict"] is None else Verdict(entry["verdict"])
            key = alarm_key(files.name, int(entry["id"]))
            marks[key] = LoggedMark(verdict, written.timestamp())
    ledger.advance(float(timing.t[-1]), time_of(-1))
    return list(ledger.changed.values()), marks


def read_logged_diary(folder: Path) -> LoggedDiary:
    entries, removed, damaged = {}, set(), 0
    for _, line in read_lines(folder / DIARY_FILE):
        if line is None:
            damaged += 1
        elif line["event"] == "removal":
            removed.add(line["id"])
        elif line["event"] == "entry":
            try:
                time = datetime.fromisoformat(line["time"])
                entry = DiaryEntry(time, line["seizure"], line["seconds"], line["note"])
                entries[int(line["id"])] = entry
            except (KeyError, TypeError, ValueError, InputError):
                damaged += 1
    return LoggedDiary(entries, removed, damaged)
