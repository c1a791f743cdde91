from itertools import pairwise

import numpy as np
import pytest

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.baseline.baseline_check import BaselineCheck
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.rows import RowStream
from eegwatch.errors import ModelError
from eegwatch.events import AlarmKind, CalibrationEvent, Phase, Profile
from eegwatch.samples import RATE, Montage
from tests.core.baseline.test_stored import DRIVER, phases
from tests.core.signals import block_of, during, onsets, real, scores, simulated, times, watch

BACK = Montage(("O1", "O2"))
RHYTHMS = {"sleep": ((3.1, 4.3, 5.2, 6.6), 25), "closed eyes": ((10,), 60)}


def wearer(seconds, state=None, begin=0, end=None):
    eeg, span = simulated(250)[4:, during(0, seconds)], during(begin, end or seconds)
    if state:
        frequencies, size = RHYTHMS[state]
        eeg[:, span] += size * sum(np.sin(2 * np.pi * f * times(eeg))[span] for f in frequencies)
    return eeg


def stored(eeg, montage=BACK):
    return MonitorSettings(Profile.DRIVER, baseline=Baseline(montage, block_of(eeg)))


def news(events):
    return [(e.t, e.state) for e in events if isinstance(e, CalibrationEvent)]


def reasons(events):
    return " ".join(e.reason for e in events if isinstance(e, CalibrationEvent))


@pytest.mark.parametrize("state", RHYTHMS)
def test_a_run_refuses_a_wrong_baseline_and_tries_again(state):
    events = watch(wearer(240, state, end=110), BACK, DRIVER)
    assert news(events) == [(0.5, "started"), (120, "refused"), (237, "accepted")]
    assert phases(events) == [(0.5, Phase.CALIBRATING), (237, Phase.WATCHING)]
    assert state in reasons(events)
    assert scores(events)[0, 0] == 238


def test_a_moment_with_closed_eyes_during_calibration_does_not_hide_the_next():
    settings = stored(wearer(120, "closed eyes", 50, 70))
    events = watch(wearer(30, "closed eyes", 20), BACK, settings)
    (warned,) = onsets(events, AlarmKind.EYES_CLOSED)
    assert 20 < warned <= 24


def calibrated_in_mid_run(eeg, cuts=()):
    monitor, block = Monitor(BACK, stored(wearer(30))), block_of(eeg)
    events = monitor.process(block.cut(0, 10 * RATE))
    monitor.calibrate()
    for span in pairwise([10 * RATE, *cuts, block.length]):
        events += monitor.process(block.cut(*span))
    return monitor, events


def test_a_baseline_taken_in_mid_run_is_used_and_can_be_stored():
    eeg = 3 * wearer(170)
    eeg[:, during(40, 60)] = 0  # time without signal does not count, and is not kept
    monitor, events = calibrated_in_mid_run(eeg, cuts=(2501, 9000, 30_003))
    assert news(events) == [(10.5, "started"), (150, "accepted")]
    assert monitor.baseline.signal.length == 120 * RATE
    again = watch(eeg, BACK, MonitorSettings(Profile.DRIVER, baseline=monitor.baseline))
    assert news(again) == []
    assert scores(again)[1, -1] == pytest.approx(scores(events)[1, -1], abs=0.03)


def test_the_old_baseline_warns_during_a_calibration_and_outlasts_its_refusal():
    monitor, events = calibrated_in_mid_run(wearer(130, "closed eyes", 20))
    assert news(events) == [(10.5, "started"), (127, "refused")]
    assert phases(events)[-2:] == [(10.5, Phase.CALIBRATING), (127, Phase.WATCHING)]
    assert onsets(events, AlarmKind.EYES_CLOSED)[0] < 30
    assert monitor.baseline is None


def test_a_baseline_without_the_back_of_the_head_replaces_no_good_one():
    montage, eeg = Montage(("O1", "O2", "Fp1")), simulated(130)[[4, 5, 0]]
    monitor = Monitor(montage, stored(eeg[:, during(0, 30)], montage))
    monitor.calibrate()
    eeg[:2, during(7, 130)] = 0
    events = monitor.process(block_of(eeg))
    assert (news(events)[-1][1], monitor.baseline) == ("refused", None)
    assert "back of the head" in reasons(events)


def test_the_bedside_cannot_calibrate():
    monitor = Monitor(Montage())
    assert not monitor.can_calibrate
    with pytest.raises(ModelError, match="no alert baseline"):
        monitor.calibrate()


@pytest.mark.parametrize(
    ("gain", "told"), [(1, ""), (-1.2, ""), (2, "2 times"), (0.5, "0.5 times")]
)
def test_another_gain_is_announced(gain, told):
    events = watch(gain * wearer(65), BACK, stored(wearer(60)))
    assert news(events) == ([(60, "misfit")] if told else [])
    assert told in reasons(events)


def test_a_stored_baseline_of_sleep_opens_but_is_announced_at_once():
    events = watch(wearer(6), BACK, stored(wearer(30, "sleep")))
    assert news(events) == [(0.5, "misfit")]
    assert "sleep" in reasons(events)
    assert scores(events).size


def survey(shared, name, channels=None):
    montage, eeg = real(shared / f"eeg/{name}_eeg.edf", channels)
    return BaselineCheck.of(Baseline(montage, block_of(eeg[:, during(0, 120)])))


@pytest.mark.parametrize(
    ("name", "objection"),
    [
        ("awake/sub-mmi01_run-01", None),
        ("awake/sub-mmi01_run-02", "closed eyes"),
        ("awake/sub-mmi03_run-02", "closed eyes"),
        ("tasks/sub-mat03_run-1", None),
        ("wake_and_deep_sleep/sub-ucd002_run-1", None),
        ("wake_and_deep_sleep/sub-ucd002_run-2", "sleep"),
    ],
)
def test_real_people(shared, name, objection):
    assert survey(shared, name).objection() == objection


def test_real_electrodes_in_other_places_are_told_from_a_later_recording(shared):
    usual, moved = ["C3", "P3", "O1", "O2"], ["C3", "O1", "C4", "O2"]
    earlier = survey(shared, "tasks/sub-mat00_run-1", usual)
    assert survey(shared, "tasks/sub-mat00_run-2", usual).difference(earlier) is None
    assert "other places" in survey(shared, "tasks/sub-mat00_run-2", moved).difference(earlier)


def test_progress_grows_with_good_signal_and_ends_with_the_calibration():
    eeg = wearer(150)
    eeg[:, during(60, 80)] = 0
    stream = RowStream(BACK, DRIVER.loaded_model().recipe.extraction)
    progress = {step.t: stream.calibrator.progress for step in stream.process(block_of(eeg))}
    assert progress[1] == 0
    assert progress[62] == progress[80] == pytest.approx(0.5, abs=0.02)
    assert progress[150] is None
