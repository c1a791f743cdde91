"""Judges the signal quality of each input, half a second at a time.

The limits lie far outside real EEG, seizures included, so that a large seizure stays in the vote.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.signal.contact import Contact
from eegwatch.events import Quality
from eegwatch.recordings.clipping import is_clipped_by_mains, mains_terms
from eegwatch.samples import (
    FULL_SCALE,
    MICROVOLTS_PER_COUNT,
    RATE,
    TICK,
    Counts,
    Mask,
    SampleBlock,
    to_microvolts,
)

_MOST_LOST = 0.2  # share of a tick; bridging copes with less
_RAIL = 0.98 * FULL_SCALE
_MOST_RAILED = 0.1  # share of a tick; less is a glitch, which is repaired
# The rest are microvolts.
_FLAT_RANGE = 0.3  # a working ADS1299 with shorted inputs spans more
_MAINS_RMS = 600  # a Cyton with good contact can pick up 400, which the notch removes
_ARTEFACT_RMS = 3000  # twice the largest seizure seen
_QUIET_RMS = 1.2  # the quietest scalp EEG seen has 2
_HISS_RMS = 6.0  # up to here, white noise is taken for the amplifier's own
_STEP_RANGE = 500

_HISS_WHITENESS = 0.535  # slope over amplitude: 0.58 for filtered white noise, up to 0.5 for EEG
_HISS_TICKS = 4

_MAINS = mains_terms(TICK, RATE)
#: The real and imaginary parts of those terms at 50 Hz and then at 60 Hz, giving µV from counts.
_MAINS_WAVES = np.ascontiguousarray(_MAINS.view(np.float64).T) * MICROVOLTS_PER_COUNT
_MAINS_WAVES[:, 0] -= _MAINS_WAVES.sum(axis=1)  # as if the first sample were subtracted from all
_CLIPPING_MAINS_RMS = 30  # with less, no hum reaches any converter's rails


def _by_tick(samples: NDArray[Any]) -> NDArray[Any]:
    """View (inputs, samples) as (ticks, inputs, TICK)."""
    return samples.reshape(len(samples), -1, TICK).swapaxes(0, 1)


def _count_by_tick(flags: Mask) -> list[list[int]]:
    """Count the flags that are set, by tick and then by input. Mostly none is."""
    if not np.count_nonzero(flags):
        return [[0] * len(flags)] * (flags.shape[1] // TICK)
    counts: list[list[int]] = _by_tick(flags).sum(axis=2).tolist()
    return counts


class Judge:
    """Says whether each input is EEG, and if not, why not.

    `is_eeg` is false for an input such as an EOG, which may be very quiet. Those come last.
    """

    def __init__(self, is_eeg: Mask) -> None:
        self._is_eeg = is_eeg.tolist()
        self._whiteness = [deque([0.0], _HISS_TICKS) for _ in is_eeg]
        self.contact = Contact(sum(self._is_eeg))

    def judge(self, tick: SampleBlock, repaired: Counts, filtered: Counts) -> list[Quality]:
        """Return the quality of each input."""
        return next(self.judge_ticks(tick, repaired, filtered))

    def judge_ticks(
        self, block: SampleBlock, repaired: Counts, filtered: Counts
    ) -> Iterator[list[Quality]]:
        """Measure a whole number of ticks at once, and yield the verdicts on each in turn."""
        counts, signal = _by_tick(block.counts), to_microvolts(_by_tick(filtered))
        signal -= np.add.reduce(signal, axis=2, keepdims=True) / TICK
        slopes = signal[..., 1:] - signal[..., :-1]
        hum = np.vecdot(_by_tick(repaired).astype(np.float64)[:, :, None], _MAINS_WAVES)
        figures = (
            _count_by_tick(block.lead_off),
            np.maximum.reduce(counts, axis=2).tolist(),
            np.minimum.reduce(counts, axis=2).tolist(),
            hum.tolist(),
            np.vecdot(signal, signal).tolist(),
            np.vecdot(slopes, slopes).tolist(),
        )
        lost = _count_by_tick(block.lost[None])
        # From here on there are few numbers, and plain Python is far cheaper than arrays.
        for at, columns in enumerate(zip(*figures, strict=True)):
            if lost[at][0] > _MOST_LOST * TICK:
                self.contact.lose_sight()
                yield [Quality.LOSS] * len(filtered)
                continue
            raw, rows = counts[at], zip(*columns, strict=True)
            verdicts = [self._verdict(raw, row, *of_row) for row, of_row in enumerate(rows)]
            rms = [math.sqrt(energy / TICK) for energy in columns[4]]
            self.contact.revise(verdicts, rms, slopes[at])
            yield verdicts

    def _verdict(
        self,
        counts: Counts,
        row: int,
        samples_off: int,
        highest: int,
        lowest: int,
        hum: list[float],
        energy: float,
        slope_energy: float,
    ) -> Quality:
        rms, slope = math.sqrt(energy / TICK), math.sqrt(slope_energy / (TICK - 1))
        whiteness = self._whiteness[row]
        whiteness.append(slope / max(rms, _QUIET_RMS) if rms < _HISS_RMS else 0.0)
        if samples_off > TICK / 2:
            return Quality.LEAD_OFF
        at_rail = highest > _RAIL or lowest < -_RAIL
        if at_rail and (abs(counts[row]) > _RAIL).mean() > _MOST_RAILED:
            return Quality.RAILED
        raw_range = (highest - lowest) * MICROVOLTS_PER_COUNT
        if raw_range < _FLAT_RANGE:
            return Quality.FLAT
        mains = max(math.hypot(hum[0], hum[1]), math.hypot(hum[2], hum[3]))
        if mains > _MAINS_RMS:
            return Quality.MAINS
        if mains > _CLIPPING_MAINS_RMS:
            raw = to_microvolts(counts[row : row + 1])
            if is_clipped_by_mains(raw, _MAINS)[0]:
                return Quality.MAINS
        if rms > _ARTEFACT_RMS:
            return Quality.ARTEFACT
        hisses = sum(whiteness) > _HISS_TICKS * _HISS_WHITENESS
        if self._is_eeg[row] and (rms < _QUIET_RMS or hisses):
            # With its steps cancelled, the ADC's test square wave has nothing left.
            return Quality.ARTEFACT if raw_range > _STEP_RANGE + 3 * mains else Quality.NO_EEG
        return Quality.GOOD
