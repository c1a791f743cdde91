"""What the buzzer and the light do in each state.

The rhythms borrow the vocabulary of medical alarms. No compliance with a standard is claimed.
"""

from eegwatch.alarms.status import State, Status
from eegwatch.events import Priority
from eegwatch.outputs.sound.sounds import Cue, Sound, sound_of

#: Seconds on, then off, of each pulse. A pattern repeats for as long as its state lasts.
Pattern = tuple[tuple[float, float], ...]

OFF: Pattern = ()
STEADY: Pattern = ((1.0, 0.0),)
START_UP: Pattern = ((0.1, 0.1), (0.1, 0.5))

_FIVE_PULSES: Pattern = ((0.15, 0.1), (0.15, 0.1), (0.15, 0.35), (0.15, 0.1))
SOUNDS: dict[Priority, Pattern] = {
    Priority.HIGH: (*_FIVE_PULSES, (0.15, 0.6), *_FIVE_PULSES, (0.15, 2.5)),
    Priority.MEDIUM: ((0.25, 0.2), (0.25, 0.2), (0.25, 4.0)),
}
_SHORT, _LONG = (0.1, 0.15), (0.6, 0.15)
RHYTHMS: dict[Sound | Cue, Pattern] = {
    Sound.GENTLE: ((0.04, 0.25), (0.04, 1.5)),
    Sound.MEDIUM: SOUNDS[Priority.MEDIUM],
    Sound.HIGH: SOUNDS[Priority.HIGH],
    Sound.PROLONGED: ((1.2, 0.2),),
    Sound.CLUSTER: (*((0.08, 0.08),) * 6, (1.0, 0.5)),
    Cue.STARTED: START_UP,
    Cue.CALIBRATING: (_SHORT, (0.6, 0.6)),
    Cue.READY: (_SHORT, _SHORT, (0.6, 0.6)),
    Cue.REFUSED: ((1.0, 0.3), (1.0, 0.6)),
    Cue.STANDBY: (_LONG, (0.1, 0.6)),
    Cue.TAKE_A_BREAK: (_LONG, _SHORT, _LONG, _SHORT, _LONG, (0.1, 0.6)),
}
FLASHES: dict[Priority, Pattern] = {
    Priority.HIGH: ((0.25, 0.25),),
    Priority.MEDIUM: ((0.8, 0.8),),
}
#: The light is never dark for long, so a dark one means that the monitor is not running.
WATCHING: Pattern = ((0.05, 4.95),)
NOT_WATCHING: Pattern = ((0.05, 0.95),)
MUTED: Pattern = ((0.05, 0.2), (0.05, 1.7))
STANDBY: Pattern = ((2.0, 2.0),)
REDUCED_COVER: Pattern = ((0.05, 0.2), (0.05, 0.2), (0.05, 4.45))


def sound_for(status: Status) -> Pattern:
    alarm = status.sounding
    if alarm is None:
        return OFF
    sound = sound_of(alarm)
    return SOUNDS[alarm.priority] if sound in (Sound.MEDIUM, Sound.HIGH) else RHYTHMS[sound]


def light_for(status: Status) -> Pattern:
    alarm = status.unanswered
    if alarm is not None and alarm.priority is not Priority.LOW:
        return FLASHES[alarm.priority]
    if status.muted_until is not None:
        return MUTED
    if status.standby:
        return STANDBY
    if status.alarms:
        return STEADY
    if status.state is State.REDUCED_COVER:
        return REDUCED_COVER
    return WATCHING if status.watching else NOT_WATCHING
