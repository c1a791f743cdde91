"""What the hobby boards' drivers share. A board is recognised by the frames that it streams."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from eegwatch.link.driver import HANDSHAKE_SECONDS
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch.link.streaming import StreamDecoder, StreamingDriver

#: Frames that it takes to recognise a protocol. Noise does not make so many by chance.
FRAMES_TO_AGREE = 8


class HobbyDecoder(StreamDecoder, Protocol):
    @property
    def inputs(self) -> int: ...

    @property
    def frame_size(self) -> int: ...

    def restart(self, stream: int) -> None:
        """Number the next samples as a stream after `stream`."""


class HobbyDriver(StreamingDriver, ABC):
    """Listens to a board that streams unasked. `rate`, in Hz, overrides the protocol's own."""

    name: str
    handshake_seconds: ClassVar[float] = HANDSHAKE_SECONDS
    bauds: ClassVar[tuple[int, ...]]  # the usual one first
    usual_rate: ClassVar[float] = 0  # 0 if it depends on the board
    microvolts: ClassVar[float | None] = None  # in one count, if the protocol defines it
    labels: ClassVar[tuple[str, ...]] = ()  # of the inputs, if every such board has the same
    _buffer_size = 2**16

    def __init__(self, port: Port, rate: float | None = None) -> None:
        self.rate = rate or self.usual_rate
        self._port = port
        self._stream = 0
        super().__init__()

    @classmethod
    @abstractmethod
    def find(cls, data: bytes) -> HobbyDecoder | None:
        """Return a new decoder for these bytes, if they hold enough frames of this protocol."""

    def greet(self, data: bytes, elapsed: float) -> bool:
        heard = self._buffer(data)
        if not (self.rate and (decoder := self.find(heard))):
            return False
        decoder.restart(self._stream)
        self._decoder, self.inputs, self.frame_size = decoder, decoder.inputs, decoder.frame_size
        return True

    def receive(self, data: bytes) -> list[SampleRun]:
        runs = super().receive(data)
        if runs:
            self._stream = runs[-1].stream
        return runs
