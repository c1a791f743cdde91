"""Works out from a run's log when things really happened.

Neither of a line's two times will do alone. Its `t` drifts with the ADC's clock, and stands still
while the device is away. Its `time` may be from before the clock was set, or late from a slow disk.

A *place* counts seconds from the run's start: `t`, plus the pauses in which `t` stood still.
"""

from array import array
from bisect import bisect_right
from collections.abc import Mapping
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.events import AlarmKind, AlarmState
from eegwatch.samples import Floats
from eegwatch.storage.clock import REAL_TIME
from eegwatch.storage.log import seconds_of

#: The ADS1299's own clock may be out by 2.5 % over its range of temperature.
_DRIFT = 0.03
# Seconds.
_JITTER = 0.05
_SHORTEST_PAUSE = 2.0
_SHORTEST_GUESS = 15.0  # a smaller jump that the log does not explain may be a busy machine

_Indices = NDArray[np.intp]


class Readings:
    """The `t` and the clock time of each line of a run's log. Index 0 is the run's start."""

    def __init__(self, started: datetime | None) -> None:
        """Begin at `started`, which already allows for the clock steps that the log names."""
        self.started = started
        self.t = array("d", [0.0])
        self.stamps = array("d", [0.0])  # seconds after `started`; none in a replay's lines
        self.steps: dict[int, float] = {}
        self.zones: list[tuple[int, tzinfo | None]] = [(0, started.tzinfo if started else None)]
        self.excused = array("b", [False])  # `t` may have stood still around this line
        self.frozen: list[int] = []
        self._waits: set[str] = set()
        self._has_start = False

    def add(self, entry: Mapping[str, Any]) -> int:
        """Take in a line, and return its index."""
        event, index = entry["event"], len(self.t)
        self._has_start |= event == "start"
        if event in ("start", "mark"):  # a mark may have been added days later
            return index - 1
        self.t.append(seconds_of(entry))
        if self.started and "time" in entry:
            time = datetime.fromisoformat(entry["time"])
            self.stamps.append((time - self.started).total_seconds())
            if time.tzinfo != self.zones[-1][1]:
                self.zones.append((index, time.tzinfo))
        if event == "clock" and entry["step"]:
            self.steps[index] = entry["step"]
        elif event == "frozen":
            self.frozen.append(index)
        self.excused.append(bool(self._waits) or (index == 1 and not self._has_start))
        if event == "standby" or entry.get("kind") == AlarmKind.NO_DATA:
            what = entry.get("kind", event)
            if entry.get("active") or entry.get("state") == AlarmState.ON:
                self._waits.add(what)
                self.excused[-1] = True
            elif "active" in entry:
                self._waits.discard(what)
        return index


class Timing:
    """Dates a run's signal, by the clock as it was last set. A run at speed goes by its samples."""

    def __init__(self, readings: Readings) -> None:
        #: Of each line.
        self.t = np.maximum.accumulate(np.array(readings.t))
        stamped = len(readings.stamps) == len(self.t)
        self._origin = readings.started
        #: Of each line, in seconds after `_origin`.
        self._stamps = np.array(readings.stamps) if stamped else self.t.copy()
        #: By how much the clock was set forward in all.
        self.step = 0.0
        #: Of each line.
        self.places = self.t.copy()
        #: Where `t` stood still: (its value, seconds).
        self.pauses: list[tuple[float, float]] = []

        for index, step in readings.steps.items():
            self._set_clock(slice(1, index), step)
        jumps = np.diff(self._stamps)
        for last in np.flatnonzero(jumps < -_SHORTEST_GUESS):
            self._set_clock(slice(last + 1), jumps[last] - (self.t[last + 1] - self.t[last]))
        self._pace = self._find_pace()
        prompt = self._find_prompt_lines()
        self._explain_jumps(prompt, readings)
        self._known_places = self.places[prompt]
        self._known_stamps = np.maximum.accumulate(self._stamps[prompt])
        self._zones = [(self._stamps[index], zone) for index, zone in readings.zones]
        self.started = self._moment(self._stamps[0])

    def time_at(self, place: float) -> datetime | None:
        if self._pace < REAL_TIME:
            return self._moment(self._stamps[0] + place)
        return self._moment(_follow(place, self._known_places, self._known_stamps))

    def seconds_between(self, first: int, second: int) -> float:
        """Return the real seconds from one line to another."""
        return float(self._stamps[second] - self._stamps[first])

    def place_before(self, index: int, seconds: float) -> float:
        """Return the run's place so many real seconds before a line was written."""
        return self._place_of(self._stamps[index] - seconds)

    def signal_at(self, time: datetime) -> float:
        """Return the `t` that the run had reached at that time; negative before its start."""
        assert self._origin is not None
        t = self._place_of((time - self._origin).total_seconds())
        for at, seconds in self.pauses:
            t -= min(max(t - at, 0), seconds)
        return t

    def local(self, time: datetime) -> datetime:
        """Convert a time to the zone that the monitor then had."""
        if self._origin is None or self._origin.tzinfo is None:
            return time
        stamp = (time - self._origin).total_seconds()
        found = bisect_right(self._zones, stamp, key=lambda change: change[0])
        return time.astimezone(self._zones[max(found - 1, 0)][1])

    def _moment(self, stamp: float) -> datetime | None:
        return self._origin and self.local(self._origin + timedelta(seconds=round(stamp, 3)))

    def _place_of(self, stamp: float) -> float:
        return _follow(stamp, self._known_stamps, self._known_places)

    def _set_clock(self, before: slice, step: float) -> None:
        self._stamps[before] += step
        self.step += float(step)

    def _find_pace(self) -> float:
        """Return the real seconds for one of signal, at most 1. Pauses do not sway a median."""
        # Of lines that were written together, the last is the least late.
        lines = np.union1d(0, np.flatnonzero(np.diff(self._stamps, append=np.inf)))
        lines = lines[np.unique(np.searchsorted(self.t[lines], np.linspace(0, self.t[-1], 12)))]
        paces = np.diff(self._stamps[lines]) / np.diff(self.t[lines])
        return min(float(np.median(paces)), 1.0) if len(paces) else 1.0

    def _find_prompt_lines(self) -> _Indices:
        """Find the lines that were written on time. A late one shows as later lines lag less."""
        fresh = np.diff(self.t, prepend=-1) > 0
        fresh[-1] = True
        delays = np.where(fresh, self._stamps - (self._pace - _DRIFT) * self.t, np.inf)
        least_from_here = np.minimum.accumulate(delays[::-1])[::-1]
        return np.flatnonzero(delays <= least_from_here + _JITTER)

    def _explain_jumps(self, prompt: _Indices, readings: Readings) -> None:
        """Explain each lasting jump of the clock ahead of `t` as a pause or a clock step."""
        spans = np.diff(self.t[prompt])
        jumps = np.diff(self._stamps[prompt]) - self._pace * spans
        for which in np.flatnonzero(jumps > _SHORTEST_PAUSE + _DRIFT * spans):
            first, last = prompt[which : which + 2]
            jump, in_real_time = float(jumps[which]), self._pace >= REAL_TIME
            large = jump > _SHORTEST_GUESS + _DRIFT * spans[which]
            near = self.t[first], self.t[last] + _SHORTEST_PAUSE
            if any(near[0] <= self.t[line] <= near[1] for line in readings.frozen):
                self._add_pause(first, last, jump)
            elif any(readings.excused[first : last + 1]):
                if large or in_real_time:
                    self._add_pause(first, last, jump)
            elif large and in_real_time:
                own = np.diff(self._stamps[first : last + 1])
                self._set_clock(slice(first + int(own.argmax()) + 1), jump)

    def _add_pause(self, first: int, last: int, seconds: float) -> None:
        inside = slice(first, last)
        waited = self._stamps[inside] - self._pace * self.t[inside]
        self.places[inside] += np.clip(waited - waited[0], 0, seconds)
        self.places[last:] += seconds
        self.pauses.append((float(self.t[first]), seconds))


def _follow(x: float, xs: Floats, ys: Floats) -> float:
    """Interpolate, and extrapolate beyond the ends at one second a second."""
    return float(np.interp(x, xs, ys) + min(x - xs[0], 0) + max(x - xs[-1], 0))
