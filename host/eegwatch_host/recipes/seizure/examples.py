"""Windows to learn from, each with the background that its wearer had at the time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from eegwatch.core.rows import RowTable
from eegwatch.core.seizure import background
from eegwatch.core.seizure.inputs import model_rows
from eegwatch.features.downsampled import Float32
from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.measurements import Measurement

_GRID = 10  # seconds between the backgrounds that are worked out
_FEWEST_POOLED = 8  # windows
# Most of a patient's calm windows follow a seizure, and are larger than their ordinary EEG.
_POOLED_QUANTILE = 0.3


@dataclass(frozen=True, eq=False)
class ExampleWindows:
    """One kind of example, from one montage of one recording."""

    kind: str
    montage: tuple[str, ...]
    features: np.ndarray  # (windows, rows, columns) in float16; common modes follow the channels
    usable: Mask
    background: np.ndarray  # (windows, rows, sizes); NaN where too little calm EEG came before

    @classmethod
    def of(cls, kind: str, montage: tuple[str, ...], table: RowTable, timeline: Float32) -> Self:
        levels = timeline[np.minimum(table.t // _GRID, len(timeline) - 1).astype(int)]
        features, levels = table.rows.astype(np.float16), levels.astype(np.float16)
        return cls(kind, montage, features, table.usable, levels[:, : features.shape[1]])

    def rows(self, windows: Indices, rows: Indices) -> Float32:
        """Build the model's rows for (n,) windows and (n, k) rows of each."""
        levels = self.background[windows]
        trust = ~np.isnan(levels[..., 0])
        features, usable, channels = self.features[windows], self.usable[windows], len(self.montage)
        every = model_rows(features, usable, channels, np.nan_to_num(levels), trust)
        return np.take_along_axis(every, rows[..., None], axis=1).reshape(-1, every.shape[-1])


@dataclass(frozen=True, eq=False)
class SeizureMeasurement(Measurement):
    windows: tuple[ExampleWindows, ...] = ()
    seizure_seconds: float = 0.0


def background_timeline(table: RowTable, calm: Mask, sizes: int) -> Float32:
    """Compute the background as (times, rows, sizes), as the monitor would with true labels."""
    hop = table.t[1] - table.t[0] if len(table.t) > 1 else 1.0
    times = np.arange(0, table.t.max(initial=0) + _GRID, _GRID)
    timeline = np.full((len(times), table.rows.shape[1], sizes), np.nan, np.float32)
    for row, learnt in enumerate((table.usable & calm[:, None]).T):
        levels = table.rows[learnt, row, :sizes]
        for at, count in enumerate(np.searchsorted(table.t[learnt], times - background.DELAY)):
            if count * hop >= background.TRUSTED_AFTER:
                recent = levels[max(count - int(background.MEMORY / hop), 0) : count]
                rank = int(background.QUANTILE * len(recent))
                timeline[at, row] = np.partition(recent, rank, axis=0)[rank]
    return timeline


def with_pooled_background(person: Sequence[ExampleWindows]) -> list[ExampleWindows]:
    """Fill in unknown backgrounds from all of this person's calm windows on the same montage.

    A recording that starts at a seizure's onset has no other.
    """
    pooled: dict[tuple[str, ...], Floats] = {}
    for montage in {one.montage for one in person}:
        calm = [one for one in person if (one.kind, one.montage) == ("calm", montage)]
        if not calm:
            continue
        sizes = calm[0].background.shape[-1]
        levels = np.concatenate([one.features[..., :sizes] for one in calm], dtype=np.float32)
        usable = np.concatenate([one.usable for one in calm])
        pooled[montage] = np.full(levels.shape[1:], np.nan)
        for row in np.flatnonzero(usable.sum(axis=0) >= _FEWEST_POOLED):
            pooled[montage][row] = np.quantile(levels[usable[:, row], row], _POOLED_QUANTILE, 0)

    def filled(one: ExampleWindows) -> ExampleWindows:
        if one.montage not in pooled:
            return one
        levels = pooled[one.montage].astype(np.float16)
        return replace(one, background=np.where(np.isnan(one.background), levels, one.background))

    return list(map(filled, person))


def draw_rows(
    among: Sequence[ExampleWindows], count: float, common: bool, random: np.random.Generator
) -> list[Float32]:
    """Draw `count` usable rows at random: of the common modes, or of the channels."""
    wanted = [
        np.argwhere(one.usable & ((np.arange(one.usable.shape[1]) >= len(one.montage)) == common))
        for one in among
    ]
    drawn = zip(among, _spread(wanted, count, random), strict=True)
    return [one.rows(places[:, 0], places[:, 1:]) for one, places in drawn if len(places)]


def draw_seizure_windows(
    among: Sequence[ExampleWindows], count: float, size: int, random: np.random.Generator
) -> list[Float32]:
    """Draw `count` windows at random, and `size` usable channels of each, with repeats."""
    wanted = [np.flatnonzero(one.usable.any(axis=1)) for one in among]
    drawn = []
    for one, windows in zip(among, _spread(wanted, count, random), strict=True):
        usable = one.usable[windows, : len(one.montage)]
        shuffled = np.argsort(random.random(usable.shape) + ~usable, axis=1)
        places = np.arange(size) % usable.sum(axis=1, keepdims=True)
        drawn.append(one.rows(windows, np.take_along_axis(shuffled, places, axis=1)))
    return drawn


def _spread(lists: Sequence[Indices], count: float, random: np.random.Generator) -> list[Indices]:
    """Draw `count` entries from all the lists together, with no repeat until all are used."""
    ends = np.cumsum([0, *map(len, lists)])
    drawn = np.sort(np.resize(random.permutation(ends[-1]), int(count) if ends[-1] else 0))
    cuts = np.searchsorted(drawn, ends)
    return [own[drawn[cuts[i] : cuts[i + 1]] - ends[i]] for i, own in enumerate(lists)]
