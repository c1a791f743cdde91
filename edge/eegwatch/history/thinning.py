"""Makes a run of months quick to read, by leaving routine lines out of a copy of its log.

Nearly all of such a log is a clock line each minute and changes of a channel's quality. Far from
the time that is asked for, a few of them are enough to keep the run's clock.
"""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from eegwatch.storage.layout import RunFiles

LONG_LOG_BYTES = 1_000_000
_PIECE_BYTES = 12_000  # about two hours of clock lines
_REACH = timedelta(hours=14)  # more than the log's time zone can differ from the question's
_STAMP = slice(-32, -19)  # the date and hour of a line that ends with its time
_LONGEST_LINE = 2**23


@dataclass(frozen=True)
class _ThinnedFiles(RunFiles):
    copy: Path

    @property
    def log(self) -> Path:
        return self.copy


def is_long(files: RunFiles) -> bool:
    return files.log.is_file() and files.log.stat().st_size > LONG_LOG_BYTES


@contextmanager
def thinned(files: RunFiles, since: datetime | None, until: datetime | None) -> Iterator[RunFiles]:
    """Give the same run, with a log that is whole only around the time between two moments."""
    if not ((since or until) and is_long(files)):
        yield files
        return
    first = f"{since - _REACH:%Y-%m-%dT%H}".encode() if since else b""
    last = f"{until + _REACH:%Y-%m-%dT%H}".encode() if until else b"~"
    with tempfile.TemporaryDirectory(prefix="eegwatch-") as scratch:
        copy = Path(scratch, files.log.name)
        with files.log.open("rb") as log, copy.open("wb") as out:
            while piece := log.read(_PIECE_BYTES) + log.readline(_LONGEST_LINE):
                out.writelines(_thin(piece, first, last))
                if not piece.endswith(b"\n"):  # the end, or a line that the log's reader refuses
                    break
        yield _ThinnedFiles(files.folder, files.name, copy)


def _thin(piece: bytes, first: bytes, last: bytes) -> list[bytes]:
    """Keep the last of each row of routine lines, which dates what follows it."""
    final = piece[piece.rfind(b"\n", 0, -1) + 1 :]
    stamps = piece[: piece.find(b"\n") + 1][_STAMP], final[_STAMP]
    if min(stamps) <= last and first <= max(stamps):
        return [piece]
    if _count_routine(piece) == piece.count(b"\n") and piece.endswith(b"\n"):
        return [final]
    lines = piece.splitlines(keepends=True)
    routine = [*map(_count_routine, lines), 0]
    return [line for n, line in enumerate(lines) if not (routine[n] and routine[n + 1])]


def _count_routine(lines: bytes) -> int:
    return lines.count(b'"step": 0.0,') + lines.count(b'{"event": "quality"')
