"""Personal seizure models, from record folders that the real recorder wrote."""

from itertools import islice

import numpy as np
import pytest

from eegwatch import detect
from eegwatch.core import MonitorSettings
from eegwatch.errors import DatasetError, EegwatchError, EegwatchWarning
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    ConditionEvent,
    MarkEvent,
    RestoredEvent,
    ScoreEvent,
)
from eegwatch.model import load_model
from eegwatch.recordings import ReadOptions
from eegwatch.samples import RATE, Montage, SampleBlock, to_counts
from eegwatch.storage import list_runs
from eegwatch_host.datasets import Span, marks, write_events
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.cleaned import Cleaned
from eegwatch_host.recipes import personal
from eegwatch_host.scoring.alarm_counts import AlarmCounts
from eegwatch_host.scoring.alarms import AlarmEvaluation
from eegwatch_host.scoring.personal import Comparison
from eegwatch_hw.simulator import Simulator
from tests.learning.data import command_json, eeg, write_people
from tests.storage.folders import record
from tests.support import WANG, WANG_CHANNELS, alarm_times

MONTAGE, SEIZURE = Montage(("C3", "C4")), AlarmKind.SEIZURE
REAL, FALSE = (30, 3.0), (200, 6.0)  # onset and Hz. The shipped model takes both for seizures


def alarm(number, t, until, verdict=None):
    events = [ConditionEvent(t, SEIZURE, True), AlarmEvent(t, SEIZURE, "on", "high", number)]
    events += [ScoreEvent(until, SEIZURE, 0.9), ScoreEvent(until + 1, SEIZURE, 0.1)]
    events += [ConditionEvent(until + 20, SEIZURE, False)]
    return [*events, MarkEvent(until + 25, number, verdict)] if verdict else events


def night(folder, seed, events, seconds=260, rhythms=(REAL, FALSE)):
    """With 25 s of each sharp rhythm. One that is the same on both channels would be cancelled."""
    samples, t = eeg(seconds, 10, seed) / 2, np.arange(seconds * RATE) / RATE
    for onset, hertz in rhythms:
        waves = sum(np.sin(2 * np.pi * hertz * k * t) / k for k in (1, 2, 3))
        samples += np.array([[150], [-100]]) * waves * ((t > onset) & (t < onset + 25))
    record(folder, SampleBlock.intact(0, to_counts(samples)), events, MONTAGE, step=10 * RATE)


def hour_of(folder):
    (hour,) = marks.hours_of(list_runs(folder)[-1], "me")
    return hour


def test_marks_become_labels_and_doubt_gets_none(tmp_path):
    changed_mind = MarkEvent(600, 2, "false")
    events = [*alarm(1, 100, 130, "real"), *alarm(2, 300, 305, "real"), *alarm(3, 450, 450)]
    night(tmp_path, 0, [*events, changed_mind], seconds=600)
    hour = hour_of(tmp_path)
    assert hour.recording.spans == (
        (0, 30, "bckg"),
        (90, 40, "sz"),
        (250, 130, "bckg"),
        (570, 30, "bckg"),
    )
    assert (hour.false_alarms, hour.unmarked) == (((290, 15, "bckg"),), 1)
    with pytest.warns(EegwatchWarning, match="with no mark: 1"):
        Data.load([tmp_path], ReadOptions())


def test_an_alarm_restored_from_an_earlier_run_labels_nothing(tmp_path):
    restored = [RestoredEvent(0, 7), AlarmEvent(0, SEIZURE, "on", "high", 7)]
    night(tmp_path, 0, [*restored, MarkEvent(5, 7, "real")], seconds=20)
    assert hour_of(tmp_path).recording.spans == ((0, 20, "bckg"),)


def test_an_events_file_adds_a_seizure_that_raised_no_alarm(tmp_path):
    night(tmp_path, 0, [], seconds=60)
    path = hour_of(tmp_path).recording.path
    write_events(path.with_name(f"{path.stem}_events.tsv"), [Span(30, 25, "sz")], 60, None)
    assert hour_of(tmp_path).recording.spans == ((0, 30, "bckg"), (30, 25, "sz"), (55, 5, "bckg"))


def train(folder, *others):
    out = folder.parent / "me.onnx"
    return command_json("train", folder, *others, "--method", "bedside", "--out", out)


def counts(result):
    return [(result[when]["found"], result[when]["false_alarms"]) for when in ("before", "after")]


@pytest.mark.parametrize("with_general_data", [False, True])
def test_a_personal_model_drops_the_false_alarm_and_keeps_the_seizure(tmp_path, with_general_data):
    for seed in range(4):
        night(tmp_path / "record", seed, [*alarm(1, 40, 55, "real"), *alarm(2, 210, 225, "false")])
    general = [write_people(tmp_path / "general", 2, ("bckg",))] * with_general_data
    result = train(tmp_path / "record", *general)
    assert (counts(result), result["verdict"]) == ([(1, 1), (1, 0)], "better")
    assert "run0004" in result["after"]["method"]
    provenance = load_model(tmp_path / "me.onnx").provenance
    assert (provenance["marked_real"], provenance["marked_false"]) == (4, 4)


def test_false_marks_alone_give_a_model_that_still_finds_a_seizure(tmp_path, shared):
    for seed in range(4):
        night(tmp_path / "record", seed, alarm(1, 210, 225, "false"), rhythms=[FALSE])
    with pytest.warns(EegwatchWarning, match="Cannot tell whether the personal model is safe"):
        result = train(tmp_path / "record")
    assert (counts(result), result["verdict"]) == ([(0, 1), (0, 0)], "cannot tell")
    events = detect(shared / WANG, channels=WANG_CHANNELS.split(","), model=tmp_path / "me.onnx")
    (onset,) = alarm_times([event.to_json() for event in events], "seizure")
    assert 163 <= onset <= 215


def test_a_model_that_would_miss_a_later_seizure_is_refused(tmp_path):
    for seed, verdict in enumerate(["false"] * 3 + ["real"]):
        night(tmp_path / "record", seed, alarm(1, 210, 225, verdict), rhythms=[FALSE])
    with pytest.raises(EegwatchError, match=r"No model was written.*WORSE.*1 before and 0 after"):
        train(tmp_path / "record")
    assert not (tmp_path / "me.onnx").exists()


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        ((2, 3), (2, 3), "same"),
        ((2, 3), (2, 0), "better"),
        ((2, 3), (3, 4), "better"),
        ((2, 3), (1, 0), "worse"),
        ((2, 3), (2, 4), "worse"),
        ((0, 0), (0, 37), "worse"),
        ((0, 3), (0, 0), "cannot tell"),
    ],
)
def test_the_verdict_on_seizures_found_and_false_alarms(before, after, verdict):
    tallies = (
        AlarmCounts(seconds=60, events=3, delays=(5,) * found, false_buzzes=false)
        for found, false in (before, after)
    )
    comparison = Comparison(*(AlarmEvaluation("bedside", "", [], {"me": one}) for one in tallies))
    assert comparison.finding == verdict


def test_a_record_needs_a_mark_and_one_night_cannot_tell(tmp_path):
    night(tmp_path / "record", 0, [], seconds=90, rhythms=[])
    with pytest.raises(DatasetError, match="No alarm in the record is marked"):
        train(tmp_path / "record")
    night(tmp_path / "record", 1, alarm(1, 40, 55, "real"), seconds=90)
    with pytest.warns(EegwatchWarning, match="no night after the first mark"):
        result = train(tmp_path / "record")
    assert (result["verdict"], result["on_unseen_hours"]) == ("cannot tell", False)


@pytest.mark.parametrize("seconds", [2, 195, 400])
def test_features_in_pieces_are_those_of_the_whole_signal(seconds):
    wearer = Simulator("rest")
    blocks = list(islice(wearer.blocks(), seconds))
    extraction = MonitorSettings().loaded_model().recipe.extraction
    whole = Cleaned.of(blocks, wearer.montage, extraction).table(extraction)
    pieces = personal._features(blocks, wearer.montage, extraction)
    np.testing.assert_array_equal(pieces.t, whole.t)
    np.testing.assert_array_equal(pieces.usable, whole.usable)
    np.testing.assert_array_equal(pieces.rows[whole.usable], whole.rows[whole.usable])


def test_an_hour_that_a_power_cut_left_empty_is_skipped(tmp_path):
    for seed in range(2):
        night(tmp_path, seed, alarm(1, 40, 55, "real"))
    list_runs(tmp_path)[0].signal_files[0].write_bytes(b"")
    with pytest.warns(EegwatchWarning, match="Skipped run0001"):
        assert len(Data.load([tmp_path], ReadOptions()).own) == 1
