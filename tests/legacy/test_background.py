import numpy as np

from eegwatch.features.extraction import Extraction, Reference
from eegwatch.legacy.background import Background

EXTRACTION = Extraction(("levels",), reference=Reference.BACKGROUND)


def rescaled(levels, usable=True):
    """What becomes of one channel's level, a window a second."""
    background, found = Background(1, EXTRACTION), []
    for level in levels:
        rows = np.full((1, 8), float(level))
        background.subtract(rows, np.array([usable]))
        found.append(rows[0, 0])
    return np.array(found)


def test_the_first_window_needs_no_history():
    assert rescaled([4.0])[0] == 4.0


def test_small_and_large_wearers_are_drawn_together():
    assert 0 < rescaled([3.4] * 300)[-1] - rescaled([2.4] * 300)[-1] < 0.4


def test_a_seizure_hardly_moves_the_background():
    seizure = rescaled([2.5] * 300 + [4.5] * 120)[300:]
    assert 0 < seizure[0] - seizure[-1] < 0.05


def test_a_seizure_of_hours_stays_far_above_the_typical_level():
    assert rescaled([2.5] * 300 + [5.0] * 20_000)[-1] > 4.2


def test_bad_signal_teaches_nothing():
    assert rescaled([0.0] * 100, usable=False)[-1] == 0
