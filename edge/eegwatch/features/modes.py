"""Features of the IMFs: their entropy, autoregressive spectra, moments and frequencies."""

from functools import cache

import numpy as np

from eegwatch.features.window import FLOOR, Window, frequencies, power_spectrum
from eegwatch.samples import RATE, Floats

_AR_ORDER = 6
_AR_STEP = 0.25  # Hz between the points of the spectrum


def emd_entropy(window: Window) -> Floats:
    """Compute the entropy of the IMFs' shares of their energy."""
    shares = window.imf_shares
    return np.asarray(-np.vecdot(shares, np.log(shares))[:, None])


def imf_ar_power(window: Window) -> Floats:
    """Compute the log power in the recipe's band of each IMF's order-6 Yule-Walker spectrum."""
    imfs, length = window.imfs, window.imfs.shape[-1]
    lags = np.arange(_AR_ORDER + 1)
    products = [np.vecdot(imfs[..., lag:], imfs[..., : length - lag]) for lag in lags]
    covariance = np.stack(products, axis=-1) / length
    covariance[..., 0] += FLOOR  # a missing IMF becomes faint white noise
    toeplitz = covariance[..., np.abs(lags[1:, None] - lags[1:])]
    weights = np.linalg.solve(toeplitz, covariance[..., 1:, None])[..., 0]
    innovation = covariance[..., 0] - np.vecdot(weights, covariance[..., 1:])
    gains = np.abs(1 - weights @ _delays(window.extraction.band)) ** -2
    return np.asarray(np.log(innovation * gains.sum(axis=-1) * (2 * _AR_STEP / RATE) + FLOOR))


def imf_moments(window: Window) -> Floats:
    """Compute each IMF's moments in time and in frequency, and its mean Hilbert frequency.

    The moments are the mean, log standard deviation and skewness of the samples, and the centroid,
    spread and skewness of the spectrum.
    """
    imfs, length = window.imfs, window.imfs.shape[-1]
    mean, deviation, skewness = _moments(imfs, np.full(length, 1 / length))
    power = power_spectrum(imfs)
    spectral = _moments(frequencies(length), power / (power.sum(axis=-1, keepdims=True) + FLOOR))
    return np.column_stack([mean, np.log(deviation), skewness, *spectral, _hilbert_hertz(imfs)])


def _moments(values: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the weighted mean, standard deviation and skewness along the last axis."""
    mean = np.vecdot(shares, values)
    centred = values - mean[..., None]
    squares = centred * centred
    deviation = np.sqrt(np.vecdot(shares, squares) + FLOOR)
    return mean, deviation, np.vecdot(shares, squares * centred) / deviation**3


def _hilbert_hertz(imfs: Floats) -> Floats:
    """Average the instantaneous frequency by power: a faint IMF's phase means little."""
    length = imfs.shape[-1]
    positive = np.fft.rfft(imfs)
    positive[..., 1 : (length + 1) // 2] *= 2
    analytic = np.fft.ifft(positive, length)
    turns = analytic[..., 1:] * analytic[..., :-1].conj()
    power = np.abs(turns)
    radians = np.vecdot(power, np.angle(turns)) / (power.sum(axis=-1) + FLOOR)
    return np.asarray(radians * (RATE / (2 * np.pi)))


@cache
def _delays(band: tuple[float, float]) -> np.ndarray:
    """Return (order, points): the response of each lag's delay at each frequency."""
    hertz = np.arange(band[0] + _AR_STEP / 2, band[1], _AR_STEP)
    return np.asarray(np.exp(-2j * np.pi / RATE * np.outer(np.arange(1, _AR_ORDER + 1), hertz)))
