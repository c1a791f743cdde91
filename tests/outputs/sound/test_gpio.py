import time
from contextlib import closing, contextmanager

import pytest

from eegwatch.errors import ConfigError
from eegwatch.outputs.base import Update
from eegwatch.outputs.sound import gpio, patterns
from eegwatch.outputs.sound.gpio import Gpio, Pins
from tests.outputs.pins import pulses
from tests.outputs.updates import CALM, Asked, alarmed
from tests.support import wait_until

BUZZER, LIGHT, BUTTON = 18, 17, 27


@pytest.fixture(autouse=True)
def never_stale(monkeypatch):
    monkeypatch.setattr(gpio, "STALE_SECONDS", 3600)


@contextmanager
def opened(wiring=None, controls=None):
    with closing(Gpio(wiring or Pins())) as output:
        output.open(Asked() if controls is None else controls)
        yield output


def test_the_start_up_test_chirps_twice_and_flashes(pins):
    with opened() as output:
        output.deliver(Update(CALM))
        wait_until(lambda: pulses(pins(LIGHT)) >= 3, "the first heartbeat after the test")
    assert pulses(pins(BUZZER)) == 2


def test_an_alarm_cuts_the_start_up_test_short_and_sounds_until_acknowledged(pins, monkeypatch):
    monkeypatch.setattr(patterns, "START_UP", ((0.0, 3600),))
    with opened() as output:
        output.deliver(alarmed())
        wait_until(lambda: pulses(pins(BUZZER)) >= 3 and pulses(pins(LIGHT)) >= 2, "the pattern")
        output.deliver(alarmed(acknowledged=True))
        wait_until(lambda: not pins(BUZZER).state, "silence")
        heard = pulses(pins(BUZZER))
        time.sleep(0.7)  # longer than any pause inside a burst
        assert pulses(pins(BUZZER)) == heard


def test_a_second_seizure_does_not_wait_for_the_pause_between_bursts(pins, monkeypatch):
    monkeypatch.setattr(patterns, "START_UP", ())
    monkeypatch.setitem(patterns.SOUNDS, "high", ((0.01, 3600),))
    with opened() as output:
        for alarm_id in (1, 2):
            output.deliver(alarmed(alarm_id=alarm_id))
            wait_until(
                lambda n=alarm_id: pulses(pins(BUZZER)) == n and not pins(BUZZER).state, "a burst"
            )


def test_the_buzzer_sounds_by_itself_when_the_monitor_hangs(pins, monkeypatch):
    monkeypatch.setattr(patterns, "START_UP", ())
    monkeypatch.setattr(gpio, "STALE_SECONDS", 0.1)
    with opened() as output:
        output.deliver(Update(CALM))
        assert wait_until(lambda: pulses(pins(BUZZER)), "the buzzer")
    assert not pins(BUZZER).state


def test_a_press_acknowledges_once_and_holding_mutes_or_unmutes(pins, monkeypatch):
    monkeypatch.setattr(gpio, "HOLD_SECONDS", 0.05)
    asked = Asked()
    with opened(controls=asked) as output:
        pins(BUTTON).drive_low()
        wait_until(lambda: "mute" in asked, "the mute")
        output.deliver(alarmed(muted_until=1.0))
        pins(BUTTON).drive_high()
        pins(BUTTON).drive_low()
        wait_until(lambda: "unmute" in asked, "the end of the mute")
    assert asked == ["acknowledge", "mute", "acknowledge", "unmute"]


def test_a_passive_buzzer_gets_a_tone(pins):
    with opened(Pins(light=None, button=None, tone_hz=880)):
        wait_until(lambda: pulses(pins(BUZZER)), "a chirp")
        assert pins(BUZZER).frequency == 880
        assert {change.state for change in pins(BUZZER).states} == {0, 0.5}


def test_an_active_low_buzzer_rests_high(pins, monkeypatch):
    monkeypatch.setattr(patterns, "START_UP", ())
    with opened(Pins(active_low=True)) as output:
        assert pins(BUZZER).state
        output.deliver(alarmed())
        wait_until(lambda: not pins(BUZZER).state, "a pulse")


def test_a_pin_that_stops_working_is_reported(pins):
    def fails():
        try:
            output.deliver(alarmed())
        except AttributeError as error:
            return error

    with opened() as output:
        pins(BUZZER).function = "input"
        assert "GPIO18" in str(wait_until(fails, "the fault"))


def test_a_pin_in_use_gets_a_clear_message(pins):
    with opened(), pytest.raises(ConfigError, match="GPIO18 is already in use"):
        Gpio(Pins()).open(Asked())
