"""A board's accelerometer, in a small file beside each hour of signal.

After a 32-byte heading come X, Y and Z as little-endian int16, 25 times a second from the start
of the hour. Three zeros mean that nothing is known, so a hole in the file needs no filling.
"""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.errors import RecordingError
from eegwatch.samples import RATE, Floats, SampleBlock
from eegwatch.storage.layout import HOUR_SECONDS, RunFiles

MOTION_RATE = 25
G_PER_COUNT = 0.000125  # a Cyton's own step
_MAGIC = b"eegwatch motion format="
_HEADING = (_MAGIC + b"1").ljust(31) + b"\n"
_SAMPLES_PER_READING = RATE // MOTION_RATE
_READINGS_PER_HOUR = HOUR_SECONDS * MOTION_RATE
_READING_BYTES = 6
_BUFFER_READINGS = 5 * MOTION_RATE  # fewer writes wear the memory card less


def motion_path(files: RunFiles, hour: int) -> Path:
    return files.signal(hour).with_suffix(".motion")


class MotionWriter:
    """Writes nothing for a board without an accelerometer."""

    def __init__(self, files: RunFiles) -> None:
        self._files = files
        self._first = self._next = 0  # the indices of the buffered readings, from the run's start
        self._buffer: list[NDArray[np.int16]] = []

    def add(self, block: SampleBlock | None) -> None:
        if block is None or block.acceleration is None:
            return
        skip = -block.start % _SAMPLES_PER_READING
        first = (block.start + skip) // _SAMPLES_PER_READING
        g = np.nan_to_num(block.acceleration[:, skip::_SAMPLES_PER_READING].T)
        if first != self._next:
            self.flush()
            self._first = first
        self._buffer.append(np.clip(np.rint(g / G_PER_COUNT), -32767, 32767).astype("<i2"))
        self._next = first + len(g)
        if self._next - self._first >= _BUFFER_READINGS:
            self.flush()

    def flush(self) -> None:
        """Write the buffer. If that fails, its readings are dropped and read as unknown."""
        buffer, index = self._buffer, self._first
        self._buffer, self._first = [], self._next
        if not buffer:
            return
        readings = np.concatenate(buffer)
        while len(readings):
            hour, offset = divmod(index, _READINGS_PER_HOUR)
            piece, readings = np.split(readings, [_READINGS_PER_HOUR - offset])
            descriptor = os.open(motion_path(self._files, hour), os.O_WRONLY | os.O_CREAT, 0o666)
            try:
                if not os.fstat(descriptor).st_size:
                    os.pwrite(descriptor, _HEADING, 0)
                os.pwrite(descriptor, piece.tobytes(), len(_HEADING) + offset * _READING_BYTES)
            finally:
                os.close(descriptor)
            index += len(piece)


def read_motion(files: RunFiles, begin: int, end: int) -> Floats:
    """Read a run's readings from index `begin` up to `end`, as (3, n) in g. NaN is unknown."""
    counts = np.zeros((end - begin, 3))
    for hour in range(max(begin, 0) // _READINGS_PER_HOUR, (end - 1) // _READINGS_PER_HOUR + 1):
        path, start = motion_path(files, hour), hour * _READINGS_PER_HOUR
        first, last = max(begin, start), min(end, start + _READINGS_PER_HOUR)
        if not path.is_file():
            continue
        with path.open("rb") as file:
            heading = file.read(len(_HEADING))
            if heading.startswith(_MAGIC) and len(heading) == len(_HEADING) and heading != _HEADING:
                raise RecordingError(f"{path} has a newer format. Upgrade eegwatch.")
            file.seek((first - start) * _READING_BYTES, os.SEEK_CUR)
            data = file.read((last - first) * _READING_BYTES)
        found = np.frombuffer(data, "<i2", len(data) // _READING_BYTES * 3).reshape(-1, 3)
        counts[first - begin :][: len(found)] = found
    counts[~counts.any(axis=1)] = np.nan
    return counts.T * G_PER_COUNT
