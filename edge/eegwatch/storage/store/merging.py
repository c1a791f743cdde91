"""Adds other accounts of what happened to the store's own: old logs, an old diary, a backup."""

import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from eegwatch.errors import EegwatchWarning, InputError
from eegwatch.events import AlarmKind, Verdict
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.store.database import FORMAT, Database, insert
from eegwatch.storage.store.importing import DIARY_FILE, read_logged_alarms, read_logged_diary
from eegwatch.storage.store.rows import Row, StoredAlarm, StoredEntry, entry_columns

#: Keys and run names appear in addresses and file names, so a backup may hold no others.
_SAFE_NAME = re.compile(r"[\w-]{1,80}", re.ASCII)
_BAD_VALUE = (KeyError, TypeError, ValueError, AttributeError, OverflowError, OSError, InputError)


def import_logs(database: Database, only: Collection[str] | None, skip: str | None) -> None:
    """Take in each log that has grown since it was last read. One that cannot be read is left."""
    folder = database.path.parent
    with database.reading() as connection:
        sizes = dict(connection.execute("SELECT file, size FROM imported").fetchall())
    if _size(folder / DIARY_FILE) != sizes.get(DIARY_FILE, 0):
        with database.writing() as connection:
            import_diary(connection, folder)
    for files in RunFiles.all_in(folder) if folder.is_dir() else []:
        if files.name == skip or (only is not None and files.name not in only):
            continue
        if _size(files.log) != sizes.get(files.log.name, 0):
            import_run(database, files)


def import_diary(connection: Connection, folder: Path) -> None:
    """Take in `diary.jsonl`. Call it before adding an entry, so that its ids are still free."""
    size = _size(folder / DIARY_FILE)
    known = connection.execute("SELECT size FROM imported WHERE file = ?", [DIARY_FILE]).fetchone()
    if size == (known["size"] if known else 0):
        return
    logged = read_logged_diary(folder)
    for entry_id, entry in logged.entries.items():
        row = {"key": f"diary-{entry_id}", "id": entry_id, **entry_columns(entry)}
        _merge_entry(connection, row, removed=entry_id in logged.removed)
    connection.execute("REPLACE INTO imported VALUES (?, ?)", [DIARY_FILE, size])


def export(connection: Connection) -> dict[str, Any]:
    tables = {
        table: [dict(row) for row in connection.execute(f"SELECT * FROM {table} ORDER BY rowid")]
        for table in ("alarms", "diary")
    }
    return {"format": FORMAT, **tables}


def merge_backup(connection: Connection, backup: Mapping[str, Any]) -> None:
    try:
        if backup["format"] > FORMAT:
            raise InputError(f"it has format {backup['format']}; upgrade eegwatch")
        for row in backup["alarms"]:
            alarm = StoredAlarm.from_row(row)
            _check_names(alarm.key, alarm.run or alarm.key)
            _check_id(alarm.id)
            if not isinstance(alarm.cause, str):
                raise InputError("a cause is not text")
            _merge_alarm(connection, alarm)
            _merge_mark_and_keep(connection, "alarms", alarm, float(row["marked_at"]))
        for row in backup["diary"]:
            stored = StoredEntry.from_row(row)
            _check_names(stored.key)
            _check_id(stored.id)
            columns = {"key": stored.key, "id": stored.id, **entry_columns(stored.entry)}
            _merge_entry(connection, columns, bool(row["removed"]))
            _merge_mark_and_keep(connection, "diary", stored, float(row["marked_at"]))
    except _BAD_VALUE as error:
        why = str(error).rstrip(".") if isinstance(error, InputError) else repr(error)
        raise InputError(f"The backup's alarms and diary cannot be read: {why}.") from error


def import_run(database: Database, files: RunFiles) -> bool:
    """Take in a run's log unless that has been done, and return whether it can be read."""
    size = _size(files.log)
    with database.reading() as connection:
        query = "SELECT 1 FROM imported WHERE file = ? AND size = ?"
        if connection.execute(query, [files.log.name, size]).fetchone():
            return True

    def find_restored(entry: Mapping[str, Any]) -> StoredAlarm | None:
        """Find the alarm by its key, or by its id in a log from a release that had no keys."""
        with database.reading() as connection:
            row = connection.execute(
                "SELECT * FROM alarms WHERE key = :key OR (:key = '' AND id = :id AND kind = :kind"
                " AND run < :run) ORDER BY run DESC LIMIT 1",
                {"key": "", **entry, "kind": AlarmKind.SEIZURE, "run": files.name},
            ).fetchone()
        return StoredAlarm.from_row(row) if row else None

    try:
        alarms, marks = read_logged_alarms(files, find_restored)
    except _BAD_VALUE as error:
        message = f"The alarms of {files.log} cannot be read, and are left out: {error}"
        warnings.warn(message, EegwatchWarning, stacklevel=2)
        return False
    with database.writing() as connection:
        for alarm in alarms:
            _merge_alarm(connection, alarm)
        for key, mark in marks.items():
            _merge_mark(connection, "alarms", key, *mark)
        connection.execute("REPLACE INTO imported VALUES (?, ?)", [files.log.name, size])
    return True


def _merge_alarm(connection: Connection, alarm: StoredAlarm) -> None:
    if row := connection.execute("SELECT * FROM alarms WHERE key = ?", [alarm.key]).fetchone():
        alarm = StoredAlarm.from_row(row).completed_by(alarm)
    insert(connection, "alarms", alarm.facts())


def _merge_entry(connection: Connection, row: Row, removed: bool) -> None:
    if not connection.execute("SELECT 1 FROM diary WHERE key = :key", row).fetchone():
        is_taken = connection.execute("SELECT 1 FROM diary WHERE id = :id", row).fetchone()
        insert(connection, "diary", row | {"id": None} if is_taken else row)
    if removed:
        connection.execute("UPDATE diary SET removed = 1 WHERE key = :key", row)


def _merge_mark_and_keep(
    connection: Connection, table: str, item: StoredAlarm | StoredEntry, marked_at: float
) -> None:
    _merge_mark(connection, table, item.key, item.verdict, marked_at)
    connection.execute(f"UPDATE {table} SET kept = kept OR ? WHERE key = ?", [item.kept, item.key])


def _merge_mark(
    connection: Connection, table: str, key: str, verdict: Verdict | None, marked_at: float
) -> None:
    connection.execute(
        f"UPDATE {table} SET verdict = ?, marked_at = ? WHERE key = ? AND marked_at < ?",
        [verdict, marked_at, key, marked_at],
    )


def _check_names(*names: str) -> None:
    if not all(map(_SAFE_NAME.fullmatch, names)):
        raise InputError("a key holds characters that no key has")


def _check_id(value: object) -> None:
    if type(value) is not int or not 0 < value < 10**9:
        raise InputError("an id is not a positive whole number")


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:
        return 0
