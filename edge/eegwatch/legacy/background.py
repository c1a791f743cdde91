"""The first bedside model's background. `core.seizure.background` replaced it."""

import numpy as np

from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Floats, Mask

# Levels are natural logs of µV.
_TYPICAL = 2.9  # 18 µV: a large background, so that the first seconds err towards silence
_TYPICAL_WORTH = 10.0  # seconds of the wearer's own signal
_MEMORY = 120.0  # seconds
_LARGEST_PULL = 0.5  # one window moves the background no more than one this far off
_SUSPECT = 0.7  # twice the background
_PACE_WHEN_SUSPECT = 0.1  # not zero, or a montage that is simply large would never be learnt
_TRUST = 0.7  # the rest of the weight stays on absolute size, which also tells
_LIMITS = (-0.7, 1.0)  # a seizure that lasts for hours must not become the background


class Background:
    """Rescales each channel's levels towards those of a typical wearer.

    It starts from the typical level, and learns very slowly while the signal is far above it.
    """

    def __init__(self, channels: int, extraction: Extraction) -> None:
        self._columns = catalogue.columns(extraction)["levels"]
        self._hop = min(extraction.hop, _TYPICAL_WORTH)
        self._level = np.full(channels, _TYPICAL)
        self._seconds = np.full(channels, _TYPICAL_WORTH)

    def subtract(self, rows: Floats, usable: Mask) -> None:
        """Rescale `rows` in place, then learn from them."""
        levels = rows[:, self._columns]
        rise = levels[:, 0] - self._level
        levels -= _TRUST * (self._level - _TYPICAL).clip(*_LIMITS)[:, None]
        worth = np.where(rise > _SUSPECT, _PACE_WHEN_SUSPECT, 1.0) * usable * self._hop
        self._seconds = np.minimum(self._seconds + worth, _MEMORY)
        self._level += rise.clip(-_LARGEST_PULL, _LARGEST_PULL) * worth / self._seconds
