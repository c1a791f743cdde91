"""Turns a run's events into stored alarms. A live run and an imported log both go through it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from eegwatch.alarms.status import BLINDING, alarm_key
from eegwatch.events import AlarmKind, AlarmState, Escalation, Priority
from eegwatch.storage.log import seconds_of
from eegwatch.storage.store.rows import StoredAlarm

#: A seizure is taken to have gone on through a loss of sight of up to this length.
_BRIEF_LOSS_OF_SIGHT = timedelta(seconds=60)


class Ledger:
    """Follows one run. `find_restored` looks up the earlier run's alarm for a `restored` event."""

    def __init__(
        self, run: str, find_restored: Callable[[Mapping[str, Any]], StoredAlarm | None]
    ) -> None:
        self._run = run
        self._find_restored = find_restored
        self._open: dict[int, StoredAlarm] = {}  # by id
        self._restored: set[int] = set()
        self._began: dict[str, datetime] = {}  # of restored alarms by key, on this run's clock
        self._lasting: dict[AlarmKind, int] = {}  # the id of the alarm whose cause is present
        self._blinded_by: set[str] = set()
        self._blind_since: datetime | None = None
        self._hidden: set[int] = set()  # the wearer's alarms that lasted when sight was lost
        self._lost_from_sight: set[int] = set()  # those that were hidden for too long
        #: By key. The caller clears it once they are saved.
        self.changed: dict[str, StoredAlarm] = {}

    def add(self, entry: Mapping[str, Any], time: datetime) -> None:
        """Follow one event, in its JSON form, that happened at `time`."""
        t, alarm = seconds_of(entry), self._open.get(entry.get("id", 0))
        match entry["event"], entry.get("state"):
            case "restored", _:
                self._restore(entry, time)
            case "alarm", AlarmState.ON if entry["id"] not in self._restored:
                self._begin(entry, time)
            case "alarm", AlarmState.ACKNOWLEDGED if alarm and alarm.answered_after is None:
                self._save(entry["id"], answered_after=self._seconds_since(alarm, time))
            case "alarm", AlarmState.OFF if alarm:
                self._end(alarm.kind, t, time, seen=True, only=entry["id"])
                del self._open[entry["id"]]
            case "escalation", _ if alarm:
                reasons = [Escalation(entry["reason"])] if entry.get("reason") else []
                escalations = tuple(dict.fromkeys([*alarm.escalations, *reasons]))
                priority = Priority(entry["priority"])
                self._save(entry["id"], priority=priority, escalations=escalations)
            case "condition", _ if not entry["active"]:
                self._end(AlarmKind(entry["kind"]), t, time, seen=not entry.get("cause"))
            case "standby", _:
                self._follow_sight("standby", entry["active"], t, time)

    def advance(self, t: float, time: datetime) -> None:
        """Lengthen every alarm whose cause is still seen to last."""
        for alarm_id in self._lasting.values():
            self._lengthen(alarm_id, t, time)

    def shift(self, step: timedelta) -> None:
        """Allow for a clock that was set forward by `step`."""

        def moved(alarm: StoredAlarm) -> StoredAlarm:
            is_ours = alarm.run == self._run
            return replace(alarm, time=(alarm.time + step).astimezone()) if is_ours else alarm

        self._open = {alarm_id: moved(alarm) for alarm_id, alarm in self._open.items()}
        self.changed = {key: moved(alarm) for key, alarm in self.changed.items()}
        self._began = {key: began + step for key, began in self._began.items()}
        if self._blind_since is not None:
            self._blind_since += step

    def restate(self) -> None:
        """Offer every open alarm for saving again, as the store has gone."""
        self.changed |= {alarm.key: alarm for alarm in self._open.values()}

    def _restore(self, entry: Mapping[str, Any], time: datetime) -> None:
        self._restored.add(entry["id"])
        if alarm := self._find_restored(entry):
            self._open[entry["id"]] = self.changed[alarm.key] = alarm
            # A clock that has gone back since must not shorten it.
            self._began[alarm.key] = min(alarm.time, time - timedelta(seconds=alarm.seconds))
            if entry.get("active"):
                self._lasting[alarm.kind] = entry["id"]

    def _begin(self, entry: Mapping[str, Any], time: datetime) -> None:
        kind, priority = AlarmKind(entry["kind"]), Priority(entry["priority"])
        alarm_id, t = int(entry["id"]), entry["t"]
        key, cause = alarm_key(self._run, alarm_id), str(entry.get("cause", ""))
        if kind in BLINDING or (kind is AlarmKind.SYSTEM and priority is Priority.HIGH):
            self._follow_sight(kind, True, t, time)
        alarm = StoredAlarm(key, kind, time, self._run, alarm_id, t, t, priority, cause)
        self._open[alarm_id] = self.changed[key] = alarm
        self._lasting[kind] = alarm_id
        if self._blind_since is not None and not kind.technical:  # as a convulsion is
            self._hidden.add(alarm_id)
            self._blind_since = time

    def _end(
        self, kind: AlarmKind, t: float, time: datetime, seen: bool, only: int | None = None
    ) -> None:
        if kind not in self._lasting or only not in (None, self._lasting[kind]):
            return
        alarm_id = self._lasting.pop(kind)
        seen &= self._lengthen(alarm_id, t, time)
        self._save(alarm_id, ended=True, end_seen=seen)
        self._follow_sight(kind, False, t, time)

    def _follow_sight(self, cause: str, blind: bool, t: float, time: datetime) -> None:
        """Stop lengthening alarms while they cannot be seen.

        Otherwise a cable that is pulled out in a seizure would make a seizure of the whole night.
        """
        if blind:
            self.advance(t, time)
            self._blinded_by.add(cause)
            if self._blind_since is None:
                self._blind_since = time
                self._hidden = {n for kind, n in self._lasting.items() if not kind.technical}
            return
        self._blinded_by.discard(cause)
        if self._blind_since is not None and not self._blinded_by:
            if time - self._blind_since > _BRIEF_LOSS_OF_SIGHT:
                self._lost_from_sight |= self._hidden
            self._blind_since, self._hidden = None, set()

    def _lengthen(self, alarm_id: int, t: float, time: datetime) -> bool:
        """Return False, and leave the alarm as it is, if its cause is out of sight."""
        if alarm_id in self._hidden or alarm_id in self._lost_from_sight:
            return False
        alarm = self._open[alarm_id]
        end_t = t if alarm.run == self._run else alarm.end_t
        self._save(alarm_id, seconds=self._seconds_since(alarm, time), end_t=end_t)
        return True

    def _save(self, alarm_id: int, **changes: Any) -> None:
        alarm = self._open[alarm_id] = replace(self._open[alarm_id], **changes)
        self.changed[alarm.key] = alarm

    def _seconds_since(self, alarm: StoredAlarm, time: datetime) -> float:
        began = self._began.get(alarm.key, alarm.time)
        return max(round((time - began).total_seconds(), 1), 0.0)
