"""A remote unit's own state: the monitor's alarms, and those about hearing from it.

It does no I/O, and is told the time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from eegwatch.alarms.board import AlarmBoard
from eegwatch.alarms.status import Alarm, Status, rank
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    AlarmState,
    ConditionEvent,
    EscalationEvent,
    Event,
    MuteEvent,
    NoticeEvent,
    Priority,
    ReminderEvent,
    StartEvent,
)
from eegwatch.outputs.base import Update
from eegwatch.outputs.dispatcher import OutputFault
from eegwatch.outputs.wording import words
from eegwatch.remote.feed import NOTHING_KNOWN, News

#: Long enough for Wi-Fi to stumble, and for one of MQTT's states to be missed.
SILENCE_SECONDS = 8.0
_FEED = "the feed"


class Mirror:
    """Joins the monitor's alarms with the unit's own, which have negative ids.

    A mute at the bedside does not silence the unit.
    """

    def __init__(self, mute_seconds: float, remind_seconds: float, now: float) -> None:
        self.board = AlarmBoard(mute_seconds, remind_seconds, now)
        self._started_at = now
        self._lost = False
        self._answered_here: Status | None = None  # the last word of a monitor that is lost
        self._heard = self._shown = NOTHING_KNOWN

    def acknowledge(self) -> bool:
        """Answer the unit's own alarms, and return whether the monitor must be told too."""
        self.board.acknowledge()
        if self._lost:
            self._answered_here = self._heard
        return not self._lost and self._heard.unanswered is not None

    def update(self, news: News, faults: Mapping[str, OutputFault | None], now: float) -> Update:
        self._heard = heard = news.status
        self.board.advance(now - self._started_at, now)
        self._check_feed(news, now)
        events: list[Event] = []
        if (
            self._shown.montage is NOTHING_KNOWN.montage
            and heard.montage is not NOTHING_KNOWN.montage
        ):
            # The first word from the monitor, which the unit greets with its start-up sound.
            events.append(StartEvent(heard.t, heard.profile, heard.montage.channels, None))
        for name, fault in faults.items():
            if fault is None:
                self.board.end(AlarmKind.SYSTEM, name)
            else:
                self.board.begin(AlarmKind.SYSTEM, name, fault.cause, fault.priority)
        alarms = [
            *map(self._as_known, heard.alarms),
            *(replace(alarm, id=-alarm.id) for alarm in self.board.alarms),
        ]
        alarms.sort(key=lambda alarm: rank(alarm.priority), reverse=True)
        changes = list(_changes(self._shown.alarms, alarms, heard.t))
        if any(_ends_mute(event) for event in changes):
            self.board.unmute()
        status = replace(heard, alarms=tuple(alarms), muted_until=self.board.muted_until)
        events += [*changes, *self._other_changes(status, now)]
        self._shown = status
        return Update(status, tuple(events))

    def _check_feed(self, news: News, now: float) -> None:
        silent_for = now - max(news.made_at, self._started_at)
        self._lost = news.gone or not silent_for < SILENCE_SECONDS
        if self._lost:
            in_seizure = any(a.kind is AlarmKind.SEIZURE and a.active for a in news.status.alarms)
            priority = Priority.HIGH if in_seizure else Priority.MEDIUM
            self.board.begin(AlarmKind.NO_DATA, _FEED, news.problem, priority)
        else:
            self.board.end(AlarmKind.NO_DATA, _FEED)

    def _as_known(self, alarm: Alarm) -> Alarm:
        """Keep an alarm sounding after the monitor fell silent, until it is answered here."""
        if not self._lost:
            return alarm
        return replace(
            alarm,
            acknowledged=alarm.acknowledged or self._heard == self._answered_here,
            unseen=alarm.kind is AlarmKind.SEIZURE and alarm.active,
        )

    def _other_changes(self, status: Status, now: float) -> Iterator[Event]:
        if status.muted_until != self._shown.muted_until:
            left = (status.muted_until or now) - now
            yield MuteEvent(status.t, status.muted_until is not None, round(left))
        if status.state != self._shown.state and not status.alarms:
            yield NoticeEvent(status.t, f"The monitor says: {words(status.state)}")


def _changes(before: tuple[Alarm, ...], after: list[Alarm], t: float) -> Iterator[Event]:
    """Work out events by comparing whole states, so that no missed message can hide an alarm."""
    earlier = {(alarm.id, alarm.kind): alarm for alarm in before}

    def entered(state: AlarmState, alarm: Alarm) -> Event:
        return AlarmEvent(t, alarm.kind, state, alarm.priority, alarm.id, alarm.cause)

    for alarm in after:
        old = earlier.pop((alarm.id, alarm.kind), None)
        again = (t, alarm.kind, alarm.priority, alarm.id, alarm.cause)
        if alarm.kind is AlarmKind.SYSTEM and (old is None or old.cause != alarm.cause):
            yield ConditionEvent(t, alarm.kind, True, alarm.cause)
        if old is None:
            yield entered(AlarmState.ON, alarm)
        if alarm.acknowledged:
            if old is None or not old.acknowledged:
                yield entered(AlarmState.ACKNOWLEDGED, alarm)
        elif old is not None and _is_worse(alarm, old):
            yield EscalationEvent(*again, alarm.escalation)
        elif old is not None and old.acknowledged:
            yield ReminderEvent(*again)
    yield from (entered(AlarmState.OFF, alarm) for alarm in earlier.values())


def _is_worse(alarm: Alarm, old: Alarm) -> bool:
    return rank(alarm.priority) > rank(old.priority) or alarm.escalation != old.escalation


def _ends_mute(event: Event) -> bool:
    """Return whether it is news of the wearer, of high priority, or the loss of the monitor."""
    match event:
        case AlarmEvent(state=AlarmState.ON) | EscalationEvent():
            lost = event.kind is AlarmKind.NO_DATA and event.id < 0
            return lost or event.priority is Priority.HIGH or not event.kind.technical
    return False
