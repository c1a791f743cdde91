"""The size of a wearer's ordinary EEG, learnt while watching."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import compress

import numpy as np

from eegwatch.samples import Floats, Mask

#: The background is this quantile of the windows that were learnt. Artefacts only ever add size,
#: so it lies a little below the median.
QUANTILE = 0.4
#: In seconds. There is one window a second.
MEMORY = 300
DELAY = 8  # windows wait this long, so that a seizure's first ones can still be dropped
TRUSTED_AFTER = 20
REVISED_EVERY = 4
_RESTORED_WORTH = 60  # a stored background may be last night's, so new signal soon replaces it

# A window this far from the background is handling or a loose electrode, unless it lasts.
_OUTLIER = math.log(3)
_LARGE_PACE, _SMALL_PACE = 20, 3  # one in so many such windows is learnt

_SEIZURE_SECONDS = 10  # suspect for this long, it was probably a seizure
_PAUSE, _PAUSE_AFTER_SEIZURE = 4, 120
_RECOVERY = 3600  # after a seizure, flat EEG is not learnt for this long
_FLAT = math.log(2)  # below the background
_FLAT_LEVEL = math.log(5)  # µV rms, while there is no background


@dataclass(frozen=True)
class LearntBackground:
    """The part of a background that carries over to the next run."""

    levels: tuple[tuple[float, ...] | None, ...]  # of each row; None if it is not yet known
    pause: int = 0  # seconds for which nothing is learnt
    recovery: int = 0  # seconds for which flat EEG is not learnt

    @property
    def in_seizure(self) -> bool:
        """Whether a seizure is going on, or has only just ended."""
        return self.pause > _PAUSE


class RunningBackground:
    """Keeps a low quantile of the last five minutes of each size, for each row of a window.

    Sizes are logs of amplitudes, and column `overall` is that of the whole band. The first
    `channels` rows are channels, and the rest are common modes.
    """

    def __init__(self, channels: int, rows: int, sizes: int, overall: int) -> None:
        self._channels, self._overall = channels, overall
        self._memory = np.zeros((rows, sizes, MEMORY), np.float32)
        self._learnt = [0] * rows
        self._credit = [0.0] * rows
        self._waiting: deque[tuple[Floats, Mask]] = deque()
        self._seconds = self._suspect_for = self._pause = self._recovery = 0
        #: (rows, sizes).
        self.levels = np.zeros((rows, sizes))
        #: (rows,): how far each row's levels can be relied on, from 0 to 1.
        self.trust = np.zeros(rows)

    def update(self, sizes: Floats, usable: Mask, suspect: bool) -> None:
        """Take in one window. `suspect` says that a seizure may be going on."""
        self._seconds += 1
        self._recovery = max(self._recovery - 1, 0)
        if suspect:
            self._waiting.clear()
            self._suspect_for += 1
            self._pause = max(self._pause, _PAUSE)
            if self._suspect_for >= _SEIZURE_SECONDS:
                self._pause, self._recovery = _PAUSE_AFTER_SEIZURE, _RECOVERY
        elif self._pause:
            self._pause -= 1
        else:
            self._suspect_for = 0
            self._waiting.append((sizes, usable))
            if len(self._waiting) > DELAY:
                self._learn(*self._waiting.popleft())
        if self._seconds % REVISED_EVERY == 0:
            self._revise()

    def learnt(self) -> LearntBackground:
        levels = (
            tuple(own) if count >= TRUSTED_AFTER else None
            for own, count in zip(self.levels.round(3).tolist(), self._learnt, strict=True)
        )
        return LearntBackground(tuple(levels), self._pause, self._recovery)

    def fits(self, learnt: LearntBackground) -> bool:
        rows, sizes = self.levels.shape
        lengths = {len(levels) for levels in learnt.levels if levels is not None}
        return len(learnt.levels) == rows and lengths <= {sizes}

    def restore(self, learnt: LearntBackground) -> None:
        for row, levels in enumerate(learnt.levels):
            if levels is not None:
                self._memory[row, :, :_RESTORED_WORTH] = np.array(levels)[:, None]
                self._learnt[row] = _RESTORED_WORTH
        self._pause = min(max(learnt.pause, 0), _PAUSE_AFTER_SEIZURE)
        self._recovery = min(max(learnt.recovery, 0), _RECOVERY)
        self._revise()

    def _learn(self, sizes: Floats, usable: Mask) -> None:
        levels, usual = sizes[:, self._overall].tolist(), self.levels[:, self._overall].tolist()
        for row in compress(range(len(levels)), usable.tolist()):
            self._credit[row] += self._worth(levels[row], usual[row], self._learnt[row])
            if self._credit[row] >= 1:
                self._credit[row] -= 1
                self._memory[row, :, self._learnt[row] % MEMORY] = sizes[row]
                self._learnt[row] += 1

    def _worth(self, level: float, usual: float, learnt: int) -> float:
        """Return the share of such windows that is learnt, from 0 to 1."""
        known = learnt >= TRUSTED_AFTER
        if self._recovery and level < (usual - _FLAT if known else _FLAT_LEVEL):
            return 0
        if known and level > usual + _OUTLIER:
            return 1 / _LARGE_PACE
        # A new background may have seen the electrodes being put on, so it may fall freely.
        if learnt >= MEMORY and level < usual - _OUTLIER:
            return 1 / _SMALL_PACE
        return 1

    def _revise(self) -> None:
        for row, learnt in enumerate(self._learnt):
            if count := min(learnt, MEMORY):
                self.levels[row] = np.sort(self._memory[row, :, :count])[:, int(QUANTILE * count)]
            self.trust[row] = min(learnt / TRUSTED_AFTER, 1)
        if min(self._learnt) >= TRUSTED_AFTER:
            return
        # An electrode that comes late takes the others' median until it has its own background.
        known = self.trust[: self._channels] == 1
        if known.any() and not known.all():
            late = np.flatnonzero(~known)
            self.levels[late] = np.median(self.levels[: self._channels][known], axis=0)
            self.trust[late] = 1
