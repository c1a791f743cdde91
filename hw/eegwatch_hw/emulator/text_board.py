"""An Arduino with an amplifier, and the sketch that prints a line of counts for each sample."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from eegwatch.recordings.resample import Resampler
from eegwatch.samples import RATE, Counts, Floats, Mask, to_microvolts
from eegwatch.sources.connection import require_rate
from eegwatch_hw.emulator.amplifier import Amplifier
from eegwatch_hw.emulator.board import AnyBoard


@dataclass(frozen=True)
class Sketch:
    rate: float = RATE
    unit: float = 1.0  # microvolts a count
    bits: int = 24

    def __post_init__(self) -> None:
        require_rate(self.rate, "The emulated board")


class SketchBoard(AnyBoard):
    """Samples at the sketch's own rate, as unsigned counts about the middle of its range."""

    def __init__(self, amplifier: Amplifier, sketch: Sketch) -> None:
        super().__init__(amplifier, 0)
        self._sketch = sketch
        self._resampler = None if sketch.rate == RATE else Resampler(RATE, sketch.rate)
        self._level: Floats | None = None

    def boot(self) -> bytes:
        self.streaming = True
        return b""

    def hear(self, data: bytes, powered: bool) -> bytes:
        return b""

    def send(self, counts: Counts, lead_off: Mask, lost: Mask) -> list[bytes]:
        microvolts = to_microvolts(counts)
        if self._level is None:  # hobby amplifiers are AC-coupled, so take the offset off
            self._level = microvolts[:, :1].copy()
        microvolts -= self._level
        microvolts[:, lost] = np.nan
        return self._encode(self._resampler.push(microvolts) if self._resampler else [microvolts])

    def finish(self) -> list[bytes]:
        return self._encode(self._resampler.flush() if self._resampler else [])

    def _encode(self, pieces: Iterable[Floats]) -> list[bytes]:
        middle = 2 ** (self._sketch.bits - 1)
        return [
            frame
            for piece in pieces
            for row in np.rint(piece.T / self._sketch.unit + middle)
            .clip(0, 2 * middle - 1)
            .tolist()
            for frame in self._frames(row)
        ]

    @abstractmethod
    def _frames(self, counts: list[float]) -> list[bytes]:
        """Encode one sample of every input. A lost sample's counts are NaN."""


class TextBoard(SketchBoard):
    def boot(self) -> bytes:
        super().boot()
        return b"eegwatch emulator ready\r\n"

    def _frames(self, counts: list[float]) -> list[bytes]:
        return [",".join(f"{count:.0f}" for count in counts).encode() + b"\r\n"]
