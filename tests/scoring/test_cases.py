"""The row of each seizure and false alarm, and the arrays of every window."""

import csv
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from eegwatch import detect
from eegwatch.api import window_scores
from eegwatch.errors import InputError
from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions
from eegwatch_host import evaluate
from eegwatch_host.datasets import LabelledRecording, Span, write_events
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.scoring.alarms import judge
from eegwatch_host.scoring.replay import Replay
from tests.core.signals import simulated
from tests.learning.data import command_json, with_seizure, write_edf
from tests.recordings.making import patch

NAMES = ("F7", "F8", "T3", "T4", "C3", "=C4")


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A seizure that is labelled, the same without its label, and a label on calm or flat EEG."""
    folder, signal = tmp_path_factory.mktemp("nights"), with_seizure(6)
    calm = simulated(50)[:6]
    calm[2, 7500:] = 0
    for stem, samples, spans in (
        ("sub-a_run-1", signal, [Span(40, 40, "sz")]),
        ("sub-b_run-1", signal, []),
        ("=calm", calm, [Span(20, 20, "sz")]),
    ):
        path = write_edf(folder / f"{stem}_eeg.edf", samples, NAMES)
        patch(path, 88, b"Startdate 05-MAR-2024 X X X".ljust(80) + b"05.03.2423.59.30")
        write_events(folder / f"{stem}_events.tsv", spans, samples.shape[1] / 250)
    return folder


def test_each_seizure_and_false_alarm_has_a_row_and_the_worst_have_a_picture(nights, tmp_path):
    outputs = ("--csv", tmp_path / "a.csv", "--report", tmp_path / "a.html")
    outputs += ("--channels", ",".join(NAMES))
    printed = command_json("evaluate", nights, "--profile", "bedside", *outputs)
    missed, found, false = printed["cases"]
    assert [row["outcome"] for row in printed["cases"]] == ["missed", "found", "false_alarm"]
    assert (found["person"], found["onset"], [found["delay"]]) == ("a", 40, printed["delays"])
    assert found["time"] == "2024-03-06T00:00:10"
    assert (false["onset"], false["delay"]) == (40 + found["delay"], None)
    assert false["peak_score"] == found["peak_score"] > 0.5 > missed["peak_score"]
    assert missed["quality"]["T3"]["good"] == pytest.approx(0.5, abs=0.05)
    assert missed["quality"]["T4"] == {"good": 1}
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["file"] for row in rows] == [row["file"] for row in printed["cases"]]
    assert re.match(r"T3 \w+ 4\d%", rows[0]["quality"])
    assert "; '=C4" in rows[0]["channel_peaks"]
    captions = re.findall(r"<figcaption><b>(.*?):</b> (\S+)", (tmp_path / "a.html").read_text())
    assert captions == [("Missed", "=calm_eeg.edf"), ("False alarm", "sub-b_run-1_eeg.edf")]


def test_an_alarms_arrays_are_the_monitors_scores(nights):
    path = nights / "=calm_eeg.edf"
    arrays = evaluate(path, profile="bedside", channels=NAMES).predictions()
    live = [
        (one.t, one.value)
        for one in detect(path, channels=NAMES, scores=True)
        if one.name == "score"
    ]
    assert list(zip(arrays.t, arrays.scores[:, 1], strict=True)) == live
    assert arrays.channel_scores.shape == (len(live), 6, 2)
    assert tuple(arrays.channels[0]) == NAMES
    unlabelled = window_scores(path, channels=NAMES)
    np.testing.assert_array_equal(unlabelled.by_channel, arrays.channel_scores[..., 1])
    assert list(zip(unlabelled.t, unlabelled.score, strict=True)) == live
    no_vote = np.isnan(arrays.channel_scores[..., 1])
    assert no_vote[arrays.t > 31, 2].all()
    assert not no_vote[arrays.t <= 30].any()
    assert arrays.t[arrays.label == 1][[0, -1]].tolist() == [22, 42]


@pytest.mark.parametrize("method", ["bandpower-mlp", "dwt-pca-svm"])
def test_out_of_fold_predictions_give_the_figures(people, method):
    result = evaluate(people, method)
    arrays = result.predictions()
    assert np.mean(arrays.scores.argmax(axis=1) == arrays.label) == result.to_json()["accuracy"]
    assert len({*zip(arrays.person, arrays.fold, strict=True)}) == len({*arrays.fold}) == 3
    np.testing.assert_allclose(arrays.channel_scores.mean(axis=1), arrays.scores)
    assert (arrays.label == (arrays.t > 10)).all()
    with pytest.raises(InputError, match="single windows"):
        result.write_csv(people / "a.csv")


SPANS = st.lists(st.tuples(st.integers(0, 2500), st.integers(1, 450)), max_size=5)


@given(SPANS, SPANS)
def test_the_rows_are_what_timescoring_counts(seizures, alarms):
    masks = np.zeros((2, 3000), bool)
    for mask, spans in zip(masks, (seizures, alarms), strict=True):
        for onset, duration in spans:
            mask[onset : onset + duration] = True
    expected = EventScoring(*(Annotation(mask, 1) for mask in masks))
    labels = tuple(Span(*span, "sz") for span in seizures)
    playback = Playback((LabelledRecording(Path("a"), "a", labels, 3000, ReadOptions()),), Inputs())
    raised = [Span(*span, "seizure") for span in alarms]
    cases = judge(Profile.BEDSIDE, [Replay(playback, 4, *np.zeros((2, 0)), raised, [])], "").cases
    outcomes = [case.to_json()["outcome"] for case in cases]
    counts = [outcomes.count(one) for one in ("found", "missed", "false_alarm")]
    assert counts == [expected.tp, expected.refTrue - expected.tp, expected.fp]
