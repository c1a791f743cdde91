"""The time of day as the recorder sees it. A Pi has no battery clock, and sets its time late."""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from eegwatch.alarms.link import since_boot
from eegwatch.events import Event

#: The event log gets a clock line this often, so a longer silence in it means a gap.
BEAT_SECONDS = 60
#: Signal that took less than this share of its own length to come was played at speed.
REAL_TIME = 0.8
_SMALLEST_STEP = 0.5  # seconds


@dataclass(frozen=True)
class ClockEvent(Event):
    """A line of the event log that dates the signal. `step` is how far the clock was just set."""

    name = "clock"
    t: float
    step: float = 0.0


def time_of_signal(started: datetime, now: datetime, t_now: float, t: float) -> datetime:
    """Date second `t` of a run that has reached `t_now`.

    The clock decides, as the samples drift by minutes a night, unless they are played at speed.
    """
    by_clock = now - timedelta(seconds=t_now - t)
    if (by_clock - started).total_seconds() >= REAL_TIME * t:
        return by_clock
    return (started + timedelta(seconds=t)).astimezone()


class SteadyClock:
    """The time of day. It follows a step of the system's clock only in `catch_up`, which tells."""

    def __init__(self) -> None:
        self._ahead = time.time() - since_boot()
        #: Differs after each start of the computer. Empty where the system does not tell.
        self.boot = ""
        with suppress(OSError):
            self.boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()

    def uptime(self) -> float:
        return since_boot()

    def monotonic(self) -> float:
        return time.monotonic()

    def now(self) -> datetime:
        return datetime.fromtimestamp(since_boot() + self._ahead).astimezone()

    def catch_up(self) -> float:
        """Return the seconds by which the system's clock was set forward since the last call."""
        before, wall, after = since_boot(), time.time(), since_boot()
        step = round(wall - after - self._ahead, 3)
        if abs(step) < _SMALLEST_STEP + (after - before):  # we may be held up between the readings
            return 0.0
        self._ahead += step
        return step
