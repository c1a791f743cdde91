"""The driver models of earlier releases keep their alarms, and only today's removes blinks unasked.

The expected values are those that release 8d6fa22 gave.
"""

import numpy as np
import pytest

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.baseline.stored import Baseline
from eegwatch.events import Profile
from eegwatch.model import load_model
from eegwatch.samples import Montage
from tests.core.signals import block_of, conditions, during, real, scores, simulated, watch
from tests.support import ROOT

GUIDE = Montage(("O1", "O2", "Fp1"))


def released(number):
    return MonitorSettings(model=ROOT / f"tests/samples/driver-v{number}.onnx")


@pytest.mark.parametrize(("number", "onset", "mean"), [(1, 255, 0.100588), (2, 251, 0.246094)])
def test_real_closed_eyes_give_the_same_alarm_and_scores(shared, number, onset, mean):
    runs = (shared / f"eeg/awake/sub-mmi01_run-0{run}_eeg.edf" for run in (3, 4, 2))
    eeg = np.hstack([real(path, GUIDE.channels)[1] for path in runs])
    events = watch(eeg, GUIDE, released(number))
    assert conditions(events) == [(onset, "eyes_closed", True)]
    assert scores(events)[1].mean() == pytest.approx(mean, abs=1e-4)


def test_the_second_release_warns_of_the_same_sleep_and_keeps_its_own_rule_for_lids(shared):
    montage, eeg = real(shared / "eeg/dreams/sub-dreams1_run-1_eeg.edf")
    events = watch(eeg[:, during(0, 400)], montage, released(2))
    assert conditions(events) == [(288, "drowsiness", True)]
    montage, eeg = real(shared / "eeg/eye_state/sub-eyes_run-1_eeg.edf")
    assert conditions(watch(eeg, montage, released(2))) == []


@pytest.mark.parametrize("number", [1, 2])
def test_they_get_no_forehead_channel_added(number):
    assert load_model(released(number).model).recipe.channel_profile is None


@pytest.mark.parametrize(
    ("settings", "removes"), [(released(2), False), (MonitorSettings(Profile.DRIVER), True)]
)
def test_only_todays_model_removes_blinks_with_no_reference_named(settings, removes):
    eeg = simulated(40, montage=GUIDE)
    eeg[:2] += 0.3 * (eeg[2] - eeg[2].mean())
    monitor, block = Monitor(GUIDE, settings), block_of(eeg)
    monitor.process(block.cut(0, 30 * 250))
    before, after = [], []
    for begin in range(30 * 250, block.length, 1000):
        monitor.process(block.cut(begin, begin + 1000))
        before.append(monitor.view().filtered[:2].max())
        after.append(monitor.view().cleaned[:2].max())
    assert (max(after) < 0.9 * max(before)) == removes


def test_a_baseline_stored_without_the_forehead_serves_a_run_that_has_it_as_reference():
    back, spare = Montage(("O1", "O2")), Montage(("O1", "O2"), "Fp1")
    eeg = simulated(60, montage=spare)
    settings = MonitorSettings(Profile.DRIVER, baseline=Baseline(back, block_of(eeg[:2])))
    events = watch(eeg, spare, settings)
    assert scores(events)[0, 0] == 4
    assert conditions(events) == []
