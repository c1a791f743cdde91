"""Picks the channel whose features differ most between the classes."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices


@dataclass(frozen=True)
class ChannelChoice:
    channel: str
    #: Welch's t-test on the feature and the pair of classes that differ most. Its p is no proof:
    #: the channel was picked for it, and neighbouring windows are alike.
    t: float
    p: float


def choose_channel(rows: Floats, label: Indices, names: tuple[str, ...]) -> ChannelChoice:
    """Choose the channel with the largest mean squared difference between the classes' means.

    `rows` is (windows, channels, columns).
    """
    pairs = list(itertools.combinations([rows[label == one] for one in np.unique(label)], 2))
    squares = np.array([(one.mean(axis=0) - other.mean(axis=0)) ** 2 for one, other in pairs])
    best = int(squares.mean(axis=(0, 2)).argmax())
    pair, column = np.unravel_index(squares[:, best].argmax(), squares[:, best].shape)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a lone window warns
        test = scipy.stats.ttest_ind(
            *(side[:, best, column] for side in pairs[pair]), equal_var=False
        )
    t, p = (test.statistic, test.pvalue) if np.isfinite(test.statistic) else (0.0, 1.0)
    return ChannelChoice(names[best], float(t), float(p))
