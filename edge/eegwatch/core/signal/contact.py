"""Tells the noise of electrodes that have fallen off from quiet EEG.

Such noise can have EEG's own spectrum, and a board without lead-off bits says nothing of it. What
gives it away is that it is far smaller than this wearer's EEG, mostly follows a jolt, and is not
shared between channels.
"""

import math
from array import array
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from eegwatch.events import Quality
from eegwatch.samples import Floats

#: Microvolts RMS. Anything larger is taken for EEG, whatever the wearer's own level.
_LARGEST_NOISE = 6.0
#: Noise is under this share of the wearer's level: on a disturbed channel, or on all at once.
_SHARE_AFTER_JOLT, _SHARE_UNANNOUNCED = 0.6, 0.5
_HYSTERESIS = 1.3
#: Between a channel's slopes and those of the most similar one. Scalp EEG mostly has over 0.4.
_LEAST_CORRELATION = 0.15
# In ticks of half a second.
_SMOOTHING = 4
_TO_AGREE = 8
_SUSPECT = 60
#: The level is the lower quartile of ten minutes, so a seizure or handling hardly moves it.
_TO_LEARN, _HISTORY = 20, 1200
_SLOW_LEARNING = 10  # a channel that is taken for noise learns from one tick in so many


@dataclass(slots=True)
class _Channel:
    level: float = 0.0  # the wearer's usual RMS; 0 until it is known
    history: "array[float]" = field(default_factory=lambda: array("d"))
    learnt: int = 0  # ticks
    powers: deque[float] = field(default_factory=lambda: deque(maxlen=_SMOOTHING))
    suspect: int = 0  # ticks for which a disturbance still counts
    fallen: bool = False

    @property
    def rms(self) -> float:
        return math.sqrt(sum(self.powers) / len(self.powers)) if self.powers else math.inf

    def is_under(self, share: float) -> bool:
        limit = min(share * self.level, _LARGEST_NOISE)
        return self.rms < (limit * _HYSTERESIS if self.fallen else limit)

    def learn(self, rms: float) -> None:
        self.history.append(rms)
        self.learnt += 1
        if not self.learnt % _TO_LEARN:
            del self.history[:-_HISTORY]
            quartile = len(self.history) // 4
            self.level = float(np.partition(self.history, quartile)[quartile])


class Contact:
    """Follows the EEG channels, which are the first rows of a tick."""

    def __init__(self, channels: int) -> None:
        self._channels = [_Channel() for _ in range(channels)]
        self._ticks = 0
        self._all_small = 0  # ticks in a row
        self._slopes: deque[Floats] = deque(maxlen=_TO_AGREE)

    def revise(self, verdicts: list[Quality], rms: Sequence[float], slopes: Floats) -> None:
        """Change `GOOD` to `NO_EEG` in place, for each channel that carries only noise."""
        channels, good = self._channels, Quality.GOOD
        for channel, verdict, size in zip(channels, verdicts, rms, strict=False):
            if verdict is good or verdict is Quality.NO_EEG:
                channel.powers.append(size * size)
            else:
                channel.powers.clear()
                channel.suspect = _SUSPECT
        all_fell = self._all_fell()
        is_unshared = self._is_unshared(slopes[: len(channels)])
        for row, channel in enumerate(channels):
            if verdicts[row] is not good:
                continue
            if channel.suspect or all_fell:
                channel.fallen = channel.is_under(_SHARE_AFTER_JOLT)
                channel.suspect = _SUSPECT if channel.fallen else max(channel.suspect - 1, 0)
            if channel.fallen or is_unshared:
                verdicts[row] = Quality.NO_EEG
        # While most channels are good the cap is on, so a quiet one slowly learns its new level.
        is_worn = 2 * verdicts[: len(channels)].count(good) > len(channels)
        self._ticks += 1
        learns_quiet = is_worn and not self._ticks % _SLOW_LEARNING
        for channel, verdict, size in zip(channels, verdicts, rms, strict=False):
            if verdict is good or (channel.fallen and learns_quiet):
                channel.learn(size)

    def lose_sight(self) -> None:
        """Note a gap in the signal, during which the electrodes may have come off."""
        for channel in self._channels:
            channel.suspect = _SUSPECT

    def memory(self) -> dict[str, Any]:
        return {"levels": [channel.level for channel in self._channels]}

    def recall(self, memory: Mapping[str, Any], rows: Sequence[int]) -> None:
        """Take over an earlier run's levels. `rows` gives each channel's place in that run."""
        levels = [float(level) for level in memory["levels"]]
        for channel, row in zip(self._channels, rows, strict=True):
            channel.level = levels[row] if row < len(levels) else 0.0
            channel.suspect = _SUSPECT  # the electrodes may have come off since
            channel.history.extend([channel.level] * (_HISTORY // 2 if channel.level else 0))

    def _all_fell(self) -> bool:
        is_small = all(channel.is_under(_SHARE_UNANNOUNCED) for channel in self._channels)
        self._all_small = self._all_small + 1 if is_small else 0
        return len(self._channels) > 1 and self._all_small >= _TO_AGREE

    def _is_unshared(self, slopes: Floats) -> bool:
        """Tell whether all channels are small and independent. This needs no learnt level."""
        if len(slopes) < 3 or any(channel.rms >= _LARGEST_NOISE for channel in self._channels):
            self._slopes.clear()
            return False
        self._slopes.append(slopes)
        if len(self._slopes) < _TO_AGREE:
            return False
        joined = np.concatenate(self._slopes, axis=1)
        unit = joined / np.maximum(np.linalg.norm(joined, axis=1, keepdims=True), 1e-9)
        correlations = np.abs(unit @ unit.T)
        np.fill_diagonal(correlations, 0)
        return bool(np.median(correlations.max(axis=1)) < _LEAST_CORRELATION)
