"""The five-level db4 wavelet transform, with the ends mirrored."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.features.window import FLOOR, Window
from eegwatch.samples import Floats

_LEVELS = 5
_SCALING = np.array(
    [
        0.2303778133088965,
        0.7148465705529157,
        0.6308807679298589,
        -0.027983769416859854,
        -0.18703481171909309,
        0.030841381835560764,
        0.0328830116668852,
        -0.010597401785069032,
    ]
)
_TAPS = len(_SCALING)
_PAIR = np.column_stack([_SCALING, _SCALING[::-1] * (-1) ** np.arange(_TAPS)])


def sub_bands(signal: Floats) -> list[Floats]:
    """Return the coefficients of (channels, n) from fast to slow: D1 to D5, then A5.

    At 250 Hz, D1 holds 62 to 125 Hz, each next one half of that, and A5 what is under 4 Hz.
    """
    bands = []
    for _ in range(_LEVELS):
        before, after = signal[:, : _TAPS - 2], signal[:, 1 - _TAPS :]
        mirrored = np.concatenate([before[:, ::-1], signal, after[:, ::-1]], axis=1)
        halves = sliding_window_view(mirrored, _TAPS, axis=1)[:, ::2] @ _PAIR
        signal = halves[..., 0]
        bands.append(halves[..., 1])
    return [*bands, signal]


def wavelet_energy(window: Window) -> Floats:
    """Compute the log power of gamma, beta, alpha, theta and delta, and each one's share."""
    energies = np.column_stack([np.vecdot(band, band) for band in sub_bands(window.signal)[1:]])
    power = energies / window.signal.shape[1] + FLOOR
    return np.column_stack([np.log(power), power / power.sum(axis=1, keepdims=True)])
