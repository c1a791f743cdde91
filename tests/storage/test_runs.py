import shutil

import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.events import (
    AlarmKind,
    MarkEvent,
    Profile,
    RestoredEvent,
    ScoreEvent,
    SummaryEvent,
    Verdict,
)
from eegwatch.samples import RATE
from eegwatch.storage import list_runs, mark_alarm
from tests.outputs.updates import alarm_event
from tests.storage.folders import MONTAGE, assert_same, noise, read_all, record
from tests.support import ROOT

SAMPLE = ROOT / "tests/samples/record-v1"


def marks(run):
    return [(event["id"], event["verdict"]) for event in run.events() if event["event"] == "mark"]


def test_the_first_format_is_still_read():
    (run,) = list_runs(SAMPLE)
    assert (run.montage, run.profile, run.started.year) == (MONTAGE, Profile.BEDSIDE, 2026)
    assert [e["event"] for e in run.events()] == ["start", "score", "alarm", "mark", "summary"]
    block = read_all(run.source())
    assert block.counts.tolist() == [[row * n for n in range(300)] for row in (1, -1000, 28000)]
    assert block.lost.nonzero()[0].tolist() == [100, 101]
    assert [axis.tolist() for axis in block.lead_off.nonzero()] == [[1], [260]]


@pytest.mark.parametrize(
    ("pattern", "old", "new"),
    [("*.events.jsonl", b'"format": 1', b'"format": 2'), ("*.bdf", b"format=1", b"format=2")],
)
def test_a_newer_format_is_refused(tmp_path, pattern, old, new):
    (path,) = shutil.copytree(SAMPLE, tmp_path / "copy").glob(pattern)
    path.write_bytes(path.read_bytes().replace(old, new))
    with pytest.raises(RecordingError, match=r"format 2.*Upgrade"):
        read_all(list_runs(path.parent)[0].source())


def test_a_mark_goes_to_its_own_run_and_is_only_appended(tmp_path):
    for _ in range(2):
        record(tmp_path, events=[alarm_event(), SummaryEvent(9, 9 * RATE, 0)])
    first, second = list_runs(tmp_path)
    log = tmp_path / f"{first.name}.events.jsonl"
    before = log.read_bytes()
    mark_alarm(first, 1, Verdict.FALSE)
    assert (marks(first), marks(second)) == ([(1, "false")], [])
    assert list(first.events())[-1]["event"] == "summary"
    assert log.read_bytes().startswith(before)
    with pytest.raises(RecordingError, match="no alarm with the id 2"):
        mark_alarm(second, 2, Verdict.REAL)


def test_a_mark_on_a_restored_alarm_goes_to_the_run_whose_signal_raised_it(tmp_path):
    restored = [RestoredEvent(0.0, 1), alarm_event(t=0.0)]
    record(tmp_path, events=[alarm_event()])
    record(tmp_path, events=restored)
    record(tmp_path, events=[*restored, MarkEvent(2.0, 1, Verdict.REAL)])
    runs = list_runs(tmp_path)
    mark_alarm(runs[1], 1, Verdict.FALSE)
    assert [marks(run) for run in runs] == [[(1, "real"), (1, "false")], [], []]


def test_a_power_cut_costs_only_the_line_and_the_second_that_were_being_written(tmp_path):
    block = noise(3 * RATE)
    record(tmp_path, block, [alarm_event()])
    (run,) = list_runs(tmp_path)
    with next(tmp_path.glob("*.events.jsonl")).open("ab") as log:
        log.write(b'{"event": "al\0\0\0')
    signal = run.signal_files[0]
    signal.write_bytes(signal.read_bytes()[:-1000])
    assert_same(read_all(run.source()), block.cut(0, 2 * RATE))
    mark_alarm(run, 1, Verdict.REAL)
    with pytest.warns(EegwatchWarning, match="Line 3 .* is damaged"):
        assert [event["event"] for event in run.events()] == ["alarm", "mark"]


def test_events_are_read_only_as_far_as_they_are_asked_for(tmp_path):
    scores = [ScoreEvent(t, AlarmKind.SEIZURE, 0.1) for t in (4.0, 6.0, 7000.0)]
    record(tmp_path, events=[*scores, alarm_event(t=5.0)])
    events = list_runs(tmp_path)[0].events()
    assert [next(events)["t"] for _ in range(2)] == [4, 5]
    last_hour = next(tmp_path.glob("*.hour0001.scores.jsonl"))
    last_hour.write_text(last_hour.read_text().replace("7000.0", "7001.0"))
    assert [event["t"] for event in events] == [6, 7001]


def test_a_run_without_its_log_is_read_from_its_signal(tmp_path):
    assert list_runs(tmp_path) == []
    record(tmp_path, noise(RATE))
    (run,) = list_runs(tmp_path)
    assert (run.montage, list(run.events())) == (MONTAGE, [])
