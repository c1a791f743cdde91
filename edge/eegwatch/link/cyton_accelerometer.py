"""The Cyton's accelerometer: X, Y and Z in every tenth packet, with zeros in the others."""

import struct
from itertools import pairwise

import numpy as np

from eegwatch.link.runs import COUNTER_PERIOD
from eegwatch.samples import Acceleration

G_PER_COUNT = 0.000125
#: Packets from one reading to the next, which makes 25 readings a second.
READING_PERIOD = 10

_OFFSET = 26
_NONE = bytes(6)  # X, Y and Z in a packet without a reading
_FOOTER = 0xC0  # under any other footer, the same bytes hold analogue inputs or time stamps
_LONGEST_HOLD = 5 * READING_PERIOD  # packets; an older reading would hide a movement


class AccelerometerDecoder:
    """Holds each reading until the next, so that every sample has one."""

    def __init__(self) -> None:
        self._last = _NONE
        self._read_at: tuple[int, int] | None = None  # the last reading's stream and position

    def decode(self, packets: bytes, size: int, stream: int, first: int) -> Acceleration | None:
        """Return (3, n) in g for consecutive packets, or None until the board sends a reading."""
        count = len(packets) // size
        fields = struct.iter_unpack(f"{_OFFSET}x6s{size - _OFFSET - 7}xB", packets)
        fresh = {
            at: axes
            for at, (axes, footer) in enumerate(fields)
            if axes != _NONE and footer == _FOOTER
        }
        if self._read_at is None and not fresh:
            return None
        age = COUNTER_PERIOD
        if self._read_at is not None and self._read_at[0] == stream:
            age = (first - self._read_at[1]) % COUNTER_PERIOD
        readings = [self._last, *fresh.values()]
        spans = list(pairwise([0, *fresh, count]))
        held = b"".join(
            one * (end - begin) for one, (begin, end) in zip(readings, spans, strict=True)
        )
        in_g: Acceleration = (
            np.frombuffer(held, ">i2").reshape(-1, 3).T.astype(np.float32, order="C")
        )
        in_g *= G_PER_COUNT
        for read_at, (begin, end) in zip([-age, *fresh], spans, strict=True):
            if (stale := read_at + _LONGEST_HOLD + 1) < end:
                in_g[:, max(stale, begin) : end] = np.nan
        if fresh:
            self._last, self._read_at = readings[-1], (stream, first + max(fresh))
        return in_g
