"""Writes one hour's BDF+ file, a second at a time."""

import os
from collections import deque
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from eegwatch.recordings.edf.recorded_bdf import (
    ANNOTATION_BYTES,
    RECORD_COUNT_OFFSET,
    START_FIELDS,
    RecordedHeader,
    encode_second,
    field,
)
from eegwatch.samples import RATE, Counts, SampleBlock
from eegwatch.storage.disk import append, write_whole

#: MNE leaves out of its analyses whatever an annotation that begins with BAD covers.
GAP = "BAD_gap"
#: Losses nearer than this share an annotation. The Status channel marks each sample.
_GAP_SPACING = RATE // 4
_MAX_WAITING_NOTES = 200


def lost_block(start: int, length: int, hold: Counts) -> SampleBlock:
    """Make a block of lost samples, which all repeat the one column in `hold`."""
    counts = np.repeat(hold, length, axis=1)
    return SampleBlock(start, counts, np.ones(length, bool), np.zeros(counts.shape, bool))


def redate(path: Path, started: datetime) -> None:
    """Correct the start that a file's header gives, if the file is still there."""
    if path.is_file() and (header := RecordedHeader.read(path)):
        with path.open("r+b", buffering=0) as file:
            fields = replace(header, started=started).encode()[START_FIELDS]
            os.pwrite(file.fileno(), fields, START_FIELDS.start)
            os.fsync(file.fileno())


def mend(path: Path) -> None:
    """Make a file's length and its header's count agree again, as after a power cut."""
    if not (path.is_file() and (header := RecordedHeader.read(path))):
        return
    size = path.stat().st_size
    records = (size - header.size) // header.record_size
    with path.open("rb") as file:
        counted = os.pread(file.fileno(), 8, RECORD_COUNT_OFFSET)
        # A file system may have stored the new length, but not the last seconds themselves.
        while records > 1 and not _is_record(file.fileno(), header, records - 1):
            records -= 1
    whole = header.size + records * header.record_size
    if records and (counted != field(records, 8) or size != whole):
        with path.open("r+b", buffering=0) as file:
            file.truncate(whole)
            os.pwrite(file.fileno(), field(records, 8), RECORD_COUNT_OFFSET)
            os.fsync(file.fileno())


def _is_record(descriptor: int, header: RecordedHeader, index: int) -> bool:
    expected = _timekeeper(index)
    offset = header.size + (index + 1) * header.record_size - ANNOTATION_BYTES
    return os.pread(descriptor, len(expected), offset) == expected


def _timekeeper(index: int) -> bytes:
    return f"+{index}\x14\x14\0".encode()


class HourFile:
    """One hour's file. Seconds that could not be written are filled in later as lost."""

    def __init__(self, path: Path, header: RecordedHeader, start: int) -> None:
        self._path = path
        self._header = header
        self._start = start  # the run's index of the first sample
        self._records = 0
        self._hold = np.zeros((len(header.montage.inputs), 1), np.int32)
        self._notes: deque[tuple[int, bytes]] = deque(maxlen=_MAX_WAITING_NOTES)
        self._free = 0  # bytes left for annotations in the last data record
        self._gap: tuple[int, int] | None = None  # the one that may still grow
        self._counted = 0  # the records that the header counts

    def annotate(self, sample: int, text: str, length: int = 0) -> None:
        """Queue an annotation, to be written as soon as the file reaches that sample."""
        duration = f"\x15{length / RATE:.3f}" if length else ""
        onset = max(0, sample - self._start) / RATE
        self._notes.append((sample, f"+{onset:.3f}{duration}\x14{text}\x14\0".encode()))

    def write(self, second: SampleBlock) -> None:
        """Append a whole second, or the run's last samples."""
        if self._records and not self._path.exists():
            self._records = self._counted = 0
        while self._stop < second.start:
            self._write_record(lost_block(self._stop, RATE, self._hold))
        self._write_record(second)
        self._hold = second.counts[:, -1:].copy()

    def commit(self) -> None:
        """Count the new records in the header, but only once they are safely on the disk."""
        if self._counted < self._records:
            with self._path.open("r+b", buffering=0) as file:
                os.fsync(file.fileno())
                os.pwrite(file.fileno(), field(self._records, 8), RECORD_COUNT_OFFSET)
            self._counted = self._records

    def redate(self, started: datetime) -> None:
        self._header = replace(self._header, started=started)

    def finish(self) -> None:
        self.commit()
        if self._records:
            self._end_gap()
            with self._path.open("r+b", buffering=0) as file:
                self._write_notes(file.fileno())
                os.fsync(file.fileno())

    @property
    def _stop(self) -> int:
        return self._start + self._records * RATE

    def _write_record(self, block: SampleBlock) -> None:
        timekeeper = _timekeeper(self._records)
        record = encode_second(block) + timekeeper.ljust(ANNOTATION_BYTES, b"\0")
        if not self._records:  # readers refuse a file with no data, so none ever exists
            write_whole(self._path, self._header.encode() + record)
        with self._path.open("r+b", buffering=0) as file:
            if self._records:
                append(file.fileno(), record)
            self._records += 1
            self._free = ANNOTATION_BYTES - len(timekeeper)
            self._follow_gaps(block)
            self._write_notes(file.fileno())

    def _follow_gaps(self, block: SampleBlock) -> None:
        lost = np.pad(block.lost, (0, RATE - block.length), constant_values=True)
        edges = block.start + np.flatnonzero(np.diff(lost, prepend=False, append=False))
        for begin, end in edges.reshape(-1, 2).tolist():
            if self._gap and begin - self._gap[1] >= _GAP_SPACING:
                self._end_gap()
            self._gap = (self._gap[0] if self._gap else begin, end)
        if self._gap and self._stop - self._gap[1] >= _GAP_SPACING:
            self._end_gap()

    def _end_gap(self) -> None:
        if self._gap:
            self.annotate(self._gap[0], GAP, self._gap[1] - self._gap[0])
            self._gap = None

    def _write_notes(self, descriptor: int) -> None:
        end = self._header.size + self._records * self._header.record_size
        for sample, note in list(self._notes):
            if sample <= self._stop and len(note) <= self._free:
                os.pwrite(descriptor, note, end - self._free)
                self._free -= len(note)
                self._notes.remove((sample, note))
