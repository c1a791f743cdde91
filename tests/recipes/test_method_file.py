from dataclasses import replace

import pytest

from eegwatch.errors import ConfigError, EegwatchWarning
from eegwatch.features.extraction import Extraction
from eegwatch_host.recipes import find_recipe
from eegwatch_host.recipes.methods import METHODS, Method
from tests.support import ROOT


def read(folder, text, encoding="utf-8"):
    (folder / "mine.toml").write_text(text, encoding)
    return find_recipe(str(folder / "mine.toml")).method


def test_the_sample_of_version_1_reads():
    steps = Extraction(("band-powers", "emd-entropy"), 2, 1, (1, 30), (50,), 5, 8, "none", 2)
    assert find_recipe(str(ROOT / "tests/samples/recipe-v1.toml")).method == Method(
        "my-method",
        "Your recipe",
        steps,
        "svm-quadratic",
        "together",
        "pca",
        6,
        False,
        ("C3", "C4"),
    )


def test_a_base_is_changed_only_where_the_file_says(tmp_path):
    found = read(tmp_path, 'base = "emd-pca-svm"\r\nclassifier = "knn"\r\n', "utf-16")
    changes = {"name": "mine", "summary": "Your recipe", "classifier": "knn"}
    assert found == replace(METHODS["emd-pca-svm"], **changes)


def test_a_window_is_rounded_down_and_is_its_own_hop(tmp_path):
    with pytest.warns(EegwatchWarning, match="23.5 s and not 23.6 s"):
        found = read(tmp_path, 'base = "emd-pca-svm"\nwindow = 23.6')
    assert (found.extraction.window, found.extraction.hop, found.whole_segments) == (
        23.5,
        23.5,
        False,
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("clasifier = 'knn'", "Did you mean classifier"),
        ("classifier = 'forest'", "classifier must be one of knn"),
        ("features = ['fft']", "features must be a list of names from .*stft"),
        ("window = 0.2", '"whole" or a number from 0.5'),
        ("window = nan", "window must be"),
        ("band = [40]", "band must be a list of 2"),
        ("band = [40, 4]", "band"),
        ("imfs = 2.5", "whole number"),
        ("imfs = 99", "from 1 to 12"),
        ("reference = 'wearer'", "reference must be one of none, background, baseline"),
        ("version = 2", "newer"),
        ("window =", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(tmp_path, line, message):
    with pytest.raises(ConfigError, match=f"mine.toml: .*{message}"):
        read(tmp_path, f"base = 'stft-svm'\n{line}")


def test_smoothing_keeps_its_seconds_when_the_window_changes(tmp_path):
    found = [
        read(tmp_path, f'base = "bandpower-mlp"\nwindow = {seconds}') for seconds in (0.5, 2, 10)
    ]
    assert [one.extraction.smoothing for one in found] == [8, 2, 1]


def test_an_unknown_name_lists_the_methods():
    with pytest.raises(ConfigError, match=r"no method svm.*emd-pca-svm.*bedside"):
        find_recipe("svm")
