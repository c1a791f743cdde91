"""Judges a long test by its worst stretch, so that a good hour cannot hide a bad minute."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegwatch.samples import Floats

#: Reduces (stretches, seconds) to a value for each stretch.
Statistic = Callable[[Floats], Floats]
_CELLS_AT_ONCE = 10**6  # bounds the memory that long stretches of a long test take


def quantile(share: float) -> Statistic:
    return lambda stretches: np.quantile(stretches, share, axis=1)


def mean(stretches: Floats) -> Floats:
    return np.asarray(stretches.mean(axis=1))


def worst_stretch(
    times: Floats, values: Floats, statistic: Statistic, seconds: float, limit: float
) -> tuple[float, list[float]]:
    """Slide a stretch over `values`, which has one for each second that `times` names.

    Returns the largest statistic, and the time at which each period above `limit` began.
    """
    length = min(round(seconds), len(values))
    stretches = sliding_window_view(values, length)
    parts = np.array_split(stretches, stretches.size // _CELLS_AT_ONCE + 1)
    figures = np.concatenate([statistic(part) for part in parts])
    fails = figures > limit
    firsts = np.flatnonzero(fails & ~np.append(False, fails[:-1]))
    # A period begins with the first bad second of its first bad stretch.
    began = {float(times[first + np.argmax(stretches[first] > limit)]) for first in firsts}
    return float(figures.max()), sorted(began)
