"""`eegwatch train` and `eegwatch evaluate`, as a user gives them."""

import re

import click
import pytest

from eegwatch.errors import ChannelError, DatasetError, EegwatchWarning, InputError, ModelError
from eegwatch.model import load_model
from eegwatch_host.recipes.methods import METHODS
from tests.learning.data import command, command_json, eeg, write_edf, write_people, write_run
from tests.support import ROOT, alarm_times, eegwatch, json_lines

NET = ("--method", "bandpower-mlp")


@pytest.mark.parametrize("name", ["train", "evaluate"])
def test_the_help_lists_every_method(name):
    listed = re.findall(r"^  (\S+)  ", command(name, "--help").partition("Methods:")[2], re.M)
    assert listed == [*METHODS, "bedside", "driver", "FILE.toml"]


def test_the_same_seed_gives_the_same_file_in_any_process_and_the_monitor_runs_it(tmp_path):
    data = write_people(tmp_path / "data", labels=("rest", "sum", "spell"))
    first, again, other = (tmp_path / f"{name}.onnx" for name in ("first", "again", "other"))
    result = eegwatch("train", data, *NET, "--out", first, "--jobs", 2)
    assert "3 folds by person" in result.stdout
    assert result.stderr.startswith(f"Wrote {first}\n")
    assert "raises no alarm" in result.stderr
    command("train", data, *NET, "--out", again)
    command("train", data, *NET, "--out", other, "--seed", 1)
    assert first.read_bytes() == again.read_bytes() != other.read_bytes()

    unseen = write_run(tmp_path, "new", ["spell"], names=("O1", "C3", "C4"))
    events = json_lines(eegwatch("run", unseen, "--model", first, "--json").stdout)
    assert [event["label"] for event in events if event["event"] == "class"] == ["spell"] * 20


def test_a_seizure_model_is_an_alarm_and_is_judged_as_one(tmp_path):
    data, model = write_people(tmp_path / "data", labels=("bckg", "sz")), tmp_path / "new/m.onnx"
    text = command("train", data, "--method", "dwt-pca-svm", "--channels", "C4", "--out", model)
    assert "do not show that this is fit to be a seizure alarm" in text
    night = write_run(tmp_path / "night", "sub-new", ["bckg", "sz"], seconds=40, names=["O1"])
    events = json_lines(eegwatch("run", night, "--model", model, "--json").stdout)
    (onset,) = alarm_times(events, "seizure")
    assert 40 < onset < 60
    found = command_json("evaluate", night, "--model", model, "--szcore", tmp_path / "found")
    assert (found["found"], found["false_alarms"]) == (1, 0)
    assert "\tsz\t" in (tmp_path / "found/sub-new_events.tsv").read_text()
    by_window = command_json("evaluate", night, "--model", model, "--classes", "bckg,sz")
    assert by_window["balanced_accuracy"] > 0.9
    with pytest.raises(ModelError, match="no driver alarm"):
        command("evaluate", night, "--model", model, "--profile", "driver")


def test_a_finished_model_is_scored_on_data_that_names_its_classes_otherwise(people, tmp_path):
    model, recipe = tmp_path / "m.onnx", ROOT / "tests/samples/recipe-v1.toml"
    assert command("train", people, "--method", recipe, "--out", model, "--no-validation") == ""
    assert load_model(model).recipe.channels == ("C3", "C4")
    for name, hertz in (("calm", 10), ("busy", 20)):
        write_edf(tmp_path / "other" / name / "a.edf", eeg(10, hertz, hertz))
    with pytest.raises(DatasetError, match="The model's classes are rest, sum"):
        command("evaluate", tmp_path / "other", "--model", model)
    result = command_json(
        "evaluate", tmp_path / "other", "--model", model, "--classes", "calm,busy"
    )
    assert (result["confusion"], result["split"]) == ([[9, 0], [0, 9]], None)


def test_channel_choice_ties_the_model_to_the_channel_that_differs(people, tmp_path):
    recipe, model = tmp_path / "best.toml", tmp_path / "m.onnx"
    recipe.write_text('base = "emd-entropy-knn"\nfeatures = ["band-powers"]')
    result = command_json("train", people, "--method", recipe, "--out", model)
    assert [choice["channel"] for choice in result["channel_choices"]] == ["C4"] * 3
    assert load_model(model).recipe.channels == ("C4",)


def test_within_person_says_so(tmp_path):
    for person in "ab":
        write_run(tmp_path, f"sub-{person}", seconds=30)
    text = command("evaluate", tmp_path, "--method", "emd-ar-knn", "--within-person")
    assert "within person, 10 folds by blocks of time with a gap of 4 s" in text


def test_recordings_with_no_id_among_named_people_are_owned_up_to(people, tmp_path):
    for stem in ("first", "second"):
        write_run(tmp_path, stem)
    assert "nobody is on both sides" in command("evaluate", people, *NET)
    assert "2 recordings have no id" in command("evaluate", people, tmp_path, *NET)


def test_a_whole_segment_is_the_shortest_that_was_not_cut_off(tmp_path):
    for number, seconds in enumerate([6, 7, 7, 7, 7, 7, 2]):
        write_edf(tmp_path / "ab"[number % 2] / f"{number}.edf", eeg(seconds, 9, number))
    with pytest.warns(EegwatchWarning, match=r"1 of 7 recordings were left out.*6\.edf"):
        result = command_json("evaluate", tmp_path, *NET, "--window", "whole")
    assert (result["window"], result["hop"], result["windows"]) == (6, 6, 6)


def test_an_alarm_with_a_long_window_still_looks_often(people):
    words = ("--method", "dwt-pca-svm", "--window", 8, "--alarm", "seizure=sum")
    assert command_json("evaluate", people, *words)["hop"] == 2


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    data = write_people(tmp_path / "data", labels=("rest", "<script>$\\x$"))
    command("evaluate", data, *NET, "--report", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    for part in ("Sensitivity", "Specificity", "Confusion", "p2", "Model size", "Inference time"):
        assert part in page
    assert re.findall(r'(?:src|href)="(\w+):', page) == ["data", "data"]
    assert "<script>" not in page
    assert "&lt;script&gt;$\\x$" in page


def test_mismatched_channels_stop_a_tied_method_but_not_a_pooled_one(tmp_path):
    write_people(tmp_path, 2)
    write_run(tmp_path, "sub-q", names=["Cz"])
    with pytest.raises(ChannelError, match=r"sub-q_eeg\.edf has no channel C3.*same channels"):
        command("evaluate", tmp_path, *NET)
    assert len(command_json("evaluate", tmp_path, "--method", "dwt-pca-svm")["people"]) == 3


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evaluate", "one of --method, --model and --profile"),
        ("evaluate --method stft-svm --profile driver", "one of --method"),
        ("evaluate --method stft-svm --classes rest", "only one class"),
        ("evaluate --method stft-svm --window 60", "no usable window"),
        ("evaluate --method stft-svm --window 0.2", "must be from 0.5"),
        ("evaluate --method stft-svm --szcore found", "needs a seizure alarm"),
        ("evaluate --profile bedside --szcore sub-p0_run-1_eeg.edf", "cannot be written"),
        ("evaluate --method stft-svm --jobs 0", "1 or more"),
        ("evaluate --profile bedside --within-person", "Leave out --within-person"),
        ("evaluate --profile bedside --cross-validate", "needs seizures"),
        ("evaluate --model m.onnx", "Cannot read the model"),
        ("train --method driver --out m.onnx --window 2", "Leave out --window"),
        ("train --method stft-svm --out sub-p0_run-1_eeg.edf", "ends in .onnx"),
        ("train --method stft-svm --out sub-p0_run-1_eeg.edf/m.onnx", "cannot be written"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(people, monkeypatch, words, message):
    monkeypatch.chdir(people)
    before = sorted(people.iterdir())
    with pytest.raises((InputError, click.UsageError), match=message):
        command(*words.split(), people)
    assert sorted(people.iterdir()) == before


def test_a_tied_model_finds_its_channels_in_a_file_or_names_what_is_missing(shared, tmp_path):
    runs = [shared / f"eeg/awake/sub-mmi01_run-0{run}_eeg.edf" for run in (1, 2)]
    out = tmp_path / "tied.onnx"
    flags = ("--method", "stft-svm", "--channels", "Fp1,O1", "--no-validation", "--jobs", 1)
    eegwatch("train", *runs, *flags, "--out", out)
    events = json_lines(eegwatch("run", runs[1], "--model", out, "--json", "--duration", 5).stdout)
    assert events[0]["channels"] == ["Fp1", "O1"]
    assert any(event["event"] == "class" for event in events)
    night = shared / "eeg/sleep_onset/sub-ucd018_run-1_eeg.edf"
    assert "Fp1" in eegwatch("run", night, "--model", out, status=2).stderr
