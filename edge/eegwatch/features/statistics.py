"""Four statistics of each IMF or wavelet sub-band: 24 for six of them.

They are logarithms, because a seizure is tens of times the size of other EEG.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.features.wavelets import sub_bands
from eegwatch.features.window import FLOOR, Window, power_spectrum
from eegwatch.samples import Floats

_WELCH_SEGMENT = 256


def imf_statistics(window: Window) -> Floats:
    return _statistics(window.imfs.swapaxes(0, 1))


def wavelet_statistics(window: Window) -> Floats:
    return _statistics(sub_bands(window.signal))


def _statistics(parts: Iterable[Floats]) -> Floats:
    """Compute each part's mean absolute value, Welch power, standard deviation and size ratio.

    The ratio is of its mean absolute value to the next part's, or for the last to the first's.
    """
    measures = [[np.abs(part).mean(axis=1), _welch_power(part), part.std(axis=1)] for part in parts]
    size, power, deviation = np.log(np.transpose(measures, (1, 2, 0)) + FLOOR)
    return np.column_stack([size, power, deviation, size - np.roll(size, -1, axis=1)])


def _welch_power(part: Floats) -> Floats:
    """Average Welch's spectrum, from segments that overlap by half and have no mean."""
    length = min(_WELCH_SEGMENT, part.shape[1])
    segments = sliding_window_view(part, length, axis=1)[:, :: length // 2]
    centred = segments - segments.mean(axis=2, keepdims=True)
    return np.asarray(power_spectrum(centred).mean(axis=(1, 2)))
