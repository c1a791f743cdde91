"""What only a clock can tell about a device: that it fell silent, or samples at the wrong rate."""

import math
import time
from collections import deque

from eegwatch.samples import RATE

SILENCE_SECONDS = 2.0
#: Samples in half-second bursts put a span out by up to 10 %, and the ADC's clock adds 2.5 %.
_SPAN_SECONDS = 5.0
_TOLERANCE = 0.13
_SPANS_TO_AGREE = 3
#: A longer wait for samples is a stall, which says nothing about the rate.
_STALL_SECONDS = 1.2
#: Faster than this, and not on a real port, it is an emulator that plays at speed.
_PLAYBACK_SPEED = 2.4


class FreezeDetector:
    """Notices when the monitor itself has not run, as under SIGSTOP or in a suspended computer."""

    def __init__(self) -> None:
        self._beaten_at = since_boot()

    def beat(self) -> float:
        """Return the seconds since the last beat if that was long enough to be a freeze, else 0."""
        before, self._beaten_at = self._beaten_at, since_boot()
        pause = self._beaten_at - before
        return pause if pause > 1.5 * SILENCE_SECONDS else 0.0


def since_boot() -> float:
    """Read a clock that, unlike Linux's monotonic one, keeps running during a suspend."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


class LinkWatch:
    """Measures the flow of samples against the monotonic clock. A device runs at `speed` 1."""

    def __init__(self, now: float, speed: float = 1.0, hardware: bool = False) -> None:
        self._hardware = hardware
        self._fastest_device = math.inf if hardware else _PLAYBACK_SPEED
        self._due_rate = RATE * speed
        self._last_arrival = now
        self._span_start: tuple[float, int] | None = None
        self._speeds: deque[float] = deque(maxlen=_SPANS_TO_AGREE)
        self.wrong_rate: float | None = None  # in Hz, while it is far from RATE
        self.playback_speed: float | None = None  # once the source has run far beyond real time

    def silent(self, now: float) -> bool:
        return now - self._last_arrival >= SILENCE_SECONDS

    def complaint(self, stated: float = RATE) -> str | None:
        """Say what is wrong with the rate, if anything. The board should run at `stated` Hz."""
        if self.wrong_rate is None:
            return None
        complaint = f"samples arrive at {self.wrong_rate * stated / RATE:.0f} Hz, not {stated:g} Hz"
        if self._hardware or self.wrong_rate < RATE:
            return complaint
        return (
            f"{complaint}. An emulator at this speed looks like a board with the wrong rate: "
            "give it --speed 1, or 3 or more"
        )

    def arrived(self, samples: int, now: float) -> None:
        """Note that good samples came, which bring the total to `samples`."""
        stalled = now - self._last_arrival > _STALL_SECONDS
        self._last_arrival = now
        if self._span_start is None or stalled:
            self._span_start = now, samples
            return
        began, first = self._span_start
        if now - began >= _SPAN_SECONDS:
            self._span_start = now, samples
            self._judge((samples - first) / (now - began) / self._due_rate)

    def _judge(self, speed: float) -> None:
        speeds = self._speeds
        speeds.append(speed)
        if len(speeds) < _SPANS_TO_AGREE:
            return
        middle = sorted(speeds)[len(speeds) // 2]
        too_slow = [each < 1 - _TOLERANCE for each in speeds]
        too_fast = [1 + _TOLERANCE < each <= self._fastest_device for each in speeds]
        if all(too_slow) or all(too_fast):
            self.wrong_rate = self.wrong_rate or middle * RATE
        elif not any(too_slow + too_fast):
            self.wrong_rate = None
        if min(speeds) > self._fastest_device:
            self.playback_speed = self.playback_speed or middle
