import json
from dataclasses import replace
from types import SimpleNamespace

import pytest

from eegwatch.events import AlarmKind, Priority
from eegwatch.outputs.phone.outbox import Trouble
from tests.outputs.phone.policy import Ntfy, Phones
from tests.outputs.phone.test_pushes import LOOSE, SEIZURE

DAY = 86400
BLIND = replace(LOOSE, priority=Priority.HIGH)
KINDS = (AlarmKind.LEAD_OFF, AlarmKind.POOR_SIGNAL, AlarmKind.NO_DATA, AlarmKind.SYSTEM)
FAULTS = {
    "lasting": lambda now: [LOOSE],
    "flapping": lambda now: [replace(LOOSE, id=now // 30)] if now % 30 < 15 else [],
    "changing": lambda now: [replace(LOOSE, id=now // 30, kind=KINDS[now // 30 % 4])],
    "high": lambda now: [BLIND],
    "high and flapping": lambda now: [replace(BLIND, id=now // 300)] if now % 300 < 200 else [],
}


class House:
    def __init__(self, **lists):
        self.now, self.server, self._lists = 0, Ntfy(), lists
        self.phones = Phones(self.server, lambda: self.now, **lists)

    def live(self, seconds, alarms_at, step=15):
        """Return what was accepted meanwhile, as (seconds since the start, address, push)."""
        began, before = self.now, len(self.server.accepted)
        for self.now in range(began + step, began + seconds + 1, step):
            self.phones.follow(tuple(alarms_at(self.now)))
        return [(when - began - step, *rest) for when, *rest in self.server.accepted[before:]]

    def restart(self):
        memory = json.loads(json.dumps(self.phones.memory()))
        self.phones = Phones(self.server, lambda: self.now, **self._lists)
        self.phones.recall(memory, away=0)


def assert_a_seizure_gets_through(house, addresses):
    pushes = house.live(180, lambda now: [replace(SEIZURE, id=9999)])
    seizures = [(when, to) for when, to, push in pushes if push.kind is AlarmKind.SEIZURE]
    assert {(0, 0), (30, 0), (60, 0)} <= set(seizures)
    assert {to for when, to in seizures if when <= 120} == set(range(addresses))
    assert len(house.server.requests) == len(house.server.accepted)


@pytest.mark.parametrize("first", [1, 3])
@pytest.mark.parametrize("fault", FAULTS)
def test_after_a_day_of_any_fault_a_seizure_and_its_second_list_get_through(fault, first):
    house = House(first=first)
    told = house.live(DAY, FAULTS[fault])
    assert told[0][0] <= 15
    assert told[-1][0] > DAY - 4 * 3600  # it backs off, and does not fall silent
    assert_a_seizure_gets_through(house, first + 1)


def test_a_monitor_that_keeps_restarting_spends_no_more():
    house = House()
    for _ in range(400):
        house.live(60, FAULTS["lasting"])
        house.restart()
    assert len(house.server.accepted) < 40
    assert_a_seizure_gets_through(house, 2)


def test_a_seizure_that_nobody_answers_is_pushed_all_day_and_leaves_room_for_the_next():
    house = House()
    told = house.live(DAY, lambda now: [SEIZURE, BLIND])
    assert max(when for when, _, push in told if push.kind is AlarmKind.SEIZURE) > DAY - 3700
    house.live(15, lambda now: [])
    pushes = house.live(150, lambda now: [replace(SEIZURE, id=9)])
    assert {(0, 0), (120, 1)} <= {push[:2] for push in pushes}


def test_another_fault_is_told_at_once_after_hours_of_flapping():
    house = House()
    house.live(6 * 3600, FAULTS["flapping"])
    assert house.live(15, lambda now: [replace(LOOSE, kind=AlarmKind.NO_DATA)])


@pytest.mark.parametrize("fault", ["flapping", "changing"])
@pytest.mark.parametrize("trouble", Trouble)
def test_a_routine_fault_makes_five_requests_a_minute_at_most(trouble, fault):
    house = House()
    house.server.trouble = trouble
    house.live(1800, FAULTS[fault], step=1)
    requests = [when for when, _ in house.server.requests]
    assert len(requests) > 3
    assert all(later - first > 60 for first, later in zip(requests, requests[5:], strict=False))
    house.server.trouble = None
    assert house.live(1, lambda now: [SEIZURE], step=1)  # which waits for no back-off


def test_pushover_never_gets_a_refused_request_again():
    house = House(second=0, recipient=SimpleNamespace(limited_messages=0, repeats_refused=False))
    house.server.trouble = Trouble.REFUSED
    house.live(290, FAULTS["lasting"], step=1)
    assert (len(house.server.requests), house.phones.outboxes[0].is_faulty) == (1, True)
