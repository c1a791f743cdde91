"""Separates the channels' common mode from each channel's own signal.

Every electrode is measured against one reference. A heartbeat, a blink or a tremor that reaches the
reference shows on every channel, and would pass for a seizure on all of them.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from eegwatch.channels import electrode
from eegwatch.dsp import Rls
from eegwatch.features import catalogue
from eegwatch.features.downsampled import NOISE, Float32, downsample, rounded_counts
from eegwatch.features.extraction import Extraction
from eegwatch.features.window import Window
from eegwatch.samples import MICROVOLTS_PER_COUNT, Counts, Floats, Mask

#: Windows that are worked on at once. More would fall out of the processor's cache.
BATCH = 32

# Two taps follow a difference in gain and in phase.
_ORDER, _HALF_LIFE = 2, 400
_SETTLING = 8  # samples; until then the filter has seen too little, and predicts wildly
# Channels differ by up to this share in how they pick up the reference. RLS takes away no more,
# or it would erase a seizure that has one waveform all over the head.
_MOST_MISMATCH = 0.1
_OUTLIER = 3.0  # times the median channel's power; above this a channel gets less weight


def reference_groups(channels: Sequence[str]) -> list[list[int]]:
    """Group the channels that share a reference. A name of one electrode is against the board's.

    Neighbouring pairs, such as F7-T7 and T7-P7, are in no group.
    """
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(channels):
        groups.setdefault(electrode(name).partition("-")[2], []).append(row)
    return [rows for rows in groups.values() if len(rows) > 1]


def separated_rows(
    windows: Counts, usable: Mask, groups: Sequence[Sequence[int]], extraction: Extraction
) -> tuple[Floats, Mask]:
    """Compute the features of (windows, channels, samples), and of each group's common mode.

    Returns (windows, channels + groups, columns), and which of those rows are usable.
    """
    if len(windows) > 1:
        _keep_freed_memory()
    signal = downsample(windows.reshape(-1, windows.shape[2])).reshape(*windows.shape[:2], -1)
    parts, valid = separate(signal, usable, groups, extraction.common_mode_rls)
    rows = catalogue.compute(Window.of_downsampled(parts.reshape(-1, parts.shape[2]), extraction))
    return rows.reshape(*valid.shape, -1), valid


def separate(
    signal: Float32, usable: Mask, groups: Sequence[Sequence[int]], rls: bool = True
) -> tuple[Float32, Mask]:
    """Take each group's common mode out of its channels, and add it as a row after them.

    `signal` is (windows, channels, samples) in µV, and `usable` is (windows, channels). Both come
    back with the added rows. A channel that is the last usable one of its group stays as it is.
    """
    windows, channels, samples = signal.shape
    parts = np.zeros((windows, channels + len(groups), samples), np.float32)
    valid = np.zeros(parts.shape[:2], bool)
    parts[:, :channels], valid[:, :channels] = signal, usable
    for row, members in enumerate(groups, channels):
        # Unlike indexing with a list, `take` keeps C order, on which the rounding of sums depends.
        own, good = signal.take(members, axis=1), usable.take(members, axis=1)
        count = good.sum(axis=1, keepdims=True)
        is_valid = count > 1
        common = _robust_mean(own, good, count) * is_valid
        own -= common[:, None]
        if rls:
            own -= _leak(own, common)
        parts[:, members], parts[:, row], valid[:, row : row + 1] = own, common, is_valid
    return parts, valid


def _robust_mean(signal: Float32, good: Mask, count: NDArray[np.intp]) -> Float32:
    """Average the good channels, with less weight on one that is far from all the others.

    A plain mean would copy one bad electrode into every channel.
    """
    weights = good / np.maximum(count, 1).astype(np.float32)
    # The first pass is misled by the outlier itself, and the second is not.
    for number in range(2):
        mean = weights[:, None] @ signal
        apart = signal - mean
        power = np.vecdot(apart, apart) + NOISE
        ranked = np.sort(np.where(good, power, np.inf))
        most = _OUTLIER * ranked[np.arange(len(ranked))[:, None], count // 2]
        if number == 0 and (power <= most).all():
            return np.asarray(mean[:, 0])
        weights = good * np.minimum(most / power, 1) ** 2
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), np.float32(1e-9))
    return np.asarray((weights[:, None] @ signal)[:, 0])


def _leak(own: Float32, common: Float32) -> Float32:
    """Estimate by RLS how much common mode is left in channels of unequal gain."""
    channels = rounded_counts(own)
    cleaned = _unlearnt_filter(own.shape[1]).process_each(channels, rounded_counts(common))
    leak = (channels - cleaned).astype(np.float32)
    leak *= MICROVOLTS_PER_COUNT
    leak[..., :_SETTLING] = 0
    most = _MOST_MISMATCH * np.sqrt(np.vecdot(common, common))[:, None]
    leak *= np.minimum(most / np.sqrt(np.vecdot(leak, leak) + NOISE), 1)[..., None]
    return leak


@cache
def _keep_freed_memory() -> None:
    """Stop glibc from returning each batch's temporary arrays to the kernel, to fault them in anew.

    It keeps up to twice the largest block that was ever freed. This block is never touched.
    """
    np.empty(8 * 2**20, np.uint8)


@cache
def _unlearnt_filter(channels: int) -> Rls:
    return Rls(channels, _ORDER, _HALF_LIFE)
