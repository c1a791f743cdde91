"""The sliding window over clean ticks, and which channels may be trusted in it."""

from collections import deque

import numpy as np

from eegwatch.core.signal.cleaning import Tick
from eegwatch.events import Quality
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Counts, Mask, Montage


def enough(usable: Mask) -> bool:
    """Whether a third of the channels are usable, which is the least that speaks for the head."""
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
        #: Of each input: its latest fault while that is in the window, else `GOOD`.
        self.quality = [Quality.GOOD] * len(montage.inputs)

    def push(self, tick: Tick) -> Counts | None:
        """The window that ends with this tick, if one does."""
        self._ticks.append(tick.cleaned)
        self._stop = tick.stop
        for row, verdict in enumerate(tick.quality):
            if verdict is not Quality.GOOD:
                self.quality[row] = verdict
                self._out_until[row] = tick.stop + self._length
            elif tick.stop >= self._out_until[row]:
                self.quality[row] = Quality.GOOD
        if not self.full or (tick.stop - self._length) % self._hop:
            return None
        return np.concatenate(self._ticks, axis=1)

    @property
    def full(self) -> bool:
        return self._stop >= self._length

    @property
    def usable(self) -> Mask:
        """Which of the watched channels are in the vote."""
        return np.array([verdict is Quality.GOOD for verdict in self.quality[: self._channels]])
