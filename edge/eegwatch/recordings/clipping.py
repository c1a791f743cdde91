"""Finds inputs that mains hum drives into a converter's rails, wherever those rails lie.

An open input of a 10-bit board does this. Its square wave is too small to count as hum, and its
harmonics alias into the band of the EEG, where they can look like a seizure.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from eegwatch.samples import RATE, Floats, Mask, SampleBlock

_MAINS_HZ = (50, 60)
_PIECE_SECONDS = 0.25
#: The least share of the samples that lie at exactly the highest or the lowest value.
_LEAST_CLIPPED = 0.25
#: The least share of the power at the mains frequency: 0.81 in a square wave, near 0 in muscle.
_LEAST_MAINS = 0.5
#: So that the few levels of a quiet, coarse signal are not taken for rails.
_LEAST_RANGE = 100.0  # microvolts


def mains_terms(length: int, rate: float) -> NDArray[np.complex128]:
    """Return the matrix that gives a signal's RMS at each mains frequency, as complex numbers."""
    taper = np.hanning(length)
    waves = np.exp(2j * np.pi * np.outer(np.arange(length) / rate, _MAINS_HZ))
    return np.asarray(waves * (np.sqrt(2) * taper / taper.sum()).reshape(-1, 1))


def is_clipped_by_mains(microvolts: Floats, terms: NDArray[np.complex128]) -> Mask:
    """Judge each row. The samples must be as the converter gave them, and not resampled."""
    highest, lowest = microvolts.max(axis=1, keepdims=True), microvolts.min(axis=1, keepdims=True)
    at_rail = ((microvolts == highest) | (microvolts == lowest)).mean(axis=1)
    clipped = (at_rail >= _LEAST_CLIPPED) & ((highest - lowest)[:, 0] > _LEAST_RANGE)
    if clipped.any():
        centred = microvolts - microvolts.mean(axis=1, keepdims=True)
        clipped &= np.abs(centred @ terms).max(axis=1) ** 2 > _LEAST_MAINS * centred.var(axis=1)
    return np.asarray(clipped)


class MainsClipping:
    """Marks clipped inputs as off in a resampled stream, where the rails no longer show.

    Each quarter of a second is marked by the one before it, so the marks are the same however
    the stream is cut.
    """

    def __init__(self, inputs: int, rate: float) -> None:
        self._length = max(round(_PIECE_SECONDS * rate), 3)
        self._pieces_a_sample = rate / RATE / self._length
        self._terms = mains_terms(self._length, rate)
        self._pending = np.zeros((inputs, 0))
        self._marks = np.zeros((inputs, 1), bool)  # one for each piece
        self._first = 0  # the number of the piece that has the first mark

    def add(self, microvolts: Floats) -> None:
        """Take the next samples at the source's own rate."""
        joined = np.concatenate([self._pending, microvolts], axis=1)
        pieces = joined.shape[1] // self._length
        self._pending = joined[:, pieces * self._length :]
        if pieces:
            whole = joined[:, : pieces * self._length].reshape(-1, self._length)
            found = is_clipped_by_mains(whole, self._terms).reshape(len(joined), pieces)
            self._marks = np.concatenate([self._marks, found], axis=1)

    def mark(self, block: SampleBlock, source: Iterator[Floats] | None = None) -> SampleBlock:
        """Mark the next resampled block. More of `source` is added if the block needs it."""
        last = int(block.stop * self._pieces_a_sample)
        while source and self._first + self._marks.shape[1] <= last:
            if (piece := next(source, None)) is None:
                break
            self.add(piece)
        if self._marks.any():
            pieces = (np.arange(block.start, block.stop) * self._pieces_a_sample).astype(int)
            marks = self._marks.take(pieces - self._first, axis=1, mode="clip")
            block = replace(block, lead_off=block.lead_off | marks)
        spent = min(last - self._first, self._marks.shape[1] - 1)
        self._marks, self._first = self._marks[:, spent:], self._first + spent
        return block
