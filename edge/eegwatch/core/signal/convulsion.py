"""Notices lasting violent signal that follows good EEG and hides it.

A convulsion can shake the electrodes so hard that no channel is fit to be scored. It must not pass
for a mere fault, least of all in standby.
"""

from collections import deque
from collections.abc import Sequence
from itertools import compress

import numpy as np

from eegwatch.core.rows import Step
from eegwatch.core.signal.cleaning import Tick
from eegwatch.events import ConvulsionEvent, Quality
from eegwatch.samples import MICROVOLTS_PER_COUNT, RATE, TICK

# Microvolts RMS, of the filtered signal and of its change from sample to sample.
_LEAST_RMS, _LEAST_SLOPE = 80.0, 20.0
#: Slope over RMS: that of a wave of 1.6 Hz. An input that floats wanders more slowly.
_SLOWEST = 0.04
#: The notch leaves this share at most of mains hum that swells and fades.
_MAINS_LEAK = 0.1
_SHAKING_G = 0.5  # RMS; walking gives less
# In ticks of half a second.
_WINDOW, _VIOLENT = 44, 28  # so 14 s at least, which is longer than it takes to pull a cap off
_HIDDEN = 14
_GOOD_BEFORE = 20
_LATEST = 90  # after the good EEG
LATEST_SECONDS = _LATEST * TICK / RATE


class Convulsion:
    def __init__(self, channels: Sequence[str]) -> None:
        self._names = tuple(channels)
        self._recent: deque[tuple[bool, bool]] = deque(maxlen=_WINDOW)  # violent, hidden
        self._seen = 0  # ticks in a row
        self._since_good = _LATEST
        self._good: tuple[str, ...] = ()

    @property
    def recent_good_eeg(self) -> tuple[str, ...]:
        """The channels of the last good EEG, while a convulsion could still follow it."""
        return self._good if self._since_good < _LATEST else ()

    def resume_after(self, good_eeg: Sequence[str]) -> None:
        """Start as if good EEG on these channels had just ended, after a restart."""
        if good := tuple(name for name in self._names if name in good_eeg):
            self._good, self._since_good = good, 0

    def forget_good_eeg(self) -> None:
        self._since_good = _LATEST

    def update(self, step: Step, sees: bool) -> list[ConvulsionEvent]:
        """Take one tick. `sees` says whether the detector has enough usable channels."""
        self._seen = self._seen + 1 if sees else 0
        self._since_good = 0 if self._seen >= _GOOD_BEFORE else self._since_good + 1
        if not self._since_good:
            self._good = tuple(compress(self._names, step.usable.tolist()))
            self._recent.clear()  # the detector itself judges signal that it can see
        if not 0 < self._since_good < _LATEST:
            return []
        self._recent.append((_is_violent(step.tick), not sees))
        violent, hidden = map(sum, zip(*self._recent, strict=True))
        if violent < _VIOLENT or hidden < _HIDDEN:
            return []
        seconds, self._since_good = self._since_good * TICK / RATE, _LATEST
        return [ConvulsionEvent(step.t, seconds, self._good)]


def _is_violent(tick: Tick) -> bool:
    """Tell whether the board shakes, or half of the channels swing widely and fast."""
    raw, channels = tick.raw, len(tick.filtered)
    if raw is not None and raw.acceleration is not None:
        known = raw.acceleration[:, ~np.isnan(raw.acceleration[0])]
        if known.size and known.var(axis=1).sum() > _SHAKING_G**2:
            return True
    signal = tick.filtered * MICROVOLTS_PER_COUNT
    rms, slope = signal.std(axis=1), np.diff(signal).std(axis=1)
    violent = (rms > _LEAST_RMS) & (slope > np.maximum(_LEAST_SLOPE, _SLOWEST * rms))
    if raw is not None:
        raw_slope = np.diff(raw.counts[:channels] * MICROVOLTS_PER_COUNT).std(axis=1)
        hums = np.array([quality is Quality.MAINS for quality in tick.quality[:channels]])
        violent &= ~hums | (slope > _MAINS_LEAK * raw_slope)
    is_off = [quality in (Quality.LEAD_OFF, Quality.RAILED) for quality in tick.quality[:channels]]
    return bool(2 * (violent & ~np.array(is_off)).sum() >= channels)
