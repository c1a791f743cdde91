"""What the alarm states, the page, the report and personal learning ask of the store."""

import json
import math
import secrets
import time
import warnings
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.events import AlarmKind, MarkEvent, Verdict
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.log import Log
from eegwatch.storage.store import merging
from eegwatch.storage.store.database import DamagedStoreError, Database, DatabaseCopy, insert
from eegwatch.storage.store.rows import DiaryEntry, StoredAlarm, StoredEntry, entry_columns

_TABLES = ("alarms", "diary")


class Store:
    """A folder's `history.sqlite`. Any thread or process may use it, but not the working loop.

    A change is on the disk when its method returns. A failure raises `StoreError`.
    """

    def __init__(self, folder: Path | str, database: Database | None = None) -> None:
        self.folder = Path(folder)
        self.database = database or Database(self.folder)

    def alarms(
        self,
        since: datetime | None = None,
        until: datetime | None = None,
        kinds: Iterable[AlarmKind] | None = None,
        run: str | None = None,
        before: str | None = None,
        limit: int | None = None,
    ) -> list[StoredAlarm]:
        """List alarms, the newest first. `before` is the last key of the previous page."""
        wanted = list(AlarmKind if kinds is None else kinds)
        query = "SELECT * FROM alarms WHERE unix_time >= ? AND unix_time < ?"
        query += f" AND kind IN ({', '.join('?' for _ in wanted)})"
        values: list[object] = [*_span(since, until), *wanted]
        if run is not None:
            query += " AND run = ?"
            values.append(run)
        if before is not None:
            query += " AND (unix_time, key) < (SELECT unix_time, key FROM alarms WHERE key = ?)"
            values.append(before)
        query += " ORDER BY unix_time DESC, key DESC LIMIT ?"
        with self.database.reading() as connection:
            rows = connection.execute(query, [*values, -1 if limit is None else limit]).fetchall()
        return [StoredAlarm.from_row(row) for row in rows]

    def entries(
        self, since: datetime | None = None, until: datetime | None = None
    ) -> list[StoredEntry]:
        """List diary entries, the newest first."""
        with self.database.reading() as connection:
            rows = connection.execute(
                "SELECT * FROM diary WHERE NOT removed AND unix_time >= ? AND unix_time < ?"
                " ORDER BY unix_time DESC, id DESC",
                _span(since, until),
            ).fetchall()
        return [StoredEntry.from_row(row) for row in rows]

    def find(self, key: str) -> StoredAlarm | StoredEntry | None:
        if not key.isascii():
            return None
        with self.database.reading() as connection:
            if row := connection.execute("SELECT * FROM alarms WHERE key = ?", [key]).fetchone():
                return StoredAlarm.from_row(row)
            query = "SELECT * FROM diary WHERE key = ? AND NOT removed"
            row = connection.execute(query, [key]).fetchone()
        return StoredEntry.from_row(row) if row else None

    def mark(self, key: str, verdict: Verdict | None, log: bool = True) -> bool:
        """Set or clear a verdict, and return whether the key is known.

        With `log`, an alarm's mark is also appended to the event log of its run.
        """
        if (found := self.find(key)) is None:
            return False
        verdict = None if verdict is None else Verdict(verdict)
        table = "alarms" if isinstance(found, StoredAlarm) else "diary"
        with self.database.writing() as connection:
            # A later mark must win also if the clock has been set back meanwhile.
            connection.execute(
                f"UPDATE {table} SET verdict = ?, marked_at = max(?, marked_at) WHERE key = ?",
                [verdict, math.ceil(time.time() * 1000) / 1000, key],
            )
        if log and isinstance(found, StoredAlarm):
            self._log_mark(found, verdict)
        return True

    def keep(self, key: str, kept: bool) -> bool:
        """Spare an event's signal from the size cap, and return whether the key is known."""
        if self.find(key) is None:
            return False
        with self.database.writing() as connection:
            for table in _TABLES:
                connection.execute(f"UPDATE {table} SET kept = ? WHERE key = ?", [kept, key])
        return True

    def add_entry(self, entry: DiaryEntry, request_id: str | None = None) -> StoredEntry:
        """Add to the diary. A repeated `request_id`, or an identical entry, adds nothing."""
        row = entry_columns(entry) | {"request_id": request_id and ascii(request_id)}
        with self.database.writing() as connection:
            merging.import_diary(connection, self.folder)
            query = (
                "SELECT * FROM diary WHERE request_id = :request_id OR (NOT removed AND"
                " (unix_time, seizure, seconds, note) IS (:unix_time, :seizure, :seconds, :note))"
            )
            if not connection.execute(query, row).fetchone():
                insert(connection, "diary", row | {"key": f"diary-{secrets.token_hex(6)}"})
            return StoredEntry.from_row(connection.execute(query, row).fetchone())

    def change_entry(self, key: str, entry: DiaryEntry) -> bool:
        """Replace what an entry says, and return whether the key is known."""
        return self._update_entry(key, entry_columns(entry))

    def remove_entry(self, key: str) -> bool:
        """Remove an entry with its text, and return whether the key was known."""
        return self._update_entry(key, {"removed": True, "note": "removed"})

    def export(self) -> dict[str, Any]:
        """Return every alarm, mark and diary entry as JSON values, for `merge`."""
        with self.database.reading() as connection:
            return merging.export(connection)

    def merge(self, backup: Mapping[str, Any]) -> None:
        """Add all that `export` gave and is missing here, or nothing if any of it is bad."""
        with self.database.writing() as connection:
            merging.import_diary(connection, self.folder)
            merging.merge_backup(connection, backup)

    def import_logs(self, only: Collection[str] | None = None, skip: str | None = None) -> None:
        """Take in what only `diary.jsonl` or the event logs hold. Runs are given by name."""
        merging.import_logs(self.database, only, skip)

    def import_run(self, files: RunFiles) -> bool:
        """Take in one run's log, and return whether it can be read."""
        return merging.import_run(self.database, files)

    def verdicts(self, keys: Collection[str]) -> dict[str, Verdict | None]:
        """Return the marks of those of these alarms that have ever had one."""
        query = "SELECT key, verdict FROM alarms WHERE marked_at AND key IN"
        with self.database.reading() as connection:
            rows = connection.execute(f"{query} ({', '.join('?' for _ in keys)})", list(keys))
            return {key: Verdict(verdict) if verdict else None for key, verdict in rows}

    def save(
        self, alarms: Iterable[StoredAlarm], states: Mapping[str, object] | None = None
    ) -> None:
        """Write alarms and named JSON states in one transaction. Marks stay as they are."""
        with self.database.writing() as connection:
            for alarm in alarms:
                insert(connection, "alarms", alarm.facts())
            for name, state in (states or {}).items():
                connection.execute("REPLACE INTO state VALUES (?, ?)", [name, json.dumps(state)])

    def state(self, name: str) -> Any:
        """Return what `save` last wrote under this name, or None."""
        with self.database.reading() as connection:
            row = connection.execute("SELECT json FROM state WHERE name = ?", [name]).fetchone()
        return json.loads(row["json"]) if row else None

    def shift_run(self, run: str, seconds: float) -> None:
        """Correct the times of a run's alarms, as the clock was set forward by `seconds`."""
        with self.database.writing() as connection:
            query = "UPDATE alarms SET unix_time = unix_time + ? WHERE run = ?"
            connection.execute(query, [seconds, run])

    def _update_entry(self, key: str, columns: Mapping[str, Any]) -> bool:
        if not key.isascii():
            return False
        changes = ", ".join(f"{name} = :{name}" for name in columns)
        with self.database.writing() as connection:
            merging.import_diary(connection, self.folder)
            query = f"UPDATE diary SET {changes} WHERE key = :key AND NOT removed"
            return bool(connection.execute(query, {**columns, "key": key}).rowcount)

    def _log_mark(self, alarm: StoredAlarm, verdict: Verdict | None) -> None:
        log = Log(RunFiles(self.folder, alarm.run).log)
        # The store has the mark, so a log that is gone or cannot be written loses nothing.
        with suppress(OSError, RecordingError):
            if log.path.is_file() and not isinstance(self.database, DatabaseCopy):
                log.add(MarkEvent(log.last_t(), alarm.id, verdict))
                log.flush(sync=True)


def read_store(folder: Path | str, only: Collection[str] | None = None) -> Store:
    """Copy a folder's store into memory, with all that only its logs hold. It writes nothing.

    `only` names the runs whose logs are worth reading.
    """
    try:
        copy = DatabaseCopy(Path(folder))
    except DamagedStoreError as error:
        message = f"{error}, so the diary is missing. Alarms and marks are read from the logs."
        warnings.warn(message, EegwatchWarning, stacklevel=2)
        copy = DatabaseCopy(Path(folder), empty=True)
    store = Store(folder, copy)
    store.import_logs(only)
    return store


def _span(since: datetime | None, until: datetime | None) -> tuple[float, float]:
    return since.timestamp() if since else -math.inf, until.timestamp() if until else math.inf
