import json
import os

import pytest

from eegwatch.events import AlarmKind, ConditionEvent, Verdict
from eegwatch.outputs.base import Update
from eegwatch.storage.cap import make_room
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.store import Store
from tests.outputs.updates import CALM, alarm_event
from tests.storage.folders import noise, record, recorder

MEGABYTE = 10**6


def fill(folder, name, hours, alarms):
    run = RunFiles(folder, name)
    run.log.write_text("".join(json.dumps(alarm.to_json()) + "\n" for alarm in alarms))
    for hour in range(hours):
        run.signal(hour).write_bytes(bytes(MEGABYTE))
        run.scores(hour).touch()
    return run


@pytest.mark.parametrize(
    ("megabytes", "old_hours", "new_hours"),
    [
        (6.5, [0, 1, 2, 3], [0, 1, 2]),
        (5.5, [1, 2, 3], [0, 1, 2]),
        (3.5, [1, 2], [1, 2]),
        (2.5, [1, 2], [2]),
        (1.5, [2], [2]),
        (0, [], [2]),
    ],
)
def test_the_oldest_quiet_hours_go_first(tmp_path, megabytes, old_hours, new_hours):
    # The clock was set back between the runs, and the seizure came just after the hour.
    alarms = [alarm_event(AlarmKind.NO_DATA, t=10.0), alarm_event(t=7230.0, alarm_id=2)]
    old = fill(tmp_path, "run0009_20300101-0000", 4, alarms)
    new = fill(tmp_path, "run0010_19700101-0000", 3, [])
    (tmp_path / "holiday.bdf").write_bytes(bytes(MEGABYTE))
    make_room(new, 2, megabytes * MEGABYTE)
    assert (old.hours(), new.hours()) == (old_hours, new_hours)
    assert old.log.exists()
    assert (tmp_path / "holiday.bdf").exists()


def test_the_recorder_makes_room_for_the_hour_to_come(tmp_path):
    record(tmp_path, noise(250))
    for megabytes, files in ((14, 2), (12, 1)):  # an hour of three inputs may take 12.9 MB
        output = recorder(tmp_path, megabytes=megabytes)
        output.deliver(Update(CALM, block=noise(250)))
        output.close()
        assert len(list(tmp_path.glob("*.bdf"))) == files


def run_with_a_seizure(folder, name, begin, end, hours):
    ended = ConditionEvent(end, AlarmKind.SEIZURE, False)
    return fill(folder, name, hours, [alarm_event(t=begin), ended])


def test_all_of_a_long_seizure_outlasts_a_later_quiet_run(tmp_path):
    old = run_with_a_seizure(tmp_path, "run0001_20260301-2200", 3000, 4500, hours=3)
    new = fill(tmp_path, "run0002_20260302-2200", 2, [])
    assert make_room(new, 2, 2.5 * MEGABYTE) == []
    assert (old.hours(), new.hours()) == ([0, 1], [])


def test_false_alarms_go_first_real_seizures_last_and_with_a_word_and_kept_ones_never(tmp_path):
    names = [f"run000{n}_2026030{n}-2200" for n in (1, 2, 3, 4)]
    runs = [run_with_a_seizure(tmp_path, name, 600, 660, hours=1) for name in names]
    store, current = Store(tmp_path), RunFiles(tmp_path, "run0005_20260305-2200")
    store.import_logs()
    store.keep(f"{names[0]}-1", True)
    store.mark(f"{names[1]}-1", Verdict.REAL)
    store.mark(f"{names[3]}-1", Verdict.FALSE)
    news = [make_room(current, 0, megabytes * MEGABYTE) for megabytes in (3.5, 2.5, 0.5)]
    assert news == [
        [],
        ["the size cap removed EEG of the seizure of 2026-03-03 22:10"],
        [
            "the size cap removed EEG of the seizure of 2026-03-02 22:10",
            "the events that are kept take more room than the size cap allows",
        ],
    ]
    assert [run.hours() for run in runs] == [[0], [], [], []]


def test_the_folder_is_listed_as_often_for_many_runs_as_for_few(tmp_path, monkeypatch):
    def listings(runs):
        folder, listed = tmp_path / str(runs), []
        folder.mkdir()
        for number in range(1, runs + 1):
            RunFiles(folder, f"run{number:04}_20260301-2200").log.write_text("{}")
            RunFiles(folder, f"run{number:04}_20260301-2200").signal(0).write_text("a")
        with monkeypatch.context() as patch:
            for name, lister in (("listdir", os.listdir), ("scandir", os.scandir)):
                patch.setattr(os, name, lambda path, f=lister: listed.append(path) or f(path))
            record(folder, noise(250))
        return len(listed)

    assert listings(5) == listings(50)
