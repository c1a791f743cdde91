"""What one run leaves in the store for the next, and how the next one reads it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

from eegwatch.alarms.checkpoint import LONGEST_RESTART, Checkpoint, SavedSeizure
from eegwatch.alarms.status import Memory, alarm_key
from eegwatch.errors import EegwatchError
from eegwatch.events import AlarmKind, Priority
from eegwatch.service.persistence.latch import Latch, unknown_alarm
from eegwatch.storage.clock import SteadyClock
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.runs import log_of_alarm
from eegwatch.storage.store import Store, StoredAlarm, read_store

STATE_NAME = "handover"
FORMAT = 1
#: Violent signal that begins a run counts as a convulsion only this soon after good EEG.
_SAME_MOMENT_SECONDS = 180.0
_UNREADABLE = (EegwatchError, KeyError, TypeError, ValueError, OverflowError)


@dataclass(frozen=True)
class Handover:
    checkpoint: Checkpoint = field(default_factory=Checkpoint)  # as it stands now
    away: float = 0.0  # seconds for which no monitor ran, as far as the clocks tell
    rebooted: bool = False
    core: Mapping[str, Any] = field(default_factory=dict)
    outputs: Mapping[str, Any] = field(default_factory=dict)  # what each remembers, by name
    rows: Mapping[int, StoredAlarm] = field(default_factory=dict)  # of the alarms, by id
    notices: tuple[str, ...] = ()


def write_handover(
    memory: Memory, outputs: Mapping[str, Any], clock: SteadyClock
) -> dict[str, Any]:
    """Return the JSON form, dated by both clocks."""
    age = clock.monotonic() - memory.taken_at
    return {
        "format": FORMAT,
        "unix_time": clock.now().timestamp() - age,
        "boot": clock.boot,
        "uptime": clock.uptime() - age,
        "checkpoint": memory.checkpoint.to_json(),
        "core": memory.core,
        "outputs": outputs,
    }


def read_handover(store: Store, latch: Latch, run: str, clock: SteadyClock) -> Handover:
    """Read the store and the latch file. Whatever cannot be read errs towards an alarm."""
    latched, notices = latch.read(clock.now().timestamp())
    try:
        handover = _from_store(store, clock)
    except _UNREADABLE as error:
        why = str(error).rstrip(".") if isinstance(error, EegwatchError) else "it makes no sense"
        notices.append(
            f"The state of the last run cannot be read: {why}. "
            "It is taken to hold an unacknowledged seizure alarm."
        )
        handover, latched = Handover(), latched or [unknown_alarm()]
    alarms = list(handover.checkpoint.alarms)
    for alarm in latched:
        alarms = _with_latched(alarms, _traced(alarm, store, run))
    checkpoint = replace(handover.checkpoint, alarms=tuple(alarms))
    if latched:  # the store is behind, so its mute may be from before that alarm
        checkpoint = replace(checkpoint, muted_for=0.0)
    rows = {alarm.id: _row_of(alarm, store, clock) for alarm in alarms if alarm.key}
    # An earlier release's latch file does not say how long a seizure lasted, but its log does.
    timed = [replace(a, seconds=a.seconds or rows[a.id].seconds) if a.key else a for a in alarms]
    checkpoint = replace(checkpoint, alarms=tuple(timed))
    return replace(handover, checkpoint=checkpoint, rows=rows, notices=tuple(notices))


def read_core_memory(store: Store, clock: SteadyClock) -> dict[str, Any] | None:
    """Return as much of the last run's `Monitor.memory` as still holds."""
    try:
        handover = _from_store(store, clock)
    except _UNREADABLE:  # `read_handover` reports it
        return None
    memory = dict(handover.core)
    # After a reboot the time off is unknown, and someone may well be putting the cap on.
    if handover.rebooted or handover.away > _SAME_MOMENT_SECONDS:
        memory.pop("good_eeg", None)
    return memory if memory and handover.away <= LONGEST_RESTART else None


def _from_store(store: Store, clock: SteadyClock) -> Handover:
    if (saved := store.state(STATE_NAME)) is None:
        return Handover()
    if saved["format"] > FORMAT:
        raise EegwatchError("a newer eegwatch wrote it")
    # Setting the time of day does not move the uptime, but a reboot starts it afresh.
    rebooted = saved["boot"] != clock.boot or saved["uptime"] > clock.uptime()
    by_date = clock.now().timestamp() - saved["unix_time"]
    away = max(by_date if rebooted else clock.uptime() - saved["uptime"], 0.0)
    checkpoint = Checkpoint.from_json(saved["checkpoint"]).after(away)
    if rebooted:  # a Pi has no battery clock, so it may have been off for any length of time
        checkpoint = checkpoint.without_silence()
    return Handover(checkpoint, away, rebooted, dict(saved["core"]), dict(saved["outputs"]))


def _traced(alarm: SavedSeizure, store: Store, run: str) -> SavedSeizure:
    """Add the key to an alarm that an earlier release latched without one."""
    if alarm.key or alarm == unknown_alarm():
        return alarm
    with suppress(OSError, EegwatchError):
        if found := log_of_alarm(RunFiles(store.folder, run), alarm.id):
            run = found[0].path.name.partition(".")[0]
    return replace(alarm, key=alarm_key(run, alarm.id))


def _with_latched(alarms: list[SavedSeizure], latched: SavedSeizure) -> list[SavedSeizure]:
    """Add a latched alarm. The latch wins, as it is only written while the store is behind."""
    if not latched.key and any(alarm.remind_in is None for alarm in alarms):
        return alarms
    if any(alarm.key == latched.key for alarm in alarms):
        return [replace(a, remind_in=None) if a.key == latched.key else a for a in alarms]
    if any(alarm.id == latched.id for alarm in alarms):
        latched = replace(latched, id=max(alarm.id for alarm in alarms) + 1)
    return [*alarms, latched]


def _row_of(alarm: SavedSeizure, store: Store, clock: SteadyClock) -> StoredAlarm:
    with suppress(OSError, EegwatchError):
        row = store.find(alarm.key)
        if row is None:
            row = read_store(store.folder, [alarm.key.rpartition("-")[0]]).find(alarm.key)
        if isinstance(row, StoredAlarm):
            return row
    time = clock.now() - timedelta(seconds=alarm.age)
    row = StoredAlarm(alarm.key, AlarmKind.SEIZURE, time, "", alarm.id, 0.0, 0.0, Priority.HIGH)
    return replace(row, cause=alarm.cause, seconds=alarm.seconds)
