"""The SQLite file: its tables, its transactions, and the room it keeps for a full disk."""

import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from eegwatch.errors import EegwatchError
from eegwatch.storage.disk import sync_folder

FILE_NAME = "history.sqlite"
FORMAT = 1
_JOURNAL_NAME = f"{FILE_NAME}-journal"
#: Free pages inside the file, enough for about a thousand alarms on a disk with no room left.
_RESERVE_BYTES = 512 * 1024
_BUSY_SECONDS = 3.0

_PEOPLES_COLUMNS = "verdict TEXT, marked_at REAL NOT NULL DEFAULT 0, kept INT NOT NULL DEFAULT 0"
_SCHEMA = (
    f"""CREATE TABLE alarms (
        key TEXT PRIMARY KEY, kind TEXT NOT NULL, unix_time REAL NOT NULL, utc_offset INT NOT NULL,
        run TEXT NOT NULL, id INT NOT NULL, t REAL NOT NULL, end_t REAL NOT NULL,
        priority TEXT NOT NULL, cause TEXT NOT NULL, seconds REAL NOT NULL, ended INT NOT NULL,
        end_seen INT NOT NULL, answered_after REAL, escalations TEXT NOT NULL, {_PEOPLES_COLUMNS}
    )""",
    "CREATE INDEX alarms_by_time ON alarms (unix_time, key)",
    "CREATE INDEX alarms_by_run ON alarms (run)",
    # A removed entry stays as a row, so that no import or late retry brings it back.
    f"""CREATE TABLE diary (
        id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, request_id TEXT UNIQUE,
        unix_time REAL NOT NULL, utc_offset INT NOT NULL, seizure INT NOT NULL, seconds NUMERIC,
        note TEXT NOT NULL, removed INT NOT NULL DEFAULT 0, {_PEOPLES_COLUMNS}
    )""",
    "CREATE TABLE imported (file TEXT PRIMARY KEY, size INT NOT NULL)",
    "CREATE TABLE state (name TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "CREATE TABLE reserve (bytes BLOB)",
    f"PRAGMA user_version = {FORMAT}",
)
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_READONLY: "the folder is read-only",
    sqlite3.SQLITE_CANTOPEN: f"{FILE_NAME} cannot be opened; the folder may be read-only or full",
    sqlite3.SQLITE_BUSY: f"another program has locked {FILE_NAME}",
    sqlite3.SQLITE_IOERR: "the disk fails, or is full",
}


class StoreError(EegwatchError):
    """The store cannot be read or written."""


class DamagedStoreError(StoreError):
    """The store's file is not a sound database."""


class Database:
    """Opens the file anew for each transaction, so any thread may use it and it may be removed."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME

    def exists(self) -> bool:
        with _explained(self.path):
            return self.path.exists()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Read the tables, which are empty if there is no file yet."""
        with _explained(self.path), closing(self._open_to_read()) as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """Run one transaction, which is on the disk when the block ends."""
        with _explained(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(_connect(self.path, "rwc")) as connection:
                with connection:
                    connection.execute("BEGIN IMMEDIATE")
                    if is_new := not self._has_tables(connection):
                        _create_tables(connection)
                    yield connection
                if is_new:
                    sync_folder(self.path.parent)

    def reserve_room(self) -> None:
        """Grow the file and its journal now, so that later writes need no new disk space."""
        with self.writing() as connection:
            (free,) = connection.execute(
                "SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size"
            ).fetchone()
            if free >= _RESERVE_BYTES / 2 and self.path.with_name(_JOURNAL_NAME).exists():
                return
            connection.execute("INSERT INTO reserve VALUES (zeroblob(?))", [_RESERVE_BYTES])
        with self.writing() as connection:
            # A secure delete rewrites every page, which makes the journal as large.
            connection.execute("PRAGMA secure_delete = ON")
            connection.execute("DELETE FROM reserve")

    def set_aside(self) -> Path:
        """Move a damaged file out of the way, and return its new name."""
        with _explained(self.path):
            taken = len(list(self.path.parent.glob(f"{FILE_NAME}.damaged*")))
            aside = self.path.rename(f"{self.path}.damaged{taken + 1}")
            self.path.with_name(_JOURNAL_NAME).unlink(missing_ok=True)
        return aside

    def _open_to_read(self) -> sqlite3.Connection:
        if not self.path.exists():
            return _in_memory()
        connection = None
        try:
            connection = _connect(self.path, "rw")  # SQLite falls back to read-only by itself
            if self._has_tables(connection):
                opened, connection = connection, None
                return opened
            return _in_memory()
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
                raise
            return self._recovered_copy()
        finally:
            if connection is not None:
                connection.close()

    def _recovered_copy(self) -> sqlite3.Connection:
        """Roll back an interrupted write in a copy, as a read-only folder does not allow it."""
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(scratch, FILE_NAME)
            shutil.copyfile(self.path, copy)
            with suppress(FileNotFoundError):
                shutil.copyfile(self.path.with_name(_JOURNAL_NAME), copy.with_name(_JOURNAL_NAME))
            with closing(_connect(copy, "rw")) as recovered:
                return _in_memory(recovered if self._has_tables(recovered) else None)

    def _has_tables(self, connection: sqlite3.Connection) -> bool:
        (found,) = connection.execute("PRAGMA user_version").fetchone()
        if found > FORMAT:
            raise StoreError(
                f"{self.path} has format {found}, but this eegwatch reads up to {FORMAT}. "
                "Upgrade eegwatch."
            )
        return bool(found)


class DatabaseCopy(Database):
    """A copy of the file in memory. Changes to it are never written back."""

    def __init__(self, folder: Path, empty: bool = False) -> None:
        super().__init__(folder)
        self._lock = threading.RLock()
        self._connection = _in_memory()
        if not empty:
            with super().reading() as original:
                self._connection.close()
                self._connection = _in_memory(original)

    def __del__(self) -> None:
        self._connection.close()

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock, _explained(self.path):
            yield self._connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        with self.reading() as connection, connection:
            connection.execute("BEGIN")
            yield connection


def insert(connection: sqlite3.Connection, table: str, row: Mapping[str, Any]) -> None:
    """Insert a row, or update these columns of the row that has its key."""
    columns, values = ", ".join(row), ", ".join(f":{name}" for name in row)
    connection.execute(
        f"INSERT INTO {table} ({columns}) VALUES ({values}) "
        f"ON CONFLICT (key) DO UPDATE SET ({columns}) = ({values})",
        row,
    )


def _connect(path: Path, mode: str) -> sqlite3.Connection:
    address = f"{path.absolute().as_uri()}?mode={mode}"
    connection = sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, uri=True)
    connection.row_factory = sqlite3.Row
    try:
        # A journal that stays keeps its disk space. Unlike a write-ahead log, it also leaves
        # the file whole by itself, and readable in a read-only folder.
        connection.execute("PRAGMA journal_mode = PERSIST")
        connection.execute("PRAGMA synchronous = FULL")
    except sqlite3.Error:
        connection.close()
        raise
    return connection


def _in_memory(original: sqlite3.Connection | None = None) -> sqlite3.Connection:
    connection = sqlite3.connect(":memory:", isolation_level=None, check_same_thread=False)
    connection.row_factory = sqlite3.Row
    if original is None:
        _create_tables(connection)
    else:
        original.backup(connection)
    return connection


def _create_tables(connection: sqlite3.Connection) -> None:
    for statement in _SCHEMA:
        connection.execute(statement)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
            raise DamagedStoreError(f"{path} is damaged") from error
        raise StoreError(_CAUSES.get(code, f"{FILE_NAME}: {error}")) from error
    except OSError as error:
        raise StoreError(f"cannot use {path.parent}: {error.strerror}") from error
