"""Upside Down Labs' Chords firmware, for Arduino-like boards with a BioAmp.

The board is silent until it gets START, and WHORU returns its name. A frame is C7 7C, a counter
byte, a big-endian unsigned sample for each input, and 01.
"""

import re

from eegwatch.errors import DeviceError
from eegwatch.link.hobby.base import FRAMES_TO_AGREE, HobbyDriver
from eegwatch.link.hobby.frames import FrameDecoder
from eegwatch.link.port import Port

HEADER, END = b"\xc7\x7c", b"\x01"
# The leading newline ends any unfinished command that the board was sent before.
WHO, START, STOP = b"\nWHORU\n", b"START\n", b"STOP\n"
#: Older firmware takes a command as complete only after a second of quiet.
ANSWER_SECONDS = 1.25
#: The sample rate in Hz, by the board's name. The number of inputs is read from the frames, as an
#: NPG Lite has three or six under one name.
RATES = {
    **dict.fromkeys(("UNO-R3", "UNO-CLONE", "GENUINO-UNO", "NANO-CLASSIC", "NANO-CLONE"), 250),
    **dict.fromkeys(("MEGA-2560-R3", "MEGA-2560-CLONE"), 250),
    **dict.fromkeys(("UNO-R4", "GIGA-R1", "RPI-PICO-RP2040", "NPG-LITE"), 500),
    **dict.fromkeys(("STM32F4-BLACK-PILL", "STM32G4-CORE-BOARD"), 500),
}

_MOST_INPUTS = 16
# A known name may come in the midst of frames. Any other must have a line to itself.
_NAME = re.compile(
    rb"(%b|^[A-Z][A-Z0-9]+(?:-[A-Z0-9]+){1,5})\r?\n" % "|".join(RATES).encode(), re.MULTILINE
)


def name_in(data: bytes) -> str | None:
    """Return the board's answer to WHORU, if these bytes hold it."""
    return match[1].decode() if (match := _NAME.search(data)) else None


def chords_decoder(inputs: int) -> FrameDecoder:
    # A header inside a frame means that it was cut short, unless the next one starts on time.
    frame = rb"%(header)b(?:(?:(?!%(header)b).){%(body)d}\x01|.{%(body)d}\x01(?=%(header)b))" % {
        b"header": re.escape(HEADER),
        b"body": 1 + 2 * inputs,
    }
    return FrameDecoder(re.compile(frame, re.DOTALL), len(HEADER), inputs)


class ChordsDriver(HobbyDriver):
    """Asks for the board's name, at each usual baud rate in turn, and then starts the stream."""

    name = "Chords board"
    handshake_seconds = 9.0  # an Arduino restarts first, and each command may take a second
    bauds = (230400, 115200)

    def __init__(self, port: Port, rate: float | None = None) -> None:
        self._given_rate = rate
        super().__init__(port, rate)

    @classmethod
    def find(cls, data: bytes) -> FrameDecoder | None:
        for inputs in range(1, _MOST_INPUTS + 1):
            frame = (re.escape(HEADER), 1 + 2 * inputs, FRAMES_TO_AGREE)
            if re.search(rb"(?:%b.{%d}\x01){%d}" % frame, data, re.DOTALL):
                return chords_decoder(inputs)
        return None

    def reset(self) -> None:
        super().reset()
        self.rate = self._given_rate or 0
        self._is_named = False
        self._asked_at: float | None = None

    def greet(self, data: bytes, elapsed: float) -> bool:
        if not self._is_named and (name := name_in(self._buffered + data)):
            self._take_name(name)
            # Some firmware stops at any command, so frames from before it prove nothing.
            self._buffered, self._asked_at = b"", elapsed
            self._port.write(START)
            return False
        if super().greet(data, elapsed):
            return True
        if self._asked_at is None or elapsed - self._asked_at >= self._answer_seconds:
            if not self._is_named and self._asked_at is not None:
                self._try_other_baud()
            self._asked_at = elapsed
            self._port.write(START if self._is_named else WHO)
        return False

    def nudge(self) -> None:
        self._port.write(START)

    def stop(self) -> None:
        self._port.write(STOP)

    @property
    def _answer_seconds(self) -> float:
        """How long to wait. An NPG Lite blinks for a second before it obeys START again."""
        return 2 * ANSWER_SECONDS if self._is_named else ANSWER_SECONDS

    def _take_name(self, name: str) -> None:
        if not (rate := self._given_rate or RATES.get(name)):
            raise DeviceError(
                f"The Chords board on {self._port.name} calls itself {name}, whose rate is not "
                "known here. Give its firmware's SAMP_RATE with --rate."
            )
        self.rate, self._is_named = rate, True

    def _try_other_baud(self) -> None:
        if self._port.baud in self.bauds:
            self._port.try_baud(next(baud for baud in self.bauds if baud != self._port.baud))
