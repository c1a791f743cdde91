"""The shipped models on real EEG that they never learnt from, and on what must not alarm.

`make models` measures the rest, by cross-validation.
"""

import numpy as np
import pytest

from eegwatch.core import MonitorSettings
from eegwatch.events import AlarmKind, Profile
from eegwatch.model import load_model, shipped_model
from eegwatch.samples import RATE, Montage
from eegwatch_host.datasets import load_dataset
from eegwatch_host.recipes import find_recipe
from eegwatch_host.scoring.alarms import evaluate
from tests.core.signals import conditions, during, onsets, real, scores, times, watch
from tests.support import ROOT, WANG, WANG_CHANNELS


@pytest.fixture(scope="module")
def wang(shared):
    return real(shared / WANG, WANG_CHANNELS.split(","))


@pytest.mark.parametrize("profile", Profile)
def test_each_was_made_by_its_recipe_and_not_from_the_test_set(profile):
    model = load_model(shipped_model(profile))
    assert model.recipe.extraction == find_recipe(profile).extraction
    assert "awake" in model.provenance["data"]
    assert "dreams" not in model.provenance["data"]
    assert shipped_model(profile).with_name(model.provenance["card"]).is_file()


def test_wang_alarms_once_and_in_time(wang):
    montage, eeg = wang
    (alarm,) = onsets(watch(eeg, montage), AlarmKind.SEIZURE)
    assert 163 <= alarm <= 192


@pytest.mark.parametrize(
    "change",
    [
        pytest.param(lambda eeg: -eeg, id="inverted"),
        pytest.param(lambda eeg: eeg * 0.6, id="small"),
        pytest.param(lambda eeg: eeg * 2, id="large"),
        pytest.param(lambda eeg: eeg + 300 * np.sin(100 * np.pi * times(eeg)), id="mains"),
        pytest.param(lambda eeg: eeg[5:], id="one channel"),
        pytest.param(lambda eeg: eeg[:4], id="no temporal channels"),
        pytest.param(lambda eeg: eeg[[4, 5, 0, 1]] - eeg[:4], id="bipolar"),
    ],
)
def test_wang_alarms_on_other_front_ends(wang, change):
    eeg = change(wang[1])[:, during(0, 230)]
    alarms = onsets(watch(eeg, Montage(tuple("abcdef")[: len(eeg)])), AlarmKind.SEIZURE)
    assert alarms
    assert 163 <= alarms[0] <= 215


def test_the_seizure_model_learnt_from_no_one_who_tests_it():
    provenance = load_model(shipped_model(Profile.BEDSIDE)).provenance
    people = set(provenance["person_ids"].split())
    assert len(people) == provenance["people"]
    assert {"chb01", "iiic2"} <= people
    assert not people & {"wang", "gb72", "mmi19", "mmi22", "dreams1"}


def test_the_second_released_model_gives_the_events_and_scores_that_it_gave(wang):
    montage, eeg = wang
    settings = MonitorSettings(model=ROOT / "tests/samples/bedside-v1-nets.onnx")
    events = watch(eeg, montage, settings)
    assert conditions(events) == [(188.0, "seizure", True), (278.0, "seizure", False)]
    at = dict(scores(events).T)
    assert [at[53], at[183], at[203]] == pytest.approx([0.015661, 0.043469, 0.716886], abs=1e-4)


def test_the_released_model_gives_the_events_and_scores_that_it_gave(wang):
    montage, eeg = wang
    events = watch(eeg, montage, MonitorSettings(model=ROOT / "tests/samples/bedside-v1.onnx"))
    assert conditions(events) == [(190.0, "seizure", True), (283.0, "seizure", False)]
    at = dict(scores(events).T)
    assert [at[53], at[183], at[203]] == pytest.approx([0.000363, 0.203132, 0.822223], abs=1e-4)


def test_blinks_jaw_and_a_rhythmic_artefact_raise_nothing(shared):
    montage, eeg = real(shared / "formats/openbci_gui/v6_blinks_jaw_alpha.txt")
    assert conditions(watch(eeg, montage)) == []


def square(t, hertz):
    return np.where(np.sin(2 * np.pi * hertz * t) >= 0, 1.0, -1.0)


INTERFERENCE = {
    **{
        f"{size} uV at {hertz} Hz": lambda t, f=hertz, a=size: a * np.sin(2 * np.pi * f * t)
        for hertz in (49.7, 60.2)
        for size in (200, 800, 50_000)
    },
    **{
        f"{size} uV square at {hertz} Hz": lambda t, f=hertz, a=size: a * square(t, f)
        for hertz in (0.2, 0.977, 1.953, 3)
        for size in (150, 500, 1875, 200_000)
    },
    "staircase": lambda t: 3000 * np.floor(t / 1.3),
}


@pytest.mark.parametrize("name", INTERFERENCE)
@pytest.mark.parametrize("eeg_gain", [0.005, 1])
def test_mains_steps_rails_and_the_test_signal_are_no_seizure(wang, name, eeg_gain):
    montage, eeg = wang
    eeg = eeg_gain * eeg[[0, 1, 4, 5], : 30 * RATE]
    eeg[:, 5 * RATE :] += INTERFERENCE[name](times(eeg)[5 * RATE :])
    assert not onsets(watch(eeg, Montage(montage.channels[:4])), AlarmKind.SEIZURE)


def test_drowsiness_on_another_laboratorys_sleepers(shared):
    with pytest.warns(UserWarning, match="baseline: dreams7"):
        result = evaluate(load_dataset([shared / "eeg/dreams"]), MonitorSettings(Profile.DRIVER))
    assert result.total.balanced_accuracy >= 0.80
    first_n2 = 280
    alarms = result.replays[0].of(AlarmKind.DROWSINESS)
    assert any(onset <= first_n2 + 30 and first_n2 < onset + length for onset, length, _ in alarms)


@pytest.mark.parametrize("person", ["mmi01", "mmi03"])
def test_closed_eyes_are_warned_of_within_ten_seconds(shared, person):
    runs = [shared / f"eeg/awake/sub-{person}_run-0{run}_eeg.edf" for run in (1, 2, 3)]
    total = evaluate(load_dataset(runs), MonitorSettings(Profile.DRIVER)).total
    assert 0 < total.closing_delays[0] <= 10
