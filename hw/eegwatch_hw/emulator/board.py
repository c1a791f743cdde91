"""What the emulated boards have in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import compress

import numpy as np

from eegwatch.samples import Counts, Mask, SampleBlock
from eegwatch_hw.emulator.amplifier import Amplifier
from eegwatch_hw.emulator.faults import Fault


class AnyBoard(ABC):
    def __init__(self, amplifier: Amplifier, first_counter: int) -> None:
        self.amplifier = amplifier
        self.streaming = False
        self._first_counter = self._counter = first_counter

    @abstractmethod
    def boot(self) -> bytes:
        """Go back to the defaults, and return what the board says when it starts."""

    @abstractmethod
    def hear(self, data: bytes, powered: bool) -> bytes:
        """Obey the commands in these bytes, and return the replies."""

    @abstractmethod
    def send(self, counts: Counts, lead_off: Mask, lost: Mask) -> list[bytes]:
        """Encode the samples that are not lost as frames."""

    def sense(self, block: SampleBlock, faults: Sequence[Fault]) -> None:  # noqa: B027
        """Read any sensors other than the amplifier, before `send` gets this block's samples."""

    def finish(self) -> list[bytes]:
        """Return any frames that are still held back when the signal ends."""
        return []


class Board(AnyBoard):
    """Sends an ADS1299's samples as they are."""

    def send(self, counts: Counts, lead_off: Mask, lost: Mask) -> list[bytes]:
        return list(compress(self.frames(counts, lead_off), ~lost))

    def frames(self, counts: Counts, lead_off: Mask) -> list[bytes]:
        """Encode one frame for each sample."""
        size = 3 * len(counts)
        data = np.frombuffer(counts.T.astype(">i4").tobytes(), np.uint8).reshape(-1, 4)[:, 1:]
        samples = data.tobytes()
        bits = np.packbits(lead_off, axis=0, bitorder="little")[0].tolist()
        first, self._counter = self._counter, self._counter + len(bits)
        return [
            self._frame(first + i, off, samples[i * size : (i + 1) * size])
            for i, off in enumerate(bits)
        ]

    @abstractmethod
    def _frame(self, counter: int, lead_off: int, samples: bytes) -> bytes: ...

    def _start(self) -> None:
        self.streaming, self._counter = True, self._first_counter
