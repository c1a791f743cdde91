"""The wearer's usual blink, which tells the polarity, the scale and the amplifier's filter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.core.drowsiness.lids.swing import EDGE, SETTLED, Swing, steps

_FEWEST_BLINKS = 3
_LEAST_UNSURE_HEIGHT = 120.0  # µV, with fewer: the first swings may be only glances

# Per second, for high-pass corners of 0.16 and 1 Hz. Blinks are too short to tell a lower corner
# from none, so DC is taken for 0.16 Hz too, and `residue` makes up for that.
LEAST_DECAY, _MOST_DECAY = 1.0, 2 * math.pi
_DECAY_SECONDS = 0.5


@dataclass(frozen=True)
class UsualBlink:
    """The defaults serve until the wearer blinks. A falling lid makes the forehead positive."""

    direction: int = 1
    height: float = 150.0  # µV
    width: float = steps(0.3)
    decay: float = LEAST_DECAY  # of the amplifier's high-pass filter, per second
    residue: float = 0.0  # the lasting level that a blink seems to leave, as a share of its height

    @classmethod
    def of(cls, swings: Sequence[Swing], blinks: Sequence[Swing] = ()) -> Self:
        """Learn the direction and the height from at least one swing, and the rest from blinks."""
        directions = np.array([one.direction for one in swings])
        heights = np.array([one.height if one.is_from_rest else one.rise for one in swings])
        # Large swings weigh most, since small ones are glances. The cap is for a knock or two.
        weights = np.minimum(heights, 1.5 * np.sort(heights)[-_FEWEST_BLINKS:][0]) ** 2
        direction = 1 if weights @ directions >= 0 else -1
        weights *= directions == direction
        height = float(np.quantile(heights, 0.5, weights=weights, method="inverted_cdf"))
        full = [one for one in blinks if one.direction == direction and one.height > height / 2]
        if len(full) < _FEWEST_BLINKS:
            return cls(direction, max(height, _LEAST_UNSURE_HEIGHT))
        # The filter acts on every blink. A gaze that drops with some of them must not pass for it.
        decay = float(np.quantile([_decay_after(one) for one in full], 0.25))
        width = float(np.median([one.width for one in full]))
        residue = float(np.median([one.lasting(decay) / one.height for one in full]))
        return cls(direction, height, width, decay, residue)


def _decay_after(blink: Swing) -> float:
    """Return the rate at which the undershoot takes back a blink's area: the filter's own rate."""
    area, over = blink.area, EDGE + SETTLED
    whole, left = area[:over].max(), area[over + steps(_DECAY_SECONDS)]
    if min(whole, left) <= 0:
        return _MOST_DECAY
    return float(np.clip(math.log(whole / left) / _DECAY_SECONDS, LEAST_DECAY, _MOST_DECAY))
