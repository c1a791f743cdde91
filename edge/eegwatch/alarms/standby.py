"""Standby, for taking the electrodes off without an alarm."""

import math
from collections.abc import Iterable

from eegwatch.alarms.status import Alarm
from eegwatch.alarms.timekeeping import WearerClock
from eegwatch.events import AlarmKind, Priority

#: So many seconds of good signal end it; the longer time if the signal has never gone away.
BACK_SECONDS, NEVER_GONE_SECONDS = 60.0, 300.0
#: Putting electrodes back on may give a high score or two.
_SCORES_TO_REOPEN = 3


class Standby:
    """Keeps standby's two timers, and the kinds of alarm that it holds back."""

    def __init__(self, hours: float, clock: WearerClock) -> None:
        self.hours = hours
        self._clock = clock
        self._until = math.inf  # on the monotonic clock
        self._signal_back_at = math.inf  # in seconds of signal
        self._high_scores = 0  # since standby closed a seizure
        self.is_on = False
        #: The causes of these kinds are followed, but raise no alarm.
        self.suspended: set[AlarmKind] = set()

    @property
    def seconds_left(self) -> float:
        return self._until - self._clock.now if self.is_on else 0.0

    @property
    def signal_needed(self) -> float | None:
        """Seconds of good signal that will end it; None while there is no signal."""
        is_counting = self.is_on and self._signal_back_at < math.inf
        return max(self._signal_back_at - self._clock.t, 0.0) if is_counting else None

    @property
    def has_timed_out(self) -> bool:
        return self._until <= self._clock.now

    def start(self, seconds: float, signal_needed: float | None) -> None:
        self.is_on = True
        self._until = self._clock.now + min(seconds, self.hours * 3600)
        self._signal_back_at = math.inf if signal_needed is None else self._clock.t + signal_needed

    def stop(self) -> None:
        self.is_on, self._until = False, math.inf

    def signal_lost(self) -> None:
        self._signal_back_at = math.inf

    def signal_found(self) -> None:
        if self.suspended and self._signal_back_at == math.inf:
            self._signal_back_at = self._clock.t + BACK_SECONDS

    def take_signal_back(self) -> bool:
        """Return True, once, when the signal has been good for long enough."""
        if self._signal_back_at > self._clock.t:
            return False
        self._signal_back_at = math.inf
        return True

    def suspend(self, kinds: Iterable[AlarmKind]) -> None:
        for kind in kinds:
            self.suspended.add(kind)
            if kind is AlarmKind.SEIZURE:
                self._high_scores = 0

    def count_high_score(self) -> bool:
        """Count a high seizure score, and return whether a closed seizure must be reopened."""
        self._high_scores += 1
        return AlarmKind.SEIZURE in self.suspended and self._high_scores >= _SCORES_TO_REOPEN


def reason_to_refuse(alarms: Iterable[Alarm], by_person: bool) -> str | None:
    """Say why standby cannot begin with these alarms, or return None if it can."""
    alarms = list(alarms)
    for alarm in alarms:
        is_urgent = alarm.kind.technical and alarm.priority is Priority.HIGH
        is_waiting = not alarm.acknowledged and alarm.kind is not AlarmKind.TEST
        if is_waiting and (alarm.kind is AlarmKind.SEIZURE or is_urgent):
            return "an alarm has to be answered first"
    # A person who has answered was told that the monitor cannot see the seizure, and may close it.
    for alarm in alarms:
        if alarm.kind is AlarmKind.SEIZURE and alarm.active and not (by_person and alarm.unseen):
            return "a seizure is going on"
    return None
