"""Long runs: files that cannot be read, a kill, and the time left."""

import os
from pathlib import Path

import pytest

from eegwatch.errors import ChannelError, EegwatchWarning, RecordingError
from eegwatch_host import evaluate
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.progress import Progress
from tests.learning.data import command, command_json, write_labels, write_people

WORK = [("--profile", "bedside"), ("--method", "stft-svm"), ("--method", "bedside")]


@pytest.fixture
def data(tmp_path):
    return write_people(tmp_path / "data", 4, ("bckg", "sz"))


def on_opening(monkeypatch, action):
    """Call `action` with the person of each recording whose signal is about to be read."""
    real = Inputs.open
    monkeypatch.setattr(Inputs, "open", lambda self, one: action(one.person) or real(self, one))


def failing(person, error):
    def action(opened):
        if opened == person:
            raise error

    return action


@pytest.mark.parametrize("work", WORK[:2], ids=str)
def test_what_cannot_be_read_is_skipped_and_listed_unless_strict(data, monkeypatch, work):
    on_opening(monkeypatch, failing("p1", OSError("the disk failed")))
    with pytest.raises(OSError, match="the disk failed"):
        command("evaluate", data, *work, "--strict")
    (data / "sub-p2_run-1_eeg.edf").write_bytes(b"damaged")
    with pytest.raises(RecordingError, match="sub-p2"):
        command("evaluate", data, *work, "--strict")
    with pytest.warns(EegwatchWarning, match="Skipped sub-p"):
        result, text = command_json("evaluate", data, *work), command("evaluate", data, *work)
    assert list(result["people"]) == ["p0", "p3"]
    assert [Path(one["path"]).name[:6] for one in result["skipped"]] == ["sub-p2", "sub-p1"]
    assert "Skipped, and in no figure: 2" in text
    assert "sub-p1_run-1_eeg.edf: the disk failed" in text


def test_a_detector_learns_from_the_rest(data, monkeypatch):
    on_opening(monkeypatch, failing("p1", RecordingError("cut off")))
    with pytest.warns(EegwatchWarning, match="cut off"):
        result = command_json("train", data, *WORK[2], "--no-validation", "--out", data / "m.onnx")
    assert [one["reason"] for one in result["skipped"]] == ["cut off"]


def test_a_fault_of_every_file_is_an_error(data):
    with pytest.raises(ChannelError, match="has no channel Oz"):
        evaluate(data, profile="bedside", channels="Oz")


def unfinished():
    return list(Path(os.environ["XDG_CACHE_HOME"]).glob("eegwatch/unfinished/**/output.pkl"))


def interrupt(monkeypatch, data, **work):
    """Stop a run at its last recording. Returns the set of those that are read afterwards."""
    with monkeypatch.context() as patch:
        on_opening(patch, failing("p3", KeyboardInterrupt()))
        with pytest.raises(KeyboardInterrupt):
            evaluate(data, **work)
    opened = set()
    on_opening(monkeypatch, opened.add)
    return opened


@pytest.mark.parametrize("work", [{"profile": "bedside"}, {"method": "stft-svm"}], ids=str)
def test_a_run_goes_on_where_it_was_stopped(data, monkeypatch, work):
    whole = evaluate(data, **work).to_json()
    opened = interrupt(monkeypatch, data, **work)
    assert evaluate(data, **work).to_json() == whole
    assert opened == {"p3"}
    assert not unfinished()


def test_a_changed_file_label_or_setting_or_a_damaged_entry_is_done_again(data, monkeypatch):
    opened = interrupt(monkeypatch, data, profile="bedside")
    evaluate(data, profile="bedside", sensitivity="high")
    assert len(opened) == 4
    opened.clear()
    os.utime(data / "sub-p0_run-1_eeg.edf", (0, 0))
    write_labels(data / "sub-p1_run-1_eeg.edf", ("sz", "bckg"), 10)
    evaluate(data, profile="bedside")
    assert opened == {"p0", "p1", "p3"}
    opened = interrupt(monkeypatch, data, profile="bedside")
    for entry in unfinished():
        entry.write_bytes(entry.read_bytes()[:-99])
    evaluate(data, profile="bedside")
    assert len(opened) == 4


def test_the_time_left_goes_by_the_signal_that_this_run_has_worked_through():
    lines, times = [], iter([0, 60, 70, 240])
    with Progress("Replay", [9000, 600, 600, 1200], {0}, lines.append, times.__next__) as progress:
        for index in (1, 2, 3):
            progress.finished(index)
    assert lines == [
        "Replay: resuming, with 1 of 4 already done",
        "Replay: 2 of 4 done, 03:00 left",
        "Replay: 4 of 4 done, 00:00 left",
    ]
