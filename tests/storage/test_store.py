import json
import os
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from eegwatch.errors import EegwatchWarning, InputError, RecordingError
from eegwatch.events import AlarmKind, Escalation, Priority, RestoredEvent, Verdict
from eegwatch.storage import list_runs
from eegwatch.storage.store import (
    FILE_NAME,
    DiaryEntry,
    Store,
    StoredAlarm,
    StoreError,
    read_store,
)
from tests.report.runs import EVENING, alarm, noise, record, watched
from tests.support import ROOT

SAMPLES = ROOT / "tests/samples"
NOTE = DiaryEntry(EVENING, True, 90, "بیدار شد 👨‍👩‍👧\n'); DROP TABLE diary; --")


def seizure(number, **changes):
    time = EVENING + timedelta(hours=number)
    found = StoredAlarm(f"a-{number}", AlarmKind.SEIZURE, time, "a", 1, 5, 9, Priority.HIGH)
    return replace(found, **changes)


def keys(rows):
    return [row.key for row in rows]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_first_format_is_still_read_and_reading_writes_nothing():
    before = contents(SAMPLES / "store-v1")
    store = read_store(SAMPLES / "store-v1")
    (found,), (entry,) = store.alarms(), store.entries()
    assert (found.key, found.time) == ("run0007_20260301-2210-3", datetime(2026, 3, 2, tzinfo=UTC))
    assert (found.seconds, found.verdict, found.escalations) == (320, "real", ("prolonged",))
    assert (entry.entry.note, entry.kept) == ("Left arm first", True)
    assert contents(SAMPLES / "store-v1") == before


def test_a_released_folder_opens_whole_with_the_same_keys_however_it_is_read(tmp_path):
    for sample in ("record-v1", "diary-v1"):
        shutil.copytree(SAMPLES / sample, tmp_path, dirs_exist_ok=True)
    before, copy, store = contents(tmp_path), read_store(tmp_path), Store(tmp_path)
    assert (store.alarms(), contents(tmp_path)) == ([], before)
    store.import_logs()
    assert (store.alarms(), store.entries()) == (copy.alarms(), copy.entries())
    assert [(a.key, a.verdict) for a in store.alarms()] == [("run0001_20261220-0739-1", "false")]
    assert keys(store.entries()) == ["diary-1", "diary-3"]
    assert contents(tmp_path).items() >= before.items()

    assert store.mark("run0001_20261220-0739-1", None)
    assert store.remove_entry("diary-1")
    again = read_store(tmp_path)
    assert (again.alarms()[0].verdict, keys(again.entries())) == (None, ["diary-3"])


def test_a_lost_store_is_rebuilt_from_the_logs_with_its_marks(tmp_path):
    record(tmp_path, [*watched(200), *alarm(1, 100, 140)], noise(1))
    record(tmp_path, [*watched(9), RestoredEvent(0, 1), *alarm(1, 0)], noise(1))
    store = Store(tmp_path)
    store.import_logs()
    (found,) = store.alarms()
    store.mark(found.key, Verdict.FALSE)
    store.mark(found.key, Verdict.REAL)
    (tmp_path / FILE_NAME).write_bytes(b"not a database" * 100)
    with pytest.warns(EegwatchWarning, match="is damaged"):
        assert read_store(tmp_path).alarms() == [replace(found, verdict=Verdict.REAL)]
    assert (found.seconds, found.end_seen) == (40, True)


@pytest.mark.parametrize(("back_at", "seconds", "seen"), [(150, 400, True), (470, 20, False)])
def test_a_seizure_lasts_for_as_long_as_it_was_seen(tmp_path, back_at, seconds, seen):
    blind = alarm(2, 120, back_at, AlarmKind.LEAD_OFF)
    record(tmp_path, [*watched(600), *alarm(1, 100, 500), *blind], noise(1))
    (found,) = read_store(tmp_path).alarms(kinds=[AlarmKind.SEIZURE])
    assert (found.seconds, found.end_seen) == (seconds, seen)


def test_alarms_come_by_date_and_in_pages_and_a_save_keeps_their_marks(tmp_path):
    store = Store(tmp_path)
    store.save([*map(seizure, range(4)), seizure(3, key="a-twin")])
    assert keys(store.alarms(seizure(1).time, seizure(3).time)) == ["a-2", "a-1"]
    assert keys(store.alarms(limit=1)) == ["a-twin"]
    assert keys(store.alarms(before="a-twin", limit=2)) == ["a-3", "a-2"]
    assert [store.mark(key, Verdict.REAL) for key in ("a-1", "b", "\ud800")] == [True, False, False]
    store.save([longer := seizure(1, seconds=300, escalations=(Escalation.PROLONGED,))])
    assert store.find("a-1") == replace(longer, verdict=Verdict.REAL)


def test_a_retried_entry_counts_once_also_after_it_was_changed_or_removed(tmp_path):
    store = Store(tmp_path)
    first = store.add_entry(NOTE, "form 1")
    assert (first.entry, store.add_entry(NOTE)) == (NOTE, first)
    assert store.change_entry(first.key, replace(NOTE, seconds=None))
    assert store.add_entry(NOTE, "form 1").key == first.key
    assert store.remove_entry(first.key)
    store.add_entry(NOTE, "form 1")
    assert (store.entries(), store.find(first.key)) == ([], None)


def test_a_backup_is_merged_whole_or_not_at_all(tmp_path):
    old, new = Store(tmp_path / "old"), Store(tmp_path / "new")
    old.save([seizure(1), seizure(2)])
    old.mark("a-1", Verdict.FALSE)
    old.keep(old.add_entry(NOTE).key, True)
    backup = json.loads(json.dumps(old.export()))
    for table, column, value in (
        ("alarms", "run", "../elsewhere"),
        ("alarms", "seconds", float("nan")),
        ("alarms", "cause", ["text"]),
        ("diary", "unix_time", 1e99),
    ):
        with pytest.raises(InputError, match="backup"):
            new.merge(backup | {table: [*backup[table], backup[table][0] | {column: value}]})
    assert new.alarms() == []
    new.add_entry(replace(NOTE, note="another"))
    new.merge(backup)
    assert (new.alarms(), [entry.kept for entry in new.entries()]) == (old.alarms(), [True, False])
    new.mark("a-1", Verdict.REAL)
    new.merge(backup)
    assert new.find("a-1").verdict is Verdict.REAL


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    Store(tmp_path).save([])
    with sqlite3.connect(tmp_path / FILE_NAME) as connection:
        connection.execute("PRAGMA user_version = 2")
    connection.close()
    for use in (Store(tmp_path).alarms, lambda: Store(tmp_path).save([seizure(1)])):
        with pytest.raises(StoreError, match=r"format 2.*Upgrade"):
            use()


def test_the_reserve_takes_hundreds_of_alarms_with_no_new_disk_space(tmp_path):
    def space():
        return {path.name: path.stat().st_size for path in tmp_path.iterdir()}

    store = Store(tmp_path)
    store.database.reserve_room()
    before = space()
    for batch in range(10):
        store.save(seizure(50 * batch + n, cause="why " * 40) for n in range(50))
    assert (space(), len(before)) == (before, 2)


def test_a_write_that_a_kill_cut_short_is_undone_also_where_nothing_can_be_written(tmp_path):
    store, cut = Store(tmp_path / "live"), tmp_path / "cut"
    store.save(map(seizure, range(300)))
    with store.database.writing() as connection:
        connection.execute("PRAGMA cache_size = 1")  # so that changed pages reach the file at once
        connection.execute("UPDATE alarms SET cause = hex(randomblob(200))")
        shutil.copytree(store.folder, cut)  # as a kill or a power cut would leave it now
    assert (cut / FILE_NAME).stat().st_size > 100_000
    with closing(Store(cut).database._recovered_copy()) as copy:
        assert {row["cause"] for row in copy.execute("SELECT cause FROM alarms")} == {""}
    assert Store(cut).alarms() == list(map(seizure, reversed(range(300))))


@pytest.mark.parametrize("damage", ["zeros", "1e11", "NaN"])
def test_a_log_that_no_run_wrote_gets_a_refusal_that_names_it(tmp_path, damage):
    record(tmp_path, watched(9), noise(1))
    (log,) = tmp_path.glob("*.events.jsonl")
    if damage == "zeros":
        os.truncate(log, 20 * 10**9)
    else:
        log.write_text(log.read_text() + f'{{"event": "summary", "seconds": {damage}}}\n')
    with pytest.raises(RecordingError, match=rf"Line \d+ of {log} .* is damaged"):
        list_runs(tmp_path)
    with pytest.warns(EegwatchWarning, match="cannot be read"):
        assert read_store(tmp_path).alarms() == []
