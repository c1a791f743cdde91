"""Makes a run of months quick to read, by leaving routine lines out of a copy of its log.

Nearly all of such a log is a clock line each minute and changes of a channel's quality. Away from
the time that is asked for, a few of them are enough to follow the run's clock.
"""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from eegwatch.alarms.status import alarm_key
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.log import read_log
from eegwatch.storage.store import Store

LONG_LOG_BYTES = 1_000_000
_PIECE_BYTES = 24_000  # about four hours of clock lines
_MARGIN = timedelta(hours=2)
_LONGEST_LINE = 2**23
#: Matches the line break before each line that is not routine.
_BEFORE_EVENT = re.compile(rb'\n(?!\{"event": "(?:quality"|clock", "t": [^,]*, "step": 0\.0,))')


@dataclass(frozen=True)
class _ThinnedFiles(RunFiles):
    copy: Path

    @property
    def log(self) -> Path:
        return self.copy


def is_long(files: RunFiles) -> bool:
    return files.log.is_file() and files.log.stat().st_size > LONG_LOG_BYTES


def needs_import(files: RunFiles, store: Store) -> bool:
    """Return False for a long log whose monitor wrote its alarms to this very store."""
    # Releases without a store did not note the model's hash either.
    if not is_long(files) or "model_sha256" not in next(read_log(files.log), {}):
        return True
    # A store that was begun anew after damage lacks the run's first alarm.
    with files.log.open("rb") as log:
        lines = iter(lambda: log.readline(_LONGEST_LINE), b"")
        first = next((line for line in lines if line.startswith(b'{"event": "alarm"')), b"")
    try:
        return bool(first) and not store.find(alarm_key(files.name, json.loads(first)["id"]))
    except (ValueError, KeyError):
        return True


@contextmanager
def thinned(files: RunFiles, keep: tuple[float, float] | None = None) -> Iterator[RunFiles]:
    """Give the same run with a thinned log, which stays whole between the Unix times in `keep`."""
    if not is_long(files):
        yield files
        return
    with tempfile.TemporaryDirectory(prefix="eegwatch-") as scratch:
        copy = Path(scratch, files.log.name)
        with files.log.open("rb") as log, copy.open("wb") as out:
            while piece := log.read(_PIECE_BYTES) + log.readline(_LONGEST_LINE):
                out.write(piece if keep and _may_overlap(piece, *keep) else _thin(piece))
                if not piece.endswith(b"\n"):  # the end, or a line that the log's reader refuses
                    break
        yield _ThinnedFiles(files.folder, files.name, copy)


def _may_overlap(piece: bytes, begin: float, end: float) -> bool:
    lines = piece[: piece.find(b"\n")], piece[piece.rfind(b"\n", 0, -1) + 1 :]
    try:
        times = [datetime.fromisoformat(json.loads(line.decode())["time"]) for line in lines]
        first, last = min(times) - _MARGIN, max(times) + _MARGIN
        return first.timestamp() <= end and begin <= last.timestamp()
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        return True


def _thin(piece: bytes) -> bytes:
    """Keep each event, the routine line before it, which dates it, and the piece's last line."""
    text = b"\n" + piece
    starts: dict[int, None] = {}  # of the lines to keep, in order
    for match in _BEFORE_EVENT.finditer(text):
        if match.start():
            starts[text.rfind(b"\n", 0, match.start()) + 1] = None
        starts[match.end()] = None
    return b"".join(text[start : text.find(b"\n", start) + 1 or None] for start in starts)
