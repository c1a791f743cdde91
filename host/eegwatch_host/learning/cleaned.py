"""Cleans a playback as the monitor does, and computes the features of many windows at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, cast

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.common_mode import BATCH, reference_groups, separated_rows
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.events import Quality
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Counts, Floats, Mask, Montage, SampleBlock


@dataclass(frozen=True, eq=False)
class Cleaned:
    channels: tuple[str, ...]
    counts: Counts  # (channels, samples)
    good: Mask  # (channels, ticks)
    groups: list[list[int]]  # the channels that share a reference

    @classmethod
    def of(cls, blocks: Iterable[SampleBlock], montage: Montage, extraction: Extraction) -> Self:
        cleaner, channels = Cleaner(montage, extraction), len(montage.channels)
        counts, good = [np.empty((channels, 0), np.int32)], []
        for tick in (tick for block in blocks for tick in cleaner.process(block)):
            counts.append(tick.cleaned)
            good.append([verdict is Quality.GOOD for verdict in tick.quality[:channels]])
        ticks = np.array(good, bool).reshape(-1, channels).T
        groups = reference_groups(montage.channels)
        return cls(montage.channels, np.concatenate(counts, axis=1), ticks, groups)

    @classmethod
    def side_by_side(cls, parts: Sequence[Self]) -> Self:
        return cls(
            tuple(name for part in parts for name in part.channels),
            np.concatenate([part.counts for part in parts]),
            np.concatenate([part.good for part in parts]),
            [],
        )

    def first_channel(self) -> Self:
        return type(self)(self.channels[:1], self.counts[:1], self.good[:1], [])

    def table(self, extraction: Extraction, every: int = 1) -> RowTable:
        """Compute the features that the monitor would, or those of one window in `every`."""
        length, hop = round(extraction.window * RATE), round(extraction.hop * RATE) * every
        if self.counts.shape[1] < length:
            none = np.empty((0, len(self.channels), length), np.int32)
            return table_of(np.empty(0), none, none[..., 0] > 0, self.groups, extraction)
        windows = sliding_window_view(self.counts, length, axis=1)[:, ::hop].swapaxes(0, 1)
        ticks = sliding_window_view(self.good, length // TICK, axis=1)[:, :: hop // TICK]
        t = (length + hop * np.arange(len(windows))) / RATE
        return table_of(t, windows, np.asarray(ticks.all(axis=2)).T, self.groups, extraction)


def table_of(
    t: Floats, windows: Counts, usable: Mask, groups: list[list[int]], extraction: Extraction
) -> RowTable:
    """Compute the features of (windows, channels, samples). Common modes follow the channels."""
    shape = (len(windows), windows.shape[1] + len(groups))
    width = max(span.stop for span in catalogue.columns(extraction).values())
    # Half the memory of doubles, and ONNX takes no more.
    rows, valid = np.empty((*shape, width), np.float32), np.empty(shape, bool)
    for first in range(0, len(windows), BATCH):
        batch = slice(first, first + BATCH)
        counts = np.ascontiguousarray(windows[batch])
        rows[batch], valid[batch] = separated_rows(counts, usable[batch], groups, extraction)
    return RowTable(t, cast(Floats, rows), valid)
