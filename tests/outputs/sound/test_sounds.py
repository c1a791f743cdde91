from dataclasses import replace

import pytest

from eegwatch.events import (
    AlarmKind,
    AlarmState,
    CalibrationEvent,
    CalibrationState,
    Escalation,
    Phase,
    PhaseEvent,
    Profile,
    StandbyEvent,
)
from eegwatch.outputs.base import Update
from eegwatch.outputs.sound import gpio, patterns
from eegwatch.outputs.sound.sounds import Cue, Sound, cues_in
from tests.outputs.pins import pulses
from tests.outputs.sound.test_gpio import BUZZER, opened
from tests.outputs.updates import CALM, alarm_event, alarmed
from tests.support import wait_until

DRIVING = replace(CALM, profile=Profile.DRIVER)
WATCHING = PhaseEvent(5, Phase.WATCHING)


def test_every_sound_and_cue_has_a_rhythm_of_its_own():
    assert len({patterns.RHYTHMS[name] for name in (*Sound, *Cue)}) == len(Sound) + len(Cue)


@pytest.mark.parametrize(
    ("kind", "escalation", "sound"),
    [
        (AlarmKind.DROWSINESS, None, Sound.GENTLE),
        (AlarmKind.SEIZURE, Escalation.PROLONGED, Sound.PROLONGED),
        (AlarmKind.SEIZURE, Escalation.CLUSTER, Sound.CLUSTER),
    ],
)
def test_the_buzzer_tells_these_alarms_apart(kind, escalation, sound):
    alarm = replace(alarmed(kind).status.alarms[0], escalation=escalation)
    assert patterns.sound_for(replace(CALM, alarms=(alarm,))) == patterns.RHYTHMS[sound]


def test_ready_is_said_to_a_driver_but_not_after_a_refusal_nor_to_a_sleeper():
    refused = CalibrationEvent(5, CalibrationState.REFUSED)
    assert cues_in(Update(DRIVING, (WATCHING,))) == [Cue.READY]
    assert cues_in(Update(DRIVING, (refused, WATCHING))) == [Cue.REFUSED]
    doubtful = replace(DRIVING, calibration_problem="it looks like sleep")
    assert cues_in(Update(doubtful, (WATCHING,))) == [Cue.REFUSED]
    assert cues_in(Update(CALM, (WATCHING, StandbyEvent(5, active=False)))) == []


def test_ready_is_said_only_while_really_watching_and_again_after_a_fault():
    back = alarm_event(AlarmKind.LEAD_OFF, AlarmState.OFF)
    assert cues_in(Update(DRIVING, (back,))) == [Cue.READY]
    blind = alarmed(AlarmKind.NO_DATA).status.alarms
    for change in ({"alarms": blind}, {"standby": True}, {"phase": Phase.CALIBRATING}):
        events = (WATCHING, StandbyEvent(5, active=False), back)
        assert cues_in(Update(replace(DRIVING, **change), events)) == []


def test_a_cue_waits_for_the_alarm_and_is_not_lost(pins, monkeypatch):
    monkeypatch.setattr(gpio, "STALE_SECONDS", 3600)
    monkeypatch.setattr(patterns, "START_UP", ())
    monkeypatch.setitem(patterns.SOUNDS, "high", ((0.01, 3600),))
    with opened() as output:
        output.deliver(Update(replace(DRIVING, alarms=alarmed().status.alarms), (WATCHING,)))
        wait_until(lambda: pulses(pins(BUZZER)) and not pins(BUZZER).state, "the alarm")
        assert pulses(pins(BUZZER)) == 1
        output.deliver(Update(DRIVING))
        wait_until(lambda: pulses(pins(BUZZER)) == 1 + len(patterns.RHYTHMS[Cue.READY]), "the cue")
