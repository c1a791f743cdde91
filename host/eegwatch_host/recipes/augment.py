"""Augments real EEG with other speeds and with muscle. Nothing here comes from the simulator."""

from dataclasses import replace
from functools import cache

import numpy as np
import scipy

from eegwatch.recordings.resample import resample
from eegwatch.samples import RATE, Floats, SampleBlock, to_counts, to_microvolts

#: A Butterworth filter's order, its edges in Hz, and its kind.
FilterDesign = tuple[int, float | tuple[float, float], str]

_MUSCLE = (3, 20, "highpass")
_MOVEMENT = (2, (0.5, 4), "bandpass")
_EEG = (4, 40, "lowpass")
_BURST_RMS = (25.0, 250.0)  # µV
_CHEWS_A_SECOND = (0.8, 2.0)


def sped_up(block: SampleBlock, speed: float) -> SampleBlock:
    """Play the signal faster or slower, which shifts all its frequencies."""
    return SampleBlock.intact(0, to_counts(resample(to_microvolts(block.counts), RATE * speed)))


def with_muscle(block: SampleBlock, random: np.random.Generator) -> SampleBlock:
    """Add chewing and clenching.

    The recording's own fast activity, which is mostly muscle, is added back in large bursts, with
    the slow sway that a moving jaw gives the electrodes.
    """
    microvolts = to_microvolts(block.counts)
    muscle = filtered(_MUSCLE, filtered(_EEG, microvolts - microvolts[:, :1]))
    muscle = np.roll(muscle, block.length // 2, axis=1) / (muscle.std(axis=1)[:, None] + 1e-9)
    bursts = _bursts(block.length, random)
    sway = filtered(_MOVEMENT, bursts) * random.uniform(-0.8, 0.8, (len(muscle), 1))
    return replace(block, counts=to_counts(microvolts + bursts * muscle + sway))


def filtered(design: FilterDesign, samples: Floats) -> Floats:
    return np.asarray(scipy.signal.sosfilt(_sections(design), samples))


@cache
def _sections(design: FilterDesign) -> Floats:
    """Design the filter on first use, as loading `scipy.signal` costs a Pi much memory."""
    return np.asarray(scipy.signal.butter(*design, fs=RATE, output="sos"))


def _bursts(length: int, random: np.random.Generator) -> Floats:
    """Draw an envelope in µV rms: runs of eight chews, and clenches of one to four seconds."""
    pieces: list[Floats] = []
    while sum(map(len, pieces)) < length:
        size = np.exp(random.uniform(*np.log(_BURST_RMS)))
        if random.random() < 0.6:
            period = RATE / random.uniform(*_CHEWS_A_SECOND)
            bite = np.hanning(round(period * random.uniform(0.2, 0.5)))
            for _ in range(8):
                rest = np.zeros(round(period * random.uniform(0.85, 1.15)) - len(bite))
                pieces += [size * random.uniform(0.6, 1.3) * bite, rest]
        else:
            clench = np.hanning(random.integers(RATE, 4 * RATE))
            pieces += [size / 2 * clench, np.zeros(random.integers(2 * RATE))]
    return np.concatenate(pieces)[:length]
