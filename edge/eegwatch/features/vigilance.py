"""Features for drowsiness and closed eyes. They mean little without a baseline."""

import numpy as np

from eegwatch.features.window import Window
from eegwatch.samples import Floats, to_counts

# Hz, both ends included. Nothing under 3 Hz, where blinks and eye movements lie.
_BANDS = ((3, 4), (5, 7), (8, 11), (12, 15), (16, 23), (24, 35))
_THETA = 1
_MUSCLE = slice(3, 6)
# How far the three upper bands lie under theta in relaxed waking EEG, in natural logs.
_RELAXED = np.array([-0.2, -0.45, -1.2])
_MOST_TENSION = 1.0
_PITCH = 6
_PITCH_A_TENSION = 0.2  # muscle fills the first IMFs, which moves the later ones up
_BIN_FLOOR = 0.002  # µV²

_ALPHA_AND_FLANKS = ((8, 12), (4, 6), (15, 20))
_BURST_FRAMES = 6  # of the STFT, which is 3.5 s


def vigilance(window: Window) -> Floats:
    """Compute the log amplitude in six bands, and the log frequency of the third IMF.

    Medians over time and frequency keep out a twitch, and a line of interference.
    """
    hertz = window.stft_frequencies
    power = _median(window.stft[:, :, : np.searchsorted(hertz, _BANDS[-1][1]) + 2], axis=1)
    firsts, lasts = np.abs(np.subtract.outer(_BANDS, hertz)).argmin(axis=2).T
    bands = [_median(power[:, a : b + 1], axis=1) for a, b in zip(firsts, lasts, strict=True)]
    pitch = window.imf_pitch[:, min(2, window.extraction.imfs - 1)]
    return np.column_stack([np.log(np.array(bands).T + _BIN_FLOOR) / 2, pitch])


def relaxed(baseline: Floats) -> Floats:
    """Remove the muscle tension from a baseline of `vigilance`.

    People who have just put on a headband are tense. Unclenching the jaw takes fast activity
    away just as dozing does, and must not count as it.
    """
    excess = baseline[:, _MUSCLE] - (baseline[:, _THETA, None] + _RELAXED)
    tension = excess.clip(0, _MOST_TENSION)
    calm = baseline.copy()
    calm[:, _MUSCLE] -= tension
    calm[:, _PITCH] -= _PITCH_A_TENSION * tension[:, -1]
    return calm


def eye_alpha(window: Window) -> Floats:
    """Compute log alpha in the last 1.5 s, less half that of the bands beside it.

    Those rise too in an artefact.
    """
    return _alpha_over_flanks(window, frames=2)


def lasting_alpha(window: Window) -> Floats:
    """Compute `eye_alpha` over the last 3.5 s."""
    return _alpha_over_flanks(window, _BURST_FRAMES)


def alpha_share(window: Window) -> Floats:
    """Compute alpha's share of the power in the last 3.5 s, from the samples' signs alone.

    The recordings of drivers hold only signs. So this sees live what it saw in them, and neither
    gain nor polarity nor the size of an artefact can move it.
    """
    signs = Window(to_counts(np.sign(window.signal)), window.extraction)
    (low, high), hertz = _ALPHA_AND_FLANKS[0], signs.stft_frequencies
    alpha = signs.stft[:, -_BURST_FRAMES:, (low <= hertz) & (hertz <= high)]
    return np.asarray(alpha.sum(axis=2).mean(axis=1, keepdims=True))


def _alpha_over_flanks(window: Window, frames: int) -> Floats:
    alpha, below, above = window.log_amplitudes(_ALPHA_AND_FLANKS)[:, -frames:].mean(axis=1).T
    return np.asarray(alpha - (below + above) / 4)[:, None]


def _median(values: Floats, axis: int) -> Floats:
    """Return the median, at a tenth of the cost of `np.median` on arrays this small."""
    ordered, count = np.sort(values, axis=axis), values.shape[axis]
    return np.asarray((ordered.take((count - 1) // 2, axis) + ordered.take(count // 2, axis)) / 2)
