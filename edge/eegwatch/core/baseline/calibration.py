"""Measures a wearer's alert baseline once.

It never adapts afterwards, as a tiring driver must not become their own normal.
"""

import numpy as np

from eegwatch.core.signal.windows import enough
from eegwatch.errors import ModelError
from eegwatch.features import catalogue, vigilance
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Floats, Mask

SECONDS = 120
FEWEST_SECONDS = 20

# Some people's alpha comes in bursts while they are alert. So these features are measured from
# the wearer's peaks, but from no further than this over their median: a moment with closed eyes
# during calibration must not hide all later ones.
_PEAKS_OVER_MEDIAN = {"alpha-share": 0.35, "lasting-alpha": 0.75}
_PEAK_QUANTILE = 0.95


class Calibration:
    """Finds each channel's usual row, over the first two minutes with enough usable channels."""

    def __init__(self, channels: int, extraction: Extraction) -> None:
        self._wanted = _windows_in(SECONDS, extraction)
        self._fewest = _windows_in(FEWEST_SECONDS, extraction)
        self._columns = catalogue.columns(extraction)
        self._rows: list[Floats] = []
        self._usable: list[Mask] = []
        self.done = False
        self.centre: Floats = np.zeros((channels, catalogue.width(extraction)))
        #: Channels that were good for long enough to have a baseline.
        self.covered = np.zeros(channels, bool)

    @property
    def progress(self) -> float:
        """The share of the wanted windows that it has, from 0 to 1."""
        return 1.0 if self.done else min(len(self._rows) / self._wanted, 1.0)

    def add(self, rows: Floats, usable: Mask) -> None:
        if not enough(usable):
            return
        self._rows.append(rows)
        self._usable.append(usable)
        if len(self._rows) >= self._wanted and self._seen_long_enough().any():
            self.finish()

    def finish(self) -> None:
        """Compute the baseline from the windows so far. A stored one may have fewer than wanted."""
        if self.done:
            return
        if not self._rows or not self._seen_long_enough().any():
            raise ModelError(
                f"The baseline holds under {FEWEST_SECONDS} s of usable EEG. "
                "Check the electrodes, and run `eegwatch calibrate` again."
            )
        rows, usable = np.array(self._rows), np.array(self._usable)
        self.covered = self._seen_long_enough()
        for channel in np.flatnonzero(self.covered):
            self.centre[channel] = self._usual(rows[usable[:, channel], channel])
        if columns := self._columns.get("vigilance"):
            self.centre[:, columns] = vigilance.relaxed(self.centre[:, columns])
        self._rows, self._usable, self.done = [], [], True

    def _usual(self, rows: Floats) -> Floats:
        usual: Floats = np.median(rows, axis=0)
        for name, most in _PEAKS_OVER_MEDIAN.items():
            if columns := self._columns.get(name):
                peaks = np.quantile(rows[:, columns], _PEAK_QUANTILE, axis=0)
                usual[columns] = np.minimum(peaks, usual[columns] + most)
        return usual

    def _seen_long_enough(self) -> Mask:
        return np.asarray(np.sum(self._usable, axis=0) >= self._fewest)


def _windows_in(seconds: float, extraction: Extraction) -> int:
    return max(int((seconds - extraction.window) / extraction.hop) + 1, 1)
