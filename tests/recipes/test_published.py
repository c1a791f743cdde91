"""The published methods on real EEG. benchmarks/methods.py runs them on the whole data sets."""

import os
from dataclasses import replace

import numpy as np
import pytest

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.events import ClassEvent, ScoreEvent
from eegwatch.model import Model
from eegwatch.recordings import ReadOptions
from eegwatch_host.datasets import load_dataset
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.export import export
from eegwatch_host.learning.folds import Fold, Scheme, Split, split_across
from eegwatch_host.learning.predictions import model_rows, score_windows
from eegwatch_host.options import Options
from eegwatch_host.pipeline import run_recipe
from eegwatch_host.recipes import estimators, find_recipe
from eegwatch_host.recipes.methods import METHODS
from eegwatch_host.scoring.validation import score_folds
from tests.learning.data import BONN, fit

pytestmark = pytest.mark.filterwarnings("ignore::eegwatch.errors.EegwatchWarning")


@pytest.fixture(autouse=True)
def one_cache(private_home, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", os.fspath(tmp_path_factory.getbasetemp() / "rows"))


@pytest.fixture
def untuned(monkeypatch):
    """For speed. That tuning stays inside a fold has a test of its own."""
    for classifier, candidates in list(estimators.CANDIDATES.items()):
        monkeypatch.setitem(estimators.CANDIDATES, classifier, candidates[:1])


@pytest.fixture(scope="module")
def bonn(shared):
    return load_dataset([shared / "eeg/bonn/Z", shared / "eeg/bonn/S"], BONN)


def cross_validate(name, examples, split):
    fits = [fit(name, examples, fold.train) for fold in split.folds]
    return score_folds(examples, split, fits, Options())


def evaluate(name, recordings, options):
    data = Data(recordings, [])
    outcome = run_recipe(find_recipe(name), data, options, validate=True, build=False)
    return outcome.judgement.to_json()


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("emd-pca-svm", 0.995),
        ("emd-ica-svm", 0.995),
        ("dwt-pca-svm", 0.975),
        ("dwt-ica-svm", 0.975),
    ],
)
def test_bonn_z_against_s(bonn, name, least):
    result = evaluate(name, bonn, Options("Z,S"))
    assert (result["window"], result["windows"], result["split"]) == (23.5, 200, "recording")
    assert result["balanced_accuracy"] >= least


@pytest.fixture(scope="module")
def delhi(shared):
    return load_dataset([shared / "eeg/delhi"], ReadOptions(200))


def test_delhi_by_ica_over_several_deals_of_the_folds(delhi):
    """One deal of a hundred segments moves the figure by 0.03."""
    options = (Options("interictal,ictal", seed=seed) for seed in range(5))
    figures = [evaluate("emd-ica-svm", delhi, one)["balanced_accuracy"] for one in options]
    assert np.mean(figures) >= 0.98


def test_delhi_with_its_duplicates_found(delhi):
    result = evaluate("emd-pca-svm", delhi, Options("interictal,ictal"))
    assert result["balanced_accuracy"] >= 0.98
    assert result["duplicates"] == (
        ("ictal/ictal25.mat", "ictal/ictal36.mat"),
        ("ictal/ictal26.mat", "ictal/ictal37.mat"),
    )


def shuffled(bonn, name, count):
    """Forty recordings, so many times over with their labels dealt out at random."""
    chosen = [*bonn[:20], *bonn[-20:]]
    examples = find_recipe(name).gather(chosen, Options(window=4, hop=2))
    deals = np.random.default_rng(0).permuted(np.tile([0, 1], (count, 20)), axis=1)
    return [replace(examples, label=labels[examples.recording]) for labels in deals]


@pytest.mark.parametrize("name", METHODS)
def test_with_labels_shuffled_by_recording_a_method_falls_to_chance(bonn, name, untuned):
    results = [
        cross_validate(name, examples, split_across(examples, 3, seed=0))
        for examples in shuffled(bonn, name, 3)
    ]
    accuracy = np.mean([result.scored.figures["balanced_accuracy"].value for result in results])
    print(f"{name}: {accuracy:.3f}")
    # Three standard deviations of tossing a coin for each recording.
    assert accuracy == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(3 * 40))

    # A small leak could hide in that margin, but not here: no score depends on its fold's labels.
    first, fold = results[0], results[0].split.folds[0]
    label = first.examples.label.copy()
    label[fold.test] ^= 1
    flipped = cross_validate(
        name, replace(first.examples, label=label), replace(first.split, folds=[fold])
    )
    np.testing.assert_array_equal(flipped.scores, first.scores[fold.test])


def test_the_shuffled_labels_would_show_a_leak(bonn, untuned):
    (examples,) = shuffled(bonn, "dwt-ica-svm", 1)
    every = examples.every
    folds = [Fold(every[every % 3 != side], every[side::3]) for side in range(3)]
    split = Split((Scheme.TIME,), folds)
    leaky = cross_validate("dwt-ica-svm", examples, split).scored
    print(f"with the windows of a recording on both sides: {leaky.figures['balanced_accuracy']}")
    assert leaky.figures["balanced_accuracy"].value > 0.75


@pytest.mark.parametrize(
    ("name", "alarm"), [*((name, None) for name in METHODS), ("dwt-pca-svm", "seizure=arithmetic")]
)
def test_the_monitor_gives_scikit_learns_answers(shared, name, alarm, untuned):
    first = shared / "eeg/tasks/sub-mat00_run-2_eeg.edf"
    recordings = load_dataset([first, first.with_name("sub-mat01_run-2_eeg.edf")])
    recordings[1] = replace(recordings[1], spans=(recordings[1].spans[0]._replace(label="other"),))
    options = Options(channels=("C3", "P4", "O1"), alarm=alarm)
    examples = find_recipe(name).gather(recordings, options)
    # Trained on their first halves, so that the second are new to it.
    taught = np.flatnonzero(examples.t < 30)
    fitted = fit(name, examples, taught)
    rows, _ = model_rows(fitted.recipe, examples, taught)
    model = Model(export(fitted.pipeline, fitted.recipe, {}, rows), name)
    source = examples.inputs.open(recordings[0])
    monitor = Monitor(source.montage, MonitorSettings(model=model))
    events = [event for block in source.blocks() for event in monitor.process(block)]
    events = [event for event in events if isinstance(event, ScoreEvent | ClassEvent)]
    windows = np.flatnonzero(examples.recording == 0)
    scores = score_windows(fitted.pipeline.predict_proba, fitted.recipe, examples, windows)
    assert [event.t for event in events] == examples.t[windows].tolist()
    expected = scores[:, 0] if alarm else scores.max(axis=1)
    np.testing.assert_allclose([event.value for event in events], expected, rtol=0, atol=1e-4)
    if not alarm:
        assert [event.label for event in events] == [
            model.recipe.classes[i] for i in scores.argmax(1)
        ]
