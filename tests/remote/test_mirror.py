import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.events import AlarmKind, Escalation, Priority
from eegwatch.outputs.dispatcher import OutputFault
from eegwatch.outputs.wording import describe
from eegwatch.remote.feed import News, read_state
from eegwatch.remote.mirror import Mirror
from tests.outputs.updates import CALM, alarmed

SEIZURE = alarmed().status


def changed(status, **changes):
    return replace(status, alarms=(replace(status.alarms[0], **changes),))


class Unit:
    def __init__(self):
        self.mirror = Mirror(mute_seconds=600, remind_seconds=300, now=0)
        self.news = News()

    def at(self, now, status=None, faults=None):
        """What sounds at `now`, given a fresh status or none."""
        if status is not None:
            self.news = News(status, now)
        self.update = self.mirror.update(self.news, faults or {}, now)
        sounding = self.update.status.sounding
        return sounding and (sounding.kind, sounding.priority)

    def said(self):
        return [(e.name, getattr(e, "state", None)) for e in self.update.events]


@pytest.mark.parametrize("first", [None, CALM], ids=["never heard", "heard once"])
def test_silence_sounds_and_after_an_answer_sounds_again_until_the_monitor_is_back(first):
    unit = Unit()
    assert unit.at(0, first) is unit.at(7.9) is None
    assert unit.at(8) == ("no_data", "medium")
    assert not unit.mirror.acknowledge()
    assert unit.at(9) is unit.at(307) is None
    assert unit.at(308) == ("no_data", "medium")
    assert unit.at(309, CALM) is None
    assert unit.update.status.state == "watching"


def test_an_answer_counts_only_once_the_monitor_has_taken_it():
    unit = Unit()
    unit.at(0, SEIZURE)
    assert unit.mirror.acknowledge()
    assert unit.at(1, SEIZURE) == ("seizure", "high")
    assert unit.at(2, changed(SEIZURE, acknowledged=True)) is None
    assert unit.said() == [("alarm", "acknowledged")]
    assert unit.at(3, changed(SEIZURE, escalation=Escalation.PROLONGED))
    assert unit.said() == [("escalation", None)]


def test_a_seizure_goes_on_sounding_when_the_monitor_is_lost_and_again_when_it_is_back():
    unit = Unit()
    unit.at(0, SEIZURE)
    assert unit.at(20) == ("seizure", "high")
    assert [(a.priority, a.unseen) for a in unit.update.status.alarms] == [
        ("high", True),
        ("high", False),
    ]
    assert not unit.mirror.acknowledge()
    assert unit.at(21) is None
    assert unit.at(22, replace(SEIZURE, t=27.0)) == ("seizure", "high")


@pytest.mark.parametrize(
    ("news", "sound"),
    [(SEIZURE, "seizure"), (None, "no_data"), (alarmed(AlarmKind.LEAD_OFF).status, None)],
)
def test_a_mute_here_hides_neither_a_new_seizure_nor_a_lost_monitor(news, sound):
    unit = Unit()
    unit.mirror.board.mute()
    unit.at(0, CALM)
    assert (unit.at(10, news) or [None])[0] == sound


def test_answering_a_fault_of_its_own_does_not_answer_for_the_monitor():
    unit = Unit()
    faults = {"speaker": OutputFault("speaker: dead", Priority.MEDIUM)}
    assert unit.at(0, CALM, faults) == ("system", "medium")
    assert not unit.mirror.acknowledge()
    assert unit.at(1, CALM, faults) is None


def test_a_fault_of_the_monitor_is_named_here_too():
    unit = Unit()
    unit.at(0, CALM)
    unit.at(1, alarmed(AlarmKind.SYSTEM, cause="recording: the disk is full").status)
    assert "fault in recording: the disk is full" in describe(unit.update.events[0])


ALARM = {"id": 1, "kind": "fall", "priority": "dire", "cause": "", "active": 1, "acknowledged": 0}
STATE = {"state": "alarm", "t": 1, "muted": True, "alarms": [ALARM], "quality": {"C3": "good"}}
ANYTHING = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=3,
)


def test_an_alarm_that_only_a_newer_monitor_knows_sounds_even_if_muted_there():
    _, status = read_state(json.dumps(STATE).encode(), 0)
    assert status.sounding.priority is Priority.HIGH


@given(st.sampled_from([*STATE, *ALARM, "seconds", "inputs"]), ANYTHING)
def test_a_damaged_state_is_refused_or_usable(key, value):
    state = {**STATE, "alarms": [{**ALARM, key: value}], key: value}
    try:
        _, status = read_state(json.dumps(state).encode(), 0)
    except ValueError:
        return
    unit = Unit()
    unit.at(0, status)
    json.dumps([event.to_json() for event in unit.update.events], allow_nan=False)


def test_a_mute_here_does_not_hide_that_the_monitor_lost_sight_of_a_seizure():
    unit, answered = Unit(), alarmed(acknowledged=True).status
    unit.at(0, answered)
    unit.mirror.board.mute()
    blind = replace(alarmed(AlarmKind.LEAD_OFF).status.alarms[0], id=9, priority=Priority.HIGH)
    assert unit.at(1, replace(answered, alarms=(*answered.alarms, blind))) == ("lead_off", "high")
