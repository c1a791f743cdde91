"""The buzzer, the light and the button."""

import itertools
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass

from eegwatch.errors import ConfigError
from eegwatch.events import Priority
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.sound import patterns
from eegwatch.outputs.sound.button import Gestures
from eegwatch.outputs.sound.gpiochip import use_header_chip
from eegwatch.outputs.sound.patterns import Pattern
from eegwatch.outputs.sound.sounds import Cue, cues_in

#: With no update for this long the monitor has hung, and the pins say so by themselves.
STALE_SECONDS = 5.0
HOLD_SECONDS = 3.0
_BOUNCE_SECONDS = 0.02


@dataclass(frozen=True)
class Pins:
    """BCM pin numbers; None for a part that is not fitted."""

    buzzer: int | None = 18
    light: int | None = 17
    button: int | None = 27
    tone_hz: float | None = None  # for a passive buzzer, which needs a square wave
    active_low: bool = False  # the buzzer sounds when its pin is low


class Gpio:
    name = "buzzer and light"
    rest_seconds = 1.0

    def __init__(self, pins: Pins) -> None:
        self._pins = pins
        self._parts = ExitStack()
        self._buzzer: _Player | None = None
        self._light: _Player | None = None
        self._gestures: Gestures | None = None

    def open(self, controls: Controls) -> None:
        import gpiozero

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", gpiozero.PinFactoryFallback)
                use_header_chip()
                self._claim_pins(controls)
        except Exception as error:  # each back end has errors of its own
            self._parts.close()
            raise ConfigError(
                f"The GPIO pins cannot be used: {str(error).rstrip('!.')}. They need a Raspberry "
                "Pi with lgpio installed, a user in the gpio group, and pins that are free."
            ) from error

    def deliver(self, update: Update) -> None:
        status = update.status
        if self._gestures is not None:
            self._gestures.follow(status)
        # Another alarm starts its pattern afresh, and so does not wait out a pause.
        alarm_id = status.sounding.id if status.sounding else None
        if self._buzzer is not None:
            self._buzzer.play(patterns.sound_for(status), alarm_id)
            for cue in cues_in(update):
                if cue is not Cue.STARTED and status.muted_until is None:  # played on opening
                    self._buzzer.play_once(patterns.RHYTHMS[cue])
        if self._light is not None:
            self._light.play(patterns.light_for(status), alarm_id)
        self._raise_errors()

    def confirm_test(self) -> str | None:
        """Say what a person should check, as a pin cannot tell whether anything is wired to it."""
        parts = {"hear the buzzer": self._buzzer, "see the light": self._light}
        fitted = {what: player for what, player in parts.items() if player is not None}
        if not all(player.caught_up for player in fitted.values()):
            return None
        self._raise_errors()
        return f"you should {' and '.join(fitted)}" if fitted else "only a button is fitted"

    def close(self) -> None:
        self._parts.close()

    def _raise_errors(self) -> None:
        for player in (self._buzzer, self._light):
            if player is not None and player.error is not None:
                raise player.error.with_traceback(None)

    def _claim_pins(self, controls: Controls) -> None:
        from gpiozero import Button, DigitalOutputDevice, PWMOutputDevice

        pins, keep = self._pins, self._parts.enter_context
        if pins.buzzer is not None:
            high = not pins.active_low
            buzzer = keep(
                PWMOutputDevice(pins.buzzer, active_high=high, frequency=pins.tone_hz)
                if pins.tone_hz
                else DigitalOutputDevice(pins.buzzer, active_high=high)
            )
            level = 0.5 if pins.tone_hz else 1
            self._buzzer = _Player(
                lambda on: setattr(buzzer, "value", on * level), patterns.SOUNDS[Priority.MEDIUM]
            )
            self._parts.callback(self._buzzer.stop)
        if pins.light is not None:
            light = keep(DigitalOutputDevice(pins.light))
            self._light = _Player(
                lambda on: setattr(light, "value", on), patterns.FLASHES[Priority.MEDIUM]
            )
            self._parts.callback(self._light.stop)
        if pins.button is not None:
            button = keep(Button(pins.button, bounce_time=_BOUNCE_SECONDS, hold_time=HOLD_SECONDS))
            # Edges only: a button that sticks answers one alarm, not every later one.
            self._gestures = gestures = Gestures(controls)
            self._parts.callback(gestures.cancel)
            button.when_pressed = gestures.pressed
            button.when_released = gestures.released
            button.when_held = gestures.held


class _Player:
    """Plays patterns on one pin, from a thread of its own. It begins with the start-up test."""

    def __init__(self, switch: Callable[[bool], None], when_stale: Pattern) -> None:
        self._switch = switch
        self._when_stale = when_stale
        self._pattern = patterns.OFF
        self._alarm_id: int | None = None
        self._played_at = time.monotonic()
        self._once: deque[Pattern] = deque(maxlen=4)
        self._begun: int | None = None  # the alarm whose pattern last reached the pin
        self._stopped = False
        self._changed = threading.Condition()
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._serve, name="pin", daemon=True)
        self._thread.start()

    def play(self, pattern: Pattern, alarm_id: int | None) -> None:
        with self._changed:
            before = self._wanted()
            self._pattern, self._alarm_id, self._played_at = pattern, alarm_id, time.monotonic()
            if self._wanted() != before:
                self._changed.notify()

    def play_once(self, pattern: Pattern) -> None:
        """Play a cue as soon as no alarm is sounding."""
        with self._changed:
            self._once.append(pattern)
            self._changed.notify()

    @property
    def caught_up(self) -> bool:
        with self._changed:
            return self._alarm_id in (None, self._begun)

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify()
        self._thread.join(1)

    def _wanted(self) -> tuple[Pattern, int | None]:
        if self._alarm_id is None and time.monotonic() - self._played_at >= STALE_SECONDS:
            return self._when_stale, None
        return self._pattern, self._alarm_id

    def _serve(self) -> None:
        with self._changed:
            self._go_through(patterns.START_UP)
            while not self._stopped:
                if self._cue_is_due():
                    self._go_through(self._once.popleft())
                else:
                    self._repeat(self._wanted())
            self._hold(False, 0, lambda: True)

    def _cue_is_due(self) -> bool:
        return bool(self._once) and self._alarm_id is None

    def _go_through(self, pattern: Pattern) -> None:
        for on, seconds in _steps(pattern):
            if self._hold(on, seconds, lambda: self._alarm_id is not None):
                return

    def _repeat(self, wanted: tuple[Pattern, int | None]) -> None:
        self._begun = wanted[1]
        for on, seconds in itertools.cycle(_steps(wanted[0]) or [(False, 1.0)]):
            if self._hold(on, seconds, lambda: self._wanted() != wanted or self._cue_is_due()):
                return

    def _hold(self, on: bool, seconds: float, interrupted: Callable[[], bool]) -> bool:
        try:
            self._switch(on)
        except Exception as error:  # noqa: BLE001 - `deliver` raises it
            self.error = error
        else:
            if on:  # a pin that can only be switched off is still broken
                self.error = None
        return self._changed.wait_for(lambda: self._stopped or interrupted(), seconds)


def _steps(pattern: Pattern) -> list[tuple[bool, float]]:
    return [step for on, off in pattern for step in ((True, on), (False, off)) if step[1]]
