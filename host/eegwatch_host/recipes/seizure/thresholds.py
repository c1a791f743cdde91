"""The seizure thresholds that give a wanted number of false alarms a day."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from eegwatch.core.seizure.tracker import HIGHEST
from eegwatch.events import Sensitivity
from eegwatch.model.recipe import Thresholds
from eegwatch.samples import Floats

#: `normal` aims below the two a day that a family might bear. The fitted tail errs high, which
#: adds to that margin.
A_DAY = {Sensitivity.LOW: 0.4, Sensitivity.NORMAL: 1.5, Sensitivity.HIGH: 6.0}
#: The share of patients' short seizure-free pieces that must raise no alarm. They are the hardest
#: EEG that there is: slow, large, and without a learnt background.
_QUIET_PIECES = {Sensitivity.LOW: 0.95, Sensitivity.NORMAL: 0.9, Sensitivity.HIGH: 0.8}

_SHORTEST = 90.0  # seconds. A shorter piece was cut from beside a seizure, and gives no rate
_APART = 45.0  # seconds between two peaks that would be two alarms
_FEWEST_PEAKS, _PEAKS_A_DAY = 20, 10  # how many peaks the tail is fitted to
# With little data the fit is unreliable. These limits keep the alarm quiet, yet able to sound.
_NORMAL_LIMITS = (1.0, HIGHEST - 1.5)
_STEP_LIMITS = (0.4, 1.0)


def thresholds_for(
    groups: Sequence[Sequence[Floats]], hop: float, of_patients: Sequence[Floats] = ()
) -> Thresholds:
    """Set thresholds from the running log-odds of seizure-free recordings.

    Each group of recordings must keep to the rate by itself, so that many easy hours cannot hide
    a few hard ones. Short pieces `of_patients` give no rate, but most must stay quiet too.
    """
    long = [[odds for odds in group if len(odds) * hop >= _SHORTEST] for group in groups]
    heights = [_heights(group, hop) for group in long if group]
    pieces = [odds.max() for odds in of_patients if 0 < len(odds) * hop < _SHORTEST]
    if pieces:
        heights.append(
            np.quantile(pieces, [_QUIET_PIECES[level] for level in Sensitivity]).tolist()
        )
    highest = max((odds.max(initial=0) for group in groups for odds in group), default=0.0)
    low, normal, high = np.max(heights, axis=0) if heights else [highest] * 3
    middle = float(np.clip(normal, *_NORMAL_LIMITS))
    up, down = np.clip([low - normal, normal - high], *_STEP_LIMITS).tolist()
    return dict(zip(Sensitivity, (middle + up, middle, middle - down), strict=True))


def _heights(recordings: Sequence[Floats], hop: float) -> list[float]:
    """Find the heights that peaks pass at each rate, by an exponential tail (peaks over threshold).

    The highest peaks come from a few wearers, and it is they who set the slope of the tail.
    """
    days = sum(map(len, recordings)) * hop / 86400
    padded = (np.pad(odds, 1, constant_values=-np.inf) for odds in recordings)
    found = (odds[scipy.signal.find_peaks(odds, distance=_APART / hop)[0]] for odds in padded)
    peaks = np.sort(np.concatenate(list(found)))[::-1]
    tail = peaks[: max(_FEWEST_PEAKS, round(_PEAKS_A_DAY * days)) + 1]
    count = max(len(tail) - 1, 1)
    scale = (tail - tail[-1]).sum() / count
    return [tail[-1] + scale * math.log(count / (A_DAY[level] * days)) for level in Sensitivity]
