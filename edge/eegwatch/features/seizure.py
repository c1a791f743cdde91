"""What the seizure detector sees of a channel. All of it lies below 40 Hz.

Only `sizes`, `mode_sizes` and `muscle` depend on the gain, and nothing on the polarity.
"""

from functools import cache

import numpy as np

from eegwatch.features.downsampled import (
    NARROW_RATE,
    NOISE,
    Float32,
    band_sums,
    hertz,
    periodogram,
    row_products,
    samples_of,
)
from eegwatch.features.window import FLOOR, Window
from eegwatch.samples import Floats

#: The column of `sizes` that is the size of the whole band.
OVERALL = 10

_WHITENED_BANDS = ((1.0, 30.0), (1.5, 13.0))  # Hz
_ENVELOPE_BANDS = ((0.5, 1.5), (1.5, 2.5), (2.5, 4), (4, 6), (6, 8), (8, 10.5))
_MUSCLE_FROM = 21.0
# Samples.
_LONGEST_CYCLE = 56  # a rhythm of 1.4 Hz
_ECHOES = (13, 60, 120)
_PIECE = NARROW_RATE // 4


def sizes(window: Window) -> Floats:
    """Log amplitudes: of eleven bands, and of the quietest and the middle second in five."""
    frames = window.narrow.frame_levels
    return _side_by_side(window.narrow.band_levels, frames[:, 0], frames[:, frames.shape[1] // 2])


def spectral_shape(window: Window) -> Floats:
    """Each band's share and steadiness, and how sharp the spectrum is once it is made flat."""
    narrow = window.narrow
    levels, frames = narrow.band_levels, narrow.frame_levels
    middle = frames[:, frames.shape[1] // 2]
    columns = [levels[:, :-1] - levels[:, -1:], frames.std(axis=1), frames[:, -1] - middle]
    bins = hertz(narrow.length)
    whitened = (narrow.power + NOISE / 500) * bins
    for band in _WHITENED_BANDS:
        inside = slice(*np.searchsorted(bins, band))
        columns += _sharpness(whitened[:, inside], np.log(bins[inside]))
    return _side_by_side(*columns)


def wave_shape(window: Window) -> Floats:
    """Periodicity, spikiness and breaks, in the middle, slow and fast parts of the signal."""
    length = window.narrow.length
    padded = length + 2 * NARROW_RATE  # so that no lag in use wraps round
    spectra = np.fft.rfft(window.narrow.signal, padded)[:, None] * _parts(padded)
    waves = _standardised(samples_of(spectra)[..., :length])
    slope = _standardised(waves[:, 0, 1:] - waves[:, 0, :-1])
    squares = waves * waves
    pieces = np.sort(_mean(squares.reshape(*waves.shape[:2], -1, _PIECE)), axis=-1)
    quiet = np.log(pieces[..., [1, pieces.shape[-1] // 2]] + 1e-3)
    return _side_by_side(
        *_periodicity(samples_of(spectra.real[:, :2] ** 2 + spectra.imag[:, :2] ** 2)),
        *_moments(waves, squares),
        *_moments(slope, slope * slope),
        _mean(np.abs(waves)),
        *_bursts(np.abs(waves[:, 2]), waves[:, 1]),
        quiet.reshape(len(quiet), -1),
    )


def narrow_modes(window: Window) -> Floats:
    """The EMD entropy; and of each IMF, its log share of the energy and its log frequency."""
    imfs, power = window.narrow.imfs, window.narrow.imf_power
    shares = power / power.sum(axis=1, keepdims=True)
    crossings = (imfs[..., 1:] * imfs[..., :-1] < 0).sum(axis=2)
    pitch = np.log((crossings + 1) * NARROW_RATE / (2 * imfs.shape[2]))
    return _side_by_side(-np.vecdot(shares, np.log(shares)), np.log(shares), pitch)


def mode_sizes(window: Window) -> Floats:
    """The log amplitude of each IMF."""
    return np.log(window.narrow.imf_power, dtype=np.float64) / 2


def mode_regularity(window: Window) -> Floats:
    """How near each IMF is to a steady rhythm: its bandwidth, its kurtosis, its quietest second,
    and how much its frequency changes from second to second.
    """
    narrow = window.narrow
    imfs, power = narrow.imfs, narrow.imf_power
    slopes = imfs[..., 1:] - imfs[..., :-1]
    bends = slopes[..., 1:] - slopes[..., :-1]
    squares = imfs * imfs
    slope_power, bend_power = (np.vecdot(d, d) / d.shape[-1] + FLOOR for d in (slopes, bends))
    # Hjorth's complexity, squared: 1 for a sine wave, and more for a wider band.
    complexity = bend_power * power / slope_power**2
    kurtosis = np.vecdot(squares, squares) / narrow.length / power**2
    shape = (*power.shape, max(narrow.length // NARROW_RATE, 1), -1)
    whole = shape[2] * (slopes.shape[-1] // shape[2])
    by_second, slopes_by_second = (
        np.vecdot(pieces, pieces) / pieces.shape[-1] + NOISE
        for pieces in (imfs[..., :whole].reshape(shape), slopes[..., :whole].reshape(shape))
    )
    pitch = np.log(slopes_by_second / by_second)
    return _side_by_side(
        np.log(np.log(complexity.clip(1, 100)) + 0.05),
        np.log(kurtosis + 1),
        np.log(by_second.min(axis=-1) / power),
        np.log(pitch.max(axis=-1) - pitch.min(axis=-1) + 0.05),
    )


def muscle(window: Window) -> Floats:
    """The log amplitude above 21 Hz in the quieter fifths of a second.

    Only muscle that never lets go raises it: chewing and talking leave gaps.
    """
    narrow = window.narrow
    fast = samples_of(np.fft.rfft(narrow.signal) * (hertz(narrow.length) >= _MUSCLE_FROM))
    tenths = _mean((fast * fast).reshape(len(fast), -1, NARROW_RATE // 10))
    fifths = np.sort(tenths[:, 1:] + tenths[:, :-1], axis=1) / 2
    return np.log(fifths[:, [fifths.shape[1] // 6]] + NOISE, dtype=np.float64) / 2


def _sharpness(power: Float32, pitch: Float32) -> list[Float32]:
    """Entropy, the peak's log frequency and share, and centre and spread in log frequency."""
    shares = power / power.sum(axis=1, keepdims=True)
    peaks = shares[:, :-2] + shares[:, 1:-1] + shares[:, 2:]
    centre = np.vecdot(shares, pitch)
    spread = np.sqrt(np.maximum(np.vecdot(shares, pitch**2) - centre**2, 0))
    entropy = -np.vecdot(shares, np.log(shares))
    return [entropy, pitch[1 + peaks.argmax(axis=1)], peaks.max(axis=1), centre, spread]


def _periodicity(covariance: Float32) -> list[Float32]:
    """The autocorrelation's best repeat and its lag, its deepest trough, and how it echoes."""
    correlation = covariance[..., : _ECHOES[-1]] / (covariance[..., :1] + FLOOR)
    cycle = correlation[..., :_LONGEST_CYCLE]
    lowest_yet = np.minimum.accumulate(cycle, axis=-1)
    repeats = cycle * (lowest_yet < 0)
    echoes = np.add.reduceat(correlation**2, _ECHOES[:-1], axis=-1) / np.diff(_ECHOES)
    return [
        repeats.max(axis=-1),
        np.log(repeats.argmax(axis=-1) + 2),
        lowest_yet[..., NARROW_RATE // 2],
        np.sqrt(echoes).reshape(len(echoes), -1),
    ]


def _moments(waves: Float32, squares: Float32) -> list[Float32]:
    """Skewness, without its sign, and log kurtosis."""
    length = waves.shape[-1]
    kurtosis = np.vecdot(squares, squares) / length
    return [np.abs(np.vecdot(squares, waves)) / length, np.log(kurtosis + 1)]


def _bursts(envelope: Float32, slow: Float32) -> list[Float32]:
    """At what pace fast activity comes and goes, and whether it rides on the slow waves.

    That tells spike and wave from chewing, and both from steady muscle.
    """
    envelope = envelope - _mean(envelope)[:, None]
    length = envelope.shape[1]
    power = periodogram(envelope) + FLOOR
    paces = power[:, slice(*np.searchsorted(hertz(length), (1.5, 10)))]
    return [
        np.log(row_products(power, band_sums(length, _ENVELOPE_BANDS)) + FLOOR),
        np.log(paces.max(axis=1) / _mean(paces)),
        np.abs(np.vecdot(envelope, slow)) / length,
    ]


@cache
def _parts(length: int) -> Float32:
    """Gains that favour 2.5 to 18 Hz, 1 to 6 Hz, and all above 12 Hz."""
    f = hertz(length)
    middle = f / np.sqrt((f**2 + 2.5**2) * (1 + (f / 18) ** 4))
    slow = f / np.sqrt((f**2 + 1) * (1 + (f / 6) ** 4))
    return np.array([middle, slow, f**2 / (f**2 + 12**2)], np.float32)


def _standardised(signal: Float32) -> Float32:
    power = np.vecdot(signal, signal) / signal.shape[-1]
    return np.asarray(signal / np.sqrt(power + FLOOR)[..., None])


def _mean(values: Float32) -> Float32:
    # numpy's own spends longer on its checks than on so few numbers.
    return np.asarray(values.sum(axis=-1) / values.shape[-1])


def _side_by_side(*columns: Float32) -> Floats:
    return np.column_stack(columns).astype(np.float64)
