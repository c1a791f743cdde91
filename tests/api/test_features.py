import numpy as np
import pytest
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegwatch.core.rows import tabulate
from eegwatch.errors import InputError
from eegwatch.recordings import open_recording
from eegwatch.samples import Montage, SampleBlock, to_counts
from eegwatch_host import Features
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.recipes.methods import METHODS
from tests.learning.data import BONN, eeg


def test_bonn_z_against_s_on_two_processes(shared):
    files = [sorted((shared / "eeg/bonn" / name).iterdir()) for name in "ZS"]
    trials = np.array([open_recording(path, BONN).read(["ch1"]) for own in files for path in own])
    pipeline = make_pipeline(Features("emd-pca-svm", rate=173.61), StandardScaler(), SVC())
    scores = cross_val_score(pipeline, trials, np.repeat([0, 1], 100), cv=2, n_jobs=2)
    assert scores.mean() >= 0.98


def test_a_row_is_the_mean_of_the_monitors_rows_for_any_number_of_channels():
    trial, steps = eeg(3, 10, 0, channels=10), METHODS["stft-svm"].extraction
    block = SampleBlock.intact(0, to_counts(trial[-3:]))
    expected = tabulate(iter([block]), Montage(("C3", "C4", "O1")), steps).rows.mean(axis=0)
    (row,) = Features("stft-svm").fit_transform([trial])
    np.testing.assert_allclose(row.reshape(10, -1)[-3:], expected)


def test_the_bedside_features_have_names_and_follow_their_channel():
    trials = np.array([eeg(6, hertz, hertz) for hertz in (4, 10)])
    pipeline = make_pipeline(Features("bedside"), StandardScaler()).fit(trials)
    features, names = pipeline[0], pipeline.get_feature_names_out(["C3", "C4"])
    rows = features.transform(trials)
    assert rows.shape == (2, len(set(names)))
    assert {name.split("_")[1] for name in names} == set(BedsideRecipe.extraction.features)
    alone = Features("bedside").transform(trials[:, 1:])
    np.testing.assert_allclose(
        rows[:, [name.startswith("C4_") for name in names]], alone, atol=1e-3
    )
    assert features.get_feature_names_out()[0] == names[0].replace("C3", "ch1")
    with pytest.raises(InputError, match="1 channels were named"):
        features.get_feature_names_out(["C3"])


def test_a_flat_trial_still_gets_its_row():
    rows = Features().transform([eeg(2, 10, 0), np.zeros((2, 500))])
    assert rows.shape == (2, 48)
    assert np.isfinite(rows).all()


@pytest.mark.parametrize(
    ("method", "trials", "message"),
    [
        ("stft-svm", eeg(2, 10, 0), r"takes \(trials, channels, samples\)"),
        ("stft-svm", [eeg(2, 10, 0) * 1e-6], "in volts"),
        ("stft-svm", [eeg(2, 10, 0), eeg(2, 10, 0) * np.nan], "Trial 1 holds NaN"),
        ("stft-svm", [eeg(0.4, 10, 0)], "under 0.5 s"),
        ("driver", [eeg(2, 10, 0)], "whole recordings"),
        ("svm", [eeg(2, 10, 0)], "no method svm"),
    ],
)
def test_a_mistake_is_named(method, trials, message):
    with pytest.raises(InputError, match=message):
        Features(method).fit(trials)
