"""The recent past, so that a page which opens late sees what the others see."""

import math
from collections import defaultdict, deque
from dataclasses import dataclass

from eegwatch.events import AlarmEvent, AlarmKind, AlarmState, MarkEvent, ScoreEvent, Verdict
from eegwatch.outputs.base import Update

SCORE_SECONDS = 30 * 60
SCORE_STEP = 2  # seconds; this still leaves more points than a phone has pixels
#: The wearer's alarms and technical ones count apart, so a loose lead cannot push out a seizure.
KEPT_ALARMS = 20


class ScoreHistory:
    """The highest score of each kind in every step of the last half hour of signal."""

    def __init__(self) -> None:
        self._t = 0.0
        self._points: dict[AlarmKind, deque[tuple[int, float]]] = defaultdict(deque)

    def add(self, update: Update) -> None:
        self._t = update.status.t
        for event in update.events:
            if isinstance(event, ScoreEvent) and math.isfinite(event.value):
                points = self._points[event.kind]
                t, value = int(event.t // SCORE_STEP) * SCORE_STEP, round(event.value, 3)
                if points and points[-1][0] == t:
                    value = max(value, points.pop()[1])
                points.append((t, value))
        for points in self._points.values():
            while points and points[0][0] < self._t - SCORE_SECONDS:
                points.popleft()

    def describe(self) -> dict[str, object]:
        return {"t": self._t, "scores": {kind: list(rest) for kind, rest in self._points.items()}}


@dataclass
class _Entry:
    kind: AlarmKind
    cause: str
    t: float
    raised_at: float  # monotonic clock
    acknowledged: bool = False
    over: bool = False
    verdict: Verdict | None = None
    seconds: float = 0.0
    unseen: bool = False
    active: bool = True
    key: str = ""


class AlarmHistory:
    """What became of each recent alarm."""

    def __init__(self) -> None:
        self._entries: dict[int, _Entry] = {}  # by id, the oldest first

    def __contains__(self, alarm_id: int) -> bool:
        return alarm_id in self._entries

    def add(self, update: Update, now: float) -> None:
        # Only the status has alarms from before a restart, and only the events have brief ones.
        lasting = {alarm.id: alarm for alarm in update.status.alarms}
        for alarm in lasting.values():
            self._entries.setdefault(alarm.id, _Entry(alarm.kind, "", alarm.t, alarm.raised_at))
        for event in update.events:
            if isinstance(event, AlarmEvent):
                entry = _Entry(event.kind, event.cause, event.t, now)
                entry = self._entries.setdefault(event.id, entry)
                entry.acknowledged |= event.state is AlarmState.ACKNOWLEDGED
            elif isinstance(event, MarkEvent) and event.id in self._entries:
                self._entries[event.id].verdict = event.verdict
        for alarm_id, entry in self._entries.items():
            entry.over = alarm_id not in lasting
            entry.active = not entry.over and lasting[alarm_id].active
            if not entry.over:
                entry.key = lasting[alarm_id].key
                entry.cause = lasting[alarm_id].cause
                entry.acknowledged = lasting[alarm_id].acknowledged  # a reminder takes it back
                entry.seconds, entry.unseen = lasting[alarm_id].seconds, lasting[alarm_id].unseen
        self._forget_old(technical=True)
        self._forget_old(technical=False)

    def mark(self, key: str, verdict: Verdict | None) -> None:
        for entry in self._entries.values():
            if entry.key == key:
                entry.verdict = verdict

    def describe(self, now: float) -> list[dict[str, object]]:
        """List the alarms as JSON values, the newest first."""
        return [
            {
                "id": alarm_id,
                "kind": entry.kind,
                "technical": entry.kind.technical,
                "cause": entry.cause,
                "t": entry.t,
                "seconds_ago": round(now - entry.raised_at, 1),
                "acknowledged": entry.acknowledged,
                "over": entry.over,
                "verdict": entry.verdict,
                "seconds": round(entry.seconds, 1),
                "unseen": entry.unseen,
                "active": entry.active,
                "key": entry.key,
            }
            for alarm_id, entry in reversed(self._entries.items())
        ]

    def _forget_old(self, technical: bool) -> None:
        ids = [key for key, entry in self._entries.items() if entry.kind.technical == technical]
        for alarm_id in ids[:-KEPT_ALARMS]:
            if self._entries[alarm_id].over:
                del self._entries[alarm_id]
