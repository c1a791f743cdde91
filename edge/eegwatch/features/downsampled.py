"""A window with all above 40 Hz cut away, at 80 samples a second.

Boards and data sets differ most above 40 Hz, so nothing there may reach the seizure detector.
"""

from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.dsp import emd
from eegwatch.samples import MICROVOLTS_PER_COUNT, RATE, Counts

NARROW_RATE = 80
Float32 = NDArray[np.float32]
#: From and to in Hz; the upper end is left out.
Bands = tuple[tuple[float, float], ...]

_FRAME_BANDS = ((1, 3), (3, 8), (8, 13), (13, 21), (21, 39))
# Hz. The gain falls to nothing between these, as do the filters of the slowest boards.
_FADE = (36.0, 39.5)
#: In µV²: about an amplifier's noise in one band.
NOISE = 0.05


class Narrow:
    """Each transform is computed once. The leading axis is the channel."""

    def __init__(self, signal: Float32, imfs: int, sifts: int) -> None:
        """`signal` is what `downsampled` returns."""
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
        edges = (0.5, 1.5, 2.5, 4, 6, 8, 10.5, 13, 18, 26, 38)
        bands = (*pairwise(edges), (edges[0], edges[-1]))
        return np.asarray(
            np.log(row_products(self.power, band_sums(self.length, bands)) + NOISE) / 2
        )

    @cached_property
    def frame_levels(self) -> Float32:
        """(channels, frames, 5 bands): the log rms of each second, every half second.

        In each band the frames are sorted, from the quietest to the loudest.
        """
        frame = min(NARROW_RATE, self.length)
        starts = np.arange(0, self.length - frame + 1, frame // 2)
        power = periodogram(self.signal[:, starts[:, None] + np.arange(frame)], tapered=1.0)
        return np.sort(np.log(power @ band_sums(frame, _FRAME_BANDS) + NOISE) / 2, axis=1)

    @cached_property
    def imf_power(self) -> Float32:
        """(channels, imfs) in µV²."""
        return np.asarray(np.vecdot(self.imfs, self.imfs) / self.length + NOISE)

    @cached_property
    def imfs(self) -> Float32:
        """(channels, imfs, n) in µV, by the fixed-point EMD."""
        counts = np.rint(self.signal / MICROVOLTS_PER_COUNT).clip(-(2**23), 2**23 - 1)
        modes = emd(counts.astype(np.int32), self._imfs, self._sifts)[:, :-1]
        return modes.astype(np.float32) * np.float32(MICROVOLTS_PER_COUNT)


def downsampled(counts: Counts) -> Float32:
    """Convert (channels, samples) to µV at the narrow rate, with no mean."""
    length = counts.shape[1] * NARROW_RATE // RATE
    samples = counts.astype(np.float32)
    # Without the line between its ends, the window has no jump to ring at.
    ends = row_products(samples, _end_means(counts.shape[1]))
    samples -= row_products(ends, _line(counts.shape[1]))
    kept = np.fft.rfft(samples)[:, : length // 2 + 1] * _fade(length)
    signal = samples_of(kept, length) + row_products(ends, _line(length))
    signal -= signal.sum(axis=1, keepdims=True) / length
    return np.asarray(signal * np.float32(MICROVOLTS_PER_COUNT))


def row_products(rows: Float32, matrix: Float32) -> Float32:
    """Return `rows @ matrix`, with each row rounded the same however many rows there are.

    BLAS picks its method by the number of rows. A file, which is scored many windows at a time,
    would then differ in the last digit from a live run.
    """
    return np.asarray((rows[..., None, :] @ matrix)[..., 0, :])


def samples_of(spectra: NDArray[Any], length: int | None = None) -> Float32:
    return np.asarray(np.fft.irfft(spectra, length), np.float32)


def periodogram(samples: Float32, tapered: float = 0.4) -> Float32:
    """Along the last axis, with that share of it under the slopes of a Tukey taper."""
    spectrum = np.fft.rfft(samples * _taper(samples.shape[-1], tapered))
    return np.asarray(spectrum.real**2 + spectrum.imag**2)


@cache
def hertz(length: int) -> Float32:
    return np.fft.rfftfreq(length, 1 / NARROW_RATE).astype(np.float32)


@cache
def band_sums(length: int, bands: Bands) -> Float32:
    bins = hertz(length)
    return np.array([(low <= bins) & (bins < high) for low, high in bands], np.float32).T


@cache
def _taper(length: int, tapered: float) -> Float32:
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(from_end / (tapered * length / 2), 1)) ** 2
    return np.asarray(taper * np.sqrt(2 / (length * (taper @ taper))), np.float32)


@cache
def _fade(length: int) -> Float32:
    """It also makes up for the change of length."""
    return np.asarray(np.interp(hertz(length), _FADE, (NARROW_RATE / RATE, 0)), np.float32)


@cache
def _end_means(length: int) -> Float32:
    """(length, 2): takes the mean of the first and of the last 20 ms."""
    first = (np.arange(length) < 5) / 5
    return np.column_stack([first, first[::-1]]).astype(np.float32)


@cache
def _line(length: int) -> Float32:
    """(2, length): goes from the first of two values to the second."""
    along = np.arange(length) / length
    return np.array([1 - along, along], np.float32)
