"""The feature sets that a recipe can name.

Stored models depend on these names, and on the meaning and order of their columns. To change a
set, add it under a new name.
"""

from collections.abc import Callable
from itertools import takewhile

import numpy as np

from eegwatch.errors import ConfigError
from eegwatch.features import bands, modes, seizure, statistics, vigilance, wavelets
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.features.window import Window
from eegwatch.legacy import ictal_features
from eegwatch.samples import RATE, Floats

#: Each gives (channels, columns), finite for any window, and a channel's row depends on it alone.
FEATURES: dict[str, Callable[[Window], Floats]] = {
    "sizes": seizure.sizes,
    "spectral-shape": seizure.spectral_shape,
    "wave-shape": seizure.wave_shape,
    "narrow-modes": seizure.narrow_modes,
    "mode-sizes": seizure.mode_sizes,
    "mode-regularity": seizure.mode_regularity,
    "muscle": seizure.muscle,
    "vigilance": vigilance.vigilance,
    "eye-alpha": vigilance.eye_alpha,
    "alpha-share": vigilance.alpha_share,
    "lasting-alpha": vigilance.lasting_alpha,
    "emd-entropy": modes.emd_entropy,
    "imf-ar-power": modes.imf_ar_power,
    "imf-moments": modes.imf_moments,
    "imf-statistics": statistics.imf_statistics,
    "wavelet-statistics": statistics.wavelet_statistics,
    "wavelet-energy": wavelets.wavelet_energy,
    "band-powers": bands.band_powers,
    "stft": bands.stft,
    "samples": lambda window: window.signal,  # for a net that makes its own features
    # Only stored models and recipe files name these.
    "levels": ictal_features.levels,
    "rhythm": ictal_features.rhythm,
    "mode-balance": ictal_features.mode_balance,
}
#: The sets whose columns are logs of amplitudes.
_SIZES = ("sizes", "muscle", "mode-sizes")


def compute(window: Window) -> Floats:
    """Compute the window's feature sets side by side, as (channels, columns)."""
    return np.concatenate([FEATURES[name](window) for name in window.extraction.features], axis=1)


def columns(extraction: Extraction) -> dict[str, slice]:
    """Return where each feature set lies in a channel's row."""
    blank = Window(np.zeros((1, round(extraction.window * RATE)), np.int32), extraction)
    found, start = {}, 0
    for name in extraction.features:
        if name not in FEATURES:
            raise ConfigError(f"There are no features called {name!r}, only {', '.join(FEATURES)}.")
        found[name] = slice(start, start := start + FEATURES[name](blank).shape[1])
    return found


def width(extraction: Extraction) -> int:
    """Return the length of one channel's row, as the model takes it."""
    features = max(int(span.stop) for span in columns(extraction).values())
    if extraction.reference is Reference.WEARER:  # see `core.seizure.inputs`
        return 2 * (features + size_count(extraction) + 1) + 1
    return features


def padded(rows: Floats, extraction: Extraction) -> Floats:
    """Fill rows of features up to the model's width with zeros, to time the model on them."""
    return np.pad(rows, ((0, 0), (0, width(extraction) - rows.shape[1])))


def size_count(extraction: Extraction) -> int:
    """Count the columns at the start of a row that are logs of amplitudes."""
    found = columns(extraction)
    return max((found[name].stop for name in takewhile(_SIZES.__contains__, found)), default=0)
