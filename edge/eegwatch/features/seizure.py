"""The seizure detector's features of a channel. All of them lie below 40 Hz.

Only `sizes`, `mode_sizes` and `muscle` depend on the gain, and none on the polarity.
"""

import math
from functools import cache

import numpy as np

from eegwatch.features.downsampled import (
    DOWNSAMPLED_RATE,
    NOISE,
    Float32,
    Spectra,
    band_sums,
    hertz,
    periodogram,
    row_products,
    samples_of,
    spectra_of,
    squared_magnitudes,
)
from eegwatch.features.window import FLOOR, Window
from eegwatch.samples import Floats

#: The column of `sizes` that is the size of the whole band.
OVERALL = 10

# Hz.
_WHITENED_BANDS = ((1.0, 30.0), (1.5, 13.0))
_ENVELOPE_BANDS = ((0.5, 1.5), (1.5, 2.5), (2.5, 4), (4, 6), (6, 8), (8, 10.5))
_BURST_RATES = (1.5, 10.0)
_MUSCLE_FROM = 21.0
# Samples.
_LONGEST_CYCLE = 56  # a rhythm of 1.4 Hz
_ECHOES = (13, 60, 120)  # the edges of two ranges of lags
_ECHO_WIDTHS = np.diff(_ECHOES).astype(np.float32)
_PIECE = DOWNSAMPLED_RATE // 4


def sizes(window: Window) -> Floats:
    """Compute log amplitudes: of eleven bands, and of the quietest and median second in five."""
    frames = window.downsampled.frame_levels
    return _side_by_side(
        window.downsampled.band_levels, frames[:, 0], frames[:, frames.shape[1] // 2]
    )


def spectral_shape(window: Window) -> Floats:
    """Compute each band's share and steadiness, and how sharp the whitened spectrum is."""
    downsampled = window.downsampled
    levels, frames = downsampled.band_levels, downsampled.frame_levels
    middle = frames[:, frames.shape[1] // 2]
    columns = [levels[:, :-1] - levels[:, -1:], frames.std(axis=1), frames[:, -1] - middle]
    whitened = (downsampled.power + NOISE / 500) * hertz(downsampled.length)
    for band in _WHITENED_BANDS:
        bins, log_hertz = _bins_in(downsampled.length, band)
        columns += _sharpness(whitened[:, bins], log_hertz)
    return _side_by_side(*columns)


def wave_shape(window: Window) -> Floats:
    """Measure periodicity, spikiness and pauses in the middle, slow and fast bands."""
    signal, length = window.downsampled.signal, window.downsampled.length
    # So that no lag in use wraps round. Numpy's own padding transforms only one row at a time.
    padded = np.zeros((len(signal), length + 2 * DOWNSAMPLED_RATE), np.float32)
    padded[:, :length] = signal
    spectra = spectra_of(padded)
    gains, power_gains = _band_gains(padded.shape[1])
    waves = _standardised(samples_of(spectra[:, None] * gains)[..., :length])
    power = squared_magnitudes(spectra).astype(np.complex64)
    slope = _standardised(waves[:, 0, 1:] - waves[:, 0, :-1])
    squares, magnitudes = waves * waves, np.abs(waves)
    pieces = _piece_means(squares, _PIECE)
    pieces.sort()
    return _side_by_side(
        *_periodicity(samples_of(power[:, None] * power_gains)),
        *_moments(waves, squares),
        *_moments(slope, slope * slope),
        _mean(magnitudes),
        *_bursts(magnitudes[:, 2], waves[:, 1]),
        np.log(pieces.take((1, pieces.shape[-1] // 2), axis=-1) + 1e-3),
    )


def narrow_modes(window: Window) -> Floats:
    """Compute the EMD entropy, and each IMF's log share of the energy and log frequency."""
    imfs, power = window.downsampled.imfs, window.downsampled.imf_power
    shares = power / np.add.reduce(power, axis=1, keepdims=True)
    crosses = _with_next(np.multiply, imfs)[..., :-1] < 0
    crossings = np.add.reduce(crosses.view(np.uint8), axis=2, dtype=np.uint16)
    log_shares = np.log(shares)
    log_hertz = np.log((crossings + 1.0) * (DOWNSAMPLED_RATE / (2 * imfs.shape[2])))
    return _side_by_side(-np.vecdot(shares, log_shares), log_shares, log_hertz)


def mode_sizes(window: Window) -> Floats:
    """Compute the log amplitude of each IMF."""
    return _side_by_side(np.log(window.downsampled.imf_power) / 2)


def mode_regularity(window: Window) -> Floats:
    """Measure how near each IMF is to a steady rhythm.

    The measures are its bandwidth, its kurtosis, its quietest second, and how much its frequency
    changes from second to second.
    """
    downsampled = window.downsampled
    imfs, power = downsampled.imfs, downsampled.imf_power
    steps = _with_next(np.subtract, imfs)
    slopes, bends = steps[..., :-1], _with_next(np.subtract, steps)[..., :-2]
    squares = imfs * imfs
    slope_power, bend_power = _power(slopes) + FLOOR, _power(bends) + FLOOR
    # Hjorth's complexity, squared: 1 for a sine wave, and more for a wider band.
    complexity = bend_power * power / slope_power**2
    kurtosis = _power(squares) / power**2
    shape = (*power.shape, max(downsampled.length // DOWNSAMPLED_RATE, 1), -1)
    whole = shape[2] * (slopes.shape[-1] // shape[2])
    by_second = _power(imfs[..., :whole].reshape(shape)) + NOISE
    pitch = np.log((_power(slopes[..., :whole].reshape(shape)) + NOISE) / by_second)
    return _side_by_side(
        np.log(np.log(complexity.clip(1, 100)) + 0.05),
        np.log(kurtosis + 1),
        np.log(by_second.min(axis=-1) / power),
        np.log(pitch.max(axis=-1) - pitch.min(axis=-1) + 0.05),
    )


def muscle(window: Window) -> Floats:
    """Compute the log amplitude above 21 Hz in the quieter fifths of a second.

    Only unbroken muscle activity raises it: chewing and talking leave gaps.
    """
    downsampled = window.downsampled
    fast = samples_of(spectra_of(downsampled.signal) * _muscle_gains(downsampled.length))
    tenths = _piece_means(fast * fast, DOWNSAMPLED_RATE // 10)
    fifths = tenths[:, 1:] + tenths[:, :-1]
    fifths.sort()
    return _side_by_side(np.log(fifths[:, fifths.shape[1] // 6] / 2 + NOISE) / 2)


def _sharpness(power: Float32, log_hertz: Float32) -> list[Float32]:
    """Return the entropy, the peak's log frequency and share, and the centroid and spread."""
    shares = power / np.add.reduce(power, axis=1, keepdims=True)
    peaks = shares[:, :-2] + shares[:, 1:-1] + shares[:, 2:]
    centre = np.vecdot(shares, log_hertz)
    spread = np.sqrt(np.maximum(np.vecdot(shares, log_hertz**2) - centre**2, 0))
    entropy = -np.vecdot(shares, np.log(shares))
    return [entropy, log_hertz[1:].take(peaks.argmax(axis=1)), peaks.max(axis=1), centre, spread]


def _periodicity(covariance: Float32) -> list[Float32]:
    """Return the autocorrelation's best repeat and its lag, its deepest trough, and its echoes."""
    correlation = covariance[..., : _ECHOES[-1]] / (covariance[..., :1] + FLOOR)
    cycle = correlation[..., :_LONGEST_CYCLE]
    lowest_yet = np.minimum.accumulate(cycle, axis=-1)
    repeats = cycle * (lowest_yet < 0)
    echoes = np.add.reduceat(correlation**2, _ECHOES[:-1], axis=-1) / _ECHO_WIDTHS
    return [
        repeats.max(axis=-1),
        np.log(repeats.argmax(axis=-1) + 2, dtype=np.float32),
        lowest_yet[..., DOWNSAMPLED_RATE // 2],
        np.sqrt(echoes),
    ]


def _moments(waves: Float32, squares: Float32) -> list[Float32]:
    """Return the absolute skewness and the log kurtosis of standardised waves."""
    return [np.abs(np.vecdot(squares, waves)) / waves.shape[-1], np.log(_power(squares) + 1)]


def _bursts(envelope: Float32, slow: Float32) -> list[Float32]:
    """Measure how often fast activity comes and goes, and whether it rides on the slow waves.

    That tells spike and wave from chewing, and both from steady muscle.
    """
    envelope = envelope - _mean(envelope)[:, None]
    length = envelope.shape[1]
    power = periodogram(envelope) + FLOOR
    rates = power[:, _bins_in(length, _BURST_RATES)[0]]
    return [
        np.log(row_products(power, band_sums(length, _ENVELOPE_BANDS)) + FLOOR),
        np.log(rates.max(axis=1) / _mean(rates)),
        np.abs(np.vecdot(envelope, slow)) / length,
    ]


@cache
def _bins_in(length: int, band: tuple[float, float]) -> tuple[slice, Float32]:
    """Return a band's bins, and the logs of their frequencies."""
    bins = slice(*np.searchsorted(hertz(length), band).tolist())
    return bins, np.log(hertz(length)[bins])


@cache
def _band_gains(length: int) -> tuple[Spectra, Spectra]:
    """Return gains for 2.5 to 18 Hz, 1 to 6 Hz, and over 12 Hz; and the first two for power.

    Those for power are scaled so that the inverse transform gives the autocovariance.
    """
    f = hertz(length)
    middle = f / np.sqrt((f**2 + 2.5**2) * (1 + (f / 18) ** 4))
    slow = f / np.sqrt((f**2 + 1) * (1 + (f / 6) ** 4))
    gains = np.array([middle, slow, f**2 / (f**2 + 12**2)], np.complex64)
    return gains, gains[:2] ** 2 * np.float32(math.sqrt(length))


@cache
def _muscle_gains(length: int) -> Spectra:
    return (hertz(length) >= _MUSCLE_FROM).astype(np.complex64)


@cache
def _even_weights(length: int) -> Float32:
    return np.full(length, 1 / length, np.float32)


def _with_next(operation: np.ufunc, values: Float32) -> Float32:
    """Combine each value with the next. The last of each row is junk, which callers cut off.

    One pass over all the rows end to end is several times as fast as a pass for each.
    """
    combined = np.empty(values.shape, np.float32)
    flat, out = values.reshape(-1), combined.reshape(-1)
    operation(flat[1:], flat[:-1], out=out[:-1])
    out[-1] = 0
    return combined


def _standardised(signal: Float32) -> Float32:
    return np.asarray(signal * (1 / np.sqrt(_power(signal) + FLOOR))[..., None])


def _power(values: Float32) -> Float32:
    return np.asarray(np.vecdot(values, values) / values.shape[-1])


def _mean(values: Float32) -> Float32:
    # On rows this short, a dot product is much faster than `np.mean`.
    return np.asarray(np.vecdot(values, _even_weights(values.shape[-1])))


def _piece_means(values: Float32, length: int) -> Float32:
    """Cut the last axis into pieces of this length, and return the mean of each."""
    return np.asarray(values.reshape(*values.shape[:-1], -1, length) @ _even_weights(length))


def _side_by_side(*columns: Float32 | Floats) -> Floats:
    """Join arrays that each have a channel on axis 0, flattening their other axes."""
    rows = len(columns[0])
    return np.concatenate([part.reshape(rows, -1) for part in columns], axis=1, dtype=np.float64)
