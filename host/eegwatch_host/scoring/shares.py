"""Proportions such as accuracy, with intervals that allow for a person's windows being alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from eegwatch.samples import Mask
from eegwatch_host.arrays import Indices

_TAIL = 0.975


@dataclass(frozen=True)
class Share:
    """A proportion, and its 95 % interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.3f} ({self.low:.3f} to {self.high:.3f})"


def share(hits: Mask, cluster: Indices) -> Share:
    """Estimate a proportion with Wilson's interval, widened for the spread between clusters.

    The effective number of trials is never more than the windows, nor fewer than the clusters. With
    no error at all there is no spread to measure, so it is the number of clusters.
    """
    _, member = np.unique(cluster, return_inverse=True)
    sizes, value = np.bincount(member), float(hits.mean())
    clusters = len(sizes)
    if clusters < 2:
        return Share(value, 0.0, 1.0)
    trials = float(clusters)
    if 0 < value < 1:
        residuals = (np.bincount(member, hits) - value * sizes) / len(hits)
        variance = max(clusters / (clusters - 1) * float(residuals @ residuals), 1e-12)
        caution = (special.ndtri(_TAIL) / special.stdtrit(clusters - 1, _TAIL)) ** 2
        trials = max(min(value * (1 - value) / variance, len(hits)) * caution, trials)
    weight = special.ndtri(_TAIL) ** 2 / trials
    reach = math.sqrt(weight * value * (1 - value) + weight**2 / 4)
    low, high = ((value + weight / 2 + sign * reach) / (1 + weight) for sign in (-1, 1))
    return Share(value, float(np.clip(low, 0, value)), float(np.clip(high, value, 1)))


def mean_share(shares: Sequence[Share]) -> Share:
    """Average independent shares, adding their margins in quadrature."""
    value = sum(one.value for one in shares) / len(shares)
    below = math.hypot(*(one.value - one.low for one in shares)) / len(shares)
    above = math.hypot(*(one.high - one.value for one in shares)) / len(shares)
    return Share(value, value - below, value + above)
