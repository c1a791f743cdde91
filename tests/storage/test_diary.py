import json
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from eegwatch.errors import RecordingError
from eegwatch.events import AlarmKind, MarkEvent, RestoredEvent, ScoreEvent, Verdict
from eegwatch.storage import Diary, DiaryEntry, MarkedSpan, marked_spans
from eegwatch.storage.cap import make_room
from eegwatch.storage.layout import RunFiles
from tests.report.runs import EVENING, alarm, noise, record, watched
from tests.support import ROOT

SAMPLE = ROOT / "tests/samples/diary-v1"


def seizure_at(seconds, length=None):
    return DiaryEntry(EVENING + timedelta(seconds=seconds), True, length)


def test_the_first_format_is_still_read():
    assert Diary(SAMPLE).entries() == {
        3: DiaryEntry(datetime(2026, 3, 1, 20, 0, tzinfo=UTC), False, None, "Fever, 39 °C"),
        1: DiaryEntry(datetime(2026, 3, 2, 2, 20, tzinfo=UTC), True, 90, "Left arm first"),
    }


def test_a_newer_format_is_refused(tmp_path):
    (path,) = shutil.copytree(SAMPLE, tmp_path / "copy").iterdir()
    path.write_text(path.read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(RecordingError, match="Upgrade"):
        Diary(path.parent).entries()


def test_an_entry_sent_twice_counts_once_and_an_id_is_never_used_again(tmp_path):
    diary = Diary(tmp_path)
    assert [diary.add(seizure_at(0)), diary.add(seizure_at(0))] == [1, 1]
    assert [diary.remove(1), diary.remove(1)] == [True, False]
    assert diary.add(seizure_at(0)) == 2


def test_a_torn_line_costs_only_itself_and_is_counted(tmp_path):
    diary = Diary(tmp_path)
    whole = json.dumps({"event": "entry", "id": 1, **seizure_at(0).to_json()})
    (tmp_path / "diary.jsonl").write_text(whole + '\n{"event": "entry", "id": 2, "ti\n')
    diary.add(seizure_at(60))
    assert (list(diary.entries().values()), diary.damaged_lines()) == (
        [seizure_at(0), seizure_at(60)],
        1,
    )


def test_marks_give_real_added_false_and_unmarked_spans(tmp_path):
    events = [*watched(1000, [(100, 131)]), RestoredEvent(0, 1), *alarm(1, 0)]
    events += [ScoreEvent(t, AlarmKind.SEIZURE, 0.9) for t in range(100, 131)]
    for alarm_id, t in {2: 100, 3: 300, 4: 500, 5: 700}.items():
        events += alarm(alarm_id, t, t + 40)
    events += alarm(6, 950, 960, AlarmKind.TEST)
    events += [MarkEvent(990, n, Verdict.REAL) for n in (2, 3, 6)]
    run = record(tmp_path, [*events, MarkEvent(995, 3, Verdict.FALSE)], noise(1))
    yesterday, a_note = seizure_at(-86400, 60), DiaryEntry(EVENING, False, None, "Tired")
    for entry in (yesterday, a_note, seizure_at(660), seizure_at(840, 45), seizure_at(5000, 9)):
        Diary(tmp_path).add(entry)
    marks = marked_spans(run)
    assert marks.seizures == (MarkedSpan(90, 40), MarkedSpan(690, 10), MarkedSpan(840, 45, True))
    assert (marks.false_alarms, marks.unmarked) == (((290, 10, False),), ((490, 10, False),))


def test_the_size_cap_spares_the_hour_of_an_added_seizure(tmp_path):
    record(tmp_path, [*watched(4), *watched(3 * 3600)[-1:]], noise(1))
    (files,) = RunFiles.all_in(tmp_path)
    for hour in range(3):
        files.signal(hour).write_bytes(bytes(100_000))
    Diary(tmp_path).add(seizure_at(1800))
    make_room(files, 3, 150_000)
    assert files.hours() == [0]
