"""An alarm's thresholds, from the log-odds of windows that the model had not seen."""

import numpy as np

from eegwatch.events import Sensitivity
from eegwatch.model.recipe import Thresholds
from eegwatch.samples import Floats, Mask

_LEAST_STEP = 0.5  # between levels, in log-odds
_LEANING = 4.0  # how much more one kind of error weighs at the high and the low level


def tune_thresholds(odds: Floats, positive: Mask) -> Thresholds:
    """Set the thresholds. `normal` has the best balanced accuracy, or even odds with no data."""
    normal = _best(odds, positive, 1.0)
    return {
        Sensitivity.LOW: max(_best(odds, positive, 1 / _LEANING), normal + _LEAST_STEP),
        Sensitivity.NORMAL: normal,
        Sensitivity.HIGH: min(_best(odds, positive, _LEANING), normal - _LEAST_STEP),
    }


def _best(odds: Floats, positive: Mask, cost_of_a_miss: float) -> float:
    """Find the cut with the least cost, midway between two values. Ties go nearest to even odds."""
    values = np.unique(odds.round(3))  # closer than this, ONNX might put one on the other side
    if len(values) < 2 or positive.all() or not positive.any():
        return 0.0
    cuts = (values[1:] + values[:-1]) / 2
    missed, passed = (
        np.searchsorted(np.sort(side), cuts) / len(side)
        for side in (odds[positive], odds[~positive])
    )
    cost = cost_of_a_miss * missed + 1 - passed
    return float(min(cuts[np.isclose(cost, cost.min())], key=abs))
