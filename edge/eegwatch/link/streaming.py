"""The base of the drivers that recognise a board by what it streams: text and the hobby boards."""

from collections.abc import Sequence
from typing import ClassVar, Protocol

from eegwatch.link.runs import SampleRun


class StreamDecoder(Protocol):
    """Turns bytes into runs of the board's own counts, however the bytes are cut."""

    skipped: int  # bytes outside any frame, once frames have begun

    def feed(self, data: bytes) -> list[SampleRun]: ...


class StreamingDriver:
    """Buffers the handshake's bytes, so that the samples among them are not lost.

    A subclass's `greet` calls `_buffer`, and sets `_decoder` once it recognises the stream.
    """

    problem = None
    _buffer_size: ClassVar[int]  # bytes

    def __init__(self) -> None:
        self.inputs = self.frame_size = 0
        self.reset()

    @property
    def has_samples(self) -> bool:
        return self._decoder is not None

    @property
    def skipped(self) -> int:
        return self._decoder.skipped if self._decoder else 0

    def reset(self) -> None:
        self._decoder: StreamDecoder | None = None
        self._buffered = b""

    def receive(self, data: bytes) -> list[SampleRun]:
        assert self._decoder is not None
        runs, self._buffered = self._decoder.feed(self._buffered + data), b""
        return runs

    def select(self, rows: Sequence[int]) -> None:
        """Do nothing: the board sends every input."""

    def start(self) -> None:
        """Do nothing: the board has been streaming since the handshake."""

    def nudge(self) -> None:
        """Do nothing, unless the board takes commands."""

    def stop(self) -> None:
        """Do nothing, unless the board takes commands."""

    def _buffer(self, data: bytes) -> bytes:
        """Add bytes from the handshake to the buffer, and return all of it."""
        self._buffered = (self._buffered + data)[-self._buffer_size :]
        return self._buffered
