from dataclasses import replace
from types import SimpleNamespace as Stub

import pytest

from eegwatch.events import Profile
from eegwatch.outputs.sound import button
from tests.outputs.updates import CALM, Asked, alarmed

DRIVING = replace(CALM, profile=Profile.DRIVER)


class Everything(list):
    def __getattr__(self, name):
        return lambda: self.append(name)


@pytest.fixture
def meaning(monkeypatch):
    """What some moves ask for, beyond acknowledging. A move is a status, a pause or a gesture."""
    clock, timers = [0.0], []

    def timer(_, action):
        return Stub(start=lambda: timers.append(action), cancel=timers.clear)

    monkeypatch.setattr(button, "time", Stub(monotonic=lambda: clock[0]))
    monkeypatch.setattr(button, "threading", Stub(Timer=timer))

    def work(moves, asked):
        gestures = button.Gestures(asked)
        for move in [*moves, 9]:
            if isinstance(move, int):
                clock[0] += move
                while timers:
                    timers.pop()()
            elif isinstance(move, str):
                gestures.pressed()
                if move == "hold":
                    gestures.held()
                gestures.released()
            else:
                gestures.follow(move)
        return [name for name in asked if name != "acknowledge"]

    return work


@pytest.mark.parametrize(
    ("moves", "expected"),
    [
        ([CALM, "press", 1, "press"], []),
        ([CALM, "press", "press"], ["standby"]),
        ([replace(CALM, standby=True), "press", "press"], ["resume"]),
        ([CALM, *["press"] * 3], ["test_alarm"]),
        ([CALM, *["press"] * 4], []),
        ([CALM, "press", "hold"], ["mute"]),
        ([alarmed().status, "press", CALM, "press"], []),
        ([alarmed().status, 60, "press", CALM, 1, "press", "press"], []),
        ([alarmed().status, "press", CALM, 4, "press", "press"], ["standby"]),
        ([DRIVING, "hold"], ["calibrate"]),
        ([replace(alarmed().status, profile=Profile.DRIVER), "hold"], []),
    ],
)
def test_only_a_calm_gesture_means_more_than_be_quiet(meaning, moves, expected):
    assert meaning(moves, Everything()) == expected


def test_controls_with_only_the_first_four_methods_still_serve(meaning):
    assert meaning([CALM, "press", "press", 1, "hold"], Asked()) == ["mute"]
