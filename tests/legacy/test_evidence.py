import pytest

from eegwatch.legacy.evidence import DrowsinessEvidence, EyesClosedEvidence, SeizureEvidence


def changes(evidence, values):
    """The windows, counted from 1, at which the evidence became active or stopped being so."""
    found, active = [], False
    for count, value in enumerate(values, 1):
        evidence.update(value)
        if evidence.active != active:
            found.append(count)
            active = evidence.active
    return found


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([9] * 10, [6]),
        ([0.01] * 10, [8]),  # faint
        ([99] * 5 + [-9] * 10, []),  # however large
        ([-0.1] * 100, []),  # never over the threshold
        ([-0.1] * 100 + [0.1], [101]),
        ([9] * 5 + [-9] + [9] * 5, [8]),  # a lull
        ([9] * 6 + [-9] * 15 + [9] * 6, [6]),  # one seizure that wanes and returns
        ([9] * 6 + [-9] * 30 + [9] * 6, [6, 29, 42]),
    ],
)
def test_seizure(values, expected):
    assert changes(SeizureEvidence(hop=1, threshold=0), values) == expected


def test_a_seizure_takes_as_many_seconds_at_any_hop():
    assert changes(SeizureEvidence(hop=0.5, threshold=2), [9] * 20) == [12]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1] * 20, [16]),
        ([0.125] * 40, [25]),  # barely over
        ([-2] * 20 + [99] * 5 + [-2] * 20, []),
        ([1] * 16 + [-99] + [1] * 5, [16]),  # a jolt does not end it
        ([1] * 16 + [-4] * 16, [16, 23]),  # waking up does
        ([1] * 16 + [-0.5] * 90, [16, 71]),  # and so does staying just under
    ],
)
def test_drowsiness(values, expected):
    assert changes(DrowsinessEvidence(hop=1, threshold=0), values) == expected


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0] * 30 + [1] * 10 + [0] * 5, [36, 43]),
        ([0] * 30 + [3] * 4 + [0] * 10, []),  # a burst
        ([0] * 30 + [1, 1, 1, 0, 1, 1, 1], [37]),
        ([0.6, 0.6, 0.0] * 20 + [0.8] * 10, []),  # alpha that comes and goes with open eyes
        ([0] * 30 + [0.8] * 200, [36]),  # closed eyes never become the usual
        ([0] * 30 + ([0.8] * 60 + [0] * 10) * 2, [36, 93, 106, 163]),
    ],
)
def test_eyes_closed(values, expected):
    assert changes(EyesClosedEvidence(hop=1, threshold=0.4), values) == expected
