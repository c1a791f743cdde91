"""Power in bands of frequency, from the whole window and from its STFT."""

import math
from functools import cache

import numpy as np

from eegwatch.features.window import FLOOR, Window, frequencies, power_spectrum
from eegwatch.samples import Floats

# Delta, theta, low and high alpha, low and high beta, gamma.
_EEG_EDGES = (0.5, 4.0, 8.0, 10.0, 13.0, 20.0, 30.0, 45.0)
_STFT_WIDTH = 2.0  # Hz


def band_powers(window: Window) -> Floats:
    """Compute the log power in each of seven EEG bands."""
    hertz = frequencies(window.signal.shape[1])
    return _log_power(power_spectrum(window.signal), hertz, _EEG_EDGES)


def stft(window: Window) -> Floats:
    """Compute the mean STFT frame's log power in each 2 Hz, up to the recipe's top frequency."""
    bands = math.ceil(window.extraction.band[1] / _STFT_WIDTH)
    edges = tuple(_STFT_WIDTH * i for i in range(bands + 1))
    return _log_power(window.stft.mean(axis=1), window.stft_frequencies, edges)


def _log_power(power: Floats, hertz: Floats, edges: tuple[float, ...]) -> Floats:
    return np.asarray(np.log(power @ _shares(len(hertz), float(hertz[1]), edges) + FLOOR))


@cache
def _shares(bins: int, width: float, edges: tuple[float, ...]) -> Floats:
    """Return (bins, bands): each bin's share in each band, so no band is ever left empty."""
    lows = (np.arange(bins)[:, None] - 0.5) * width
    return np.asarray(np.diff(((np.array(edges) - lows) / width).clip(0, 1), axis=1))
