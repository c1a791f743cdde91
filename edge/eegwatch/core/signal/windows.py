"""The sliding window over clean ticks, and which channels may be trusted in it."""

from collections import deque

import numpy as np

from eegwatch.core.signal.cleaning import Tick
from eegwatch.events import Quality
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Counts, Mask, Montage


def enough(usable: Mask) -> bool:
    """Tell whether at least a third of the channels are usable."""
    return bool(3 * usable.sum() >= len(usable))


class Windows:
    """A channel is out of the vote for as long as the window holds a bad tick of it."""

    def __init__(self, montage: Montage, extraction: Extraction) -> None:
        self._channels = len(montage.channels)
        self._length = round(extraction.window * RATE)
        self._hop = round(extraction.hop * RATE)
        self._ticks: deque[Counts] = deque(maxlen=self._length // TICK)
        self._stop = 0
        self._out_until = [0] * len(montage.inputs)
        #: Each input's latest fault while that is in the window, or else `GOOD`.
        self.quality = [Quality.GOOD] * len(montage.inputs)
        self._all_good = self.quality.copy()
        self._usable = np.ones(self._channels, bool)

    def push(self, tick: Tick) -> Counts | None:
        """Add a tick, and return the window that ends with it, if one does."""
        self._ticks.append(tick.cleaned)
        self._stop = tick.stop
        if not tick.quality == self.quality == self._all_good:
            self._follow_faults(tick)
        if not self.full or (tick.stop - self._length) % self._hop:
            return None
        return np.concatenate(self._ticks, axis=1)

    @property
    def full(self) -> bool:
        return self._stop >= self._length

    @property
    def usable(self) -> Mask:
        """Which of the watched channels are in the vote."""
        return self._usable.copy()

    def _follow_faults(self, tick: Tick) -> None:
        for row, verdict in enumerate(tick.quality):
            if verdict is not Quality.GOOD:
                self.quality[row] = verdict
                self._out_until[row] = tick.stop + self._length
            elif tick.stop >= self._out_until[row]:
                self.quality[row] = Quality.GOOD
        self._usable = np.array([held is Quality.GOOD for held in self.quality[: self._channels]])
