"""The native protocol, as docs/protocol.md gives it. Nothing here allocates after set-up."""

from array import array

from micropython import const

VERSION = const(1)
FIRMWARE = const(2)  # rises with each release of these files

SAMPLE_FRAME = const(1)
HELLO_FRAME = const(2)
BATTERY_FRAME = const(3)
PAYLOAD_AT = const(4)

HELLO = const(1)
START = const(2)
STOP = const(3)
SET = const(4)
REPL = const(5)
TEST_SIGNAL = const(6)
TEST_CURRENT = const(7)

OK = const(0)
BAD_COMMAND = const(1)
NO_ADC = const(2)
BAD_READ_BACK = const(3)
NO_SAMPLES = const(4)

_OPEN = const(0x0E)
_CLOSE = const(0x0F)
_CRC = const(4)
_LONGEST_COMMAND = const(8)

# CRC-32 in 16-bit halves, since binascii.crc32 returns an integer that lives on the heap.
_HIGH = array("H", range(256))
_LOW = array("H", range(256))


def _fill_tables() -> None:
    for byte in range(256):
        high, low = 0, byte
        for _ in range(8):
            odd = low & 1
            high, low = high >> 1, low >> 1 | (high & 1) << 15
            if odd:
                high, low = high ^ 0xEDB8, low ^ 0x8320
        _HIGH[byte], _LOW[byte] = high, low


_fill_tables()


def _put_crc(data: bytearray, length: int, target: bytearray, at: int) -> None:
    high = low = 0xFFFF
    for i in range(length):
        entry = (low ^ data[i]) & 0xFF
        low = (low >> 8 | (high & 0xFF) << 8) ^ _LOW[entry]
        high = high >> 8 ^ _HIGH[entry]
    target[at] = ~low & 0xFF
    target[at + 1] = ~low >> 8 & 0xFF
    target[at + 2] = ~high & 0xFF
    target[at + 3] = ~high >> 8 & 0xFF


def new_frame(kind: int, length: int) -> bytearray:
    """Allocate a frame for reuse: fill it from PAYLOAD_AT on, then `seal` it."""
    return bytearray(bytes((0xA5, 0x5A, kind, length)) + bytes(length + _CRC))


def seal(frame: bytearray) -> None:
    _put_crc(frame, len(frame) - _CRC, frame, len(frame) - _CRC)


def fill_sample(
    frame: bytearray, stream: int, high: int, low: int, raw: bytearray, sensed: int
) -> None:
    """Fill a sample frame from the ADC's, whose lead-off bits straddle two status bytes."""
    frame[4] = stream
    frame[5] = high >> 8
    frame[6] = high & 0xFF
    frame[7] = low >> 8
    frame[8] = low & 0xFF
    frame[9] = (raw[0] << 4 | raw[1] >> 4) & sensed
    for i in range(10, len(frame) - _CRC):
        frame[i] = raw[i - 7]
    seal(frame)


class CommandReader:
    """Picks commands out of whatever the host sends."""

    def __init__(self) -> None:
        self.command = bytearray(_LONGEST_COMMAND)
        self._crc = bytearray(_CRC)
        self._nibbles = -1  # outside a command

    def feed(self, byte: int) -> int:
        """Take a byte. If it ends a valid command, return the command's length, and else 0."""
        nibbles, self._nibbles = self._nibbles, -1
        if byte == _OPEN:
            self._nibbles = 0
        elif byte >> 4 == 1 and 0 <= nibbles < 2 * _LONGEST_COMMAND:
            self.command[nibbles >> 1] = (self.command[nibbles >> 1] << 4 | byte & 15) & 0xFF
            self._nibbles = nibbles + 1
        elif byte == _CLOSE and nibbles > 2 * _CRC and not nibbles & 1:
            return self._checked((nibbles >> 1) - _CRC)
        return 0

    def _checked(self, length: int) -> int:
        _put_crc(self.command, length, self._crc, 0)
        for i in range(_CRC):
            if self._crc[i] != self.command[length + i]:
                return 0
        return length
