import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from eegwatch.channels.places import beside_the_eyes
from eegwatch.core import MonitorSettings
from eegwatch.events import AlarmKind
from eegwatch.legacy.eyelids import Eyelids
from eegwatch.samples import RATE, TICK, Montage, to_counts
from tests.core.signals import conditions, during, real, simulated, watch
from tests.support import ROOT

SECONDS = 60
SECOND_RELEASE = ROOT / "tests/samples/driver-v2.onnx"


def lids(*closures, height=200):
    """(from, seconds) of each."""
    trace = np.zeros(SECONDS * RATE)
    for begin, seconds in closures:
        trace[during(begin, begin + seconds)] = height
    return gaussian_filter1d(trace, 10)


def warned(trace, scale=1):
    t = np.arange(len(trace)) / RATE
    blinks = lids(*((begin, 0.25) for begin in (2, 5, 8, 11, 14)))
    noise = np.random.default_rng(0).normal(0, 10, len(t)) + 300 * np.sin(120 * np.pi * t)
    return onsets_in(to_counts(scale * (trace + blinks) + noise + 20_000 + 2 * t))


def onsets_in(counts):
    eyelids, found = Eyelids(), []
    for begin in range(0, len(counts) - TICK + 1, TICK):
        was_active = eyelids.active
        eyelids.update(counts[begin : begin + TICK], good=True)
        found += [(begin + TICK) / RATE] if eyelids.active and not was_active else []
    return found


@pytest.mark.parametrize("scale", [1, -1, 0.4, 3])
def test_shut_lids_and_a_run_of_long_blinks_are_found_at_any_size_and_polarity(scale):
    assert warned(lids((20, 5)), scale) == [22]
    assert warned(lids((20, 0.8), (30, 0.8), (40, 0.8)), scale) == [41]


KNOCK = np.concatenate([np.zeros(20 * RATE), 300 * np.exp(-np.arange(40 * RATE) / RATE)])


@pytest.mark.parametrize(
    "trace",
    [
        pytest.param(lids((20, 0.8), (30, 0.8)), id="two long blinks"),
        pytest.param(lids(*((t, 0.3) for t in range(20, 50))), id="many short ones"),
        pytest.param(lids((20, 3), height=-200), id="a look at the dashboard"),
        pytest.param(lids((20, 3), height=80), id="a look in the mirror"),
        pytest.param(lids((20, 3), height=2000), id="a shifted electrode"),
        pytest.param(KNOCK + np.roll(KNOCK, 10 * RATE) + np.roll(KNOCK, 20 * RATE), id="knocks"),
        pytest.param(gaussian_filter1d(lids((20, 6)), RATE), id="a slow swell"),
    ],
)
def test_what_is_no_lid_raises_nothing(trace):
    assert warned(trace) == []


@pytest.mark.parametrize("person", ["mmi03", "mmi09", "mmi13"])
def test_people_who_blink_hard_and_often_raise_nothing(shared, person):
    _, eeg = real(shared / f"eeg/awake/sub-{person}_run-03_eeg.edf", ["Fp1"])
    assert onsets_in(to_counts(eeg[0])) == []


@pytest.mark.parametrize(
    ("montage", "row"),
    [
        (Montage(("O1", "EEG FP2-REF")), 1),
        (Montage(("Fp1-Fp2", "Fp1-F7")), 1),
        (Montage(("Fp1", "O1"), "EOG"), 2),
        (Montage(("F3", "O1")), None),
    ],
)
def test_the_input_beside_the_eyes(montage, row):
    assert beside_the_eyes(montage) == row


@pytest.mark.parametrize("montage", [Montage(("C3", "Fp1")), Montage(("C3",), "EOG")])
def test_an_older_model_warns_of_shut_lids_even_while_it_calibrates(montage):
    eeg = simulated(SECONDS, montage=montage)
    eeg[1] += lids((30, 4), height=170)
    found = conditions(watch(eeg, montage, MonitorSettings(model=SECOND_RELEASE)))
    (began, kind, _), (ended, _, _) = found
    assert kind is AlarmKind.EYES_CLOSED
    assert 30 < began <= 33 < ended < 40
