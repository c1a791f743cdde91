"""What the reader of each format hands over, and the limits that all of them keep."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegwatch.channels import Kind
from eegwatch.errors import EegwatchError, RecordingError, warn
from eegwatch.samples import Floats
from eegwatch.text import printable

MAX_SIGNALS = 1024
MAX_SECONDS = 31 * 86400
MIN_RATE = 20  # below it there are band powers or trends, not EEG
MAX_RATE = 100_000
#: The most values that are held in memory at once, when a recording is read whole.
MAX_VALUES = 500_000_000
#: About how many values a piece of a stream holds.
PIECE_VALUES = 2**17
#: Annotations that mark samples as padding: MNE's, and the one that `eegwatch clean` writes.
GAP_MARK = "BAD_gap"
NO_SIGNAL = ("BAD_ACQ_SKIP", GAP_MARK)
#: The advice that ends the error for a maker's own file that cannot be read.
EXPORT = "Export it as EDF+ from the program that recorded it."


class Annotation(NamedTuple):
    onset: float  # seconds from the first sample
    duration: float  # 0 for an instant
    text: str


class Signal(NamedTuple):
    label: str  # empty if the file names none of its channels
    rate: float
    unit: str = ""  # as the file states it
    kind: Kind | None = None  # if the file says more than the label does


@dataclass(frozen=True)
class Contents:
    format: str
    signals: Sequence[Signal]
    seconds: float
    #: Streams some signals of one rate as (signals, n) in their own units, with NaN in gaps.
    pieces: Callable[[Sequence[int]], Iterator[Floats]]
    #: Called only on demand, as it may have to go through the whole file.
    annotations: Callable[[], Sequence[Annotation]] = tuple
    started: datetime | None = None
    gap_seconds: float = 0.0
    #: Columns that are not among the signals, as they hold a clock, a marker or the like.
    passed_over: Sequence[str] = ()
    #: The names of the channels, if the file gives none but its device has fixed electrodes.
    electrodes: Sequence[str] = ()


def warn_of_joined_parts(path: Path) -> None:
    warn(f"{path} was paused or cut, and its parts are joined: later times may be early.")


def gap(signals: int, length: int) -> Iterator[Floats]:
    """Yield `length` missing samples as NaN, in pieces of bounded size."""
    step = max(PIECE_VALUES // signals, 1)
    for start in range(0, length, step):
        yield np.full((signals, min(step, length - start)), np.nan)


def blanked(piece: Floats, start: int, gaps: Sequence[tuple[int, int]]) -> Floats:
    """Write NaN over the gaps in a piece that begins at sample `start`, and return it."""
    for begin, end in gaps:
        piece[:, max(begin - start, 0) : max(end - start, 0)] = np.nan
    return piece


def check_signal_count(path: Path, count: int) -> None:
    if count > MAX_SIGNALS:
        raise RecordingError(f"{path} claims {count} signals, but the limit is {MAX_SIGNALS}.")


class _MutedThread:
    """Standard output that drops what this thread prints, and passes on what other threads do."""

    def __init__(self) -> None:
        self._stream, self._thread = sys.stdout, threading.get_ident()

    def write(self, text: str) -> int:
        return len(text) if threading.get_ident() == self._thread else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def library_errors(path: Path, expected: str) -> Iterator[None]:
    """Guard another library's reader, which may raise anything, or print into our JSON."""
    try:
        with redirect_stdout(_MutedThread()):
            yield
    except (EegwatchError, ModuleNotFoundError):
        raise
    except Exception as error:
        reason = printable(str(error) or type(error).__name__)[:300].rstrip(".")
        raise RecordingError(f"{path} cannot be read as {expected}: {reason}.") from error
