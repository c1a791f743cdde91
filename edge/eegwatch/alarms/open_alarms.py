"""The life of each alarm: raised, acknowledged, sounded again and over."""

import secrets
from collections.abc import Iterable, Iterator
from dataclasses import replace

from eegwatch.alarms.checkpoint import AnsweredFault, SavedSeizure
from eegwatch.alarms.status import BLINDING, Alarm, alarm_key, rank
from eegwatch.alarms.timekeeping import WearerClock
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    AlarmState,
    Event,
    Priority,
    ReminderEvent,
    RestoredEvent,
)

#: A fault that is found within so many seconds of a restart is taken to be the old one.
_SAME_FAULT_SECONDS = 30.0


class OpenAlarms:
    """The alarms that are not over. A method that changes one returns the events for that."""

    def __init__(self, clock: WearerClock) -> None:
        self._clock = clock
        self._alarms: dict[int, Alarm] = {}
        self._began: dict[int, float] = {}  # by alarm id, in the clock's `seconds`
        self._remind_at: dict[int, float] = {}  # by alarm id, on the monotonic clock
        self._restored_keys: dict[int, str] = {}
        self._answered_faults: dict[AlarmKind, AnsweredFault] = {}  # from before a restart
        self.last_id = 0
        self.run = "run"  # the name from which alarms get their keys

    def __iter__(self) -> Iterator[Alarm]:
        """Yield each alarm with its duration up to date."""
        return map(self._timed, self._alarms.values())

    def active(self, kind: AlarmKind) -> Alarm | None:
        """Return the alarm of this kind whose cause is still present."""
        return next((a for a in self._alarms.values() if a.kind is kind and a.active), None)

    def key_of(self, alarm_id: int) -> str:
        return self._restored_keys.get(alarm_id) or alarm_key(self.run, alarm_id)

    def add(self, kind: AlarmKind, priority: Priority, cause: str) -> Alarm:
        self.last_id += 1
        clock = self._clock
        alarm = replace(
            Alarm(self.last_id, kind, priority, cause, clock.t, clock.now),
            key=self.key_of(self.last_id),
            secret=_new_secret(),
            calling_since=clock.now,
        )
        self._alarms[alarm.id], self._began[alarm.id] = alarm, clock.seconds
        return alarm

    def update(self, alarm: Alarm) -> None:
        self._alarms[alarm.id] = alarm
        if alarm.priority is Priority.LOW:
            self._remind_at.pop(alarm.id, None)

    def time_from(self, alarm: Alarm, began: float) -> None:
        """Count an alarm's duration from an earlier moment, in the clock's `seconds`."""
        self._began[alarm.id] = began

    def acknowledge(self, alarm: Alarm, remind_in: float) -> list[Event]:
        self._alarms[alarm.id] = replace(self._alarms[alarm.id], acknowledged=True)
        events = [self.event(alarm, AlarmState.ACKNOWLEDGED)]
        if not alarm.active:
            events.append(self._finish(alarm))
        elif alarm.priority is not Priority.LOW:
            self._remind_at[alarm.id] = self._clock.now + remind_in
        return events

    def sound_again(self, alarm: Alarm) -> None:
        self._remind_at.pop(alarm.id, None)
        since = self._clock.now if alarm.acknowledged else alarm.calling_since
        self._alarms[alarm.id] = replace(alarm, acknowledged=False, calling_since=since)

    def remind(self) -> list[Event]:
        """Sound each answered alarm again whose reminder is due."""
        clock = self._clock
        if clock.seconds > _SAME_FAULT_SECONDS:
            self.forget_answered_faults()
        due = [self._alarms[each] for each, at in self._remind_at.items() if at <= clock.now]
        for alarm in due:
            self.sound_again(alarm)
        return [ReminderEvent(clock.t, a.kind, a.priority, a.id, a.cause) for a in due]

    def end(self, alarm: Alarm) -> list[Event]:
        """End an alarm whose cause has gone. An unanswered seizure is latched instead."""
        self._remind_at.pop(alarm.id, None)
        if alarm.kind is AlarmKind.SEIZURE and not alarm.acknowledged:
            self._alarms[alarm.id] = replace(self._timed(alarm), active=False)
            return []
        return [self._finish(alarm)]

    def event(self, alarm: Alarm, state: AlarmState) -> Event:
        return AlarmEvent(self._clock.t, alarm.kind, state, alarm.priority, alarm.id, alarm.cause)

    def save_seizures(self) -> tuple[SavedSeizure, ...]:
        return tuple(self._saved(alarm) for alarm in self if alarm.kind is AlarmKind.SEIZURE)

    def restore_seizure(self, saved: SavedSeizure) -> list[Event]:
        clock, answered = self._clock, saved.active and saved.remind_in is not None
        raised_at = clock.now - saved.age
        alarm = replace(
            Alarm(saved.id, AlarmKind.SEIZURE, Priority.HIGH, saved.cause, clock.t, raised_at),
            active=saved.active,
            acknowledged=answered,
            seconds=saved.seconds,
            escalation=saved.escalation,
            convulsion=saved.convulsion,
            key=saved.key,
            secret=saved.secret or _new_secret(),
            calling_since=clock.now - saved.unanswered_for,
        )
        self._alarms[alarm.id], self._began[alarm.id] = alarm, clock.seconds - saved.age
        self._restored_keys[alarm.id] = alarm.key
        self.last_id = max(self.last_id, alarm.id)
        events = [
            RestoredEvent(clock.t, alarm.id, saved.key, alarm.active),
            self.event(alarm, AlarmState.ON),
        ]
        if answered:
            self._remind_at[alarm.id] = clock.now + (saved.remind_in or 0.0)
            events.append(self.event(alarm, AlarmState.ACKNOWLEDGED))
        return events

    def save_answered_faults(self) -> tuple[AnsweredFault, ...]:
        faults = {
            kind: replace(fault, remind_in=fault.remind_in - self._clock.seconds)
            for kind, fault in self._answered_faults.items()
        }
        for alarm_id, due in self._remind_at.items():
            if (alarm := self._alarms[alarm_id]).kind in BLINDING:
                remind_in = due - self._clock.now
                faults[alarm.kind] = AnsweredFault(alarm.kind, alarm.priority, remind_in)
        return tuple(faults.values())

    def restore_answered_faults(self, faults: Iterable[AnsweredFault]) -> None:
        self._answered_faults = {fault.kind: fault for fault in faults}

    def forget_answered_faults(self) -> None:
        self._answered_faults.clear()

    def apply_earlier_answer(self, alarm: Alarm) -> list[Event]:
        """Acknowledge a new alarm if someone answered the same fault just before the restart."""
        known = self._answered_faults.pop(alarm.kind, None)
        if known is None or rank(alarm.priority) > rank(known.priority):
            return []
        return self.acknowledge(alarm, known.remind_in - self._clock.seconds)

    def _saved(self, alarm: Alarm) -> SavedSeizure:
        now = self._clock.now
        return SavedSeizure(
            alarm.id,
            alarm.key,
            alarm.cause,
            age=now - alarm.raised_at,
            seconds=alarm.seconds,
            active=alarm.active,
            remind_in=self._remind_at[alarm.id] - now if alarm.acknowledged else None,
            unanswered_for=0.0 if alarm.calling_since is None else now - alarm.calling_since,
            escalation=alarm.escalation,
            convulsion=alarm.convulsion,
            secret=alarm.secret,
        )

    def _timed(self, alarm: Alarm) -> Alarm:
        if not alarm.active:
            return alarm
        return replace(alarm, seconds=self._clock.seconds - self._began[alarm.id])

    def _finish(self, alarm: Alarm) -> Event:
        del self._alarms[alarm.id]
        self._began.pop(alarm.id, None)
        return self.event(alarm, AlarmState.OFF)


def _new_secret() -> str:
    return secrets.token_urlsafe(16)
