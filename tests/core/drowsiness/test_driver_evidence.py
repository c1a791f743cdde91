from dataclasses import replace

import numpy as np
import pytest

from eegwatch.core import MonitorSettings
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.drowsiness.driver_evidence import BurstEvidence, ClosingEvidence, DriftEvidence
from eegwatch.errors import ConfigError
from eegwatch.events import AlarmKind, Profile
from eegwatch.features.extraction import Extraction
from eegwatch.features.vigilance import alpha_share
from eegwatch.features.window import Window
from eegwatch.model import Recipe, load_model
from eegwatch.samples import Montage, to_counts
from tests.core.signals import block_of, conditions, during, scores, simulated, times, watch
from tests.legacy.test_evidence import changes
from tests.support import ROOT

BACK = Montage(("O1", "O2"))
RELEASED = ROOT / "tests/samples/driver-v1.onnx"


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0] * 10 + [0.35] + [0] * 10, [11, 16]),
        ([0.27] + [0] * 10, []),
        ([0.35] + [0] * 100 + [0.27], [1, 6, 102]),  # fainter, soon after a plain one
        ([0.35] + ([0] * 200 + [0.27]) * 2, [1, 6, 202, 207]),  # which does not keep it wary
        ([0.2] * 120 + [0.35], []),  # alpha that is higher all the time
    ],
)
def test_bursts(values, expected):
    assert changes(BurstEvidence(hop=1, threshold=0.3), values) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0] * 30 + [0.8] + [-0.3] * 5, [31, 34]),
        ([0] * 30 + [0.5] * 9, [33]),
        ([0] * 30 + [0.3] * 9, [36]),
        ([0] * 30 + [0.1] * 9, []),
        ([0] * 30 + [0.8] + [0.1] * 9, [31]),  # it wanes, but is still over the wearer's peaks
        ([0.6, 0.6, -0.3] * 20 + [0.8], []),  # alpha that comes and goes with open eyes
        ([0] * 30 + ([0.8] * 60 + [-0.3] * 10) * 2, [31, 93, 101, 163]),
    ],
)
def test_closed_eyes(values, expected):
    assert changes(ClosingEvidence(hop=1, threshold=0.7), values) == expected


@pytest.mark.parametrize(("margin", "expected"), [(0.4, []), (0.75, [25]), (3, [16])])
def test_drift_must_be_plain_or_last(margin, expected):
    assert changes(DriftEvidence(hop=1, threshold=0), [margin] * 100) == expected


def test_the_share_of_alpha_sees_only_signs():
    def share(eeg):
        return alpha_share(Window(to_counts(eeg), Extraction(("alpha-share",))))

    eeg = simulated(4)
    eeg -= eeg.mean(axis=1, keepdims=True)
    for changed in (-eeg, 7 * eeg, 20 * np.sign(eeg)):
        np.testing.assert_allclose(share(changed), share(eeg), atol=0.002)
    # A square wave has 8 / pi^2 of its power in its first harmonic.
    assert share(50 * np.sin(20 * np.pi * times(eeg) + 0.1)[None]) == pytest.approx(0.81, abs=0.02)


def with_alpha(size, seconds):
    rest = simulated(60)[4:]
    eeg = rest.copy()
    eeg[:, during(30, 30 + seconds)] *= size
    eeg[:, during(30, 30 + seconds)] += (1 - size) * rest.mean(axis=1, keepdims=True)
    eeg[:, during(30, 30 + seconds)] += size * 40 * np.sin(20 * np.pi * times(eeg))[: seconds * 250]
    return eeg, MonitorSettings(Profile.DRIVER, baseline=Baseline(BACK, block_of(rest)))


@pytest.mark.parametrize(
    ("size", "kind"), [(0.15, AlarmKind.DROWSINESS), (1, AlarmKind.EYES_CLOSED)]
)
def test_a_few_seconds_of_alpha_are_one_warning_of_a_kind_that_goes_by_their_size(size, kind):
    eeg, settings = with_alpha(size, 4)
    events = watch(eeg, BACK, settings)
    (began, first, _), (ended, last, _) = conditions(events)
    assert first is last is kind
    assert 30 < began <= 34 < ended < 45
    t, values = scores(events)
    assert values[t < 30].max() < 0.5 < values.max()


def test_a_released_model_keeps_its_rules():
    eeg = simulated(260, "drowsy")[4:]
    assert conditions(watch(eeg, BACK, MonitorSettings(model=RELEASED))) == [
        (142.0, "eyes_closed", True),
        (153.0, "eyes_closed", False),
        (199.0, "drowsiness", True),
    ]


def test_a_recipe_with_bursts_is_stored_whole_and_needs_its_features():
    released = load_model(RELEASED).recipe
    rule = replace(released.alarm, bursts=released.alarm.eyes_closed)
    with pytest.raises(ConfigError, match="lasting-alpha"):
        replace(released, alarm=rule)
    extraction = replace(released.extraction, features=("lasting-alpha", "alpha-share"))
    recipe = replace(released, extraction=extraction, alarm=rule)
    assert Recipe.from_json(recipe.to_json()) == recipe
