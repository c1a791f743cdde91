"""Decides when to send a push message, and its text. It does no I/O, and is told the time."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Self

from eegwatch.alarms.status import BLINDING, Alarm
from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.wording import progress, span, title

#: A medium alarm, such as a loose electrode, waits this many times as long between its pushes.
_MEDIUM_SLOWDOWN = 10
_SAME_NIGHT = timedelta(hours=12)


@dataclass(frozen=True)
class Push:
    kind: AlarmKind | None  # a newer one of its kind replaces one that waits; None: no alarm
    priority: Priority
    title: str
    body: str
    first_list: bool = True
    second_list: bool = False
    alarm_id: int = 0
    news: str = ""  # names a wearer's alarm and its escalation, so it changes if that gets worse
    secret: str = field(default="", repr=False)  # with which the push can answer its alarm
    page: str = ""  # the page's address

    def overtaken(self) -> Self:
        """Return the quiet version, for a phone that was out of reach while the alarm was on."""
        body = f"This comes late, and the alarm has since been answered or has ended. {self.body}"
        return replace(self, priority=Priority.LOW, body=body, news="", secret="")


@dataclass
class _Call:
    """The pushes about one kind of alarm, for as long as nobody answers it."""

    since: float
    told: object = None  # what the last push said, apart from the time


class PushSchedule:
    def __init__(self, repeat_seconds: float, second_after_seconds: float) -> None:
        self._repeat_seconds = repeat_seconds
        self._second_after_seconds = second_after_seconds
        self._calls: dict[AlarmKind, _Call] = {}
        self._pushed_at: dict[AlarmKind, float] = {}
        self._urgent_since = math.inf  # of high alarms, one after the other, with no answer
        self._second_list_kind: AlarmKind | None = None  # the alarm that brought it in

    def is_calling(self, kind: AlarmKind) -> bool:
        return kind in self._calls

    def pushes(self, alarms: tuple[Alarm, ...], now: float, wall: datetime) -> list[Push]:
        """Return the pushes due at `now` on the monotonic clock. `alarms` are by urgency."""
        calling: dict[AlarmKind, Alarm] = {}
        for alarm in alarms:
            if not alarm.acknowledged and alarm.priority is not Priority.LOW:
                calling.setdefault(alarm.kind, alarm)
        self._calls = {
            kind: self._calls.get(kind) or _Call(_calling_since(alarm, now))
            for kind, alarm in calling.items()
        }
        urgent: list[AlarmKind] = [
            kind
            for kind, alarm in calling.items()
            if alarm.priority is Priority.HIGH and kind is not AlarmKind.TEST
        ]
        pushes = self._follow_second_list(urgent, now, wall)
        for kind, alarm in calling.items():
            call = self._calls[kind]
            everyone = kind is AlarmKind.TEST or (
                kind in urgent and self._second_list_kind is not None
            )
            if self._claim_turn(alarm, call, everyone, now):
                body = _body(alarm, now, wall, unanswered=now - call.since)
                news = "" if kind.technical else f"{alarm.key or alarm.id} {alarm.escalation}"
                push = Push(kind, alarm.priority, title(alarm), body, True, everyone)
                pushes.append(replace(push, alarm_id=alarm.id, news=news, secret=alarm.secret))
        return pushes

    def _follow_second_list(
        self, urgent: list[AlarmKind], now: float, wall: datetime
    ) -> list[Push]:
        """Bring in the second list after a delay, and stand it down once no high alarm is left."""
        if urgent:
            seizure = self._calls.get(AlarmKind.SEIZURE)
            self._urgent_since = min(self._urgent_since, seizure.since if seizure else now)
            if now - self._urgent_since >= self._second_after_seconds:
                self._second_list_kind = urgent[0]
            return []
        kind, self._second_list_kind, self._urgent_since = self._second_list_kind, None, math.inf
        if kind is None:
            return []
        body = f"At {wall:%H:%M:%S} someone answered the alarm, or it ended."
        return [Push(kind, Priority.LOW, "The alarm has stopped", body, False, True)]

    def _claim_turn(self, alarm: Alarm, call: _Call, everyone: bool, now: float) -> bool:
        is_test, is_high = alarm.kind is AlarmKind.TEST, alarm.priority is Priority.HIGH
        fault = alarm.cause if alarm.kind is AlarmKind.SYSTEM else None
        news = (alarm.id, alarm.priority, alarm.escalation, alarm.unseen, everyone, fault)
        if news != call.told:
            pause = 0 if is_high or not alarm.kind.technical else self._repeat_seconds
        elif is_test:
            return False
        else:
            pause = self._repeat_seconds * (1 if is_high else _MEDIUM_SLOWDOWN)
        if news == call.told and alarm.kind in BLINDING and AlarmKind.SEIZURE in self._calls:
            return False  # the seizure's own pushes say that it cannot be seen
        if now - self._pushed_at.get(alarm.kind, -math.inf) < pause:
            return False
        call.told, self._pushed_at[alarm.kind] = news, now
        return True


def stopped(wall: datetime) -> Push:
    body = f"The monitor was stopped at {wall:%H:%M:%S}."
    return Push(AlarmKind.NO_DATA, Priority.MEDIUM, "Stopped watching: switched off", body)


def of_test(alarm_id: int, began: datetime) -> Push:
    return Push(
        AlarmKind.TEST, Priority.HIGH, "Test alarm", _test_body(began), True, True, alarm_id
    )


def low_battery(message: str) -> Push:
    return Push(None, Priority.LOW, "Battery will not last the night", message)


def _calling_since(alarm: Alarm, now: float) -> float:
    """Return since when it has gone unanswered. For a seizure that may be before a restart."""
    since = alarm.calling_since if alarm.kind is AlarmKind.SEIZURE else None
    return now if since is None else min(since, now)


def _test_body(began: datetime) -> str:
    return f"Test alarm at {began:%H:%M:%S}. This is only a test."


def _body(alarm: Alarm, now: float, wall: datetime, unanswered: float) -> str:
    """Compose a push's text. It repeats the title, which some services drop."""
    began = wall - timedelta(seconds=now - alarm.raised_at)
    when = f"{began:%H:%M:%S}" + (f" on {began:%d %B}" if wall - began > _SAME_NIGHT else "")
    if alarm.kind is AlarmKind.TEST:
        return _test_body(began)
    sentences = [title(alarm), ", ".join(filter(None, [f"alarm at {when}", progress(alarm)]))]
    sentences.append(alarm.cause)
    if unanswered >= 1:
        sentences.append(f"nobody has answered for {span(unanswered)}")
    return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in sentences if text)
