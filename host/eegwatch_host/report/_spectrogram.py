"""A spectrogram of fixed size. Of a long record it reads only evenly spread pieces."""

import math
from typing import NamedTuple

import numpy as np

from eegwatch.history.stretch import Stretch
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE, Floats, to_microvolts

SEGMENT_SECONDS = 2
TOP_HZ = 30
_SEGMENT = SEGMENT_SECONDS * RATE
_ROWS = TOP_HZ * SEGMENT_SECONDS
_MAX_COLUMNS = 600
_PIECE_SECONDS = 8
_MOST_LOST = 0.1
_FLOOR = 1e-3  # µV²/Hz, under any amplifier's noise
_WINDOW = np.hanning(_SEGMENT + 1)[:-1]


class Spectrogram(NamedTuple):
    decibels: Floats  # (frequencies from 0.5 Hz up, columns), over 1 µV²/Hz; NaN without signal
    column_seconds: float


def make_spectrogram(timeline: Timeline, most_pieces: int) -> Spectrogram:
    """Compute the median spectrogram of the channels, which one loose electrode cannot sway."""
    segments = max(math.ceil(timeline.seconds / SEGMENT_SECONDS), 1)
    width = math.ceil(segments / min(_MAX_COLUMNS, most_pieces)) * SEGMENT_SECONDS
    columns = int(timeline.seconds // width) + 1
    stride = max(width / max(most_pieces // columns, 1), _PIECE_SECONDS)
    sums, counts = np.zeros((columns, _ROWS)), np.zeros((columns, 1))
    for offset, stretch in timeline.placed:
        for onset, seconds, t in stretch.pieces():
            for at in np.arange(0, seconds - SEGMENT_SECONDS + 1e-6, stride).tolist():
                length = int(min(_PIECE_SECONDS, seconds - at) // SEGMENT_SECONDS)
                kept, levels = _levels(stretch, round((t + at) * RATE), length)
                middles = offset + onset + at + (kept + 0.5) * SEGMENT_SECONDS
                np.add.at(sums, (middles // width).astype(int), levels)
                np.add.at(counts, (middles // width).astype(int), 1)
    return Spectrogram((sums / np.where(counts, counts, np.nan)).T, width)


def _levels(stretch: Stretch, start: int, segments: int) -> tuple[Floats, Floats]:
    """Return the numbers of the segments that were recorded, and their spectra in decibels."""
    block = stretch.origin.source.read(start, start + segments * _SEGMENT)
    kept = np.flatnonzero(block.lost.reshape(-1, _SEGMENT).mean(axis=1) <= _MOST_LOST)
    channels = len(stretch.origin.montage.channels)
    signal = to_microvolts(block.counts[:channels].reshape(channels, segments, _SEGMENT)[:, kept])
    spectrum = np.fft.rfft((signal - signal.mean(axis=-1, keepdims=True)) * _WINDOW)
    power = 2 * np.abs(spectrum[..., 1 : _ROWS + 1]) ** 2 / (RATE * (_WINDOW @ _WINDOW))
    middle = np.sort(power, axis=0)[[(channels - 1) // 2, channels // 2]].mean(axis=0)
    return kept.astype(np.float64), 10 * np.log10(middle + _FLOOR)
