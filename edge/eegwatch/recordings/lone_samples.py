"""Repair of lone corrupt samples, at the rate at which they were taken.

This must come before resampling, which spreads one wrong sample into a long burst of ringing that
passes for mains hum. A signal that needs no resampling is repaired by `core.signal.repair`.
"""

import numpy as np

from eegwatch.samples import Floats

#: A sample is judged by this many on each side of it.
NEIGHBOURS = 8
# A lone sample stands this many times further out than the largest step between its neighbours.
# An amplifier's anti-aliasing filter spreads any real spike over several samples.
_LEAST_RATIO = 8


class LoneSampleFilter:
    """Replace each lone sample by the mean of the two beside it, and change no other.

    It takes pieces of (channels, n) in any unit, with NaN for a gap. Its output trails them by
    `NEIGHBOURS` samples, and is the same however they are cut.
    """

    def __init__(self) -> None:
        self._tail = np.empty((0, NEIGHBOURS))  # samples already returned, then the pending ones

    @property
    def pending(self) -> int:
        """The number of samples taken and not yet returned."""
        return self._tail.shape[1] - NEIGHBOURS

    def push(self, piece: Floats) -> Floats:
        """Take a piece, and return the samples that now have all their neighbours."""
        if not len(self._tail):
            self._tail = np.full((len(piece), NEIGHBOURS), np.nan)
        samples = np.concatenate([self._tail, piece], axis=1)
        self._tail = samples[:, -2 * NEIGHBOURS :].copy()
        return _repair_middle(samples)

    def peek(self) -> Floats:
        """Return the pending samples as if the signal ended here. They stay pending."""
        return _repair_middle(np.pad(self._tail, ((0, 0), (0, NEIGHBOURS)), constant_values=np.nan))


def _repair_middle(samples: Floats) -> Floats:
    """Return all but the first and last `NEIGHBOURS` samples, repaired."""
    middle = samples[:, NEIGHBOURS:-NEIGHBOURS].copy()
    if not middle.size:
        return middle
    steps = np.abs(np.diff(samples, axis=1))

    def step(offset: int) -> Floats:
        return steps[:, NEIGHBOURS + offset :][:, : middle.shape[1]]

    # A cheap first pass, by the nearest steps only. It leaves very few samples to look at.
    height = np.fmin(step(-1), step(0))
    rows, columns = np.nonzero(height > _LEAST_RATIO * np.fmax(step(-2), step(1)))
    if not len(rows):
        return middle
    offsets = np.delete(np.arange(2 * NEIGHBOURS + 1), NEIGHBOURS)
    around = samples[rows[:, None], columns[:, None] + offsets]
    other_steps = np.abs(np.diff(around, axis=1))
    largest = np.fmax.reduce(other_steps, axis=1)
    # Neighbours that are flat, or mostly missing, give no scale to judge by.
    has_scale = (largest > 0) & (np.isfinite(other_steps).sum(axis=1) >= NEIGHBOURS - 1)
    lone = has_scale & (height[rows, columns] > _LEAST_RATIO * largest)
    beside = around[lone, NEIGHBOURS - 1 : NEIGHBOURS + 1]
    middle[rows[lone], columns[lone]] = np.nanmean(beside, axis=1)
    return middle
