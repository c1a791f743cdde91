"""Streamed resampling between any two rates, with anti-aliasing and no shift in time.

It is a Kaiser-windowed sinc, rearranged to act on the steps between samples: an output is the
input sample at or before it plus a weighted sum of the steps around that. An electrode's offset,
often a thousand times the EEG, has no steps, so it passes exactly: no ripple, and no transient at
either end or beside a gap, where the steps count as zero. Lone corrupt samples are repaired first,
since they would ring.
"""

import copy
import math
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from eegwatch.recordings.lone_samples import LoneSampleFilter
from eegwatch.samples import RATE, Floats

# In terms of the lower rate: flat to 0.4 of it, and 60 dB down from 0.5.
_CUTOFF = 0.45
_HALF_WIDTH = 20
_KAISER_BETA = 6.2
_MAX_PHASES = 4096
_TILE_VALUES = 2**16  # of work at a time, to stay in the cache
_MAX_OUTPUT = 2**15  # samples in a piece
_WORTH_A_CALL = 200  # the fewest outputs, over all channels, that repay one call of numpy

_Indices = NDArray[np.int64]


def resample(samples: ArrayLike, rate: float, target: float = RATE) -> Floats:
    """Resample a whole array along its last axis. NaN marks a gap, and stays one."""
    values = np.asarray(samples, dtype=np.float64)
    rows = values.reshape(math.prod(values.shape[:-1]), values.shape[-1])
    length = round(rows.shape[1] / rate * target)
    pieces = [rows[:, :0], *resample_stream([rows], rate, target, length)]
    return np.concatenate(pieces, axis=1).reshape(*values.shape[:-1], length)


def resample_stream(
    pieces: Iterable[Floats], rate: float, target: float, length: int
) -> Iterator[Floats]:
    """Resample pieces of (channels, n) to `length` samples, the same however they are cut."""
    if rate == target:
        yield from pieces
        return
    resampler = Resampler(rate, target, length)
    for piece in pieces:
        if piece.size:
            yield from resampler.push(piece)
    yield from resampler.finish()


class Resampler:
    """Resamples pieces of (channels, n), with a delay of at most 28 samples of the lower rate."""

    def __init__(self, rate: float, target: float, length: int = sys.maxsize) -> None:
        ratio = (Fraction(target) / Fraction(rate)).limit_denominator(10**9)
        self._up, self._down = ratio.as_integer_ratio()
        self._length = length
        self._weights = _step_weights(ratio)
        self._reach = (self._weights.shape[1] + 1) // 2  # inputs on each side of an output
        self._held = np.empty((0, 0))
        self._origin = -self._reach  # index in the input of the first held sample
        self._done = 0
        self._lone_samples = LoneSampleFilter()

    def push(self, piece: Floats) -> Iterator[Floats]:
        return self._take(self._lone_samples.push(piece))

    def _take(self, piece: Floats) -> Iterator[Floats]:
        if not piece.size:
            return
        if not self._held.size:
            self._held = np.repeat(piece[:, :1], self._reach, axis=1)
        self._held = np.concatenate([self._held, piece], axis=1)
        covered = self._origin + self._held.shape[1] - self._reach
        ready = min(-(-covered * self._up // self._down), self._length)
        while self._done < ready:
            yield self._emit(min(ready, self._done + _MAX_OUTPUT))

    def finish(self) -> Iterator[Floats]:
        yield from self._take(self._lone_samples.peek())
        if self._held.size:
            yield from self._take(np.repeat(self._held[:, -1:], 2 * self._reach, axis=1))

    def flush(self) -> Iterator[Floats]:
        """Catch up with the input as if it had ended, and stay ready for more."""
        taken = max(self._origin + self._held.shape[1], 0) + self._lone_samples.pending
        ending = copy.copy(self)
        ending._length = min(round(taken * self._up / self._down), self._length)
        yield from ending.finish()
        self._done = ending._done

    def _emit(self, stop: int) -> Floats:
        # Python's integers carry the position, so that it neither drifts nor overflows.
        first, remainder = divmod(self._done * self._down, self._up)
        offsets, fractions = np.divmod(
            remainder + np.arange(stop - self._done + 1) * self._down, self._up
        )
        anchors = offsets + (first - self._origin)
        held = self._held[:, : anchors[-2] + self._reach + 1]
        phases = fractions[:-1] * len(self._weights) // self._up
        output = held[:, anchors[:-1]]

        steps = np.diff(held, axis=1)
        missing = np.isnan(steps)
        if missing.any():
            steps[missing] = 0
            # Going down in rate, an output stands for several inputs, and any may be missing.
            gaps = np.isnan(held[:, : max(anchors[-1], anchors[-2] + 1)])
            output[np.logical_or.reduceat(gaps, anchors[:-1], axis=1)] = np.nan

        self._add_steps(output, steps, anchors[:-1] - self._reach + 1, phases)

        spent = int(anchors[-1]) - self._reach
        self._held = self._held[:, spent:]
        self._origin += spent
        self._done = stop
        return output

    def _add_steps(self, output: Floats, steps: Floats, starts: _Indices, phases: _Indices) -> None:
        """Add to each output the weighted steps from its start on. Both ways give the same bits."""
        taps = self._weights.shape[1]
        windows = sliding_window_view(np.ascontiguousarray(steps), taps, axis=1)
        if len(starts) * len(output) >= _WORTH_A_CALL * self._up:
            # Outputs of one phase lie at even steps, so their windows need not be copied.
            for first, start in enumerate(starts[: self._up].tolist()):
                own = output[:, first :: self._up]
                spaced = windows[:, start :: self._down][:, : own.shape[1]]
                own += np.vecdot(spaced, self._weights[phases[first]])
            return
        tile = max(_TILE_VALUES // taps, 1)
        for begin in range(0, len(starts), tile):
            part = slice(begin, begin + tile)
            weights = self._weights[phases[part]]
            for row, window in zip(output, windows, strict=True):
                row[part] += np.vecdot(window[starts[part]], weights)


@lru_cache(maxsize=8)
def _step_weights(ratio: Fraction) -> Floats:
    """Compute the weight of each step around an output, for each phase between two inputs."""
    squeeze = min(float(ratio), 1.0)
    reach = math.ceil(_HALF_WIDTH / squeeze)
    phases = min(ratio.numerator, math.ceil(_MAX_PHASES * squeeze))
    distance = np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / reach) ** 2))
    taps = np.sinc(2 * _CUTOFF * squeeze * distance) * window
    before = np.cumsum(taps / taps.sum(axis=1, keepdims=True), axis=1)[:, :-1]
    # A step after the anchor raises every later sample; one before it lowers every earlier one.
    return np.asarray((np.arange(2 * reach - 1) >= reach - 1) - before, dtype=np.float64)
