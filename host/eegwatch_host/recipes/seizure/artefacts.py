"""Made artefacts to add to real EEG, for the kinds that the recordings hold too little of."""

from collections.abc import Callable

import numpy as np

from eegwatch.samples import MICROVOLTS_PER_COUNT, RATE, Floats, SampleBlock, to_counts
from eegwatch_host.recipes.augment import filtered, with_muscle

#: Changes a window of (channels, samples) in counts.
Artefact = Callable[[Floats, np.random.Generator], Floats]

_SECONDS = 6  # the filter settles in what comes before the window
_T = np.arange(_SECONDS * RATE) / RATE
_BAND = (3, (0.5, 40), "bandpass")
_MICROVOLTS, _FLUTTER = (15, 300), (60, 500)


def with_chewing(window: Floats, random: np.random.Generator) -> Floats:
    counts = to_counts(window * MICROVOLTS_PER_COUNT)
    return with_muscle(SampleBlock.intact(0, counts), random).counts.astype(np.float64)


def with_tremor(window: Floats, random: np.random.Generator) -> Floats:
    """Add a rhythm of 2.6 to 11 Hz that wanders a little in frequency and size."""
    hertz = _log_uniform(2.6, 11, random) * (1 + random.uniform(0, 0.08) * _wander(2, random))
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    harmonics = (1, random.uniform(0, 0.5) ** 1.5, random.uniform(0, 0.35) ** 1.5)
    wave = np.sum(
        [size * np.sin(k * phase + random.uniform(0, 7)) for k, size in enumerate(harmonics, 1)], 0
    )
    return _added(window, wave * np.exp(random.uniform(0, 0.4) * _wander(1, random)), random)


def with_pulses(window: Floats, random: np.random.Generator) -> Floats:
    """Add a heartbeat, or less often a run of blinks."""
    return _added(window, (_heartbeat if random.random() < 2 / 3 else _blinks)(random), random)


def with_flutter(window: Floats, random: np.random.Generator) -> Floats:
    """Add a short burst of fast blinks, much larger on some channels than on others."""
    period, seconds = 1 / random.uniform(2.5, 5.5), random.uniform(0.7, 2.0)
    blinks = _times(period, random.uniform(0, 0.1), random)
    start = random.uniform(1.5, _SECONDS - seconds / 2)
    burst = blinks[(start < blinks) & (blinks < start + seconds)]
    wave = _bumps(burst, period * random.uniform(0.13, 0.25))
    return _added(window, random.random((len(window), 1)) ** 3 * wave, random, _FLUTTER)


def _heartbeat(random: np.random.Generator) -> Floats:
    """Draw the R, S, Q, T and P waves, at 45 to 150 beats a minute."""
    period, width = 60 / random.uniform(45, 150), random.uniform(0.006, 0.022)
    beats = _times(period, random.uniform(0, 0.05), random)
    t_wave = beats + random.uniform(0.2, 0.33) * np.sqrt(period)
    return (
        _bumps(beats, width)
        - random.uniform(0, 0.6) * _bumps(beats + 2.3 * width, width)
        - random.uniform(0, 0.25) * _bumps(beats - 2.3 * width, width)
        + random.uniform(-0.2, 0.45) * _bumps(t_wave, random.uniform(0.03, 0.07))
        + random.uniform(0, 0.15) * _bumps(beats - 0.16, 0.025)
    )


def _blinks(random: np.random.Generator) -> Floats:
    blinks = _times(_log_uniform(0.35, 3, random), random.uniform(0, 0.3), random)
    width = random.uniform(0.035, 0.11)
    reopening = random.uniform(0, 0.5) * _bumps(blinks + 1.5 * width, 1.5 * width)
    return _bumps(blinks, width) + reopening


def _added(
    window: Floats, wave: Floats, random: np.random.Generator, sizes: tuple[int, int] = _MICROVOLTS
) -> Floats:
    counts = _log_uniform(*sizes, random) / MICROVOLTS_PER_COUNT
    return np.asarray(window + counts * filtered(_BAND, wave)[..., -window.shape[1] :])


def _times(period: float, jitter: float, random: np.random.Generator) -> Floats:
    gaps = period * random.lognormal(0, jitter, int(_SECONDS / period) + 3)
    return np.asarray(np.cumsum(gaps) - period * random.uniform(1, 2))


def _bumps(times: Floats, width: float) -> Floats:
    squares = np.minimum(((_T[:, None] - times) / width) ** 2, 80)
    return np.asarray(np.exp(-squares / 2).sum(axis=1))


def _wander(hertz: float, random: np.random.Generator) -> Floats:
    knots = int(_SECONDS * hertz) + 2
    return np.asarray(np.interp(_T, np.linspace(0, _SECONDS, knots), random.normal(size=knots)))


def _log_uniform(low: float, high: float, random: np.random.Generator) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
