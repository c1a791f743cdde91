"""The sign of a convulsion: muscle activity that is large, on both sides, and unbroken."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from eegwatch.channels.sides import side
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Floats, Mask

_SECONDS = 8.0  # longer than a yawn, a stretch or a clenched jaw
_ODDS_A_DOUBLING = 5.0


class Muscle:
    """Adds log-odds above `microvolts`. Twice that level is about enough for an alarm."""

    def __init__(self, channels: Sequence[str], extraction: Extraction, microvolts: float) -> None:
        self._column = catalogue.columns(extraction)["muscle"].start
        self._least = math.log(microvolts)
        windows = max(round((_SECONDS - extraction.window) / extraction.hop), 0) + 1
        self._levels = deque([-math.inf] * windows, windows)
        self._sides = [side(name) for name in channels]
        if not any(self._sides):  # unnamed inputs are mostly wired left, right, left, right
            self._sides = [1 if number % 2 else -1 for number in range(len(channels))]

    def update(self, rows: Floats, usable: Mask, floors: Floats | None = None) -> float:
        """Return the log-odds that this window adds.

        `floors` are log amplitudes that the channels must pass as well, where those are higher.
        """
        above = rows[:, self._column] - (
            self._least if floors is None else np.maximum(floors, self._least)
        )
        levels = above.tolist()
        if max(levels) <= 0:  # the usual case: no channel adds anything
            self._levels.append(0.0)
            return 0.0
        seen = list(zip(levels, self._sides, usable.tolist(), strict=True))
        halves = (
            sorted(level for level, at, good in seen if good and at == half) for half in (-1, 1)
        )
        # Take the median channel of each side: one alone may be a bad electrode.
        self._levels.append(min(half[len(half) // 2] if half else -math.inf for half in halves))
        return max(min(self._levels), 0) * _ODDS_A_DOUBLING / math.log(2)
