"""What waits to be pushed to one address, and when to try it. It is told the time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from eegwatch.alarms.status import rank
from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.phone.allowance import Allowance
from eegwatch.outputs.phone.pushes import Push

#: So many failures in a row are a fault. A single one is not.
_FAULTY_FAILURES = 2


class Trouble(Enum):
    UNREACHABLE = auto()
    NO_ANSWER = auto()  # in time; the push may have been delivered all the same
    SERVER_ERROR = auto()  # 5xx
    LIMIT = auto()  # 429
    REFUSED = auto()  # any other 4xx


@dataclass(frozen=True)
class Failure:
    trouble: Trouble
    words: str  # to follow the address's label


#: Seconds from one attempt to the next. They double from the first to the second. ntfy.sh bans a
#: household that has 500 requests refused in half an hour.
_ROUTINE_WAITS = {
    Trouble.UNREACHABLE: (15, 60),
    Trouble.NO_ANSWER: (30, 300),
    Trouble.SERVER_ERROR: (30, 300),
    Trouble.LIMIT: (120, 900),
    Trouble.REFUSED: (120, 900),
}
_URGENT_WAITS = {
    Trouble.UNREACHABLE: (5, 5),
    Trouble.NO_ANSWER: (5, 30),
    Trouble.SERVER_ERROR: (5, 15),
    Trouble.LIMIT: (15, 60),
    Trouble.REFUSED: (30, 120),
}


class Outbox:
    """Holds the newest push of each kind. A 4xx drops a push, unless `repeats_refused` is set."""

    def __init__(self, allowance: Allowance, repeats_refused: bool = True) -> None:
        self.allowance = allowance
        self._repeats_refused = repeats_refused
        self._waiting: dict[AlarmKind | None, Push] = {}
        self._tried_at = -math.inf
        self._tried: dict[AlarmKind | None, tuple[int, str]] = {}  # the last alarm and its news
        self.failures = 0  # in a row
        self.failure: Failure | None = None  # the latest of those

    def __bool__(self) -> bool:
        return bool(self._waiting)

    @property
    def is_faulty(self) -> bool:
        return self.failures >= _FAULTY_FAILURES or self._is_refused

    def post(self, push: Push) -> None:
        self._waiting[push.kind] = push

    def quieten(self, is_calling: Callable[[AlarmKind], bool], now: float) -> None:
        """Drop or quieten each waiting push whose alarm is answered or over."""
        for kind, push in list(self._waiting.items()):
            if kind is None or is_calling(kind):
                continue
            if self.failures and push.priority is not Priority.LOW:
                self._waiting[kind] = push.overtaken()  # it is still owed
            elif not self.failures and not self.allowance.allows(push, now):
                del self._waiting[kind]

    def due(self, now: float, last_chance: bool = False) -> Push | None:
        """Return the most urgent push that may go now."""
        ready = [
            push
            for push in self._waiting.values()
            if self.allowance.allows(push, now)
            and (now >= self._retry_at(push) or (last_chance and not self._is_refused))
        ]
        return max(ready, key=urgency, default=None)

    def record(self, push: Push, began: float, failure: Failure | None) -> None:
        """Take note of how an attempt went."""
        if failure is None or failure.trouble is Trouble.NO_ANSWER:
            self.allowance.spend(push, began)
        if push.kind is not None:  # a mere message is tried once, and its failure is no fault
            self.failure, self.failures = failure, self.failures + 1 if failure else 0
            self._tried_at, self._tried[push.kind] = began, (push.alarm_id, push.news)
        is_final = push.kind is None or (self._is_refused and not self._repeats_refused)
        if (failure is None or is_final) and self._waiting.get(push.kind) is push:
            del self._waiting[push.kind]

    @property
    def _is_refused(self) -> bool:
        return self.failure is not None and self.failure.trouble in (Trouble.LIMIT, Trouble.REFUSED)

    def _retry_at(self, push: Push) -> float:
        is_untried = self._tried.get(push.kind) != (push.alarm_id, push.news)
        if self.failure is None or (is_untried and (push.news or push.kind is AlarmKind.TEST)):
            return -math.inf
        # A high fault may last all day, so only the wearer's own alarm presses a refusing service.
        is_urgent = push.priority is Priority.HIGH and bool(push.news or not self._is_refused)
        first, longest = (_URGENT_WAITS if is_urgent else _ROUTINE_WAITS)[self.failure.trouble]
        return self._tried_at + float(min(first * 2 ** min(self.failures - 1, 10), longest))


def urgency(push: Push) -> tuple[int, bool]:
    return rank(push.priority), bool(push.news)


class Recipient(Protocol):
    @property
    def limited_messages(self) -> int:
        """How many messages of ntfy's daily limit one push takes; 0 for another service."""

    @property
    def repeats_refused(self) -> bool: ...


def outboxes_for(first: Sequence[Recipient], second: Sequence[Recipient]) -> list[Outbox]:
    """Share the daily limit out among both lists. The second gets few routine pushes."""
    weighted = [(each, 1.0) for each in first] + [(each, 0.25) for each in second]
    routine = sum(each.limited_messages * weight for each, weight in weighted)
    urgent = sum(each.limited_messages for each, _ in weighted)
    return [
        Outbox(
            Allowance(weight / routine, 1 / urgent) if each.limited_messages else Allowance(),
            each.repeats_refused,
        )
        for each, weight in weighted
    ]
