"""The state that the monitor's thread shares with the server's thread. Its size is bounded."""

import threading
import time
from dataclasses import dataclass, replace

from eegwatch.alarms.status import Alarm, Status
from eegwatch.core.signal.view import SignalView
from eegwatch.events import AlarmEvent, AlarmKind, AlarmState, Phase, Verdict
from eegwatch.outputs.base import AllControls, Update
from eegwatch.web._audience import Audience
from eegwatch.web._history import AlarmHistory, ScoreHistory

#: While it restarts with new settings, the monitor shows as starting for this long, then as lost.
RESTART_SECONDS = 15.0


@dataclass(frozen=True, eq=False)
class Snapshot:
    status: Status
    view: SignalView | None
    received_at: float  # monotonic clock; in the future during a restart


class Live:
    controls: AllControls  # those of the present run

    def __init__(self) -> None:
        self.latest: Snapshot | None = None
        self.is_set_up = True
        self.is_between_runs = False
        self.audience = Audience()
        self._scores = ScoreHistory()
        self._alarms = AlarmHistory()
        self._lock = threading.Lock()

    def add(self, update: Update) -> None:
        now = time.monotonic()
        with self._lock:
            if self.is_between_runs:  # times and ids count afresh
                self._scores, self._alarms = ScoreHistory(), AlarmHistory()
            self._scores.add(update)
            self._alarms.add(update, now)
        view = update.view or (self.latest.view if self.latest else None)
        self.latest, self.is_between_runs = Snapshot(update.status, view, now), False
        alarms = (event for event in update.events if isinstance(event, AlarmEvent))
        if any(one.kind is AlarmKind.TEST and one.state is AlarmState.ON for one in alarms):
            self.audience.begin_test(now)

    def end_run(self) -> None:
        """Show the monitor as starting, until its next run reports or is overdue."""
        if self.latest is not None and not self.is_between_runs:
            status = replace(self.latest.status, phase=Phase.STARTING, scores={})
            self.latest = Snapshot(status, None, time.monotonic() + RESTART_SECONDS)
            self.is_between_runs = True

    def lasting_alarm(self, key: str) -> Alarm | None:
        """Find the alarm with this key, if its cause is still there."""
        alarms = self.latest.status.alarms if self.latest else ()
        return next((alarm for alarm in alarms if alarm.key == key and alarm.active), None)

    def knows_alarm(self, alarm_id: int) -> bool:
        with self._lock:
            return alarm_id in self._alarms

    def note_mark(self, key: str, verdict: Verdict | None) -> None:
        with self._lock:
            self._alarms.mark(key, verdict)

    def describe_history(self) -> dict[str, object]:
        with self._lock:
            return {**self._scores.describe(), "alarms": self._alarms.describe(time.monotonic())}
