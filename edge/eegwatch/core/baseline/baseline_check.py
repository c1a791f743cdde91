"""Checks that a stretch of EEG looks alert, and that it matches an earlier stretch.

It reads the raw signal, so it judges alike for every model.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.channels.places import occipital
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.core.signal.windows import Windows
from eegwatch.features import vigilance
from eegwatch.features.extraction import Extraction
from eegwatch.features.window import Window
from eegwatch.samples import Floats, Mask

_EXTRACTION = Extraction(("alpha-share",), window=4.0, hop=4.0)
_FEWEST_WINDOWS = 3
# Hz, both ends included. Sizes below are natural logs of amplitude.
_BANDS = ((3, 7), (8, 12), (13, 23), (24, 35))
_SLOW, _ALPHA, _FAST = 0, 1, 3
_BIN_FLOOR = 0.002  # µV²

_ASLEEP = 1.75  # slow waves over fast ones, on the channel that looks most awake
# Closed eyes give large alpha that is much of the signal, or alpha that is nearly all of it.
_LARGE_ALPHA, _MUCH, _NEARLY_ALL = 20.0, 0.35, 0.65  # µV rms, and two shares
_MOST_CLOSED = 1 / 3  # of the time

_OTHER_GAIN = 0.45
_OTHER_PLACES = 0.18  # rms change of the correlations between channels


@dataclass(frozen=True, eq=False)
class BaselineCheck:
    seen: Mask  # the channels that were good for long enough; trust only those
    levels: Floats  # (channels, bands): the usual log amplitude in 1 Hz
    likeness: Floats  # (channels, channels): the usual correlation
    closed: float  # the share of the time that looks like closed eyes
    lacks_occipital: bool  # it has such channels, but none was seen

    @classmethod
    def of(cls, stretch: Baseline) -> Self:
        windows, usable = _windows(stretch)
        seen = usable.sum(axis=0) >= _FEWEST_WINDOWS
        levels, likeness = np.zeros((len(seen), len(_BANDS))), np.eye(len(seen))
        correlations = np.array([_correlations(window) for window in windows])
        for one in np.flatnonzero(seen):
            frames = [w.stft[one] for w, good in zip(windows, usable[:, one], strict=True) if good]
            power = np.median(np.concatenate(frames), axis=0)
            levels[one] = [np.log(power[a : b + 1].mean() + _BIN_FLOOR) / 2 for a, b in _BANDS]
            for other in np.flatnonzero(seen[:one]):
                both = correlations[usable[:, one] & usable[:, other], one, other]
                likeness[one, other] = np.median(both) if len(both) else np.nan
        back = occipital(stretch.montage.channels)
        eyes = usable & back
        closed = [_looks_closed(w, at) for w, at in zip(windows, eyes, strict=True) if at.any()]
        lacks_occipital = bool(back.any() and not seen[back].any())
        return cls(seen, levels, likeness, float(np.mean(closed or 0)), lacks_occipital)

    def objection(self) -> str | None:
        """Return what the EEG looks like, or None for someone awake with open eyes."""
        slowness = self.levels[self.seen, _SLOW] - self.levels[self.seen, _FAST]
        if len(slowness) and slowness.min() > _ASLEEP:
            return "sleep"
        return "closed eyes" if self.closed > _MOST_CLOSED else None

    def difference(self, earlier: Self) -> str | None:
        """Describe how the signal has changed, if by more than is usual from hour to hour."""
        both = self.seen & earlier.seen
        if not both.any():
            return None
        gain = float(np.median((self.levels - earlier.levels)[both]))
        if abs(gain) > _OTHER_GAIN:
            return f"the signal is {np.exp(gain):.2g} times the size that it was"
        changes = (self.likeness - earlier.likeness)[np.tril(np.outer(both, both), -1)]
        changes = changes[np.isfinite(changes)]
        if len(changes) and np.sqrt(np.mean(changes**2)) > _OTHER_PLACES:
            return "the electrodes seem to be in other places"
        return None


def _windows(stretch: Baseline) -> tuple[list[Window], Mask]:
    """Cut the signal into windows without overlap, and mark the usable channels of each."""
    sliding = Windows(stretch.montage, _EXTRACTION)
    windows, usable = [], []
    for tick in Cleaner(stretch.montage, _EXTRACTION).process(stretch.signal):
        if (counts := sliding.push(tick)) is not None:
            windows.append(Window(counts, _EXTRACTION))
            usable.append(sliding.usable)
    return windows, np.array(usable, bool).reshape(-1, len(stretch.montage.channels))


def _correlations(window: Window) -> Floats:
    """Correlate the channels' slopes, as blinks and drift would dominate the samples."""
    slopes = np.diff(window.signal, axis=1)
    slopes /= np.linalg.norm(slopes, axis=1, keepdims=True) + _BIN_FLOOR
    return np.asarray(slopes @ slopes.T)


def _looks_closed(window: Window, channels: Mask) -> bool:
    share = vigilance.alpha_share(window)[channels].mean()
    size = np.exp(window.log_amplitudes(_BANDS)[channels, :, _ALPHA].mean())
    return bool(share > (_MUCH if size > _LARGE_ALPHA else _NEARLY_ALL))
