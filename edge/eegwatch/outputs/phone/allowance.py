"""How many pushes one address may send, so that a fault cannot spend what a seizure needs.

ntfy.sh takes 250 messages a day from a household. In any day, routine pushes get at most 72 of
them and repeats of high alarms 140. The rest is kept for the news of a seizure, which never waits.
"""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.phone.pushes import Push

_DAY = 24 * 3600.0
# Token buckets: the pushes that may go at once, and those added over a day.
_ROUTINE, _URGENT = (24, 48), (90, 50)
_LEAST_CAPACITY = 3
# Seconds between pushes about one thing.
_SLOW_ROUTINE, _SLOW_SEIZURE = 15 * 60.0, 5 * 60.0
#: A fault that has not been pushed for this long is news, and may use the last third.
_FRESH_SECONDS = 3 * 3600.0
_REMEMBERED_NEWS = 16


@dataclass
class _TokenBucket:
    capacity: float
    per_day: float
    tokens: float  # at `counted_at`
    counted_at: float = -math.inf

    @classmethod
    def of(cls, size: tuple[int, int], share: float) -> "_TokenBucket":
        capacity = max(size[0] * share, _LEAST_CAPACITY)
        return cls(capacity, size[1] * share, capacity)

    def level(self, now: float) -> float:
        return min(self.tokens + (now - self.counted_at) * self.per_day / _DAY, self.capacity)

    def thirds(self, now: float) -> float:
        """Return how full it is, from 0 to 3. With less than a whole token it is empty."""
        level = self.level(now)
        return 3 * level / self.capacity if level >= 1 else 0.0

    def spend(self, now: float) -> None:
        self.tokens, self.counted_at = max(self.level(now) - 1, 0.0), now


class Allowance:
    """One address's budget of pushes, as shares of ntfy's daily limit.

    `urgent_share` is None for a service that has no such limit.
    """

    def __init__(self, routine_share: float = 1.0, urgent_share: float | None = None) -> None:
        self._routine = _TokenBucket.of(_ROUTINE, routine_share)
        self._urgent = None if urgent_share is None else _TokenBucket.of(_URGENT, urgent_share)
        self._sent_at: dict[str, float] = {}  # by subject
        self._told: deque[str] = deque(maxlen=_REMEMBERED_NEWS)

    def is_vital(self, push: Push) -> bool:
        """Return whether it tells this address of a new seizure, or of one that got worse."""
        return bool(push.news) and push.news not in self._told

    def allows(self, push: Push, now: float) -> bool:
        if self.is_vital(push) or push.kind is AlarmKind.TEST:
            return True
        since = now - self._sent_at.get(_subject(push), -math.inf)
        if self._is_urgent(push, now):
            thirds = 3 if self._urgent is None else self._urgent.thirds(now)
            return thirds > 1 or (thirds > 0 and since >= _SLOW_SEIZURE)
        thirds = self._routine.thirds(now)
        return (
            thirds > 2
            or (thirds > 1 and since >= _SLOW_ROUTINE)
            or (thirds > 0 and since >= _FRESH_SECONDS)
        )

    def spend(self, push: Push, now: float) -> None:
        if self.is_vital(push):
            self._told.append(push.news)
        elif not self._is_urgent(push, now):
            self._routine.spend(now)
        elif self._urgent is not None:
            self._urgent.spend(now)
        self._sent_at[_subject(push)] = now

    def memory(self, now: float) -> dict[str, Any]:
        return {
            "routine": self._routine.level(now),
            "urgent": self._urgent and self._urgent.level(now),
            "sent_ago": {subject: now - at for subject, at in self._sent_at.items()},
            "told": list(self._told),
        }

    def recall(self, memory: dict[str, Any], at: float) -> None:
        """Take back what `memory` returned at the time `at`."""
        for bucket, tokens in ((self._routine, "routine"), (self._urgent, "urgent")):
            if bucket is not None and memory[tokens] is not None:
                bucket.tokens, bucket.counted_at = float(memory[tokens]), at
        self._sent_at = {subject: at - ago for subject, ago in dict(memory["sent_ago"]).items()}
        self._told.extend(memory["told"])

    def _is_urgent(self, push: Push, now: float) -> bool:
        """Return whether a push draws on the urgent budget.

        A high fault may last all day, so it may use only the first third of that.
        """
        if push.priority is not Priority.HIGH or push.kind in (None, AlarmKind.TEST):
            return False
        return bool(push.news) or self._urgent is None or self._urgent.thirds(now) > 2


def _subject(push: Push) -> str:
    return f"{push.kind} {push.priority}"
