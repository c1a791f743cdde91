"""`eegwatch wrap`, on nets that are written out here in ONNX's own text."""

import itertools

import numpy as np
import onnx
import pytest

from eegwatch import detect
from eegwatch.errors import DatasetError, EegwatchWarning, InputError, ModelError
from eegwatch.events import Sensitivity
from eegwatch.model import load_model
from eegwatch.model.onnx_file import Graph
from eegwatch.recordings import resample
from eegwatch_host import evaluate
from eegwatch_host.wrapping import trial
from eegwatch_host.wrapping.graph import joined
from tests.learning.data import command, eeg, write_edf, write_labels
from tests.support import ROOT, alarm_times

#: The log-odds rise with the log of the mean size, and are even at `level` µV.
BY_SIZE = """
    size = Abs(x)
    mean = ReduceMean<axes=[1]>(size)
    ratio = Div(mean, level)
    odds = Log(ratio)
    logits = Mul(odds, signs)
"""
SOFTMAX = BY_SIZE + "y = Softmax<axis=1>(logits)"
NAMES = ("F7", "F8", "T3", "T4")


def net(body=SOFTMAX, given="float[n, 512] x", level=40.0):
    return onnx.parser.parse_model(
        f'<ir_version: 8, opset_import: ["" : 17]> net ({given}) => (float[?, ?] y)'
        f"<float level = {{{level}}}, float[2] signs = {{-2, 2}}> {{ {body} }}"
    )


def wrap(folder, made, *words, alarm="seizure"):
    onnx.save(made, folder / "net.onnx")
    facts = ("--rate", 128, "--window", 4, "--alarm", alarm, "--out", folder / "model.onnx")
    command("wrap", folder / "net.onnx", *facts, *words)
    return folder / "model.onnx"


def write_night(folder, stem, labels=("bckg", "sz", "bckg")):
    """Three minutes of about 11 µV, which is ten times as large in the second."""
    samples = eeg(180, 10, [*stem.encode()], 5)[:4]
    samples[:, 15000:30000] *= 10
    write_labels(path := write_edf(folder / f"{stem}_eeg.edf", samples, NAMES), labels, 60)
    return path


def seizure_times(signal, model, **named):
    events = [event.to_json() for event in detect(signal, model=model, **named)]
    return alarm_times(events, "seizure")


def test_a_wrapped_net_is_an_alarm_with_a_threshold_of_one_half(tmp_path):
    model, night = wrap(tmp_path, net()), write_night(tmp_path / "data", "sub-a")
    assert load_model(model).recipe.alarm.thresholds[Sensitivity.NORMAL] == 0
    onset, end = (event.t for event in detect(night, model=model) if event.name == "condition")
    assert 60 < onset < 70
    assert 120 < end < 160
    figures = evaluate(night, model=model, report=tmp_path / "a.html").to_json()
    assert (figures["delays"], figures["false_alarms"]) == ([onset - 60], 0)


def test_a_stored_wrapped_model_still_gives_its_alarm(tmp_path):
    model = ROOT / "tests/samples/wrapped-v1.onnx"
    assert seizure_times(write_night(tmp_path, "sub-a"), model) == [66]


def test_the_net_gets_no_bad_channel_and_one_large_channel_is_no_seizure(tmp_path):
    samples = eeg(40, 10, 0, 6)
    samples[0] *= 10
    samples[1] = 0  # the net would give NaN for it
    assert seizure_times(samples, wrap(tmp_path, net()), rate=250) == []


@pytest.mark.parametrize(
    ("rate", "window", "samples"),
    [(250, 1, 200), (256, 4, 1024), (128, 0.5, 64), (173.61, 3, 512), (20, 2, 40), (1000, 2, 2000)],
)
def test_the_graph_resamples_as_the_readers_do(rate, window, samples):
    graph = joined(net("y = Identity(x)", "float[n, m] x"), window, rate, samples)
    onnx.checker.check_model(graph)
    rows = np.random.default_rng(0).normal(0, 30, (3, round(window * 250)))
    given = Graph(graph.SerializeToString()).probabilities(rows)
    np.testing.assert_allclose(given, resample(rows, 250, rate)[:, -samples:], atol=1e-3)


@pytest.mark.parametrize("level", [5.0, 500.0])
def test_data_mends_a_net_that_would_always_or_never_raise_the_alarm(tmp_path, level):
    unseen, _ = write_night(tmp_path, "sub-new"), write_night(tmp_path / "data", "sub-a")
    assert [t // 60 for t in seizure_times(unseen, wrap(tmp_path, net(level=level)))] != [1]
    model = wrap(tmp_path, net(level=level), "--data", tmp_path / "data")
    assert [t // 60 for t in seizure_times(unseen, model)] == [1]
    low, normal, high = load_model(model).recipe.alarm.thresholds.values()
    assert low > normal > high


def test_a_net_for_drowsiness(tmp_path):
    data = write_night(tmp_path / "data", "sub-a", ("alert", "drowsy", "alert"))
    model = wrap(tmp_path, net(level=500.0), "--data", data, alarm="drowsiness")
    figures = evaluate(data, model=model).to_json()
    assert [(row["outcome"], row["onset"]) for row in figures["cases"]] == [("found", 60)]
    assert (figures["profile"], figures["found"], figures["false_alarms"]) == ("driver", 1, 0)
    with pytest.raises(DatasetError, match="both bckg and sz"), pytest.warns(match="Nothing is"):
        wrap(tmp_path, net(), "--data", data)


def test_swapped_columns_are_reported(tmp_path):
    swapped = net(BY_SIZE + "turned = Neg(logits) y = Softmax<axis=1>(turned)")
    data = write_night(tmp_path / "data", "sub-a")
    with pytest.warns(EegwatchWarning, match="swapped"):
        wrap(tmp_path, swapped, "--data", data)


@pytest.mark.parametrize(
    ("body", "given", "message"),
    [
        (SOFTMAX, "float[n, 1000] x", "give 512 samples"),
        (SOFTMAX, "float[6, 512] x", "dynamic first axis"),
        (SOFTMAX, "float[1, n, 512] x", r"shape \(1, any, 512\)"),
        (SOFTMAX, "double[n, 512] x", "type double"),
        (SOFTMAX, "float[n, 512] x, float[n] age", "2 inputs"),
        (BY_SIZE + "y = Sigmoid(odds)", "float[n, m] x", r"gives the shape \(8, 1\)"),
        (BY_SIZE + "y = Identity(logits)", "float[n, m] x", "softmax"),
        (BY_SIZE + "y = Add(x, signs)", "float[n, m] x", "fails for|cannot load"),
        (SOFTMAX.replace("Abs", "Sqrt"), "float[n, m] x", "NaN"),
        (SOFTMAX.replace("Abs", "Exp"), "float[n, m] x", "NaN"),
        (SOFTMAX.replace("Abs", "RandomUniformLike<high=80.0>"), "float[n, m] x", "different"),
    ],
    ids=range(11),
)
def test_a_net_that_breaks_the_contract_is_refused(tmp_path, body, given, message):
    with pytest.raises(ModelError, match=message):
        wrap(tmp_path, net(body, given))
    assert not (tmp_path / "model.onnx").exists()


def test_a_net_that_is_too_slow_is_refused_until_it_has_a_longer_hop(tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "thread_time", itertools.count(step=0.9).__next__)
    with pytest.raises(ModelError, match=r"0\.90 s.*too slow for real time"):
        wrap(tmp_path, net())
    with pytest.warns(EegwatchWarning, match="may not keep up"):
        wrap(tmp_path, net(), "--hop", 4)


def test_other_files_are_refused_and_the_net_is_never_overwritten(tmp_path):
    model, facts = wrap(tmp_path, net()), ("--rate", 128, "--window", 4, "--alarm", "seizure")
    (tmp_path / "weights.pt").write_bytes(b"PK\3\4 not ONNX")
    for given, message in ((model, "already"), ("weights.pt", "no ONNX"), ("net.onnx", "overwr")):
        with pytest.raises(InputError, match=message):
            command("wrap", tmp_path / given, *facts, "--out", tmp_path / "net.onnx")
