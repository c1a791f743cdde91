"""What a carer adds to a record folder, by id: seizures that the monitor missed, and notes."""

from pathlib import Path

from eegwatch.storage.store import Store, read_store
from eegwatch.storage.store.importing import read_logged_diary
from eegwatch.storage.store.rows import DOUBT_SECONDS, LONGEST_NOTE, LONGEST_SEIZURE, DiaryEntry

__all__ = ["DOUBT_SECONDS", "LONGEST_NOTE", "LONGEST_SEIZURE", "Diary", "DiaryEntry"]


class Diary:
    """A simple view of the diary in a folder's `Store`."""

    def __init__(self, folder: Path | str) -> None:
        self._folder = Path(folder)

    def entries(self) -> dict[int, DiaryEntry]:
        """Return the entries by id, in order of time."""
        newest_first = read_store(self._folder, only=()).entries()
        return {stored.id: stored.entry for stored in reversed(newest_first)}

    def damaged_lines(self) -> int:
        """Count the lines of an earlier release's `diary.jsonl` that cannot be read."""
        return read_logged_diary(self._folder).damaged_lines

    def add(self, entry: DiaryEntry) -> int:
        """Add an entry unless it is there already, and return its id."""
        return Store(self._folder).add_entry(entry).id

    def remove(self, entry_id: int) -> bool:
        """Remove an entry, and return whether there was one."""
        entries = read_store(self._folder, only=()).entries()
        return any(Store(self._folder).remove_entry(e.key) for e in entries if e.id == entry_id)
