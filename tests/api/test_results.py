"""`train` and `evaluate` as calls, and what every result says of itself."""

import html
import shutil

import pytest

import eegwatch_host
from eegwatch import __version__
from eegwatch.errors import InputError
from eegwatch_host import evaluate, recipes, train
from eegwatch_host.recipes.classifier import WindowClassifier
from tests.learning.data import command, command_json, write_labels, write_run


def test_the_call_gives_the_commands_figures_and_model(folder, tmp_path):
    first, second = tmp_path / "a.onnx", tmp_path / "b.onnx"
    words = ("--method", "stft-svm", "--channels", "C4", "--seed", 3, "--out", first)
    printed = command_json("train", folder / "tasks", *words)
    result = train(folder / "tasks", "stft-svm", second, channels=["C4"], seed=3).to_json()
    assert first.read_bytes() == second.read_bytes()
    assert printed["confusion"] == result["confusion"]
    assert printed["provenance"]["data"] == result["provenance"]["data"]


def test_a_result_can_be_repeated_from_its_provenance(folder, tmp_path):
    data = shutil.copytree(folder / "tasks", tmp_path / "<b>")
    result = evaluate(data, "stft-svm", seed=7, folds=2, report=tmp_path / "r.html")
    made = result.to_json()["provenance"]
    assert (made["version"], made["seed"], made["recipe"]["name"]) == (__version__, 7, "stft-svm")
    page = (tmp_path / "r.html").read_text()
    assert "<b>" not in page
    assert made["command"] in html.unescape(page)
    assert made["data"]["fingerprint"] in page
    assert eval(made["command"], {"eegwatch_host": eegwatch_host}).to_json() == result.to_json()
    write_labels(data / "sub-p0_run-1_eeg.edf", ("sum", "rest"), 10)
    assert evaluate(data, "stft-svm").provenance["data"] != made["data"]


def test_an_alarm_names_its_channels_and_gets_the_same_report(tmp_path):
    names = ["Fp1", "F7", "T3", "C3", "O1", "Fp2", "F8", "T4", "C4", "O2"]
    write_run(tmp_path / "data", "sub-a", ("bckg", "sz"), names=names)
    write_run(tmp_path / "data", "sub-b", ("bckg", "sz"))
    text = command(
        "evaluate", tmp_path / "data", "--profile", "bedside", "--report", tmp_path / "r.html"
    )
    assert text.startswith("Understood: people 2")
    assert "F7, F8, T3, T4, C3, C4 (in 1); C3, C4 (in 1)" in text
    page = (tmp_path / "r.html").read_text()
    for part in ("Confusion matrix", 'alt="ROC curve"', "median delay", "model_sha256"):
        assert part in page


def test_a_new_recipe_is_one_module_and_one_line(folder, tmp_path, monkeypatch):
    (tmp_path / "sixth.py").write_text(
        "from eegwatch_host.recipes.methods import METHODS\n"
        f"from {WindowClassifier.__module__} import WindowClassifier\n"
        "class Sixth(WindowClassifier):\n"
        "    name = 'sixth'\n"
        "    def __init__(self): super().__init__(METHODS['stft-svm'])\n"
    )
    monkeypatch.setattr(recipes, "__path__", [*recipes.__path__, str(tmp_path)])
    monkeypatch.setitem(recipes.CODED, "sixth", ("sixth.Sixth", "A sixth method"))
    assert "A sixth method" in command("train", "--help")
    assert train(folder / "tasks", "sixth").model.recipe.method == "sixth"


@pytest.mark.parametrize(
    ("given", "error", "message"),
    [
        ({}, InputError, "Give a method"),
        ({"method": "stft-svm", "profile": "driver"}, InputError, "Give a method"),
        ({"method": "stft-svm", "fold": 3}, TypeError, "'fold'"),
        ({"method": "stft-svm", "folds": 1}, InputError, "folds must be"),
        ({"method": "stft-svm", "jobs": 0}, InputError, "jobs must be"),
        ({"method": "stft-svm", "report": "r.pdf"}, InputError, r"ends in \.html"),
    ],
)
def test_a_mistake_is_named(folder, given, error, message):
    with pytest.raises(error, match=message):
        evaluate(folder / "tasks", **given)
