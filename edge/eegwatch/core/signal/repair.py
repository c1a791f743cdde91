"""Removes from the raw signal what would make the filters ring: holes, glitches and steps."""

import math
from functools import cache

import numpy as np

from eegwatch.samples import FULL_SCALE, MICROVOLTS_PER_COUNT, TICK, Counts, Floats, SampleBlock

# A jump is a change between two samples that is both large and far above its neighbours'.
# Spikes from the brain rise over several samples, and come with other fast activity.
_SMALLEST_JUMP = 100 / MICROVOLTS_PER_COUNT
_JUMP_OVER_NEIGHBOURS = 10
_NEIGHBOUR_QUANTILE = 0.85
_SETTLING = 2  # samples on each side that the ADC's own filter smears a jump over
_LEAK = 1 / 4096  # each tick drops this share of the level, so that a sawtooth cannot pile up


class Repair:
    """Bridges lost samples and corrupt ones, and cancels the steps of electrode pops and rails.

    The output starts at zero and has no meaningful DC level.
    """

    def __init__(self, inputs: int) -> None:
        self._last: Counts | None = None
        self._levels = [0.0] * inputs

    def process(self, tick: SampleBlock) -> Counts:
        if tick.lost.all():
            return np.repeat(np.rint(self._levels).astype(np.int32)[:, None], tick.length, axis=1)
        return self._integrate(self._bridged(tick), tick.length)

    def process_ticks(self, block: SampleBlock) -> Counts:
        """Repair a whole number of ticks, exactly as `process` would one after another."""
        if not np.count_nonzero(block.lost):
            return self._integrate(block.counts, TICK)
        ticks = (block.cut(begin, begin + TICK) for begin in range(0, block.length, TICK))
        return np.concatenate([self.process(tick) for tick in ticks], axis=1)

    def _integrate(self, raw: Counts, length: int) -> Counts:
        """Add up the slopes without their jumps, in ticks of `length` samples."""
        slopes = np.empty(raw.shape)
        slopes[:, 0] = 0 if self._last is None else raw[:, 0] - self._last
        np.subtract(raw[:, 1:], raw[:, :-1], out=slopes[:, 1:])
        self._last = raw[:, -1]
        rows = slopes.reshape(-1, length)
        sizes = np.abs(rows)
        if sizes.max() > _SMALLEST_JUMP:
            for row in np.flatnonzero(sizes.max(axis=1) > _SMALLEST_JUMP):
                _cancel_jumps(rows[row])
        np.add.accumulate(rows, axis=1, out=rows)
        rows += np.array(self._starting_levels(rows[:, -1].tolist()))[:, None] * _decay(length)
        np.rint(slopes, out=slopes)
        return np.asarray(slopes.clip(-FULL_SCALE, FULL_SCALE, out=slopes), np.int32)

    def _starting_levels(self, rises: list[float]) -> list[float]:
        """Return the level before each tick. Both lists hold one input's ticks after another's."""
        starts, ticks = [], len(rises) // len(self._levels)
        for row in range(len(self._levels)):
            level = self._levels[row]
            for rise in rises[row * ticks : (row + 1) * ticks]:
                starts.append(level)
                level = level * (1 - _LEAK) + rise
                if abs(level) > FULL_SCALE:
                    level = math.copysign(FULL_SCALE, level)
            self._levels[row] = level
        return starts

    @staticmethod
    def _bridged(tick: SampleBlock) -> Counts:
        if not tick.lost.any():
            return tick.counts
        known = np.flatnonzero(~tick.lost)
        every = np.arange(tick.length)
        return np.array([np.interp(every, known, row[known]) for row in tick.counts], np.int32)


@cache
def _decay(length: int) -> Floats:
    """Return the share of a tick's starting level that is left at each of its samples."""
    return 1 - _LEAK * (np.arange(1, length + 1) / length)


def _cancel_jumps(slopes: Floats) -> None:
    """Flatten each jump in place. One that comes straight back becomes a straight line."""
    sizes = np.abs(slopes)
    usual = np.sort(sizes)[int(_NEIGHBOUR_QUANTILE * len(sizes))]
    limit = max(_SMALLEST_JUMP, _JUMP_OVER_NEIGHBOURS * usual)
    jumps = np.flatnonzero(sizes > limit)
    if not len(jumps):
        return
    for run in np.split(jumps, np.flatnonzero(np.diff(jumps) > 2 * _SETTLING) + 1):
        begin = max(run[0] - _SETTLING, 0)
        steep = begin + np.flatnonzero(sizes[begin : run[-1] + _SETTLING + 1] > limit / 4)
        span = slopes[steep[0] : steep[-1] + 1]
        span[:] = span.mean() if abs(span.sum()) < limit else 0
