"""The native protocol on the wire, as docs/protocol.md gives it."""

import enum
import struct
import zlib
from dataclasses import astuple, dataclass

import numpy as np

from eegwatch.link.runs import COUNTER_PERIOD, SampleRun, unpack_counts

VERSION = 1
SYNC = b"\xa5\x5a"
SAMPLE, HELLO, BATTERY = 1, 2, 3  # frame types
SAMPLE_HEAD = struct.Struct(">BIB")  # stream, counter, lead-off bits
BATTERY_PAYLOAD = struct.Struct(">HB")  # millivolts, percent
# A command is spelt in control characters that mean nothing to a Cyton or to MicroPython.
COMMAND_OPEN, COMMAND_CLOSE, NIBBLE = 0x0E, 0x0F, 0x10

_SAMPLE_SYNC = SYNC + bytes([SAMPLE])
_HEAD = 4  # sync, type, length
_CRC = 4
_LONGEST_PAYLOAD = 32
_CRC_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes that end in their own
_HELLO = struct.Struct(">BBBBBHBBBBI")
_HELLO_IDENTITY = struct.Struct(">B8sI")  # what firmware 2 added to the hello
_SAMPLES_AT = _HEAD + SAMPLE_HEAD.size
_CHANNEL_BITS = (1 << np.arange(8, dtype=np.uint8))[:, None]


class NativeCommand(enum.IntEnum):
    HELLO = 1
    START = 2  # stream number
    STOP = 3
    SET = 4  # gain, input, lead-off detection
    REPL = 5
    TEST_SIGNAL = 6  # a bit for each input that gets it; the others are shorted
    TEST_CURRENT = 7  # a bit for each electrode that gets it


class AmplifierInput(enum.IntEnum):
    """What the amplifiers are switched to, by the ADS1299's own codes."""

    ELECTRODES = 0
    SHORTED = 1
    TEST_SIGNAL = 5


class ReplyStatus(enum.IntEnum):
    OK = 0
    BAD_COMMAND = 1
    NO_ADC = 2
    BAD_READ_BACK = 3
    NO_SAMPLES = 4


@dataclass(frozen=True)
class Hello:
    """A board's whole state. It is the reply to every command, and is also sent at boot."""

    version: int = VERSION
    answers: int = 0  # a NativeCommand, or 0 if nobody asked
    status: int = ReplyStatus.OK
    channels: int = 0
    gain: int = 0
    rate: int = 0
    input: int = AmplifierInput.ELECTRODES
    lead_off: int = 0  # 1 while lead-off detection is on
    stream: int = 0  # 0 while the board is not streaming
    chip_id: int = 0
    overruns: int = 0
    firmware: int = 0  # its version; 0 if the board sends neither this nor the fields below
    board_id: bytes = b""
    lead_ohms: int = 0  # the protective resistance in series with each electrode

    def encode(self) -> bytes:
        *state, firmware, board_id, lead_ohms = astuple(self)
        identity = _HELLO_IDENTITY.pack(firmware, board_id, lead_ohms) if firmware else b""
        return encode_frame(HELLO, _HELLO.pack(*state) + identity)


def sample_frame_size(channels: int) -> int:
    return _SAMPLES_AT + 3 * channels + _CRC


_SAMPLE_FRAME_SIZES = frozenset(map(sample_frame_size, range(1, 9)))


def encode_frame(kind: int, payload: bytes) -> bytes:
    return _with_crc(SYNC + bytes([kind, len(payload)]) + payload)


def encode_command(command: int, *arguments: int) -> bytes:
    body = _with_crc(bytes([command, *arguments]))
    nibbles = (NIBBLE | nibble for byte in body for nibble in divmod(byte, 16))
    return bytes([COMMAND_OPEN, *nibbles, COMMAND_CLOSE])


def is_intact(data: bytes) -> bool:
    """Tell whether bytes end in their own CRC."""
    return zlib.crc32(data) == _CRC_RESIDUE


def _with_crc(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(_CRC, "little")


class NativeDecoder:
    """Decodes bytes into runs and hellos. Only frames with a good CRC get through."""

    def __init__(self) -> None:
        self.skipped = 0  # bytes that belonged to no frame
        self.battery: int | None = None  # percent, from the latest battery frame
        self._rest = b""

    def feed(self, data: bytes) -> list[SampleRun | Hello]:
        found: list[SampleRun | Hello] = []
        run: list[bytes] = []
        expected = None
        data = self._rest + data
        frames, size = _one_run(data)
        if frames:
            found.append(_to_run(frames, size))
            data = data[len(frames) :]
        for frame in self._split(data):
            place = None
            if frame[2] == SAMPLE and len(frame) in _SAMPLE_FRAME_SIZES:
                place = (len(frame), *SAMPLE_HEAD.unpack_from(frame, _HEAD)[:2])
            if run and place != expected:
                found.append(_to_run(b"".join(run), len(run[0])))
                run = []
            if place:
                run.append(frame)
                expected = (place[0], place[1], (place[2] + 1) % COUNTER_PERIOD)
            elif frame[2] == HELLO and (hello := _to_hello(frame[_HEAD:-_CRC])):
                found.append(hello)
            elif frame[2] == BATTERY and frame[3] >= BATTERY_PAYLOAD.size:
                self.battery = min(BATTERY_PAYLOAD.unpack_from(frame, _HEAD)[1], 100)
        if run:
            found.append(_to_run(b"".join(run), len(run[0])))
        return found

    def _split(self, data: bytes) -> list[bytes]:
        frames, done = [], 0
        while True:
            start = data.find(SYNC, done)
            if start < 0:
                start = max(done, len(data) - data.endswith(SYNC[:1]))
            self.skipped += start - done
            if start + _HEAD > len(data):
                break
            length = data[start + 3]
            if length <= _LONGEST_PAYLOAD:
                done = start + _HEAD + length + _CRC
                if done > len(data):
                    break
                if is_intact(frame := data[start:done]):
                    frames.append(frame)
                    continue
            # The length may be the damaged part, so the next frame may begin anywhere.
            done = start + 1
            self.skipped += 1
        self._rest = data[start:]
        return frames


def _one_run(data: bytes) -> tuple[bytes, int]:
    """Take the fast path: return the whole frames, and their size, if they are all one run."""
    size = _HEAD + data[3] + _CRC if len(data) > _HEAD else 0
    first = data[:size]
    if not (size in _SAMPLE_FRAME_SIZES and first.startswith(_SAMPLE_SYNC) and is_intact(first)):
        return b"", 0
    count = len(data) // size
    frames, counter = data[: count * size], SAMPLE_HEAD.unpack_from(first, _HEAD)[1]
    # Each intact frame has the same effect on a running CRC, so one check serves for them all.
    if not count or zlib.crc32(frames) != zlib.crc32(first * count):
        return b"", 0
    if counter + count > COUNTER_PERIOD:
        return b"", 0
    counters = struct.pack(f">{count}I", *range(counter, counter + count))
    expected = [first[at : at + 1] * count for at in range(_HEAD + 1)]  # up to the stream's number
    expected += [counters[at::4] for at in range(4)]
    in_order = all(frames[at::size] == column for at, column in enumerate(expected))
    return (frames, size) if in_order else (b"", 0)


def _to_run(data: bytes, size: int) -> SampleRun:
    channels = (size - _SAMPLES_AT - _CRC) // 3
    stream, first, _ = SAMPLE_HEAD.unpack_from(data, _HEAD)
    lead_off = np.frombuffer(data[_SAMPLES_AT - 1 :: size], np.uint8) & _CHANNEL_BITS[:channels]
    return SampleRun(stream, first, unpack_counts(data, size, _SAMPLES_AT, channels), lead_off != 0)


def _to_hello(payload: bytes) -> Hello | None:
    if payload and payload[0] != VERSION:
        return Hello(version=payload[0])  # the one field that every version keeps
    if len(payload) < _HELLO.size:
        return None
    fields = _HELLO.unpack_from(payload)
    if len(payload) >= _HELLO.size + _HELLO_IDENTITY.size:
        fields += _HELLO_IDENTITY.unpack_from(payload, _HELLO.size)
    return Hello(*fields)
