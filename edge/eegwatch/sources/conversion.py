"""Converts a board's own rate and unit to counts at 250 Hz, with the resampler that files use."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from eegwatch.recordings.clipping import MainsClipping
from eegwatch.recordings.resample import Resampler
from eegwatch.samples import (
    FULL_SCALE,
    MICROVOLTS_PER_COUNT,
    RATE,
    Floats,
    SampleBlock,
    to_microvolts,
)
from eegwatch.sources.connection import Input

_FURTHEST_LEVEL = 0.8 * FULL_SCALE * MICROVOLTS_PER_COUNT
_LARGEST_VALUE = 1e15  # beyond it a value is damage, and sums of it could overflow


class Converter:
    """Its output does not depend on how the input is cut into blocks."""

    def __init__(self, rate: float, inputs: Sequence[Input]) -> None:
        self.length = 0  # samples handed on so far
        self._resampler = None if rate == RATE else Resampler(rate, RATE)
        self._clipping = MainsClipping(len(inputs), rate)
        self._is_ads1299 = all(each.microvolts is None for each in inputs)
        self._scales = np.array([[each.microvolts or MICROVOLTS_PER_COUNT] for each in inputs])
        self._offsets = np.zeros((len(inputs), 1))
        self._last = np.zeros((len(inputs), 1), np.int32)

    def process(self, block: SampleBlock) -> Iterator[SampleBlock]:
        if self._is_ads1299 and self._resampler is None:
            self.length = block.stop
            yield block
            return
        values = block.counts.astype(np.float64)
        values[~(abs(values) < _LARGEST_VALUE) | block.lost] = np.nan
        self._clipping.add(values * self._scales)
        for made in self._blocks(self._resampler.push(values) if self._resampler else [values]):
            if block.lead_off.any():  # lead-off lasts for seconds, so ignore the resampler's delay
                nearest = np.linspace(0, block.length - 1, made.length).astype(int)
                made = replace(made, lead_off=made.lead_off | block.lead_off[:, nearest])
            if block.acceleration is not None:
                nearest = np.linspace(0, block.length - 1, made.length).astype(int)
                made = replace(made, acceleration=block.acceleration[:, nearest])
            yield made

    def flush(self) -> Iterator[SampleBlock]:
        """Yield the samples that the resampler still holds, once the board has gone."""
        return self._blocks(self._resampler.flush() if self._resampler else [])

    def _blocks(self, pieces: Iterable[Floats]) -> Iterator[SampleBlock]:
        for piece in pieces:
            microvolts = piece * self._scales
            if not self._is_ads1299:
                self._centre(microvolts)
            block = SampleBlock.of_microvolts(self.length, microvolts, self._last)
            self.length, self._last = block.stop, block.counts[:, -1:].copy()
            yield self._clipping.mark(block)

    def _centre(self, microvolts: Floats) -> None:
        """Subtract, at each whole second, a DC level that is near the limit of an ADS1299's range.

        Unsigned counts and drifting electrodes have such levels. The core cancels the step.
        """
        microvolts -= self._offsets
        for second in range(-self.length % RATE, microvolts.shape[1], RATE):
            level = microvolts[:, second, None]
            # A lone corrupt sample is no level. The very first sample has none before it.
            before = microvolts[:, second - 1, None] if second else to_microvolts(self._last)
            lone = (abs(before) < _FURTHEST_LEVEL) & (self.length + second > 0)
            if (far := (abs(level) > _FURTHEST_LEVEL) & ~lone).any():
                shift = np.where(far, level, 0)
                microvolts[:, second:] -= shift
                self._offsets += shift
