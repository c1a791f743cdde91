"""What a bad cable or radio does to frames."""

import random
from collections.abc import Sequence

from eegwatch_hw.emulator.faults import Fault


class Wire:
    """The same seed damages the same frames in the same way, however they are batched."""

    def __init__(self, seed: int) -> None:
        self.damaged = 0  # frames that did not arrive as they were sent
        self._random = random.Random(seed)

    def carry(self, frames: Sequence[bytes], faults: Sequence[Fault]) -> bytes:
        if faults:
            sent, frames = frames, [self._damage(frame, faults) for frame in frames]
            self.damaged += sum(old != new for old, new in zip(sent, frames, strict=True))
        return b"".join(frames)

    def scramble(self, data: bytes) -> bytes:
        """Return the garbage that a host at another baud rate would read."""
        return self._random.randbytes(len(data))

    def _damage(self, frame: bytes, faults: Sequence[Fault]) -> bytes:
        for fault in faults:
            match fault.kind:
                case "silence" | "unplug":
                    frame = b""
                case "garbage":
                    frame = self._random.randbytes(len(frame))
                case "lose-frames" if self._strikes(fault, frame):
                    frame = b""
                case "drop-bytes" if self._strikes(fault, frame):
                    at = self._random.randrange(len(frame))
                    frame = frame[:at] + frame[at + 1 :]
                case "flip-bytes" if self._strikes(fault, frame):
                    flip = 1 << self._random.randrange(8 * len(frame))
                    frame = (int.from_bytes(frame) ^ flip).to_bytes(len(frame))
        return frame

    def _strikes(self, fault: Fault, frame: bytes) -> bool:
        return self._random.random() < fault.amount and bool(frame)
