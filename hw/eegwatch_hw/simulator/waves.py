"""The parts that the synthetic EEG is made of."""

import numpy as np

from eegwatch.samples import RATE, Floats
from eegwatch_hw.simulator.scenarios import Span


def ramp(t: Floats, span: Span, rise: float) -> Floats:
    """Return 0 outside the span and 1 inside it, reached `rise` seconds after it begins."""
    return np.minimum((t - span[0]) / rise, span[1] - t).clip(0, 1)


def seizure(t: Floats, span: Span) -> Floats:
    """Return, in µV, a sharp rhythm that grows while it slows from 6 Hz to 3 Hz."""
    size = ramp(t, span, rise=6)
    if not size.any():
        return size
    since, length = t - span[0], span[1] - span[0]
    phase = 2 * np.pi * (6 * since - 1.5 * since**2 / length)
    spike = np.exp(5 * (np.cos(phase - 2) - 1))
    waxing = 1 + 0.15 * np.sin(2 * np.pi * 0.31 * since)
    return np.asarray(size * waxing * (150 * np.sin(phase) - 190 * (spike - 0.18)))


class BandNoise:
    """Endless noise of unit rms in one band, partly shared by the channels as scalp EEG is."""

    _TAPS = 2 * RATE + 1

    def __init__(self, band: tuple[float, float], channels: int, random: np.random.Generator):
        lags = (np.arange(self._TAPS) - self._TAPS // 2) / RATE
        low, high = (edge * np.sinc(2 * edge * lags) for edge in band)
        kernel = (high - low) * np.hanning(self._TAPS)
        self._kernel = kernel / np.linalg.norm(kernel)
        self._random = random
        self._past = random.standard_normal((channels + 1, self._TAPS - 1))

    def take(self, count: int) -> Floats:
        white = np.hstack([self._past, self._random.standard_normal((len(self._past), count))])
        self._past = white[:, count:]
        noise = np.array([np.convolve(row, self._kernel, "valid") for row in white])
        return np.asarray((noise[1:] + noise[0]) / np.sqrt(2))


class Blinks:
    """Bumps of height 1, a few seconds apart."""

    _WIDTH = 0.09  # seconds

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._times = [2.0]

    def during(self, t: Floats) -> Floats:
        while self._times[-1] < t[-1] + 1:
            self._times.append(self._times[-1] + self._random.uniform(2.5, 7))
        self._times = [time for time in self._times if time > t[0] - 1]
        bumps = np.exp(-(((t - np.array(self._times)[:, None]) / self._WIDTH) ** 2))
        return np.asarray(bumps.sum(axis=0))
