"""Handles on the real process: its button, its clock, and the signal that it is sent."""

import os
import threading
import time
from pathlib import Path
from types import SimpleNamespace

from eegwatch.samples import RATE

MOCK_PINS = {"GPIOZERO_PIN_FACTORY": "mock"}


class Held:
    """A source for the emulator that stops at so many seconds until it is released."""

    def __init__(self, source, seconds):
        self.montage = source.montage
        self.release = threading.Event()
        self._source, self._at = source, round(seconds * RATE)

    def blocks(self):
        for block in self._source.blocks():
            if block.start < self._at <= block.stop:
                yield block.cut(0, self._at - block.start)
                while not self.release.wait(0.02):
                    yield None
                block = block.cut(self._at - block.start, block.length)
            yield block


class Finger:
    """Works the mock button inside a process that is started with `prelude` and `MOCK_PINS`."""

    def __init__(self, folder):
        self._pipe = folder / "finger"
        os.mkfifo(self._pipe)
        self.prelude = f"from {__name__} import obey; obey({str(self._pipe)!r})\n"

    def press(self, times=1):
        self._pipe.write_text("du" * times)

    def hold(self):
        self._pipe.write_text("dhu")


def obey(pipe):
    from eegwatch.outputs.sound import button, gpio

    # A hold comes when it is told to, and no stall of the machine parts two quick presses.
    gpio.HOLD_SECONDS = 3600
    button.time = SimpleNamespace(monotonic=lambda: now[0])
    now, gestures, follow = [0.0], [], button.Gestures.follow
    button.Gestures.follow = lambda self, status: (follow(self, status), gestures.append(self))
    timers = []
    button.threading = SimpleNamespace(
        Timer=lambda _, action: SimpleNamespace(
            start=lambda: timers.append(action), cancel=timers.clear
        )
    )

    def serve():
        from gpiozero import Device

        while True:
            moves = Path(pipe).read_text()
            while not gestures:
                time.sleep(0.02)
            pin = Device.pin_factory.pin(27)
            now[0] += 60
            for move in moves:
                {"d": pin.drive_low, "u": pin.drive_high, "h": gestures[0].held}[move]()
            while timers:
                timers.pop()()

    threading.Thread(target=serve, daemon=True).start()


def stop_the_clock(flag, seconds):
    """Stops the loop's clock. While `flag` exists, it is `seconds` past the last sample."""
    from eegwatch.alarms import link
    from eegwatch.service import loop

    clock, step = SimpleNamespace(now=0.0, at_last_sample=0.0), loop._Loop._step

    def timed_step(self, block):
        if block is not None:
            clock.at_last_sample = clock.now
        elif Path(flag).exists():
            clock.now = clock.at_last_sample + seconds
        step(self, block)

    loop._Loop._step = timed_step
    loop.time = SimpleNamespace(monotonic=lambda: clock.now, sleep=time.sleep)
    link.since_boot = lambda: 0.0
