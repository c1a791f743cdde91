"""Binary samples that are stored frame by frame: one value of each channel, then the next."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import PIECE_VALUES
from eegwatch.samples import Floats


@dataclass(frozen=True)
class Frames:
    path: Path
    offset: int  # bytes before the first frame
    dtype: str
    width: int  # values in a frame
    count: int

    @property
    def end(self) -> int:
        """The offset of the first byte after the last whole frame."""
        return self.offset + self.count * self.width * np.dtype(self.dtype).itemsize

    def read(self, columns: list[int]) -> Iterator[Floats]:
        """Stream some columns as (columns, n), with NaN for a value that is not finite."""
        step = max(PIECE_VALUES // self.width, 1)
        with self.path.open("rb") as file:
            file.seek(self.offset)
            for start in range(0, self.count, step):
                wanted = min(step, self.count - start) * self.width
                values = np.fromfile(file, self.dtype, wanted)
                if len(values) < wanted:
                    raise RecordingError(f"{self.path} became shorter while it was being read.")
                with np.errstate(invalid="ignore"):
                    piece = values.reshape(-1, self.width).T[columns].astype(np.float64)
                yield np.where(np.abs(piece) < 1e30, piece, np.nan)


def find_frames(path: Path, offset: int, dtype: str, width: int, stated: int | None) -> Frames:
    """Take as many frames as a header states, or all to the end of the file if it states none."""
    present = max(path.stat().st_size - offset, 0) // (width * np.dtype(dtype).itemsize)
    if stated is not None and present < stated:
        warn(f"{path} is cut off: {stated - present:,} of its samples are missing at the end.")
    return Frames(path, offset, dtype, width, present if stated is None else min(stated, present))
