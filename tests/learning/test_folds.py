import shutil

import numpy as np
import pytest

from eegwatch.errors import DatasetError, EegwatchWarning
from eegwatch.recordings import open_recording
from eegwatch_host.learning.folds import GAP, Scheme, split_across, split_within
from tests.learning.data import examples_of, write_edf, write_labels, write_people, write_run


def assert_apart(split, keys):
    for train, test in split.folds:
        assert not set(keys[train]) & set(keys[test])
    tested = np.concatenate([fold.test for fold in split.folds])
    assert sorted(tested) == list(range(len(keys)))


def owners(examples):
    return np.array([one.person for one in examples.recordings])[examples.recording]


def test_nobody_is_on_both_sides(tmp_path):
    write_people(tmp_path, 5)
    write_run(tmp_path, "sub-p0_run-2")
    examples = examples_of(tmp_path)
    split = split_across(examples, 3, seed=0)
    assert (split.schemes, len(split.folds)) == ((Scheme.PERSON,), 3)
    assert_apart(split, owners(examples))


@pytest.mark.parametrize("stem", ["sub-a_run-", "take"])
def test_one_person_or_no_ids_go_by_recording(tmp_path, stem):
    for run, label in enumerate(["rest", "sum"] * 2):
        write_run(tmp_path, f"{stem}{run}", [label])
    examples = examples_of(tmp_path)
    split = split_across(examples, 5, seed=0)
    assert split.schemes == (Scheme.RECORDING,)
    assert_apart(split, examples.recording)


def test_blocks_of_time_leave_a_gap_that_smoothing_cannot_cross_even_to_a_copy(tmp_path):
    first = write_run(tmp_path, "sub-a_run-1", seconds=30)
    write_labels(shutil.copy(first, tmp_path / "sub-a_run-2_eeg.edf"), ("rest", "sum"), 30)
    examples = examples_of(tmp_path)
    split = split_across(examples, 5, seed=0)
    assert split.schemes == (Scheme.TIME,)
    assert_apart(split, examples.every)
    for train, test in split.folds:
        assert np.abs(examples.t[train, None] - examples.t[test]).min() == 8 * 0.5 + GAP


def test_a_rescaled_copy_of_one_channel_joins_two_people(tmp_path):
    write_people(tmp_path, 3)
    copied = open_recording(tmp_path / "sub-p0_run-1_eeg.edf").read(["C4"])
    other = open_recording(tmp_path / "sub-p1_run-1_eeg.edf").read(["C3"])[:, ::-1]
    path = write_edf(tmp_path / "sub-p1_run-2_eeg.edf", [1.7 * copied[0] + 40, other[0]])
    write_labels(path, ("rest", "sum"), 10)
    examples = examples_of(tmp_path)
    assert [[name.split("/")[1][:12] for name in names] for names in examples.copies] == [
        ["sub-p0_run-1", "sub-p1_run-2"]
    ]
    assert_apart(split_across(examples, 5, seed=0), owners(examples) == "p2")


def test_dead_channels_do_not_make_recordings_copies(tmp_path):
    for person in range(2):
        path = write_run(tmp_path, f"sub-p{person}")
        write_edf(path, open_recording(path).read(["C3", "C4"]) * [[0], [1]])
    assert examples_of(tmp_path, "dwt-pca-svm").copies == ()


def test_a_class_from_one_person_is_too_few_people(tmp_path):
    write_run(tmp_path, "sub-a_run-1", seconds=30)
    write_run(tmp_path, "sub-b_run-1", ["rest"])
    examples = examples_of(tmp_path)
    with pytest.raises(DatasetError, match=r"too few people: class sum.*--within-person"):
        split_across(examples, 5, seed=0)
    with pytest.warns(EegwatchWarning, match="too little of some class: b"):
        split = split_within(examples, 5, seed=0)
    assert {*owners(examples)[np.concatenate([side for fold in split.folds for side in fold])]} == {
        "a"
    }


def test_too_short_a_recording_is_too_little_data(tmp_path):
    write_run(tmp_path, "sub-a_run-1", seconds=5)
    with pytest.raises(DatasetError, match="too little data"):
        split_across(examples_of(tmp_path), 5, seed=0)
