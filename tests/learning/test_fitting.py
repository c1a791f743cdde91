from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from eegwatch.errors import EegwatchWarning
from eegwatch.events import Sensitivity
from eegwatch_host.learning.channel_choice import choose_channel
from eegwatch_host.learning.predictions import score_windows
from eegwatch_host.options import Options
from eegwatch_host.recipes.estimators import balanced_sample
from eegwatch_host.recipes.methods import Classifier
from eegwatch_host.recipes.thresholds import tune_thresholds
from tests.learning.data import examples_of, fit, write_run


@pytest.mark.parametrize("name", ["emd-entropy-knn", "dwt-ica-svm", "bandpower-mlp"])
def test_nothing_is_learnt_or_tuned_from_windows_outside_the_fold(people, name):
    examples = examples_of(people, name, Options(alarm="seizure=sum", window=1))
    held_out = examples.recording == 0
    rows, label = examples.rows.copy(), examples.label.copy()
    rows[held_out], label[held_out] = rows[held_out][:, ::-1] * 50, 1 - label[held_out]
    first, second = (
        fit(name, one, np.flatnonzero(~held_out))
        for one in (examples, replace(examples, rows=rows, label=label))
    )
    assert (first.recipe, first.settings) == (second.recipe, second.settings)
    np.testing.assert_array_equal(
        *(
            score_windows(one.pipeline.predict_proba, one.recipe, examples, examples.every)
            for one in (first, second)
        )
    )


def test_the_channel_that_differs_is_chosen_with_its_t_test():
    rows, label = np.random.default_rng(0).normal(size=(100, 3, 1)), np.arange(100) % 2
    rows[label == 1, 1] += 1
    choice = choose_channel(rows, label, ("C3", "C4", "O1"))
    test = stats.ttest_ind(rows[::2, 1, 0], rows[1::2, 1, 0], equal_var=False)
    assert (choice.channel, choice.t, choice.p) == ("C4", test.statistic, test.pvalue)


@pytest.mark.parametrize(
    ("classifier", "sizes", "each"),
    [
        (Classifier.KNN, (5000, 30), 30),
        (Classifier.KNN, (5000, 4000), 1000),
        (Classifier.SVM_RBF, (900, 30), 900),
    ],
)
def test_samples_are_balanced_and_bounded(classifier, sizes, each):
    label = np.repeat([0, 1], sizes)
    sample = balanced_sample(label, classifier, seed=0)
    assert np.bincount(label[sample]).tolist() == [each, each]
    assert len(set(sample)) == sum(min(size, each) for size in sizes)


def test_thresholds_lie_between_the_classes_and_in_order():
    positive = np.arange(6000) < 1000
    thresholds = tune_thresholds(
        np.random.default_rng(0).normal(3, 2, 6000) + 4 * positive, positive
    )
    found = [thresholds[level] for level in Sensitivity]
    assert found == pytest.approx([5 + np.log(4), 5, 5 - np.log(4)], abs=0.4)


def test_thresholds_that_have_to_be_set_on_the_training_data_come_with_a_warning(tmp_path):
    write_run(tmp_path, "sub-p0_run-1", ("bckg", "sz"), seconds=20)
    examples = examples_of(tmp_path, "bedside")
    with pytest.warns(EegwatchWarning, match="set on the data that the model learnt from"):
        fit("bedside", examples, examples.every)
