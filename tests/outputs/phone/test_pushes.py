from dataclasses import replace
from datetime import datetime, timedelta

from eegwatch.alarms.status import Alarm
from eegwatch.events import AlarmKind, Escalation, Priority
from eegwatch.outputs.phone.pushes import PushSchedule

NIGHT = datetime(2026, 3, 1, 3, 12, 0)
SEIZURE = Alarm(1, AlarmKind.SEIZURE, Priority.HIGH, "the EEG looks like a seizure", 0, 0)
LOOSE = Alarm(2, AlarmKind.LEAD_OFF, Priority.MEDIUM, "C3 is off", 0, 0)


def pushed(alarms_at, seconds):
    """Each push with its second, given the alarms of each second."""
    caller = PushSchedule(repeat_seconds=30, second_after_seconds=100)
    return [
        (now, push)
        for now in range(seconds)
        for push in caller.pushes(tuple(alarms_at(now)), now, NIGHT + timedelta(seconds=now))
    ]


def test_a_high_alarm_is_repeated_and_widened_until_it_is_answered():
    pushes = pushed(lambda now: [replace(SEIZURE, seconds=now, acknowledged=now >= 140)], 400)
    assert [(now, push.first_list, push.second_list) for now, push in pushes] == [
        *((now, True, False) for now in (0, 30, 60, 90)),
        (100, True, True),
        (130, True, True),
        (140, False, True),
    ]
    assert pushes[3][1].body == (
        "Seizure. Alarm at 03:12:00, for 1 min 30 s so far. The EEG looks like a seizure. "
        "Nobody has answered for 1 min 30 s."
    )
    assert (pushes[-1][1].title, pushes[-1][1].priority) == ("The alarm has stopped", Priority.LOW)


def test_the_second_list_is_let_off_once_and_only_when_no_high_alarm_is_left():
    blind = replace(LOOSE, priority=Priority.HIGH)
    pushes = pushed(
        lambda now: ([SEIZURE] if now < 200 else []) + ([blind] if now < 150 else []), 300
    )
    assert [now for now, push in pushes if not push.first_list] == [200]


def test_one_fault_turning_into_another_does_not_put_off_the_second_list():
    def alarms(now):
        kind = AlarmKind.NO_DATA if now // 40 % 2 else AlarmKind.LEAD_OFF
        return [replace(LOOSE, kind=kind, id=now // 40, priority=Priority.HIGH)]

    assert [now for now, push in pushed(alarms, 121) if push.second_list] == [100, 120]


def test_a_seizure_that_is_over_keeps_calling_until_someone_answers():
    pushes = pushed(lambda now: [replace(SEIZURE, active=False, seconds=20)], 61)
    assert [now for now, _ in pushes] == [0, 30, 60]
    assert "over after 20 s" in pushes[0][1].body


def test_an_escalation_and_a_reminder_go_at_once():
    def alarms(now):
        worse = Escalation.PROLONGED if now >= 5 else None
        return [replace(SEIZURE, escalation=worse, acknowledged=10 <= now < 20)]

    assert [(now, push.title) for now, push in pushed(alarms, 25)] == [
        (0, "Seizure"),
        (5, "Long seizure: call for help"),
        (20, "Long seizure: call for help"),
    ]


def test_stopped_watching_is_repeated_slowly_and_only_to_the_first_list():
    pushes = pushed(lambda now: [LOOSE], 601)
    assert [(now, push.second_list) for now, push in pushes] == [(t, False) for t in (0, 300, 600)]
    assert pushes[0][1].title.startswith("Stopped watching")


def test_an_electrode_that_comes_and_goes_is_no_flood_and_delays_no_seizure():
    def alarms(now):
        return ([SEIZURE] if now >= 41 else []) + ([replace(LOOSE, id=now)] if now % 2 == 0 else [])

    assert [(now, push.kind) for now, push in pushed(alarms, 61)] == [
        (0, "lead_off"),
        (30, "lead_off"),
        (41, "seizure"),
        (60, "lead_off"),
    ]


def test_a_low_alarm_wakes_nobody():
    assert pushed(lambda now: [replace(LOOSE, priority=Priority.LOW)], 400) == []


def test_a_test_goes_once_to_everyone_and_says_what_it_is():
    ((_, push),) = pushed(
        lambda now: [replace(SEIZURE, kind=AlarmKind.TEST)] if now < 200 else [], 300
    )
    assert (push.first_list, push.second_list, push.priority) == (True, True, Priority.HIGH)
    assert push.body == "Test alarm at 03:12:00. This is only a test."


def test_an_alarm_from_another_day_names_it():
    ((_, push),) = pushed(lambda now: [replace(SEIZURE, raised_at=-86400, active=False)], 1)
    assert "03:12:00 on 28 February" in push.body
