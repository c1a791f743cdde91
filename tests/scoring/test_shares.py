import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from eegwatch_host.scoring.shares import Share, mean_share, share
from eegwatch_host.scoring.windows import ScoredWindows


def test_independent_windows_give_wilsons_interval():
    found = share(np.arange(1000) < 800, np.arange(1000))
    wilson = stats.binomtest(800, 1000).proportion_ci(method="wilson")
    assert (found.value, found.low, found.high) == pytest.approx((0.8, *wilson), abs=1e-4)


def test_the_interval_covers_the_truth_although_people_differ():
    random, person = np.random.default_rng(0), np.repeat(np.arange(8), 200)
    found = [share(random.random(1600) < random.beta(4, 1, 8)[person], person) for _ in range(300)]
    assert np.mean([one.low <= 0.8 <= one.high for one in found]) > 0.92
    assert np.mean([one.high - one.low for one in found]) < 0.35


def test_no_error_in_three_people_is_not_certainty():
    assert share(np.ones(3000, bool), np.arange(3000) % 3).low < 0.5


def test_margins_add_in_quadrature():
    found = mean_share([Share(0.9, 0.84, 0.9), Share(0.7, 0.62, 0.8)])
    assert (found.value, found.low, found.high) == pytest.approx((0.8, 0.75, 0.85))


def test_the_area_under_the_roc_curve_is_scikit_learns_also_with_ties():
    random = np.random.default_rng(0)
    truth = random.integers(2, size=200)
    score = (truth / 3 + random.random(200)).round(1)
    windows = ScoredWindows(("a", "b"), 1, truth, np.column_stack([-score, score]), ())
    assert windows.auc == pytest.approx(roc_auc_score(truth, score))
