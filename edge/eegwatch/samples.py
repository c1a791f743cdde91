"""The one form in which signal travels: blocks of 24-bit counts at 250 Hz."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegwatch.errors import ChannelError

RATE = 250
#: A device may run at any rate between these, and is resampled.
LOWEST_RATE, HIGHEST_RATE = 100, 2000
#: The core takes this many samples at a time, so it can raise an alarm only every half second.
TICK = RATE // 2
FULL_SCALE = 2**23 - 1
#: An ADS1299 at gain 24 with its 4.5 V reference. Every source scales its samples to this.
MICROVOLTS_PER_COUNT = 4.5e6 / 24 / FULL_SCALE
DEFAULT_MONTAGE = ("C3", "C4", "P3", "P4", "O1", "O2")
MAX_CHANNELS = 8

Counts = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Acceleration = NDArray[np.float32]


def to_counts(microvolts: ArrayLike) -> Counts:
    """Round finite microvolts to counts, clipping at the rails as the ADC does."""
    counts = np.rint(np.asarray(microvolts, dtype=np.float64) / MICROVOLTS_PER_COUNT)
    return np.asarray(np.clip(counts, -FULL_SCALE - 1, FULL_SCALE), dtype=np.int32)


def to_microvolts(counts: ArrayLike) -> Floats:
    return np.asarray(counts, dtype=np.float64) * MICROVOLTS_PER_COUNT


@dataclass(frozen=True)
class Montage:
    """The channels that are watched, and the blink reference, which may be one of them."""

    channels: tuple[str, ...] = DEFAULT_MONTAGE
    eog: str | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.channels) <= MAX_CHANNELS:
            raise ChannelError(
                f"{len(self.channels)} channels were chosen, but eegwatch watches 1 to "
                f"{MAX_CHANNELS}. Name them with --channels."
            )
        for name in self.channels:
            if self.channels.count(name) > 1:
                raise ChannelError(f"Channel {name} is named twice. Give each channel once.")

    @classmethod
    def of(cls, names: Sequence[str], eog: str | None = None) -> Self:
        """Make it from a user's list. A listed reference is watched too, unless it is an EOG."""
        if eog is None:
            return cls(tuple(names))
        eog = next((name for name in names if name.casefold() == eog.casefold()), eog)
        is_eeg = "eog" not in eog.casefold()
        return cls(tuple(name for name in names if name != eog or is_eeg), eog)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The rows of a sample block: the channels, then the reference if it is an extra one."""
        if self.eog is None or self.eog in self.channels:
            return self.channels
        return (*self.channels, self.eog)


@dataclass(frozen=True, eq=False)
class SampleBlock:
    """Consecutive samples of every input. A source's blocks follow each other without a gap.

    A sample that never arrived keeps its place: it is marked in `lost` and holds the last good
    value (zero before the first), so that the time of a sample is always its index over `RATE`.
    """

    start: int  # index of the first sample
    counts: Counts  # (inputs, n)
    lost: Mask  # (n,)
    lead_off: Mask  # (inputs, n): the front end says that the electrode is off
    #: (3, n): X, Y and Z of the board's accelerometer in g, each reading held until the next. NaN
    #: where it is unknown. None means the same for a whole block, as from a board that has none.
    acceleration: Acceleration | None = None

    @classmethod
    def intact(cls, start: int, counts: Counts) -> Self:
        """Make a block with nothing lost and every electrode on."""
        return cls(start, counts, np.zeros(counts.shape[1], bool), np.zeros(counts.shape, bool))

    @classmethod
    def of_microvolts(cls, start: int, microvolts: Floats, last: Counts) -> Self:
        """Convert to counts. NaN in every input is a lost sample, and in some it means lead-off.

        `last` is the sample before these, as (inputs, 1).
        """
        missing = np.isnan(microvolts)
        if not missing.any():
            return cls.intact(start, to_counts(microvolts))
        counts = np.concatenate([last, to_counts(np.where(missing, 0, microvolts))], axis=1)
        last_good = np.maximum.accumulate(~missing * np.arange(1, counts.shape[1]), axis=1)
        lost = np.asarray(missing.all(axis=0))
        return cls(start, np.take_along_axis(counts, last_good, axis=1), lost, missing & ~lost)

    @classmethod
    def join(cls, blocks: Sequence[Self]) -> Self:
        acceleration = None
        if any(block.acceleration is not None for block in blocks):
            acceleration = np.concatenate([block.acceleration_or_nan() for block in blocks], axis=1)
        return cls(
            blocks[0].start,
            np.concatenate([block.counts for block in blocks], axis=1),
            np.concatenate([block.lost for block in blocks]),
            np.concatenate([block.lead_off for block in blocks], axis=1),
            acceleration,
        )

    @property
    def length(self) -> int:
        return len(self.lost)

    @property
    def stop(self) -> int:
        """Index of the sample after the last."""
        return self.start + self.length

    def acceleration_or_nan(self) -> Acceleration:
        """Return `acceleration`, or NaN of the same shape if the block has none."""
        if self.acceleration is None:
            return np.full((3, self.length), np.nan, np.float32)
        return self.acceleration

    def cut(self, begin: int, end: int) -> Self:
        """Return the samples from offset `begin` up to offset `end`, as views."""
        if begin == 0 and end == len(self.lost):
            return self
        span = slice(begin, end)
        return type(self)(
            self.start + begin,
            self.counts[:, span],
            self.lost[span],
            self.lead_off[:, span],
            None if self.acceleration is None else self.acceleration[:, span],
        )
