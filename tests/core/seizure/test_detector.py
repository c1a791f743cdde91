import numpy as np
import pytest

from eegwatch.core.seizure.evidence import MeanEvidence, RunningMean, SeizureEvidence, window_odds
from eegwatch.events import AlarmKind
from eegwatch.samples import RATE
from tests.core.signals import conditions, during, simulated, watch
from tests.legacy.test_evidence import changes


def seizures(eeg):
    return [(t, active) for t, _, active in conditions(watch(eeg), AlarmKind.SEIZURE)]


def test_two_seizures_are_two_conditions():
    eeg = simulated(110, "seizure")
    found = conditions(watch(np.hstack([eeg, eeg])))
    assert [active for _, _, active in found] == [True, False, True, False]


@pytest.mark.parametrize("channels_left", [0, 1])
def test_only_quiet_signal_on_enough_channels_ends_a_seizure(channels_left):
    quiet = simulated(110, "seizure")[:, during(0, 35)]
    torn_off = np.tile(quiet, 2)
    torn_off[channels_left:] = 0
    eeg = np.hstack([simulated(110, "seizure")[:, during(0, 70)], torn_off, quiet])
    (began, _), (ended, _) = seizures(eeg)
    assert 40 < began < 55
    assert ended >= 140 + 20


def test_a_seizure_that_is_still_there_after_a_long_blind_spell_is_the_same_one():
    eeg = simulated(110, "seizure")[:, during(0, 70)]
    eeg = np.hstack([eeg, np.zeros((6, 60 * RATE)), eeg[:, during(50, 70)]])
    assert [active for _, active in seizures(eeg)] == [True]


@pytest.mark.parametrize(
    ("before", "after"), [([9] * 5, [9] * 5), ([9] * 6 + [-9] * 22, [-9] * 22)]
)
def test_old_evidence_neither_begins_nor_ends_a_seizure(before, after):
    evidence = SeizureEvidence(hop=1, threshold=0)
    for value in before:
        evidence.update(value)
    was_active = evidence.active
    evidence.forget()
    for value in after:
        evidence.update(value)
    assert evidence.active == was_active


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([9] * 10, [2]),
        ([3.5] * 10, [5]),  # faint
        ([99] + [-9] * 10, []),  # however large
        ([2.9] * 100, []),
        ([-99] * 300 + [9] * 10, [302]),  # as soon as from a cold start
        ([9] * 6 + [-9] * 15 + [9] * 6, [2]),  # one seizure that wanes and returns
        ([9] * 6 + [2.5] * 60, [2]),  # or lingers just under the threshold
        ([9] * 6 + [-9] * 30 + [9] * 6, [2, 27, 38]),
    ],
)
def test_the_running_mean_begins_and_ends_a_seizure(values, expected):
    mean = RunningMean(hop=1, seconds=2)
    assert (
        changes(MeanEvidence(hop=1, threshold=3, mean=mean), map(mean.update, values)) == expected
    )


@pytest.mark.parametrize(
    ("channels", "muscle", "odds"),
    [
        ([4], 0, 4),
        ([9, -1], 0, 4),  # one on each side, and a seizure on one of them
        ([9, -1, -3, -3], 0, 1.5),  # a bad electrode
        ([5, -9, 3, -9], 0, 4),
        ([-30, -30], 6, 4),  # EEG that muscle has buried
    ],
)
def test_what_a_window_counts_for(channels, muscle, odds):
    assert window_odds(channels, muscle) == odds
