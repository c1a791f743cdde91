"""Which sound is due. The buzzer and the speaker each have their own way to make it."""

from enum import StrEnum

from eegwatch.alarms.status import BLINDING, Alarm
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    AlarmState,
    CalibrationEvent,
    CalibrationState,
    Escalation,
    EscalationEvent,
    Event,
    Phase,
    PhaseEvent,
    Priority,
    Profile,
    StandbyEvent,
    StartEvent,
)
from eegwatch.outputs.base import Update


class Sound(StrEnum):
    """A sound that repeats for as long as its alarm is sounding."""

    GENTLE = "gentle"  # a driver's first warning
    MEDIUM = "medium"
    HIGH = "high"
    PROLONGED = "prolonged"
    CLUSTER = "cluster"


class Cue(StrEnum):
    """A sound that plays once. It waits while an alarm is sounding."""

    STARTED = "started"
    CALIBRATING = "calibrating"
    READY = "ready"
    REFUSED = "refused"
    STANDBY = "standby"
    TAKE_A_BREAK = "take_a_break"


def sound_of(alarm: Alarm) -> Sound:
    """Choose the sound for the alarm that `Status.sounding` gives."""
    if alarm.escalation is Escalation.PROLONGED:
        return Sound.PROLONGED
    if alarm.escalation is Escalation.CLUSTER:
        return Sound.CLUSTER
    if alarm.priority is Priority.HIGH:
        return Sound.HIGH
    return Sound.GENTLE if alarm.kind is AlarmKind.DROWSINESS else Sound.MEDIUM


def cues_in(update: Update) -> list[Cue]:
    # Only a driver hears "ready": by a bed it could wake someone.
    ready = update.status.profile is Profile.DRIVER and update.status.watching
    cues = dict.fromkeys(cue for event in update.events if (cue := _cue_for(event, ready)))
    # Going on with a doubtful baseline, or back to the old one, must not sound like success.
    if Cue.READY in cues and (Cue.REFUSED in cues or update.status.calibration_problem):
        del cues[Cue.READY]
        cues[Cue.REFUSED] = None
    return list(cues)


def _cue_for(event: Event, ready: bool) -> Cue | None:
    match event:
        case StartEvent():
            return Cue.STARTED
        case CalibrationEvent(state=CalibrationState.STARTED):
            return Cue.CALIBRATING
        case PhaseEvent(phase=Phase.WATCHING) | StandbyEvent(active=False) if ready:
            return Cue.READY
        case AlarmEvent(state=AlarmState.OFF) if ready and event.kind in BLINDING:
            return Cue.READY
        case CalibrationEvent(state=CalibrationState.REFUSED | CalibrationState.MISFIT):
            return Cue.REFUSED
        case StandbyEvent(active=True):
            return Cue.STANDBY
        case EscalationEvent(reason=Escalation.TAKE_A_BREAK):
            return Cue.TAKE_A_BREAK
    return None
