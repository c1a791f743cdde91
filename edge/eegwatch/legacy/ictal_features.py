"""The first bedside model's features: how large the signal is, and how rhythmic.

Only `levels` depends on the size of the signal. None depends on its polarity.
"""

from functools import cache

import numpy as np

from eegwatch.features.modes import emd_entropy
from eegwatch.features.window import FLOOR, Window, frequencies
from eegwatch.samples import RATE, Floats

# Hz, both ends included. The first is where most seizures are, and what the background follows.
_LEVEL_BANDS = ((3, 12), (1, 2), (3, 4), (5, 7), (8, 12), (13, 16), (17, 24), (25, 40))
_STEADINESS_BANDS = ((1, 2), (3, 12), (17, 24))

_LONGEST_CYCLE = round(0.68 * RATE)  # a rhythm of 1.5 Hz
_ECHO_LAGS = slice(round(0.16 * RATE), RATE)


def levels(window: Window) -> Floats:
    """Compute the median frame's log amplitude in eight bands, which ignores a blink or a pop."""
    amplitudes = np.sort(window.log_amplitudes(_LEVEL_BANDS), axis=1)
    return amplitudes[:, amplitudes.shape[1] // 2]


def rhythm(window: Window) -> Floats:
    """Compute twelve measures of steadiness, periodicity, spectral sharpness and wave shape."""
    length = window.signal.shape[1]
    padded = max(2 * RATE, 1 << (length + RATE).bit_length())  # so that no lag in use wraps round
    spectrum = np.fft.rfft(window.signal, padded) * _emphasis(padded)
    power = spectrum.real**2 + spectrum.imag**2
    return np.column_stack(
        [
            window.log_amplitudes(_STEADINESS_BANDS).std(axis=1),
            *_periodicity(np.fft.irfft(power)[:, :RATE]),
            *_sharpness(power, frequencies(padded)),
            *_wave_shape(np.fft.irfft(spectrum)[:, :length]),
        ]
    )


def mode_balance(window: Window) -> Floats:
    """Compute the EMD entropy, and the log frequency of the IMFs weighted by their energy."""
    return np.column_stack([emd_entropy(window), np.vecdot(window.imf_shares, window.imf_pitch)])


@cache
def _emphasis(length: int) -> Floats:
    """Return gains that favour 2.5 to 18 Hz, so that slow waves and muscle hide no rhythm."""
    hertz = frequencies(length)
    return np.asarray(hertz / np.sqrt((hertz**2 + 2.5**2) * (1 + (hertz / 18) ** 4)))


def _periodicity(covariance: Floats) -> list[Floats]:
    """Return the autocorrelation's best repeat, its deepest trough, and how long it echoes."""
    correlation = covariance / (covariance[:, :1] + FLOOR)
    cycle = correlation[:, :_LONGEST_CYCLE]
    lowest_yet = np.minimum.accumulate(cycle, axis=1)
    echo = correlation[:, _ECHO_LAGS]
    return [
        np.where(lowest_yet < 0, cycle, 0).max(axis=1),
        lowest_yet[:, RATE // 2],
        np.sqrt(np.vecdot(echo, echo) / echo.shape[1]),
    ]


def _sharpness(power: Floats, hertz: Floats) -> list[Floats]:
    """Return the centre and spread in log frequency, and entropy, from 0.5 to 30 Hz."""
    band = slice(*np.searchsorted(hertz, (0.5, 30)))
    shares = power[:, band] + FLOOR
    shares /= shares.sum(axis=1, keepdims=True)
    pitch = np.log(hertz[band])
    centre = np.vecdot(shares, pitch)
    spread = np.sqrt(np.maximum(np.vecdot(shares, pitch**2) - centre**2, 0))
    return [centre, spread, -np.vecdot(shares, np.log(shares))]


def _wave_shape(signal: Floats) -> list[Floats]:
    """Return the waves' skewness, and the log kurtosis of them and of their slope."""
    waves, slope = _standardised(signal), _standardised(signal[:, 1:] - signal[:, :-1])
    squares = [waves * waves, slope * slope]
    return [
        np.abs(np.vecdot(squares[0], waves)) / waves.shape[1],
        *(np.log(np.vecdot(square, square) / square.shape[1] + 1) for square in squares),
    ]


def _standardised(signal: Floats) -> Floats:
    return np.asarray(
        signal / np.sqrt(np.vecdot(signal, signal) / signal.shape[1] + FLOOR)[:, None]
    )
