"""Append-only JSON Lines files. The first line of each gives its format."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.events import Event
from eegwatch.outputs.backlog import Backlog, stamp
from eegwatch.recordings.edf.recorded_bdf import FORMAT, check_format
from eegwatch.storage.disk import append, sync_folder

Entry = dict[str, Any]
#: Lines that wait in memory for a full disk to get room.
_MAX_WAITING = 5000
#: Far beyond any line that eegwatch writes, and any run of zeros that a power cut leaves.
_LONGEST_LINE = 4 * 1024 * 1024  # bytes
_LONGEST_RUN = 10 * 366 * 24 * 3600  # seconds
_TAIL_BYTES = 16 * 1024
#: The number that a whole line has, for the lines that have no `t`.
_NUMBERS = {"log": "format", "summary": "seconds", "entry": "id", "removal": "id"}


class Log:
    """Appends events to a file. It is opened for each write, so one that was removed comes back."""

    def __init__(self, path: Path, about: Entry | None = None) -> None:
        self.path = path
        self.about = about or {}  # for the heading
        self._waiting: Backlog[str] = Backlog(_MAX_WAITING)
        self._exists = False

    @property
    def is_behind(self) -> bool:
        return bool(self._waiting)

    @property
    def has_dropped(self) -> bool:
        """Whether lines were given up, as too many had to wait."""
        return self._waiting.has_dropped

    def was_removed(self) -> bool:
        """Return True once each time that the file has been removed or emptied."""
        if self._exists and not (self.path.is_file() and self.path.stat().st_size):
            self._exists = False
            return True
        return False

    def last_t(self) -> float:
        """Return the seconds of signal that the file has reached."""
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - _TAIL_BYTES))
            entries = filter(None, map(_parse, file.read(_TAIL_BYTES).splitlines()))
            return max((entry.get("t", 0.0) for entry in entries), default=0.0)

    def add(self, event: Event, time: datetime | None = None) -> None:
        self._waiting.add(event, json.dumps({**event.to_json(), "time": stamp(time)}) + "\n")

    def flush(self, sync: bool) -> None:
        """Write the waiting lines. If that fails, they wait for the next call."""
        if self._waiting:
            append_lines(self.path, self.about, "".join(self._waiting.items()), sync)
            self._waiting.clear()
            self._exists = True


def append_lines(path: Path, about: Entry, lines: str, sync: bool) -> None:
    """Append all of the lines, or none. A new file first gets its heading."""
    descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT, 0o666)
    try:
        size = os.fstat(descriptor).st_size
        if not size:
            lines = json.dumps({"event": "log", "format": FORMAT, **about}) + "\n" + lines
        elif os.pread(descriptor, 1, size - 1) != b"\n":
            lines = "\n" + lines
        append(descriptor, lines.encode(), sync)
    finally:
        os.close(descriptor)
    if sync and not size:
        sync_folder(path.parent)


def read_log(path: Path) -> Iterator[Entry]:
    """Yield every line that can be read, the heading included. A missing file has none."""
    for number, entry in read_lines(path):
        if entry is not None:
            yield entry
        else:
            message = f"Line {number} of {path} is damaged, as by a power cut, and was skipped."
            warnings.warn(message, EegwatchWarning, stacklevel=2)


def read_lines(path: Path) -> Iterator[tuple[int, Entry | None]]:
    """Yield each line with its number, and None in place of a damaged one."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 1):
            if len(line) == _LONGEST_LINE:
                raise _refusal(path, number, "is megabytes long")
            if (entry := _parse(line)) is not None:
                if entry["event"] == "log":
                    check_format(path, entry["format"])
                elif not _has_possible_times(entry):
                    raise _refusal(path, number, "gives a time that no run can reach")
                yield number, entry
            elif line.strip() and line.endswith(b"\n"):  # else it is still being written
                yield number, None


def seconds_of(entry: Mapping[str, Any]) -> float:
    """Return a line's `t`, or for a summary the run's length."""
    return float(entry["seconds" if entry["event"] == "summary" else "t"])


def _has_possible_times(entry: Entry) -> bool:
    times = [entry.get("t"), entry.get("seconds") if entry["event"] != "entry" else None]
    return all(abs(time) <= _LONGEST_RUN for time in times if isinstance(time, int | float))


def _refusal(path: Path, number: int, fault: str) -> RecordingError:
    return RecordingError(
        f"Line {number} of {path} {fault}, so the file is damaged. Remove that line, or move "
        "the run's files out of the folder."
    )


def _parse(line: bytes) -> Entry | None:
    try:
        entry: Entry = json.loads(line)
        return entry if isinstance(entry[_NUMBERS.get(entry["event"], "t")], int | float) else None
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
