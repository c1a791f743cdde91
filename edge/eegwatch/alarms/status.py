"""The whole state of the monitor at one moment. Every output shows this same snapshot."""

import hmac
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from eegwatch.alarms.battery import BatteryStatus
from eegwatch.alarms.checkpoint import Checkpoint
from eegwatch.events import (
    AlarmKind,
    Escalation,
    OutputTestEvent,
    Phase,
    Priority,
    Profile,
    Quality,
)
from eegwatch.samples import Montage

#: Technical alarms that mean nobody is watching the wearer. `system` alone does not.
BLINDING = frozenset({AlarmKind.NO_DATA, AlarmKind.LEAD_OFF, AlarmKind.POOR_SIGNAL})
_RANKS = {priority: rank for rank, priority in enumerate(Priority)}


def rank(priority: Priority) -> int:
    """Return a number that grows with the priority."""
    return _RANKS[priority]


def alarm_key(run: str, alarm_id: int) -> str:
    """Return an alarm's permanent name, which includes that of the run that raised it."""
    return f"{run}-{alarm_id}"


class State(StrEnum):
    """The monitor's state in one word, as people see it."""

    STARTING = "starting"
    CALIBRATING = "calibrating"
    WATCHING = "watching"
    CLASSIFYING = "classifying"
    ALARM = "alarm"
    CANNOT_WATCH = "cannot_watch"
    REDUCED_COVER = "reduced_cover"  # watching, on half of the channels or fewer
    CHECKING = "checking"  # too few channels carry EEG, but not yet for long enough to alarm
    STANDBY = "standby"
    TESTING = "testing"


@dataclass(frozen=True)
class Alarm:
    """An alarm that is not over: its cause lasts, or it is latched until someone answers."""

    id: int
    kind: AlarmKind
    priority: Priority
    cause: str
    t: float  # seconds of signal at which it was raised
    raised_at: float  # the same moment on the monotonic clock
    active: bool = True  # the cause is still present
    acknowledged: bool = False
    seconds: float = 0.0  # how long the cause has lasted, or did
    escalation: Escalation | None = None
    unseen: bool = False  # a seizure of which the monitor cannot see whether it goes on
    convulsion: bool = False  # a seizure alarm that rests on violent signal, not on the EEG
    key: str = ""  # its name in the store
    secret: str = field(default="", repr=False, compare=False)  # lets a push answer this alarm
    calling_since: float | None = None  # when it last began to wait for an answer; monotonic clock


@dataclass(frozen=True)
class Memory:
    """What the next run needs of this one, as it stood at `taken_at` on the monotonic clock."""

    taken_at: float
    checkpoint: Checkpoint
    core: Mapping[str, Any]  # what the core has learnt of the wearer, as JSON values


@dataclass(frozen=True)
class Status:
    t: float
    profile: Profile | None  # None: the model is no alarm
    montage: Montage
    phase: Phase = Phase.STARTING
    alarms: tuple[Alarm, ...] = ()  # the most urgent first
    muted_until: float | None = None  # monotonic clock; None when not muted
    quality: Mapping[str, Quality] = field(default_factory=dict)  # by input name
    scores: Mapping[AlarmKind, float] = field(default_factory=dict)  # the latest of each kind
    halted: bool = False  # detection failed and will not resume; a `system` alarm says why
    standby: bool = False
    reduced_cover: bool = False
    break_advised: bool = False  # a driver's warnings have come close together
    calibration_problem: str = ""  # why the baseline was refused, or no longer fits
    frozen_seconds: float = 0.0  # for how long in all it was frozen lately
    test_results: tuple[OutputTestEvent, ...] = ()  # of the latest test alarm, as they come in
    test_pending: tuple[str, ...] = ()  # the outputs that have yet to report on it
    can_wake: bool = True  # False on a real device with no output that could wake anyone
    enough_channels: bool = True  # carry EEG at this moment
    standby_ends_in: float | None = None  # seconds of good signal; None while there is none
    calibration_progress: float | None = None  # from 0 to 1
    restarting: bool = False  # the run ends only for another to begin at once
    memory: Memory | None = field(default=None, repr=False, compare=False)  # for the store
    battery: BatteryStatus | None = None  # None if the board reports none

    @property
    def state(self) -> State:
        if any(not alarm.kind.technical for alarm in self.alarms):
            return State.ALARM
        if self.halted or any(alarm.kind in BLINDING for alarm in self.alarms):
            return State.CANNOT_WATCH
        if any(alarm.kind is AlarmKind.TEST for alarm in self.alarms):
            return State.TESTING
        if self.standby:
            return State.STANDBY
        if not self.enough_channels and self.phase is Phase.WATCHING:
            return State.CHECKING
        if self.reduced_cover and self.phase is Phase.WATCHING:
            return State.REDUCED_COVER
        return State(self.phase)

    @property
    def watching(self) -> bool:
        """Whether the wearer is really being watched now, with or without an alarm."""
        blind = self.halted or any(alarm.kind in BLINDING for alarm in self.alarms)
        return self.phase is Phase.WATCHING and self.enough_channels and not (blind or self.standby)

    def alarm_with_secret(self, secret: str) -> Alarm | None:
        """Find the alarm that a push's Acknowledge button is for, in constant time."""
        given = secret.encode(errors="replace")
        found = [a for a in self.alarms if hmac.compare_digest(a.secret.encode(), given)]
        return found[0] if found and secret else None

    @property
    def unanswered(self) -> Alarm | None:
        """The most urgent alarm that nobody has acknowledged."""
        return next((alarm for alarm in self.alarms if not alarm.acknowledged), None)

    @property
    def sounding(self) -> Alarm | None:
        """The alarm that may make a noise in the room. A low priority never wakes anyone."""
        alarm = self.unanswered
        if alarm is None or alarm.priority is Priority.LOW or self.muted_until is not None:
            return None
        return alarm
