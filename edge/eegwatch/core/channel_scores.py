"""Collects an alarm model's probabilities for each channel, for study after a replay."""

from array import array

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.monitor import Monitor
from eegwatch.samples import Floats


class ChannelScores:
    """Listens to a monitor from now on. It grows by a row a window, so it is not for a live run."""

    def __init__(self, monitor: Monitor, channels: int) -> None:
        recipe = monitor.model.recipe
        self._column = recipe.classes.index(recipe.alarm.label) if recipe.alarm else -1
        self._channels = channels
        self._times, self._values = array("d"), array("f")
        monitor.on_window = self._add

    def at(self, t: Floats) -> NDArray[np.float32]:
        """Return the probability of the alarm's class as (times, channels), NaN without a vote."""
        found = np.full((len(t), self._channels), np.nan, np.float32)
        _, wanted, kept = np.intersect1d(t, self._times, return_indices=True)
        found[wanted] = np.array(self._values).reshape(-1, self._channels)[kept]
        return found

    def _add(self, t: float, probabilities: Floats) -> None:
        self._times.append(t)
        self._values.extend(probabilities[:, self._column].tolist())
