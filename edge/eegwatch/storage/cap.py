"""Keeps a record folder under its size cap."""

import os
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from eegwatch.errors import EegwatchError
from eegwatch.events import AlarmKind, Verdict
from eegwatch.storage.layout import HOUR_SECONDS, RunFiles, parse_name
from eegwatch.storage.log import read_log
from eegwatch.storage.runs import read_run
from eegwatch.storage.store import Store, StoredAlarm, read_store
from eegwatch.storage.thinning import needs_import, thinned

#: An event this near the edge of its hour keeps the neighbouring hour too.
_MARGIN_SECONDS = 300
_OF_THE_WEARER = [kind for kind in AlarmKind if not kind.technical]


class _Worth(IntEnum):
    """Hours are removed in this order."""

    QUIET = 0
    FALSE_ALARM = 1
    ALARM = 2
    SEIZURE = 3  # confirmed, or added by a carer
    KEPT = 4  # never removed


class _Event(NamedTuple):
    onset: float  # seconds of the run's signal
    end: float
    worth: _Worth
    seizure_at: datetime | None  # None for any other event


def make_room(current: RunFiles, hour: int, limit: float) -> list[str]:
    """Remove hours until the folder's runs fit in `limit` bytes, and return any warnings.

    Quiet hours go first, the oldest first. Event logs, the store, kept events, the hour in
    progress and other people's files are never removed.
    """
    files, excess = _list_hours(current, hour)
    excess -= limit
    if excess <= 0:
        return []

    def remove(run: RunFiles, each: int) -> None:
        nonlocal excess
        for path, size in files[run][each]:
            path.unlink(missing_ok=True)
            excess -= size

    eventful: list[tuple[_Worth, int, int, RunFiles, list[_Event]]] = []
    store = _store_of(current.folder)
    for run in sorted(files, key=lambda run: run.number):
        events = _events_of(run, store)
        for each in sorted(files[run]):
            if inside := [event for event in events if _touches(event, each)]:
                eventful.append((max(e.worth for e in inside), run.number, each, run, inside))
            else:
                remove(run, each)
            if excess <= 0:
                return []
    lost: dict[datetime, None] = {}
    for worth, _, each, run, inside in sorted(eventful, key=lambda item: item[:3]):
        if excess > 0 and worth is not _Worth.KEPT:
            remove(run, each)
            lost |= {event.seizure_at: None for event in inside if event.seizure_at}
    news = [f"the size cap removed EEG of the seizure of {time:%Y-%m-%d %H:%M}" for time in lost]
    if excess > 0 and any(item[0] is _Worth.KEPT for item in eventful):
        news.append("the events that are kept take more room than the size cap allows")
    return news


def _list_hours(
    current: RunFiles, hour: int
) -> tuple[dict[RunFiles, dict[int, list[tuple[Path, int]]]], float]:
    """List the folder once. Return the files that could go, by run and hour, and the total size."""
    files: dict[RunFiles, dict[int, list[tuple[Path, int]]]] = defaultdict(
        lambda: defaultdict(list)
    )
    total = 0
    with os.scandir(current.folder) as entries:
        for entry in entries:
            if (parsed := parse_name(entry.name)) is None:
                continue
            name, each = parsed
            if each is not None and name == current.name and each >= hour:
                continue
            try:
                size = entry.stat().st_size
            except FileNotFoundError:
                continue
            total += size
            if each is not None:
                files[RunFiles(current.folder, name)][each].append((Path(entry.path), size))
    return files, total


def _store_of(folder: Path) -> Store | None:
    try:
        return read_store(folder, only=())
    except EegwatchError:
        return None


def _events_of(run: RunFiles, store: Store | None) -> list[_Event]:
    try:
        if store is not None and (not needs_import(run, store) or store.import_run(run)):
            return [*_alarms_of(run, store), *_added_seizures_of(run, store)]
    except (EegwatchError, KeyError, TypeError, ValueError):
        pass
    # The log was edited, or is from a newer eegwatch, so no hour of it is known to be quiet.
    return [_Event(0.0, float("inf"), _Worth.ALARM, None)]


def _alarms_of(run: RunFiles, store: Store) -> Iterator[_Event]:
    for alarm in store.alarms(kinds=_OF_THE_WEARER, run=run.name):
        yield _event(alarm, alarm.t, alarm.end_t)
    for entry in read_log(run.log):  # a seizure carried over a restart is logged at t = 0
        if entry.get("t"):
            break
        if entry["event"] == "restored" and entry.get("active"):
            found = store.find(entry["key"])
            if isinstance(found, StoredAlarm):
                yield _event(found, 0.0, found.seconds)


def _event(alarm: StoredAlarm, onset: float, end: float) -> _Event:
    worth = {None: _Worth.ALARM, Verdict.FALSE: _Worth.FALSE_ALARM, Verdict.REAL: _Worth.SEIZURE}
    is_seizure = alarm.kind is AlarmKind.SEIZURE and alarm.verdict is not Verdict.FALSE
    return _Event(
        onset,
        end,
        _Worth.KEPT if alarm.kept else worth[alarm.verdict],
        alarm.time if is_seizure else None,
    )


def _added_seizures_of(files: RunFiles, store: Store) -> Iterator[_Event]:
    entries = [
        stored
        for stored in store.entries()
        if stored.kept or (stored.entry.seizure and stored.verdict is not Verdict.FALSE)
    ]
    if not entries:
        return
    with thinned(files) as light:
        timing = run.timing() if (run := read_run(light)) else None
    if timing is not None:
        for stored in entries:
            entry, worth = stored.entry, _Worth.KEPT if stored.kept else _Worth.SEIZURE
            onset, end = timing.signal_at(entry.time), timing.signal_at(entry.ended)
            if end >= 0 and onset <= timing.t[-1] + _MARGIN_SECONDS:
                yield _Event(onset, end, worth, entry.time if entry.seizure else None)


def _touches(event: _Event, hour: int) -> bool:
    begin = hour * HOUR_SECONDS
    return event.onset - _MARGIN_SECONDS < begin + HOUR_SECONDS and (
        event.end + _MARGIN_SECONDS >= begin
    )
