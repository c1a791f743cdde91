"""Gives every sample its place in time, so that no loss is ever closed up.

The board's counter measures a loss wherever it can. The clock is used only when the counter has
started anew, or is too short to span an outage.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegwatch.link.runs import COUNTER_PERIOD, SampleRun
from eegwatch.samples import RATE, SampleBlock

# All in seconds.
_LONGEST_BLOCK = 10
_JITTER = 0.248  # a shortfall below this may be nothing but late delivery
_LONGEST_LEAP = 3600  # a counter that outruns the clock by more than this is broken
# After a silence, samples are held back until it is clear that no backlog is following them:
_WATCH_SECONDS = 0.25  # the shortfall has stayed the same for this long,
_STEADY = 0.048  # to within this,
_PATIENCE_SECONDS = 3.0  # or this much time has passed.
_CLOCK_ERROR = 0.01


@dataclass
class _Placed:
    run: SampleRun
    gap: int  # samples lost before it
    counted: bool  # whether its counter carries on from the run before


@dataclass
class _Doubt:
    since: float
    looked: float
    shortfall: float


class SampleTimeline:
    """Turns runs and their arrival times into gapless blocks of the first `inputs` channels.

    The blocks keep the board's own rate and unit.
    """

    def __init__(self, inputs: int, rate: float = RATE) -> None:
        self._inputs, self._rate = inputs, rate
        self._longest = round(_LONGEST_BLOCK * rate)
        self.length = 0  # samples handed on so far
        self._last: SampleRun | None = None
        self._level = np.zeros((inputs, 1), np.int32)
        self._held: list[_Placed] = []
        self._released: float | None = None  # when the last sample that was handed on arrived
        self._arrived = 0.0
        self._doubt: _Doubt | None = None

    def add(self, runs: list[SampleRun], now: float) -> Iterator[SampleBlock]:
        """Yield the blocks that are ready. Call it after every read, even one with no runs."""
        for run in runs:
            self._held.append(self._place(run, now))
            self._last, self._arrived = run, now
        if self._held and self._settle(now):
            held, self._held, self._doubt, self._released = self._held, [], None, self._arrived
            yield from self._emit(held)

    def _place(self, run: SampleRun, now: float) -> _Placed:
        last, gap, counted = self._last, run.first, False
        if last is not None and (last.stream, last.blind_to) == (run.stream, run.blind_to):
            gap, counted = (run.first - last.first - last.length) % COUNTER_PERIOD, True
        elapsed = 0 if last is None else now - self._arrived
        if gap / self._rate > 2 * elapsed + _LONGEST_LEAP:
            return _Placed(run, 0, counted=False)
        return _Placed(run, gap, counted)

    def _settle(self, now: float) -> bool:
        """Add the loss that only the clock shows. Return False while its size is unclear."""
        if self._released is None:
            return True
        span = sum(placed.gap + placed.run.length for placed in self._held)
        shortfall = (self._arrived - self._released) * self._rate - span
        if shortfall < _JITTER * self._rate:
            return True
        for placed in self._held:
            if not placed.counted:
                placed.gap += round(shortfall)
                return True
        period = self._held[0].run.blind_to
        if period is None or shortfall < period / 2:
            return True
        if not self._is_steady(shortfall, now):
            return False
        self._add_laps(shortfall, period)
        return True

    def _is_steady(self, shortfall: float, now: float) -> bool:
        doubt = self._doubt = self._doubt or _Doubt(now, now, shortfall)
        if now - doubt.since >= _PATIENCE_SECONDS:
            return True
        if self._arrived - doubt.looked < _WATCH_SECONDS:
            return False
        change = shortfall - doubt.shortfall
        doubt.looked, doubt.shortfall = self._arrived, shortfall
        return abs(change) <= _STEADY * self._rate

    def _add_laps(self, shortfall: float, period: int) -> None:
        """Add whole laps of the counter to the place where it jumped.

        If it never jumped, the board only paused, unless the shortfall is whole laps too.
        """
        missing = round(shortfall / period) * period
        widest = max(self._held, key=lambda placed: placed.gap)
        leeway = _STEADY * self._rate + _CLOCK_ERROR * shortfall
        if widest.gap or abs(shortfall - missing) <= leeway:
            widest.gap += missing

    def _emit(self, held: list[_Placed]) -> Iterator[SampleBlock]:
        batch: list[SampleBlock] = []
        for placed in held:
            for block in self._blocks(placed):
                if batch and block.stop - batch[0].start > self._longest:
                    yield _joined(batch)
                    batch = []
                batch.append(block)
        yield _joined(batch)

    def _blocks(self, placed: _Placed) -> Iterator[SampleBlock]:
        for done in range(0, placed.gap, self._longest):
            length = min(placed.gap - done, self._longest)
            counts = np.repeat(self._level, length, axis=1)
            yield SampleBlock(
                self.length, counts, np.ones(length, bool), np.zeros(counts.shape, bool)
            )
            self.length += length
        run, rows = placed.run, slice(self._inputs)
        yield SampleBlock(
            self.length,
            run.counts[rows],
            np.zeros(run.length, bool),
            run.lead_off[rows],
            run.acceleration,
        )
        self.length += run.length
        self._level = run.counts[rows, -1:].copy()


def _joined(blocks: list[SampleBlock]) -> SampleBlock:
    return blocks[0] if len(blocks) == 1 else SampleBlock.join(blocks)
