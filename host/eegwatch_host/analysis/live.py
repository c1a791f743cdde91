"""Runs the monitor's own blink remover to find the blinks, and their gain in each channel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.dsp import FilterBank
from eegwatch.features.extraction import Extraction
from eegwatch.recordings import resample
from eegwatch.samples import (
    MAX_CHANNELS,
    RATE,
    TICK,
    Counts,
    Floats,
    Montage,
    SampleBlock,
    to_counts,
)
from eegwatch_host.analysis.signals import off_its_ends, runs

_FILTERS = Extraction(("band-powers",))  # the monitor's band and notches; no feature is computed
_MARGIN = RATE // 5  # the live gate cannot open before a blink has begun
_NEIGHBOURS = 120 * RATE
#: RLS removes too little while it is learning, so it is run again over what is left.
_PASSES = 3
_PIECE = 120 * TICK


@dataclass(frozen=True, eq=False)
class Blink:
    """One blink, or several in a row."""

    samples: slice  # at the recording's own rate
    gains: Floats  # (channels,): the share of the reference that RLS took from each


def find_blinks(eeg: Floats, reference: Floats, rate: float) -> list[Blink]:
    """Find the blinks in `eeg` of (channels, n), given a `reference` of (n,).

    Neither has gaps. The remover works on causally filtered signal, where a blink is late and has
    an undershoot. A gain is the same before the filters as after them, so it can be applied to the
    recording itself.
    """
    left, counts = _as_counts(eeg, rate), _as_counts(reference[None], rate)
    removed = _removed(left, counts)
    active = removed.any(axis=0)
    stretches = runs(ndimage.maximum_filter1d(active, 2 * _MARGIN + 1))
    if not stretches:
        return []
    filtered = FilterBank(1, _FILTERS.band, _FILTERS.notches).process(counts)[0].astype(np.float64)
    gains = step = _gains(removed, filtered * active, stretches)
    for _ in range(_PASSES - 1):
        for run, own in zip(stretches, step, strict=True):
            shape = off_its_ends(counts[0, run].astype(np.float64))
            left[:, run] -= np.outer(own, shape).astype(np.int32)
        step = _gains(_removed(left, counts), filtered * active, stretches)
        gains = gains + step
    edges = np.rint([(run.start, run.stop) for run in stretches] * np.array(rate / RATE))
    return [
        Blink(slice(int(begin), int(end)), own)
        for (begin, end), own in zip(edges.clip(max=len(reference)), gains, strict=True)
        if end - begin > 2
    ]


def _gains(removed: Counts, reference: Floats, stretches: list[slice]) -> Floats:
    """Estimate gains as (stretches, channels), each pooled with its neighbours for robustness."""
    products = np.array([removed[:, run] @ reference[run] for run in stretches])
    energies = np.array(
        [removed[:, run].any(axis=1) * (reference[run] @ reference[run]) for run in stretches]
    )
    starts, gains = np.array([run.start for run in stretches]), []
    for start, own in zip(starts, energies, strict=True):
        near = slice(*np.searchsorted(starts, [start - _NEIGHBOURS, start + _NEIGHBOURS]))
        gain = products[near].sum(axis=0) / np.maximum(energies[near].sum(axis=0), 1)
        gains.append(gain * (own > 0))  # the remover leaves a bad channel alone
    return np.array(gains)


def _as_counts(microvolts: Floats, rate: float) -> Counts:
    """Convert to the monitor's counts and rate, in whole ticks and without the electrode offset."""
    counts = to_counts(resample(microvolts - microvolts[:, :1], rate))
    return np.pad(counts, [(0, 0), (0, -counts.shape[1] % TICK)], "edge")


def _removed(eeg: Counts, reference: Counts) -> Counts:
    """Return what the monitor subtracts from each channel, in groups of as many as it watches."""
    groups = np.split(eeg, range(MAX_CHANNELS, len(eeg), MAX_CHANNELS))
    return np.vstack([_removed_from_group(group, reference) for group in groups])


def _removed_from_group(eeg: Counts, reference: Counts) -> Counts:
    montage = Montage(tuple(f"ch{number + 1}" for number in range(len(eeg))), "EOG")
    cleaner, block = Cleaner(montage, _FILTERS), SampleBlock.intact(0, np.vstack([eeg, reference]))
    pieces = (block.cut(begin, begin + _PIECE) for begin in range(0, block.length, _PIECE))
    return np.hstack([t.filtered - t.cleaned for piece in pieces for t in cleaner.process(piece)])
