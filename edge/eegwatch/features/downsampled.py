"""A window low-passed at 40 Hz and downsampled to 80 Hz, in float32.

Boards and data sets differ most above 40 Hz, so nothing there may reach the seizure detector.

A file is scored many windows at a time, and a live run one. To give the same bits, a row's result
must not depend on how many rows there are: keep arrays in C order, and see `row_products`.
"""

import math
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from eegwatch.dsp import emd
from eegwatch.samples import FULL_SCALE, MICROVOLTS_PER_COUNT, RATE, Counts

DOWNSAMPLED_RATE = 80
Float32 = NDArray[np.float32]
Spectra = NDArray[np.complex64]
#: From and to in Hz; the upper end is left out.
Bands = tuple[tuple[float, float], ...]

_EDGES = (0.5, 1.5, 2.5, 4, 6, 8, 10.5, 13, 18, 26, 38)
_LEVEL_BANDS = (*pairwise(_EDGES), (_EDGES[0], _EDGES[-1]))
_FRAME_BANDS = ((1, 3), (3, 8), (8, 13), (13, 21), (21, 39))
# Hz. The gain falls to zero between these, as do the filters of the slowest boards.
_FADE = (36.0, 39.5)
#: In µV²: about an amplifier's noise in one band.
NOISE = 0.05


class DownsampledWindow:
    """The downsampled window and its transforms, each computed once. Axis 0 is the channel."""

    def __init__(self, signal: Float32, imfs: int, sifts: int) -> None:
        """Take a `signal` that `downsample` returned."""
        self.signal = signal
        self.length: int = signal.shape[1]
        self._imfs, self._sifts = imfs, sifts

    @cached_property
    def power(self) -> Float32:
        """The periodogram, in µV² a bin."""
        return periodogram(self.signal)

    @cached_property
    def band_levels(self) -> Float32:
        """The log of the rms in ten bands, and in all of them together."""
        power = row_products(self.power, band_sums(self.length, _LEVEL_BANDS))
        return np.asarray(np.log(power + NOISE) / 2)

    @cached_property
    def frame_levels(self) -> Float32:
        """(channels, frames, 5 bands): the log rms of each second, every half second.

        In each band the frames are sorted, from the quietest to the loudest.
        """
        frames = self.signal.take(_frame_indices(self.length), axis=1)
        power = periodogram(frames, tapered=1.0) @ band_sums(frames.shape[-1], _FRAME_BANDS)
        levels = np.asarray(np.log(power + NOISE) / 2, np.float32)
        levels.sort(axis=1)
        return levels

    @cached_property
    def imf_power(self) -> Float32:
        """(channels, imfs) in µV²."""
        return np.asarray(np.vecdot(self.imfs, self.imfs) / self.length + NOISE)

    @cached_property
    def imfs(self) -> Float32:
        """(channels, imfs, n) in µV, by the fixed-point EMD."""
        modes = emd(rounded_counts(self.signal), self._imfs, self._sifts)[:, :-1]
        microvolts = modes.astype(np.float32)
        microvolts *= MICROVOLTS_PER_COUNT
        return microvolts


def downsample(counts: Counts) -> Float32:
    """Convert (channels, samples) to µV at 80 Hz, with no mean."""
    length = counts.shape[1] * DOWNSAMPLED_RATE // RATE
    samples = counts.astype(np.float32)
    # Subtract the line between the ends, or the FFT would see a jump there and ring.
    ends = row_products(samples, _end_means(counts.shape[1]))
    samples -= row_products(ends, _line(counts.shape[1]))
    signal = samples_of(spectra_of(samples)[:, : length // 2 + 1] * _fade(length), length)
    signal += row_products(ends, _line(length))
    signal -= np.add.reduce(signal, axis=1, keepdims=True) / length
    signal *= MICROVOLTS_PER_COUNT
    return signal


def rounded_counts(microvolts: Float32) -> Counts:
    """Round to counts within the rails, as `to_counts` does, but in float32."""
    counts = np.rint(microvolts / MICROVOLTS_PER_COUNT)
    return np.asarray(counts.clip(-FULL_SCALE - 1, FULL_SCALE, out=counts), np.int32)


def row_products(rows: Float32, matrix: Float32) -> Float32:
    """Return `rows @ matrix`, with each row rounded the same however many rows there are.

    A plain product would not be, as BLAS picks its method by the number of rows.
    """
    return np.asarray((rows[..., None, :] @ matrix)[..., 0, :])


def spectra_of(samples: Float32) -> Spectra:
    """Return the orthonormal FFT. Without any scaling, numpy would work in float64."""
    return np.asarray(np.fft.rfft(samples, norm="ortho"), np.complex64)


def samples_of(spectra: Spectra, length: int | None = None) -> Float32:
    """Invert `spectra_of`. Given real numbers, numpy would work in float64."""
    return np.asarray(np.fft.irfft(spectra, length, norm="ortho"), np.float32)


def squared_magnitudes(spectra: Spectra) -> Float32:
    parts = np.square(spectra.view(np.float32))
    return np.asarray(parts[..., ::2] + parts[..., 1::2])


def periodogram(samples: Float32, tapered: float = 0.4) -> Float32:
    """Compute it along the last axis. `tapered` is the share under a Tukey window's slopes."""
    return squared_magnitudes(spectra_of(samples * _taper(samples.shape[-1], tapered)))


@cache
def hertz(length: int) -> Float32:
    """Return the frequency of each bin of an FFT of this many samples."""
    return np.fft.rfftfreq(length, 1 / DOWNSAMPLED_RATE).astype(np.float32)


@cache
def band_sums(length: int, bands: Bands) -> Float32:
    """Return the (bins, bands) matrix that adds up each band's bins."""
    bins = hertz(length)
    return np.array([(low <= bins) & (bins < high) for low, high in bands], np.float32).T


@cache
def _frame_indices(length: int) -> NDArray[np.intp]:
    frame = min(DOWNSAMPLED_RATE, length)
    return np.arange(0, length - frame + 1, frame // 2)[:, None] + np.arange(frame)


@cache
def _taper(length: int, tapered: float) -> Float32:
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(from_end / (tapered * length / 2), 1)) ** 2
    return np.asarray(taper * np.sqrt(2 / (taper @ taper)), np.float32)


@cache
def _fade(length: int) -> Spectra:
    """Return the low-pass gains, which also make up for the change of length."""
    gains = np.interp(hertz(length), _FADE, (math.sqrt(DOWNSAMPLED_RATE / RATE), 0))
    return np.asarray(gains, np.complex64)


@cache
def _end_means(length: int) -> Float32:
    """Return the (length, 2) matrix that averages the first and the last 20 ms."""
    first = (np.arange(length) < 5) / 5
    return np.column_stack([first, first[::-1]]).astype(np.float32)


@cache
def _line(length: int) -> Float32:
    """Return the (2, length) matrix that draws a straight line between two values."""
    along = np.arange(length) / length
    return np.array([1 - along, along], np.float32)
