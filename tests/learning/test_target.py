from pathlib import Path

import numpy as np
import pytest

from eegwatch.errors import InputError
from eegwatch.recordings import ReadOptions
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning.target import Target


def target(labels, classes=None, alarm=None):
    spans = tuple(Span(0, 1, label) for label in labels.split())
    return Target.choose([LabelledRecording(Path(), None, spans, 1, ReadOptions())], classes, alarm)


@pytest.mark.parametrize(
    ("given", "names", "positive", "alarm"),
    [
        (["sz bckg"], "bckg sz", "sz", "seizure"),
        (["sz W N3"], "N3+W sz", "sz", "seizure"),
        (["sz bckg ictal S Z"], "Z+bckg S+ictal+sz", "S+ictal+sz", "seizure"),
        (["sz bckg", "sz,bckg"], "sz bckg", "sz", "seizure"),
        (["sz bckg", None, "none"], "bckg sz", "sz", None),
        (["W N1 N2 N3 REM"], "W N1+N2", "N1+N2", "drowsiness"),
        (["W N1 N2 N3", "N2,N3"], "N2 N3", "N2", None),
        (["Fatigue Normal"], "Fatigue Normal", "Fatigue", "drowsiness"),
        (["ictal interictal"], "ictal interictal", "ictal", None),
        (["Z O S", "Z+O,S", "seizure"], "Z+O S", "S", "seizure"),
        (["fit calm", None, "seizure=Fit"], "calm fit", "fit", "seizure"),
        (["a b c"], "a b c", "c", None),
    ],
)
def test_classes_and_alarm(given, names, positive, alarm):
    found = target(*given)
    assert found.classes.names == tuple(names.split())
    assert (found.classes.names[found.positive], found.alarm) == (positive, alarm)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["sz"], "only one class, sz.*Add data"),
        (["a b", "a+b"], "only one class.*--classes"),
        (["a b", None, "seizure"], "--alarm seizure=a or seizure=b"),
        (["a b", None, "seizure=c"], "Which class"),
        (["a b S", None, "seizure"], "needs two classes"),
        (["a b", None, "fire"], "seizure, drowsiness or none"),
    ],
)
def test_an_impossible_target_is_explained(given, message):
    with pytest.raises(InputError, match=message):
        target(*given)


def test_a_window_must_lie_in_one_class():
    spans = [Span(0, 4, "W"), Span(4, 2, "N1"), Span(6, 2, "N2"), Span(8, 4, "N3")]
    found = target("W N1 N2 N3").label_windows(spans, np.arange(2.0, 11), 2)
    assert found.tolist() == [0, 0, 0, -1, 1, 1, 1, -1, -1]


def test_a_seizure_outranks_the_stage_that_it_is_marked_on():
    found = target("sz N2").label_windows(
        [Span(0, 9, "N2"), Span(3, 3, "sz")], np.arange(2.0, 9), 2
    )
    assert found.tolist() == [0, 0, -1, 1, 1, -1, 0]
