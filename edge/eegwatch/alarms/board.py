"""Turns conditions and people's commands into alarms. It does no I/O and reads no clock."""

import math
from collections.abc import Mapping
from dataclasses import replace

from eegwatch.alarms.causes import CONVULSION, EARLIER_RUN, Cause, Causes
from eegwatch.alarms.checkpoint import UNANSWERED_BEFORE, Checkpoint, SavedSeizure
from eegwatch.alarms.escalation import Limits, SeizureHistory, WarningHistory, Worsening, as_unseen
from eegwatch.alarms.open_alarms import OpenAlarms
from eegwatch.alarms.standby import BACK_SECONDS, NEVER_GONE_SECONDS, Standby, reason_to_refuse
from eegwatch.alarms.status import BLINDING, Alarm, rank
from eegwatch.alarms.timekeeping import WearerClock
from eegwatch.events import (
    AlarmKind,
    AlarmState,
    ConditionEvent,
    Escalation,
    EscalationEvent,
    Event,
    MarkEvent,
    MuteEvent,
    NoticeEvent,
    Priority,
    StandbyEvent,
    Verdict,
)

#: Medium and high wake a carer. Low only shows.
PRIORITIES = {
    AlarmKind.SEIZURE: Priority.HIGH,
    AlarmKind.EYES_CLOSED: Priority.HIGH,
    AlarmKind.DROWSINESS: Priority.MEDIUM,
    AlarmKind.NO_DATA: Priority.MEDIUM,
    AlarmKind.LEAD_OFF: Priority.MEDIUM,
    AlarmKind.POOR_SIGNAL: Priority.MEDIUM,
    AlarmKind.SYSTEM: Priority.LOW,
    AlarmKind.TEST: Priority.HIGH,
}
#: Seconds of signal between the steps of a driver's warning that lasts.
ESCALATION_SECONDS = 20.0
TEST_SECONDS = 10.0
NO_TEST_NOW = "No test alarm now, as there is a real one."

_SEIZURE = AlarmKind.SEIZURE
_WARNINGS = (AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED)
_TESTER = "a person"


class AlarmBoard:
    """Every alarm that is not over. Each method returns the events that it caused.

    Without `limits` it keeps no history, so nothing escalates because of an earlier alarm.
    """

    def __init__(
        self,
        mute_seconds: float,
        remind_seconds: float,
        now: float,
        limits: Limits | None = None,
        standby_hours: float = 16.0,
    ) -> None:
        self._mute_seconds = mute_seconds
        self._remind_seconds = remind_seconds
        self._keeps_history = limits is not None
        self._clock = clock = WearerClock(now)
        self._causes = Causes()
        self._open = OpenAlarms(clock)
        self._seizures = SeizureHistory(limits or Limits(), clock)
        self._warnings = WarningHistory(limits or Limits(), clock)
        self._standby = Standby(standby_hours, clock)
        self._halted = False
        self._test_until = math.inf  # on the monotonic clock
        self._drowsiness_step_at = math.inf  # in seconds of signal
        self.muted_until: float | None = None

    # What it shows.

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        """The most urgent first."""
        is_unseen = self._seizures.is_running and self._is_blind
        shown = [
            as_unseen(alarm) if is_unseen and alarm.kind is _SEIZURE and alarm.active else alarm
            for alarm in self._open
        ]
        return tuple(sorted(shown, key=_urgency, reverse=True))

    @property
    def break_advised(self) -> bool:
        return self._warnings.break_advised

    @property
    def in_standby(self) -> bool:
        return self._standby.is_on

    @property
    def standby_ends_in(self) -> float | None:
        """Seconds of good signal that will end standby; None while there is no signal."""
        return self._standby.signal_needed

    # Time and conditions.

    def advance(self, t: float, now: float) -> list[Event]:
        """Move on to `t` seconds of signal and `now` on the monotonic clock."""
        clock, events = self._clock, []
        # A seizure becomes a long one at its own time, however the signal was cut into blocks.
        if (prolonged_at := self._seizures.prolonged_at - clock.ahead_of_signal) < t:
            events += self._move_clock(max(prolonged_at, clock.t), now) + self._call_prolonged()
        events += self._move_clock(t, now)
        if self._seizures.prolonged_at < clock.seconds:
            events += self._call_prolonged()
        if self._standby.take_signal_back():
            # The detector has had time to end an old seizure, so one that remains is real.
            events += self.resume("good signal is back") + self._lift_suspension(_SEIZURE)
        if self._standby.has_timed_out:
            events += self.resume(f"it has lasted {self._standby.hours:g} h")
        return events

    def begin(
        self, kind: AlarmKind, origin: str, cause: str, priority: Priority | None = None
    ) -> list[Event]:
        """Report that a condition is present. Reporting it again changes nothing."""
        ends_standby = not kind.technical and self._causes.get(kind, origin) is None
        events = self.resume("there is an alarm") if ends_standby else []
        events += self._add_cause(kind, origin, Cause(cause, priority or PRIORITIES[kind]))
        if ends_standby:
            events += self._lift_suspension(kind)
        if self._is_blind:
            self._standby.signal_lost()
        return events

    def end(self, kind: AlarmKind, origin: str) -> list[Event]:
        """Report that a condition is absent. Its alarm lasts until its last origin has ended."""
        events: list[Event] = []
        if self._causes.remove(kind, origin) and (alarm := self._open.active(kind)):
            events = self._restate(alarm) if kind in self._causes else self._close(alarm)
        if kind is _SEIZURE and kind not in self._causes:
            self._standby.suspended.discard(kind)
        if not self._is_blind:
            self._standby.signal_found()
        return events

    def halt(self, origin: str, cause: str) -> list[Event]:
        """Report that detection has failed for good."""
        self._halted = True
        cause = self._seizures.with_warning(cause)
        return self.begin(AlarmKind.SYSTEM, origin, cause, Priority.HIGH)

    def note_high_seizure_score(self) -> list[Event]:
        """Reopen a seizure that standby closed, which the detector would never report anew."""
        if not self._standby.count_high_score():
            return []
        return self.resume("there is an alarm") + self._lift_suspension(_SEIZURE)

    # People's commands.

    def acknowledge(self, alarm_id: int | None = None) -> list[Event]:
        """Answer the alarm with this id, or else all."""
        events: list[Event] = []
        for alarm in self.alarms:
            if not alarm.acknowledged and alarm_id in (None, alarm.id):
                soon = ESCALATION_SECONDS if alarm.kind is AlarmKind.EYES_CLOSED else math.inf
                events += self._open.acknowledge(alarm, min(self._remind_seconds, soon))
        test = self._open.active(AlarmKind.TEST)
        return events + (self._end_test() if test and test.acknowledged else [])

    def mute(self) -> list[Event]:
        self.muted_until = self._clock.now + self._mute_seconds
        return [MuteEvent(self._clock.t, muted=True, seconds=self._mute_seconds)]

    def unmute(self) -> list[Event]:
        if self.muted_until is None:
            return []
        self.muted_until = None
        return [MuteEvent(self._clock.t, muted=False)]

    def standby(self, by_person: bool = True) -> list[Event]:
        """Begin standby, or refuse it and change nothing. A timer's request is not `by_person`."""
        if self.in_standby:
            return []
        if reason := reason_to_refuse(self.alarms, by_person):
            return self.note(f"No standby now, as {reason}.")
        events = self.acknowledge() + self.unmute()
        self._warnings.episodes.clear()  # a driver is taking their break
        signal_needed = None if self._is_blind else NEVER_GONE_SECONDS
        return events + self._start_standby(math.inf, signal_needed)

    def resume(self, why: str = "someone ended it") -> list[Event]:
        """End standby."""
        if not self.in_standby:
            return []
        self._standby.stop()
        return [StandbyEvent(self._clock.t, False, why), *self._lift_suspension(*sorted(BLINDING))]

    def start_test(self) -> list[Event]:
        if any(not alarm.kind.technical for alarm in self._open):
            return self.note(NO_TEST_NOW)
        events = self._end_test()
        self._test_until = self._clock.now + TEST_SECONDS
        return events + self.begin(AlarmKind.TEST, _TESTER, "this is only a test")

    def mark(self, alarm_id: int, verdict: Verdict | None) -> list[Event]:
        if not 0 < alarm_id <= self._open.last_id:
            return []
        self.follow_marks({self._open.key_of(alarm_id): verdict})
        return [MarkEvent(self._clock.t, alarm_id, verdict)]

    def follow_marks(self, verdicts: Mapping[str, Verdict | None]) -> None:
        """Take in marks by key, of alarms from any run."""
        self._seizures.episodes.mark(verdicts)

    def note(self, text: str) -> list[Event]:
        return [NoticeEvent(self._clock.t, text)]

    # Restarts.

    def name_run(self, run: str) -> None:
        """Set the name from which this run's alarms get their keys."""
        self._open.run = run

    def checkpoint(self) -> Checkpoint:
        """Return all that the next run needs to `carry_on`."""
        faults = self._open.save_answered_faults()
        if self._seizures.is_running:  # the next run raises them as high, even if they are not now
            faults = tuple(replace(fault, priority=Priority.HIGH) for fault in faults)
        return Checkpoint(
            alarms=self._open.save_seizures(),
            seizures=self._seizures.episodes.save(self._clock.seconds),
            warnings=self._warnings.save(),
            faults=faults,
            told_to_rest=self._warnings.told_to_rest,
            muted_for=0.0 if self.muted_until is None else self.muted_until - self._clock.now,
            standby_for=self._standby.seconds_left,
            standby_signal_needed=self.standby_ends_in,
        )

    def carry_on(self, saved: Checkpoint) -> list[Event]:
        """Take over from an earlier run. Call it before all else.

        A seizure that was going on has the origin `EARLIER_RUN`, which the caller must end.
        """
        clock = self._clock
        events = [event for alarm in saved.alarms for event in self._open.restore_seizure(alarm)]
        self._open.restore_answered_faults(saved.faults)
        self._seizures.episodes.load(saved.seizures, clock.seconds)
        self._warnings.episodes.load(saved.warnings, clock.seconds)
        self._warnings.told_to_rest = saved.told_to_rest
        if running := next((alarm for alarm in self._open if alarm.active), None):
            self._causes.put(_SEIZURE, EARLIER_RUN, Cause(running.cause, running.priority))
            self._seizures.carry_on(running)
            self._open.time_from(running, self._seizures.episodes.latest_began)
        else:
            self._seizures.end()
        if seconds := min(saved.muted_for, self._mute_seconds):
            self.muted_until = clock.now + seconds
            events.append(MuteEvent(clock.t, muted=True, seconds=round(seconds, 1)))
        if saved.standby_for and not saved.alarms:
            # It takes this run some seconds to find that the electrodes are off.
            signal_needed = max(saved.standby_signal_needed or 0.0, BACK_SECONDS)
            events += self._start_standby(saved.standby_for, signal_needed)
        return events

    def restore(
        self, alarm_id: int, raised_at: float, escalation: Escalation | None = None
    ) -> list[Event]:
        """Latch one seizure alarm of an earlier run, under its old id. Call it before all else."""
        age = self._clock.now - raised_at
        saved = SavedSeizure(alarm_id, "", UNANSWERED_BEFORE, age, escalation=escalation)
        return self._open.restore_seizure(saved)

    def forget_answered_faults(self) -> None:
        """Treat the next loss of signal as a new one, as it has been good since the restart."""
        self._open.forget_answered_faults()

    def allow_for_time_off(self, seconds: float) -> list[Event]:
        """Age the last run's history, as the clock now shows that the monitor was off longer."""
        self._seizures.episodes.backdate(0.0, seconds)
        self._warnings.episodes.backdate(0.0, seconds)
        return self.note(f"The clock was set, so the monitor was off for {seconds:.0f} s longer.")

    @property
    def _is_blind(self) -> bool:
        return self._halted or self._causes.hide_the_wearer

    def _move_clock(self, t: float, now: float) -> list[Event]:
        self._clock.advance(t, now, no_data=AlarmKind.NO_DATA in self._causes)
        events = self._step_up_drowsiness() + self._open.remind()
        if self.muted_until is not None and self.muted_until <= now:
            events += self.unmute()
        if self._test_until <= now:
            self._test_until = math.inf
            events += self._end_test()
        return events

    def _add_cause(self, kind: AlarmKind, origin: str, cause: Cause) -> list[Event]:
        before, alarm = self._causes.get(kind, origin), self._open.active(kind)
        if kind in _WARNINGS and alarm is None and self._warnings.is_recent:
            cause = cause._replace(priority=Priority.HIGH)
        self._causes.put(kind, origin, cause)
        if cause == before or kind in self._standby.suspended:
            return []
        if alarm is None:
            return self._raise(kind, origin)
        events, restated = self._restate(alarm), self._restated(alarm)
        # That the detector finds a seizure which is known already is no news.
        is_news = origin == CONVULSION if kind is _SEIZURE else cause.priority is not Priority.LOW
        sounds_again = alarm.acknowledged and before is None and is_news
        if sounds_again or rank(restated.priority) > rank(alarm.priority):
            events += self.unmute() if _ends_mute(restated) else []
            events.append(self._escalate(restated, self._clock.t))
        return events

    def _raise(self, kind: AlarmKind, origin: str) -> list[Event]:
        events = [] if kind.technical else self._end_test()
        text, priority = self._cause_of(kind)
        alarm = replace(self._open.add(kind, priority, text), convulsion=origin == CONVULSION)
        self._open.update(alarm)
        if kind is AlarmKind.DROWSINESS:
            self._drowsiness_step_at = self._clock.t + ESCALATION_SECONDS
        events += [
            ConditionEvent(alarm.t, kind, True, text),
            self._open.event(alarm, AlarmState.ON),
        ]
        if answer := self._open.apply_earlier_answer(alarm):
            return events + answer
        if _ends_mute(alarm):
            events = self.unmute() + events
        if self._keeps_history and not kind.technical and (worsening := self._count(alarm)):
            events += self._worsen(alarm, worsening)
        return events

    def _count(self, alarm: Alarm) -> Worsening | None:
        if alarm.kind is not _SEIZURE:
            return self._warnings.begin(alarm.key)
        worsening = self._seizures.begin(alarm.key)
        # A carer would time it so: a short pause does not start a seizure afresh.
        self._open.time_from(alarm, self._seizures.episodes.latest_began)
        return worsening

    def _cause_of(self, kind: AlarmKind) -> Cause:
        cause = self._causes.joined(kind)
        if kind not in BLINDING or not self._keeps_history:
            return cause
        if (text := self._seizures.with_warning(cause.text)) != cause.text:
            return Cause(text, Priority.HIGH)
        alarm = self._open.active(kind)
        return Cause(text, alarm.priority) if alarm else cause  # once high, it stays so

    def _restated(self, alarm: Alarm) -> Alarm:
        text, priority = self._cause_of(alarm.kind)
        if alarm.kind is AlarmKind.DROWSINESS:
            priority = alarm.priority  # it follows time, not the cause
        return replace(alarm, cause=text, priority=priority)

    def _restate(self, alarm: Alarm) -> list[Event]:
        """Bring an alarm into line with its causes."""
        self._open.update(alarm := self._restated(alarm))
        return [ConditionEvent(self._clock.t, alarm.kind, True, alarm.cause)]

    def _close(self, alarm: Alarm, how: str = "") -> list[Event]:
        events = [ConditionEvent(self._clock.t, alarm.kind, False, how), *self._open.end(alarm)]
        if alarm.kind is _SEIZURE:
            self._seizures.end()
        elif alarm.kind in _WARNINGS and not any(map(self._open.active, _WARNINGS)):
            self._warnings.end()
        if alarm.kind is AlarmKind.DROWSINESS:
            self._drowsiness_step_at = math.inf
        return events

    def _end_test(self) -> list[Event]:
        return self.end(AlarmKind.TEST, _TESTER)

    def _start_standby(self, seconds: float, signal_needed: float | None) -> list[Event]:
        self._standby.start(seconds, signal_needed)
        events: list[Event] = [StandbyEvent(self._clock.t, active=True)]
        if self._open.active(_SEIZURE):  # with the electrodes off it could never end
            events += self._suspend(_SEIZURE, how="its end was not seen")
        return events + self._suspend(*sorted(BLINDING))

    def _suspend(self, *kinds: AlarmKind, how: str = "") -> list[Event]:
        """End the alarms of these kinds, and raise none until the suspension is lifted."""
        self._standby.suspend(kinds)
        alarms = filter(None, map(self._open.active, kinds))
        return [event for alarm in alarms for event in self._close(alarm, how)]

    def _lift_suspension(self, *kinds: AlarmKind) -> list[Event]:
        """Raise the alarms of those causes of these kinds that are still present."""
        suspended = [kind for kind in kinds if kind in self._standby.suspended]
        self._standby.suspended.difference_update(kinds)
        events: list[Event] = []
        for kind in suspended:
            for origin, cause in self._causes.take_all(kind).items():
                events += self.begin(kind, origin, *cause)
        return events

    def _step_up_drowsiness(self) -> list[Event]:
        """Make a lasting warning loud at its first step, and sound it again at the later ones."""
        events: list[Event] = []
        # Strictly before, so that a condition which ends at the very step wins however the
        # signal was cut into blocks.
        while (step_at := self._drowsiness_step_at) < self._clock.t:
            alarm = self._open.active(AlarmKind.DROWSINESS)
            if alarm and (step_at == alarm.t + ESCALATION_SECONDS or alarm.acknowledged):
                events.append(self._escalate(replace(alarm, priority=Priority.HIGH), step_at))
            self._drowsiness_step_at += ESCALATION_SECONDS
        return events

    def _call_prolonged(self) -> list[Event]:
        seizure = self._open.active(_SEIZURE)
        assert seizure is not None
        return self._worsen(seizure, self._seizures.declare_prolonged(is_seen=not self._is_blind))

    def _worsen(self, alarm: Alarm, worsening: Worsening) -> list[Event]:
        reason, cause = worsening
        worse = replace(alarm, priority=Priority.HIGH, cause=cause, escalation=reason)
        return [*self.unmute(), self._escalate(worse, self._clock.t, reason)]

    def _escalate(self, alarm: Alarm, t: float, reason: Escalation | None = None) -> Event:
        self._open.sound_again(alarm)
        return EscalationEvent(t, alarm.kind, alarm.priority, alarm.id, alarm.cause, reason)


def _ends_mute(alarm: Alarm) -> bool:
    """Return whether it is more than whoever muted the sound can have expected."""
    return not alarm.kind.technical or alarm.priority is Priority.HIGH


def _urgency(alarm: Alarm) -> tuple[int, bool, int]:
    return rank(alarm.priority), not alarm.kind.technical, alarm.id
