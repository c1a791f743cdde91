"""What the hobby boards' drivers share. A board is recognised by the frames that it streams."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Protocol

from eegwatch.link.driver import HANDSHAKE_SECONDS
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun

#: Frames in a row that show a protocol. Noise does not make so many by chance.
FRAMES_TO_AGREE = 8
_REMEMBERED = 2**16  # bytes, while no frames show


class Decoder(Protocol):
    """Turns bytes into runs of the board's own counts, however the bytes are cut."""

    skipped: int  # bytes outside any frame, once frames have begun

    @property
    def inputs(self) -> int: ...

    @property
    def frame_size(self) -> int: ...

    def feed(self, data: bytes) -> list[SampleRun]: ...

    def restart(self, stream: int) -> None:
        """Number the next samples as a stream after `stream`."""


class HobbyDriver(ABC):
    """Listens to a board that streams unasked. `rate`, in Hz, overrides the protocol's own."""

    name: str
    handshake_seconds: ClassVar[float] = HANDSHAKE_SECONDS
    bauds: ClassVar[tuple[int, ...]]  # the usual one first
    usual_rate: ClassVar[float] = 0  # 0 if it depends on the board
    microvolts: ClassVar[float | None] = None  # in one count, if the protocol defines it
    labels: ClassVar[tuple[str, ...]] = ()  # of the inputs, if every such board has the same

    def __init__(self, port: Port, rate: float | None = None) -> None:
        self.rate = rate or self.usual_rate
        self.inputs = self.frame_size = 0
        self._port = port
        self._stream = 0
        self.reset()

    @classmethod
    @abstractmethod
    def find(cls, data: bytes) -> Decoder | None:
        """Return a new decoder for these bytes, if they hold enough frames of this protocol."""

    @property
    def problem(self) -> str | None:
        return None

    @property
    def has_samples(self) -> bool:
        return self._decoder is not None

    @property
    def skipped(self) -> int:
        return self._decoder.skipped if self._decoder else 0

    def reset(self) -> None:
        self._decoder: Decoder | None = None
        self._early = b""

    def greet(self, data: bytes, elapsed: float) -> bool:
        self._early = (self._early + data)[-_REMEMBERED:]
        if not (self.rate and (decoder := self.find(self._early))):
            return False
        decoder.restart(self._stream)
        self._decoder, self.inputs, self.frame_size = decoder, decoder.inputs, decoder.frame_size
        return True

    def receive(self, data: bytes) -> list[SampleRun]:
        assert self._decoder is not None
        runs, self._early = self._decoder.feed(self._early + data), b""
        if runs:
            self._stream = runs[-1].stream
        return runs

    def select(self, rows: Sequence[int]) -> None:  # noqa: B027
        """Do nothing: the board sends every input."""

    def start(self) -> None:  # noqa: B027
        """Do nothing: the board is streaming since the handshake."""

    def nudge(self) -> None:  # noqa: B027
        """Do nothing, unless the board takes commands."""

    def stop(self) -> None:  # noqa: B027
        """Do nothing, unless the board takes commands."""
