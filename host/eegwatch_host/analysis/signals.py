"""Small steps on whole signals of shape (channels, n), in microvolts."""

import numpy as np
from scipy import signal

from eegwatch.samples import Floats, Mask

_ORDER = 4
_NYQUIST_SHARE = 0.9


def bridged(samples: Floats) -> Floats:
    """Interpolate linearly across gaps. A channel that is all gap becomes zero."""
    filled, every = np.nan_to_num(samples), np.arange(samples.shape[1])
    for row, known in zip(filled, np.isfinite(samples), strict=True):
        if known.any() and not known.all():
            row[:] = np.interp(every, every[known], row[known])
    return filled


def zero_phase(samples: Floats, rate: float, low: float | None, high: float) -> Floats:
    """Filter with no shift in time: a band-pass, or a low-pass if `low` is None."""
    high = min(high, _NYQUIST_SHARE * rate / 2)
    edges, kind = (high, "lowpass") if low is None else ((low, high), "bandpass")
    sections = signal.butter(_ORDER, edges, kind, fs=rate, output="sos")
    padding = min(round(rate / (low or high) * 3), samples.shape[1] - 1)
    return np.asarray(signal.sosfiltfilt(sections, samples, padtype="even", padlen=padding))


def off_its_ends(samples: Floats) -> Floats:
    """Subtract the straight line from the first sample to the last, so that both become zero."""
    line = np.linspace(samples[..., 0], samples[..., -1], samples.shape[-1], axis=-1)
    return np.asarray(samples - line)


def runs(mask: Mask) -> list[slice]:
    """Return a slice for each unbroken run of true samples."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(int(begin), int(end)) for begin, end in edges.reshape(-1, 2)]
