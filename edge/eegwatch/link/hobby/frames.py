"""Frames of a fixed size with no checksum: a header, a counter byte, 16-bit samples, one byte."""

import re

import numpy as np

from eegwatch.link.runs import Numbering, SampleRun

_LOOKAHEAD = 2  # bytes after a frame that its pattern may examine


class FrameDecoder:
    """`frame` matches one whole frame. Whatever lies between two matches is skipped."""

    def __init__(self, frame: re.Pattern[bytes], header_size: int, inputs: int) -> None:
        self.inputs = inputs
        self.frame_size = header_size + 2 * inputs + 2
        self.skipped = 0
        self._frame, self._counter_at = frame, header_size
        self.restart(0)

    def restart(self, stream: int) -> None:
        self._numbering = Numbering(after_stream=stream)
        self._rest = b""
        self._has_begun = False

    def feed(self, data: bytes) -> list[SampleRun]:
        data = self._rest + data
        matches = list(self._frame.finditer(data))
        frames = b"".join([match[0] for match in matches])
        if matches and not self._has_begun:
            self._has_begun = True
            self.skipped -= matches[0].start()  # listening may begin in the middle of a frame
        tail = data[matches[-1].end() :] if matches else data
        self._rest = tail[-(self.frame_size + _LOOKAHEAD) :]
        if self._has_begun:
            self.skipped += len(data) - len(frames) - len(self._rest)
        if not matches:
            return []
        count, size, at = len(matches), self.frame_size, self._counter_at
        counters = np.ndarray(count, np.uint8, frames, at, size)
        values = np.ndarray((self.inputs, count), ">u2", frames, at + 1, (2, size))
        return self._numbering.split(counters.astype(float), values.astype(float, order="C"))
