"""Decides when an alarm means more than its cause says, because of what came before it."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from eegwatch.alarms.checkpoint import SavedEpisode
from eegwatch.alarms.episodes import Episodes
from eegwatch.alarms.status import Alarm
from eegwatch.alarms.timekeeping import WearerClock
from eegwatch.events import Escalation

# In seconds.
SEIZURE_PAUSE = 60.0  # nobody recovers in less, so both parts count as one seizure
#: The EEG stays disturbed after a seizure. Signs within this time sound, but are not counted.
AFTERMATH = 300.0
_WARNING_PAUSE = 30.0
_AFTER_SEIZURE = 600.0  # for so long, losing the signal is as urgent as a seizure
_AFTER_WARNING = 300.0  # for so long, a driver's next warning is loud from the start

_UNSEEN = "the monitor cannot see whether the seizure goes on"
_UNSEEN_AFTER = "the monitor cannot see whether the seizure comes back"


@dataclass(frozen=True)
class Limits:
    """When people are told to call for help, or to take a break."""

    prolonged_minutes: float = 5.0
    cluster_seizures: int = 3
    cluster_hours: float = 24.0
    break_warnings: int = 3
    break_minutes: float = 15.0


class Worsening(NamedTuple):
    reason: Escalation
    cause: str


class SeizureHistory:
    """Finds a long seizure, a cluster of them, and a loss of signal around one."""

    def __init__(self, limits: Limits, clock: WearerClock) -> None:
        self._limits = limits
        self._clock = clock
        self.episodes = Episodes(SEIZURE_PAUSE, limits.cluster_hours * 3600, AFTERMATH)
        self.is_running = False
        #: When the running seizure becomes a long one, in the clock's `seconds`.
        self.prolonged_at = math.inf

    def begin(self, key: str) -> Worsening | None:
        """Count a new seizure alarm, and return whether it makes a cluster."""
        episodes, limits = self.episodes, self._limits
        is_new = episodes.begin(self._clock.seconds, key)
        self._start_timing()
        if not (is_new and episodes.latest_counts) or episodes.count() < limits.cluster_seizures:
            return None
        cause = f"{episodes.count()} seizures within {limits.cluster_hours:g} h"
        return Worsening(Escalation.CLUSTER, cause)

    def carry_on(self, alarm: Alarm) -> None:
        """Go on timing a seizure that was running before a restart."""
        if self.episodes.since_latest(self._clock.seconds):  # its episode was not saved
            self.episodes.begin(self._clock.seconds - alarm.seconds, alarm.key)
        self._start_timing()
        if alarm.escalation is Escalation.PROLONGED:
            self.prolonged_at = math.inf

    def end(self) -> None:
        self.episodes.end(self._clock.seconds)
        self.is_running, self.prolonged_at = False, math.inf

    def declare_prolonged(self, is_seen: bool) -> Worsening:
        self.prolonged_at, minutes = math.inf, self._limits.prolonged_minutes
        if is_seen:
            return Worsening(Escalation.PROLONGED, f"the seizure has lasted {minutes:g} min")
        return Worsening(Escalation.PROLONGED, self.with_warning(f"it began {minutes:g} min ago"))

    def with_warning(self, cause: str) -> str:
        """Add to the cause of a loss of signal that a seizure may be hidden, if one may."""
        if self.is_running:
            return f"{cause.rstrip('.')}; {_UNSEEN}"
        if self.episodes.since_latest(self._clock.seconds) < _AFTER_SEIZURE:
            return f"{cause.rstrip('.')}; {_UNSEEN_AFTER}"
        return cause

    def _start_timing(self) -> None:
        self.is_running = True
        self.prolonged_at = self.episodes.latest_began + self._limits.prolonged_minutes * 60


class WarningHistory:
    """Finds a driver's warnings that come close together."""

    def __init__(self, limits: Limits, clock: WearerClock) -> None:
        self._limits = limits
        self._clock = clock
        self.episodes = Episodes(_WARNING_PAUSE, limits.break_minutes * 60)
        self.told_to_rest = False

    @property
    def break_advised(self) -> bool:
        return self.told_to_rest and self._since_latest < self._limits.break_minutes * 60

    @property
    def is_recent(self) -> bool:
        return self._since_latest < _AFTER_WARNING

    def begin(self, key: str) -> Worsening | None:
        """Count a new warning, and return whether it calls for a break."""
        episodes, limits = self.episodes, self._limits
        self.told_to_rest = self.break_advised
        if not episodes.begin(self._clock.seconds, key) or episodes.count() < limits.break_warnings:
            return None
        self.told_to_rest = True
        cause = f"{episodes.count()} warnings within {limits.break_minutes:g} min"
        return Worsening(Escalation.TAKE_A_BREAK, cause)

    def end(self) -> None:
        self.episodes.end(self._clock.seconds)

    def save(self) -> tuple[SavedEpisode, ...]:
        """Save each as ended, since a running warning is not carried over a restart."""
        saved = self.episodes.save(self._clock.seconds)
        return tuple(replace(each, ended_ago=each.ended_ago or 0.0) for each in saved)

    @property
    def _since_latest(self) -> float:
        return self.episodes.since_latest(self._clock.seconds)


def as_unseen(seizure: Alarm) -> Alarm:
    """Return a running seizure as it is shown while the monitor cannot see it."""
    keeps_cause = seizure.convulsion and seizure.escalation is None
    cause = f"{seizure.cause}; {_UNSEEN}" if keeps_cause else _UNSEEN
    return replace(seizure, unseen=True, cause=cause)
