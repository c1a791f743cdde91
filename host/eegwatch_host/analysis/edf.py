"""Writes a changed recording as EDF+ or BDF+, at its own rate and with its own annotations.

The libraries hold a whole file in memory. Here the samples wait in a temporary file until their
ranges and gaps, which the header needs, are known.
"""

import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path
from typing import IO

import numpy as np

from eegwatch.errors import warn
from eegwatch.recordings import Annotation, Recording
from eegwatch.recordings.contents import GAP_MARK, PIECE_VALUES
from eegwatch.recordings.edf.header import FIELD_WIDTHS, MONTHS
from eegwatch.samples import Floats
from eegwatch_host.analysis.signals import bridged, runs
from eegwatch_host.saving import replacing

_FIELD = 8  # characters for a number
_LABEL = 16
_SHORTEST_RECORD = 0.05  # seconds; shorter ones would be mostly time stamps
_LONGEST_RECORD = 2**15  # samples
_COARSE = 1.0  # µV in a step
_LARGEST = 9_999_999  # µV that fit a field
_YEARS = range(1985, 2085)
_STAMP_BYTES = 24


def write_edf(path: Path, recording: Recording, samples: Floats, notes: Sequence[str]) -> None:
    """Write the recording's channels, with NaN in gaps. `notes` has one for each channel."""
    write_pieces(path, recording, [samples], notes)


def write_pieces(
    path: Path, recording: Recording, pieces: Iterable[Floats], notes: Sequence[str]
) -> None:
    """Do what `write_edf` does, for samples that come in consecutive pieces."""
    with replacing(path) as draft, tempfile.TemporaryFile(dir=draft.parent) as spare:
        buffer = _SampleBuffer(spare, len(recording.channels))
        for piece in pieces:
            buffer.add(piece)
        per_record, seconds = _record(buffer.length, recording.rate)
        buffer.add(np.full((len(recording.channels), -buffer.length % per_record), np.nan))
        width = 3 if path.suffix.casefold() == ".bdf" else 2
        low, high = buffer.ranges()
        if width == 2 and (high - low).max() > _COARSE * 2**16:
            warn(
                f"The signal's range makes EDF's steps over {_COARSE:g} µV. "
                "A .bdf name keeps 24 bits."
            )
        count = buffer.length // per_record
        texts = _annotation_lists(_annotations(recording, buffer.gaps), count)
        room = -(-(_STAMP_BYTES + max(map(len, texts), default=0)) // width)
        top = 2 ** (8 * width - 1)
        signals = [
            (label, "", "uV", int(least), int(most), -top, top - 1, note, per_record, "")
            for label, least, most, note in zip(_labels(recording), low, high, notes, strict=True)
        ]
        family = "BDF" if width == 3 else "EDF"
        signals.append((f"{family} Annotations", "", "", -1, 1, -top, top - 1, "", room, ""))
        with draft.open("wb") as file:
            file.write(_header(family, recording.started, count, seconds, signals))
            for number, record in enumerate(buffer.records(per_record, width)):
                stamp = f"+{_decimal(number * seconds)}\x14\x14\0".encode()
                text = texts[number] if number < len(texts) else b""
                file.write(record + (stamp + text).ljust(room * width, b"\0"))


class _SampleBuffer:
    """Buffers samples in a temporary file, interpolating across their gaps."""

    def __init__(self, file: IO[bytes], channels: int) -> None:
        self.length = 0
        #: Where samples are missing: in every channel, and then in each alone.
        self.gaps: list[list[slice]] = [[] for _ in range(channels + 1)]
        self._file = file
        self._low, self._high = np.full((2, channels), np.nan)
        self._last = np.full((channels, 1), np.nan)

    def add(self, piece: Floats) -> None:
        if not piece.size:
            return
        missing = np.isnan(piece)
        everywhere = np.asarray(missing.all(axis=0))
        for gaps, mask in zip(self.gaps, [everywhere, *(missing & ~everywhere)], strict=True):
            for run in runs(mask):
                goes_on = gaps and gaps[-1].stop == self.length + run.start
                start = gaps.pop().start if goes_on else self.length + run.start
                gaps.append(slice(start, self.length + run.stop))
        self._low = np.fmin(self._low, np.fmin.reduce(piece, axis=1))
        self._high = np.fmax(self._high, np.fmax.reduce(piece, axis=1))
        filled = bridged(np.hstack([self._last, piece]))[:, 1:]
        self._last = np.where(np.isnan(self._low[:, None]), np.nan, filled[:, -1:])
        self._file.write(filled.T.astype(np.float32).tobytes())
        self.length += piece.shape[1]

    def ranges(self) -> tuple[Floats, Floats]:
        """Return each channel's lower and upper bound, in whole microvolts."""
        low = np.floor(np.nan_to_num(self._low)).clip(1 - _LARGEST, _LARGEST - 1)
        return low - 1, np.ceil(np.nan_to_num(self._high)).clip(low, _LARGEST - 1) + 1

    def records(self, per_record: int, width: int) -> Iterator[bytes]:
        """Yield the channels' part of each data record, with `width` bytes to a sample."""
        low, high = self.ranges()
        top, values = 2 ** (8 * width - 1), per_record * len(low)
        self._file.seek(0)
        while data := self._file.read(4 * values * (PIECE_VALUES // values + 1)):
            samples = np.frombuffer(data, np.float32).reshape(-1, per_record, len(low))
            digital = np.rint(((samples - low) / (high - low)).clip(0, 1) * (2 * top - 1)) - top
            words = np.ascontiguousarray(digital.transpose(0, 2, 1), "<i4")
            for record in words.view(np.uint8).reshape(len(words), -1, 4):
                yield record[:, :width].tobytes()


def _record(length: int, rate: float) -> tuple[int, float]:
    """Choose the number of samples in a data record, and return it with the record's seconds.

    A file holds whole records, and their length must fit a short field, so it is not always
    possible to keep both the rate and the number of samples.
    """

    def seconds(count: int) -> float:
        return float(f"{count / rate:.{_FIELD}f}"[:_FIELD])

    def error(count: int) -> float:
        return abs(seconds(count) * rate - count)

    longest = max(_LONGEST_RECORD, math.ceil(rate))
    counts = range(math.ceil(_SHORTEST_RECORD * rate), longest + 1)
    # Prefer a record from which a reader gets the exact rate, and then one near a second long.
    count = min(
        (one for one in counts if length % one == 0 and error(one) < 1e-7),
        key=lambda one: (one / seconds(one) != rate, abs(math.log(one / rate))),
        default=None,
    )
    short = range(counts.start, math.ceil(rate) + 1)
    count = count or next((one for one in short if error(one) < 1e-7), None)
    count = count or (length if length <= longest else min(short, key=lambda n: error(n) / n))
    return count, seconds(count)


def _header(
    family: str,
    started: datetime | None,
    records: int,
    seconds: float,
    signals: Sequence[Sequence[object]],
) -> bytes:
    day = started if started and started.year in _YEARS else None
    date = f"{day:%d}-{MONTHS[day.month - 1]}-{day:%Y}" if day else "X"
    fields: list[tuple[object, int]] = [
        ("\xffBIOSEMI" if family == "BDF" else "0", 8),
        ("X X X X", 80),
        (f"Startdate {date} X X X", 80),
        (f"{day:%d.%m.%y}" if day else "01.01.85", 8),
        (f"{started:%H.%M.%S}" if started else "00.00.00", 8),
        (256 * (len(signals) + 1), 8),
        (f"{family}+C", 44),
        (records, 8),
        (_decimal(seconds), 8),
        (len(signals), 4),
    ]
    fields += [(signal[i], width) for i, width in enumerate(FIELD_WIDTHS) for signal in signals]
    return "".join(str(value)[:width].ljust(width) for value, width in fields).encode("latin-1")


def _labels(recording: Recording) -> list[str]:
    labels: list[str] = []
    for number, name in enumerate(recording.channels):
        label = name.encode("ascii", "replace").decode()[:_LABEL].strip()
        labels.append(f"{label[: _LABEL - 4]}#{number + 1}" if label in labels else label)
        if labels[-1] != name:
            warn(f"Channel {name} is written as {labels[-1]}: EDF holds {_LABEL} ASCII characters.")
    return labels


def _annotations(recording: Recording, gaps: Sequence[Sequence[slice]]) -> list[Annotation]:
    texts = [GAP_MARK, *(f"{GAP_MARK} {name}" for name in recording.channels)]
    marks = [
        Annotation(run.start / recording.rate, (run.stop - run.start) / recording.rate, text)
        for text, own in zip(texts, gaps, strict=True)
        for run in own
    ]
    return sorted([*(one for one in recording.annotations if one.text != GAP_MARK), *marks])


def _annotation_lists(annotations: Sequence[Annotation], records: int) -> list[bytes]:
    """Encode the annotations, shared out over the first records, as any record may carry them."""
    lists = [
        f"{'-' if onset < 0 else '+'}{_decimal(abs(onset))}"
        + (f"\x15{_decimal(duration)}" if duration > 0 else "")
        + f"\x14{text}\x14\0"
        for onset, duration, text in annotations
    ]
    each = -(-len(lists) // records) or 1
    return ["".join(lists[i : i + each]).encode() for i in range(0, len(lists), each)]


def _decimal(seconds: float) -> str:
    return f"{seconds:.7f}".rstrip("0").rstrip(".")
