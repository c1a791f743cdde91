"""What every decoder produces: runs of consecutive samples."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from eegwatch.samples import Acceleration, Counts, Floats, Mask

COUNTER_PERIOD = 2**32
_SHORT_PERIOD = 256
_FEW = 4  # lost samples; a longer leap to 0 is a counter that starts anew


@dataclass(frozen=True, eq=False)
class SampleRun:
    """Samples that a board took one after the other."""

    stream: int  # changes whenever the board's counter starts anew
    first: int  # samples that the stream held before this run, modulo COUNTER_PERIOD
    #: (channels, n): int32 counts from an ADS1299, or floats in another board's own unit.
    counts: NDArray[Any]
    lead_off: Mask  # (channels, n)
    #: The period of a short counter: `first` cannot show a loss of a multiple of this.
    blind_to: int | None = None
    acceleration: Acceleration | None = None  # (3, n), as in a SampleBlock
    battery: float | None = None  # percent of a full charge, if the board has just reported it

    @classmethod
    def of_values(cls, stream: int, first: int, values: Floats, blind_to: int = 1) -> Self:
        """Make a run for a board without lead-off bits, and by default without a counter."""
        return cls(stream, first % COUNTER_PERIOD, values, np.zeros(values.shape, bool), blind_to)

    @property
    def length(self) -> int:
        return int(self.counts.shape[1])


class Numbering:
    """Cuts samples into runs by a counter, modulo `period`, that no checksum protects.

    A jump counts only if the next sample confirms it, so a damaged or stuck counter shifts no time.
    A sample whose counter jumps therefore waits for the next.
    """

    def __init__(self, period: int = _SHORT_PERIOD, after_stream: int = 0) -> None:
        self._period = period
        self._stream = after_stream
        self.restart()

    def restart(self) -> None:
        self._stream += 1
        self._position = 0
        self._due: int | None = None
        self._waiting: tuple[Floats, Floats] | None = None

    def split(self, counters: Floats, values: Floats) -> list[SampleRun]:
        if self._waiting is not None:
            counters = np.concatenate([self._waiting[0], counters])
            values, self._waiting = np.concatenate([self._waiting[1], values], axis=1), None
        numbers = (np.nan_to_num(counters) % self._period).astype(int).tolist()
        if numbers and self._are_all_due(numbers):
            run = SampleRun.of_values(self._stream, self._position, values, self._period)
            self._due, self._position = numbers[-1] + 1, self._position + len(numbers)
            return [run]
        cuts = [(0, self._stream, self._position)]
        for i, (number, after) in enumerate(pairwise([*numbers, -1])):
            due = number if self._due is None else self._due
            leap = (number - due) % self._period
            if leap and after < 0:
                self._waiting = counters[i:], values[:, i:]
                break
            if leap and after == (number + 1) % self._period:
                if number == 0 and leap > _FEW:
                    self.restart()
                else:
                    self._position += leap
                due = number
                cuts.append((i, self._stream, self._position))
            self._due, self._position = due + 1, self._position + 1
        ends = [begin for begin, _, _ in cuts[1:]] + [len(numbers) - (self._waiting is not None)]
        return [
            SampleRun.of_values(stream, first, values[:, begin:end], self._period)
            for (begin, stream, first), end in zip(cuts, ends, strict=True)
            if end > begin
        ]

    def _are_all_due(self, numbers: list[int]) -> bool:
        """Recognise the usual case, which needs no judgement of each sample."""
        due = numbers[0] if self._due is None else self._due
        return numbers == [number % self._period for number in range(due, due + len(numbers))]


def unpack_counts(frames: bytes, size: int, offset: int, channels: int) -> Counts:
    """Unpack 24-bit big-endian samples at `offset` in frames of `size` bytes, as (channels, n).

    Each is read together with the byte after it, which the shift drops while it keeps the sign.
    """
    words = np.ndarray((channels, len(frames) // size), ">i4", frames, offset, (3, size))
    counts: Counts = np.right_shift(words, 8, order="C")
    return counts
