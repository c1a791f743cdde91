"""What the monitor reports. `t` is always seconds of signal; the JSON form is a public contract."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar


class Profile(StrEnum):
    BEDSIDE = "bedside"
    DRIVER = "driver"


class Sensitivity(StrEnum):
    LOW = "low"
    NORMAL = "normal"
    HIGH = "high"


class AlarmKind(StrEnum):
    SEIZURE = "seizure"
    DROWSINESS = "drowsiness"
    EYES_CLOSED = "eyes_closed"
    NO_DATA = "no_data"
    LEAD_OFF = "lead_off"
    POOR_SIGNAL = "poor_signal"
    SYSTEM = "system"
    TEST = "test"  # someone asked for it, to learn that the outputs work

    @property
    def technical(self) -> bool:
        """Whether it concerns the equipment and not the wearer."""
        return self not in (AlarmKind.SEIZURE, AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED)


class AlarmState(StrEnum):
    ON = "on"
    OFF = "off"
    ACKNOWLEDGED = "acknowledged"


class Priority(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


class Escalation(StrEnum):
    """Why an alarm asks for more than it did at first."""

    PROLONGED = "prolonged"  # a seizure has lasted too long
    CLUSTER = "cluster"  # too many seizures have come close together
    TAKE_A_BREAK = "take_a_break"  # so have too many of a driver's warnings


class CalibrationState(StrEnum):
    STARTED = "started"
    ACCEPTED = "accepted"
    REFUSED = "refused"
    MISFIT = "misfit"  # the stored baseline no longer fits the signal


class Phase(StrEnum):
    STARTING = "starting"  # too little signal yet to say anything
    CALIBRATING = "calibrating"
    WATCHING = "watching"
    CLASSIFYING = "classifying"  # in place of watching, with a model that is no alarm


class Quality(StrEnum):
    """Why a channel is out of the vote, or `GOOD`."""

    GOOD = "good"
    LEAD_OFF = "lead_off"
    RAILED = "railed"
    FLAT = "flat"
    NO_EEG = "no_eeg"  # only the amplifier's own noise, as from an electrode on the table
    MAINS = "mains"
    ARTEFACT = "artefact"  # steps, square waves or swings that no brain makes
    LOSS = "loss"
    NO_BASELINE = "no_baseline"  # good now, but it was not during calibration


class Verdict(StrEnum):
    REAL = "real"
    FALSE = "false"


@dataclass(frozen=True)
class Event:
    name: ClassVar[str]

    def to_json(self) -> dict[str, Any]:
        return {"event": self.name, **vars(self)}


@dataclass(frozen=True)
class ScoreEvent(Event):
    """A detector's score for the window that ends at `t`. 0.5 is the threshold."""

    name = "score"
    t: float
    kind: AlarmKind
    value: float


@dataclass(frozen=True)
class ClassEvent(Event):
    """The likeliest class of a window, from a model that is no alarm."""

    name = "class"
    t: float
    label: str
    value: float


@dataclass(frozen=True)
class ConditionEvent(Event):
    """The cause of an alarm began or ended. The alarm itself may outlast it."""

    name = "condition"
    t: float
    kind: AlarmKind
    active: bool
    cause: str = ""


@dataclass(frozen=True)
class ConvulsionEvent(Event):
    """Violent signal has followed good EEG for `seconds`, and hides it. It may be a convulsion."""

    name = "convulsion"
    t: float
    seconds: float
    channels: tuple[str, ...] = ()  # those that carried EEG before it


@dataclass(frozen=True)
class QualityEvent(Event):
    """A channel left the vote or came back. Every channel starts as good."""

    name = "quality"
    t: float
    channel: str
    quality: Quality


@dataclass(frozen=True)
class PhaseEvent(Event):
    name = "phase"
    t: float
    phase: Phase


@dataclass(frozen=True)
class AlarmEvent(Event):
    """An alarm sounded, was acknowledged, or is over. `id` is the same for all three."""

    name = "alarm"
    t: float
    kind: AlarmKind
    state: AlarmState
    priority: Priority
    id: int
    cause: str = ""


@dataclass(frozen=True)
class _RenewalEvent(Event):
    """The alarm with this `id` sounds again, at this priority. It is no new alarm."""

    t: float
    kind: AlarmKind
    priority: Priority
    id: int
    cause: str = ""


@dataclass(frozen=True)
class EscalationEvent(_RenewalEvent):
    """An alarm sounds again, as it got worse or went on too long."""

    name = "escalation"
    reason: Escalation | None = None


class ReminderEvent(_RenewalEvent):
    """An acknowledged alarm sounds again, as its cause is still there."""

    name = "reminder"


@dataclass(frozen=True)
class RestoredEvent(Event):
    """The alarm with this `id` comes from an earlier run: this run's signal did not raise it."""

    name = "restored"
    t: float
    id: int
    key: str = ""  # its name in the store
    active: bool = False  # its cause had not ended


@dataclass(frozen=True)
class MuteEvent(Event):
    """Local sound was muted for `seconds`, or is back."""

    name = "mute"
    t: float
    muted: bool
    seconds: float = 0.0


@dataclass(frozen=True)
class StandbyEvent(Event):
    """Standby began or ended. Meanwhile a lack of signal raises no alarm."""

    name = "standby"
    t: float
    active: bool
    cause: str = ""  # why it ended


@dataclass(frozen=True)
class CoverEvent(Event):
    """Only `good` of the `channels` can be used, which is half or fewer; or more are back."""

    name = "cover"
    t: float
    reduced: bool
    good: int
    channels: int


@dataclass(frozen=True)
class FrozenEvent(Event):
    """The monitor did not run for the last `seconds` of real time, so nobody was watching."""

    name = "frozen"
    t: float
    seconds: float


@dataclass(frozen=True)
class BatteryEvent(Event):
    """The board's charge changed by 5 %, or a `message` at bedtime says that it will not last."""

    name = "battery"
    t: float
    percent: int
    hours: float | None  # left at the present rate, once that is known
    message: str = ""


@dataclass(frozen=True)
class OutputTestEvent(Event):
    """How one output fared with the test alarm that has this `id`."""

    name = "output_test"
    t: float
    id: int
    output: str
    ok: bool
    detail: str


@dataclass(frozen=True)
class CalibrationEvent(Event):
    """What became of a driver's baseline. `reason` is for people, and says what to do."""

    name = "calibration"
    t: float
    state: CalibrationState
    reason: str = ""


@dataclass(frozen=True)
class StartEvent(Event):
    """A run's first event."""

    name = "start"
    t: float
    profile: Profile | None  # None: the model is no alarm
    channels: tuple[str, ...]
    eog: str | None


@dataclass(frozen=True)
class NoticeEvent(Event):
    """Something that people may want to know, and no alarm. Never among the JSON on stdout."""

    name = "notice"
    t: float
    text: str


@dataclass(frozen=True)
class MarkEvent(Event):
    """Someone said whether the alarm with this `id` was real, or took that back."""

    name = "mark"
    t: float
    id: int
    verdict: Verdict | None


@dataclass(frozen=True)
class SummaryEvent(Event):
    """A run's last event. `samples` includes the lost ones."""

    name = "summary"
    seconds: float
    samples: int
    lost_samples: int
