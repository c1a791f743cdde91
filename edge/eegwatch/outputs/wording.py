"""Events and states in plain words, the same on a terminal, the page and a phone."""

from eegwatch.alarms.checkpoint import END_NOT_SEEN
from eegwatch.alarms.status import Alarm, State, Status
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    AlarmState,
    BatteryEvent,
    CalibrationEvent,
    CalibrationState,
    ClassEvent,
    ConditionEvent,
    CoverEvent,
    Escalation,
    EscalationEvent,
    Event,
    FrozenEvent,
    MarkEvent,
    MuteEvent,
    NoticeEvent,
    OutputTestEvent,
    PhaseEvent,
    Quality,
    QualityEvent,
    ReminderEvent,
    ScoreEvent,
    StandbyEvent,
    StartEvent,
    SummaryEvent,
)

_TITLES = {
    AlarmKind.SEIZURE: "Seizure",
    AlarmKind.DROWSINESS: "Drowsiness",
    AlarmKind.EYES_CLOSED: "Eyes closed",
    AlarmKind.NO_DATA: "Stopped watching: no signal",
    AlarmKind.LEAD_OFF: "Stopped watching: electrodes off",
    AlarmKind.POOR_SIGNAL: "Stopped watching: poor signal",
    AlarmKind.SYSTEM: "Fault in the monitor",
    AlarmKind.TEST: "Test alarm",
}
_NAMES = {
    AlarmKind.NO_DATA: "no signal",
    AlarmKind.LEAD_OFF: "electrodes off",
    AlarmKind.SYSTEM: "fault",
}
_ESCALATED_TITLES = {
    Escalation.PROLONGED: "Long seizure: call for help",
    Escalation.CLUSTER: "Repeated seizures: call for help",
    Escalation.TAKE_A_BREAK: "Take a break",
}
_CALIBRATION = {
    CalibrationState.STARTED: "calibration started: stay relaxed, with your eyes open",
    CalibrationState.ACCEPTED: "calibration accepted",
    CalibrationState.REFUSED: "calibration refused",
    CalibrationState.MISFIT: "calibration needed",
}
_QUALITIES = {
    Quality.LEAD_OFF: "off the skin",
    Quality.RAILED: "poor contact",
    Quality.FLAT: "no signal",
    Quality.NO_EEG: "no brain signal",
    Quality.MAINS: "mains hum",
    Quality.ARTEFACT: "movement or interference",
    Quality.LOSS: "signal keeps dropping out",
    Quality.NO_BASELINE: "not calibrated",
}
CANNOT_WAKE = (
    "No output is set up that is sure to wake anyone. Add a buzzer (--gpio), a speaker "
    "(--speaker) or a phone (--notify)."
)


def title(alarm: Alarm) -> str:
    """Return an alarm's heading."""
    if alarm.escalation:
        return _ESCALATED_TITLES[alarm.escalation]
    return "Possible convulsion" if alarm.convulsion else _TITLES[alarm.kind]


def progress(alarm: Alarm) -> str:
    """Say how long an alarm has lasted, or return "" if that is not known."""
    if alarm.unseen:
        return f"{span(alarm.seconds)} since it began"
    if alarm.active:
        return f"for {span(alarm.seconds)} so far"
    if alarm.cause == END_NOT_SEEN:
        return f"seen for {span(alarm.seconds)}"
    return f"over after {span(alarm.seconds)}" if alarm.seconds else ""


def remarks(status: Status) -> list[str]:
    """List what people should know beside the alarms, as sentences, the most important first."""
    battery = status.battery.warning if status.battery else ""
    found = [
        (status.break_advised, "Take a break: stop somewhere safe and rest."),
        (status.standby, "Standby: not watching. It starts again once the electrodes are back on."),
        (status.state is State.REDUCED_COVER, "Half of the electrodes or more are not working."),
        (status.state is State.CHECKING, "Too few electrodes give a usable signal just now."),
        (bool(battery), battery),
        (not status.can_wake, CANNOT_WAKE),
        (bool(status.calibration_problem), status.calibration_problem),
        (
            status.frozen_seconds > 0,
            f"The monitor was frozen, and did not watch, for {span(status.frozen_seconds)}.",
        ),
    ]
    return [text for applies, text in found if applies]


def contact(quality: Quality) -> str:
    return _QUALITIES.get(quality) or words(quality)


def verdict(result: OutputTestEvent) -> str:
    return f"{result.output}: {'ok' if result.ok else 'FAILED'}, {result.detail}"


def span(seconds: float) -> str:
    """Format a length of time, such as "5 min 10 s"."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    parts = [(hours, "h"), (minute, "min")] if hours else [(minute, "min"), (second, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def words(name: str) -> str:
    return name.replace("_", " ")


def describe(event: Event) -> str | None:
    """Describe an event in one line, or return None if another event's line covers it."""
    match event:
        case NoticeEvent():
            return event.text
        case StartEvent():
            reference = f"; blink reference {event.eog}" if event.eog else ""
            aim = f"Profile {event.profile}" if event.profile else "The model is no alarm"
            return f"{aim}; channels {', '.join(event.channels)}{reference}"
        case SummaryEvent():
            return (
                f"Done: {clock(event.seconds)} of signal, {event.samples} samples, "
                f"{event.lost_samples} lost."
            )
    text = _happening(event)
    return text and f"{clock(event.to_json()['t'])}  {text}"


def _happening(event: Event) -> str | None:
    match event:
        case AlarmEvent(state=AlarmState.ON):
            return _call("ALARM", event)
        case AlarmEvent():
            return f"{_name(event.kind)} alarm {event.state}"
        case EscalationEvent(reason=Escalation() as reason):
            return f"{_ESCALATED_TITLES[reason].upper()}: {event.cause}"
        case EscalationEvent():
            return _call("WORSE", event)
        case ReminderEvent():
            return _call("REMINDER", event)
        case ConditionEvent(kind=AlarmKind.SEIZURE, active=False):
            return f"seizure: {event.cause}" if event.cause else "the seizure seems to be over"
        case ConditionEvent(kind=AlarmKind.SYSTEM, active=True):
            return f"fault in {event.cause}"
        case QualityEvent():
            return f"{event.channel}: {contact(event.quality)}"
        case PhaseEvent():
            return event.phase
        case ScoreEvent():
            return f"{event.kind} score {event.value:.2f}"
        case ClassEvent():
            return f"{event.label} ({event.value:.2f})"
        case MuteEvent():
            return f"muted for {clock(event.seconds)}" if event.muted else "sound is back on"
        case MarkEvent():
            return f"alarm {event.id} marked {event.verdict or 'neither real nor false'}"
        case StandbyEvent():
            return "standby: not watching" if event.active else f"standby is over: {event.cause}"
        case CoverEvent():
            cover = "reduced cover" if event.reduced else "cover is back"
            return f"{cover}: {event.good} of {event.channels} channels are good"
        case FrozenEvent():
            return f"the monitor was frozen, and did not watch, for {span(event.seconds)}"
        case BatteryEvent():
            return event.message or f"battery {event.percent} %"
        case OutputTestEvent():
            return f"test of {verdict(event)}"
        case CalibrationEvent():
            return ": ".join(filter(None, [_CALIBRATION[event.state], event.reason]))
    return None


def _name(kind: AlarmKind) -> str:
    return _NAMES.get(kind) or words(kind)


def _call(heading: str, event: AlarmEvent | EscalationEvent | ReminderEvent) -> str:
    # The line before a system alarm has just named the fault.
    named = event.kind is AlarmKind.SYSTEM and not isinstance(event, ReminderEvent)
    cause = f": {event.cause}" if event.cause and not named else ""
    return f"{heading} {_name(event.kind)} ({event.priority} priority){cause}"
