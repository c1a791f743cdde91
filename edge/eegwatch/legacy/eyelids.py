"""Finds shut lids by their level, for models without `lid_swings`.

A closed lid holds that electrode at another voltage. The EEG's high-pass filter would lose this,
so the raw samples are used. Which way and how far is learnt from the wearer's ordinary blinks.
"""

from collections import deque
from statistics import median

from eegwatch.samples import RATE, Counts, to_microvolts

# Time is counted in tenths of a second, whose means hold no mains at 50 or 60 Hz.
_TENTH = RATE // 10
_EDGE = 3  # a lid moves within this
_LONG_BLINK = 6
_SHUT = 20
_LONGEST_SHUT = 80  # after this the electrode may just as well have shifted
_CLUSTER, _CLUSTER_SPAN = 3, 600  # so many long blinks in so long
_USUAL_SPAN = 100
_HOLD = 30

_LEAST_BLINK = 40.0  # µV
_USUAL_BLINK = 150.0  # µV, until the wearer has blinked a few times
_BLINKS_TO_LEARN, _BLINKS_KEPT = 3, 41
# In heights of a blink.
_HALF = 0.5
_LOWEST, _HIGHEST = 0.7, 2.5  # a glance is smaller, and a knock is larger
_MOST_WANDER = 0.25


class Eyelids:
    """Active for lids that stay shut for 2 s, and at the third long blink in a minute."""

    def __init__(self) -> None:
        self._now = 0
        self._levels: deque[float] = deque(maxlen=_USUAL_SPAN)  # µV, but for long closures
        self._blinks: deque[float] = deque(maxlen=_BLINKS_KEPT)  # their heights, with the sign
        self._height = _USUAL_BLINK
        self._shut: list[float] = []  # the levels of the closure that is going on
        self._long_blinks: deque[int] = deque(maxlen=_CLUSTER)  # when each ended
        self._active_until = 0

    @property
    def active(self) -> bool:
        return self._now < self._active_until

    def update(self, raw: Counts, good: bool) -> None:
        """Take a whole number of tenths of a second."""
        for level in to_microvolts(raw).reshape(-1, _TENTH).mean(axis=1).tolist():
            self._now += 1
            if not good:
                self._levels.clear()
                self._shut = []
            elif len(self._levels) <= 2 * _EDGE:
                self._levels.append(level)
            else:
                self._follow(level, median(self._levels))

    def _follow(self, level: float, usual: float) -> None:
        if (level - usual) / self._height > _HALF:
            self._shut.append(level)
            if len(self._shut) >= _SHUT and self._is_a_lid(usual):
                self._active_until = self._now + _HOLD
            if len(self._shut) >= _LONGEST_SHUT:
                self._levels.clear()
                self._shut = []
            return
        shut = self._shut
        if len(shut) >= _LONG_BLINK and self._is_a_lid(usual) and self._opened_at_once(level):
            self._long_blinks.append(self._now)
            lately = sum(self._now - then < _CLUSTER_SPAN for then in self._long_blinks)
            if lately == _CLUSTER:
                self._active_until = self._now + _HOLD
            shut = []
        self._shut = []
        for one in (*shut, level):
            self._levels.append(one)
            self._learn(usual)

    def _is_a_lid(self, usual: float) -> bool:
        """Tell whether the closure came at once, from a steady trace, at a blink's height."""
        wander = median(abs(level - usual) for level in self._levels)
        return (
            (self._shut[1] - self._levels[-2]) / self._height > _HALF
            and wander < _MOST_WANDER * abs(self._height)
            and _LOWEST < (median(self._shut) - usual) / self._height < _HIGHEST
        )

    def _opened_at_once(self, level: float) -> bool:
        """Tell an opening lid from a knock, whose trace dies away slowly."""
        return (self._shut[-_EDGE] - level) / self._height > _HALF / 2

    def _learn(self, usual: float) -> None:
        """Learn a blink's height from peaks that stand out from both sides and the usual level."""
        around = [self._levels[-1 - back] for back in range(2 * _EDGE + 1)]
        peak = around[_EDGE]
        rises = [peak - other for other in (around[0], around[-1], usual)]
        if (peak == max(around) and min(rises) > _LEAST_BLINK) or (
            peak == min(around) and max(rises) < -_LEAST_BLINK
        ):
            self._blinks.append(min(rises, key=abs))
            if len(self._blinks) >= _BLINKS_TO_LEARN:
                # The larger ones count, as the smaller ones are glances and brain waves.
                upwards = sum(height**3 for height in self._blinks) > 0
                alike = sorted((one for one in self._blinks if (one > 0) == upwards), key=abs)
                self._height = alike[len(alike) * 3 // 4]
