"""One window of clean EEG, and the transforms of it that features share."""

from functools import cache, cached_property
from typing import Self

import numpy as np

from eegwatch.dsp import emd
from eegwatch.features.downsampled import DownsampledWindow, Float32, downsample
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, Counts, Floats, to_microvolts

#: Added to a power, in µV², before a logarithm or a division. Far below an amplifier's noise.
FLOOR = 1e-6
# About an amplifier's noise in one band. Without it, a band that a slowly sampled recording
# lacks would be an outlier.
_BAND_FLOOR = 0.02

#: From and to in Hz, both included.
Bands = tuple[tuple[float, float], ...]


class Window:
    """Each transform is computed once, and only if a feature asks for it."""

    def __init__(self, counts: Counts, extraction: Extraction) -> None:
        self._counts = counts
        self.extraction = extraction

    @classmethod
    def of_downsampled(cls, signal: Float32, extraction: Extraction) -> Self:
        """Make a window from what `downsample` returned. It serves only the seizure features."""
        window = cls(np.empty((len(signal), 0), np.int32), extraction)
        window.downsampled = DownsampledWindow(signal, extraction.imfs, extraction.sifts)
        return window

    @cached_property
    def signal(self) -> Floats:
        """(channels, n) in µV, with no mean."""
        microvolts = to_microvolts(self._counts)
        centred: Floats = microvolts - microvolts.mean(axis=1, keepdims=True)
        return centred

    @cached_property
    def downsampled(self) -> DownsampledWindow:
        return DownsampledWindow(
            downsample(self._counts), self.extraction.imfs, self.extraction.sifts
        )

    @cached_property
    def imfs(self) -> Floats:
        """(channels, imfs, n) in µV, without the residue. A missing IMF is zero."""
        modes = emd(self._counts, self.extraction.imfs, self.extraction.sifts)
        return to_microvolts(modes[:, :-1])

    @cached_property
    def imf_power(self) -> Floats:
        """(channels, imfs) in µV²."""
        power: Floats = np.vecdot(self.imfs, self.imfs) / self.imfs.shape[-1]
        return power

    @cached_property
    def imf_shares(self) -> Floats:
        """(channels, imfs): each IMF's share of their energy."""
        power = self.imf_power + FLOOR
        return np.asarray(power / power.sum(axis=1, keepdims=True))

    @cached_property
    def imf_pitch(self) -> Floats:
        """(channels, imfs): the log of each IMF's frequency in Hz, by its zero crossings."""
        positive = self.imfs > 0
        crossings = np.count_nonzero(positive[..., 1:] != positive[..., :-1], axis=2)
        return np.asarray(np.log((crossings + 1) * RATE / (2 * positive.shape[2])))

    @cached_property
    def stft(self) -> Floats:
        """(channels, frames, bins) in µV² a bin: Hamming frames of 1 s that overlap by half.

        A window under 2 s has frames of half its length. `stft_frequencies` names the bins.
        """
        frame = self._frame
        frames = np.lib.stride_tricks.sliding_window_view(self.signal, frame, axis=1)
        return power_spectrum(frames[:, :: frame // 2])

    def log_amplitudes(self, bands: Bands) -> Floats:
        """Return (channels, frames, bands): the log rms of each STFT frame and band, in µV."""
        return np.asarray(np.log(self.stft @ _band_sums(self._frame, bands) + _BAND_FLOOR) / 2)

    @property
    def stft_frequencies(self) -> Floats:
        return frequencies(self._frame)

    @property
    def _frame(self) -> int:
        return int(min(RATE, self._counts.shape[1] // 2))


def power_spectrum(samples: Floats) -> Floats:
    """Compute a one-sided Hamming periodogram on the last axis. It sums to the mean square."""
    spectrum = np.fft.rfft(samples * _taper(samples.shape[-1]))
    power: Floats = spectrum.real**2 + spectrum.imag**2
    return power


@cache
def frequencies(length: int) -> Floats:
    return np.asarray(np.fft.rfftfreq(length, 1 / RATE), np.float64)


@cache
def _taper(length: int) -> Floats:
    taper = np.hamming(length)
    return np.asarray(taper * np.sqrt(2 / (length * (taper @ taper))))


@cache
def _band_sums(length: int, bands: Bands) -> Floats:
    hertz = frequencies(length)
    return np.array([(low <= hertz) & (hertz <= high) for low, high in bands], np.float64).T
