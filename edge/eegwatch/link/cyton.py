"""The OpenBCI Cyton's packets: 0xA0, a counter, eight samples, six spare bytes, 0xC0 to 0xCF.

They have no checksum, and the marker bytes also occur in samples. So a packet is taken at once
only if it is the one that was due. Any other must be confirmed by the packets after it.
"""

import enum

import numpy as np

from eegwatch.link.cyton_accelerometer import AccelerometerDecoder
from eegwatch.link.runs import COUNTER_PERIOD, SampleRun, unpack_counts
from eegwatch.samples import FULL_SCALE, Counts

SIZE = 33
CHANNELS = 8
HEADER, FOOTER = 0xA0, 0xC0
END_OF_REPLY = b"$$$"
#: By input, a Daisy's too: the commands that power it down and up, and its name in an `x` command.
OFF_KEYS, ON_KEYS, SETTING_KEYS = "12345678qwertyui", "!@#$%^&*QWERTYUI", "12345678QWERTYUI"

_PERIOD = 256
_OPENINGS = [bytes([HEADER, counter]) for counter in range(_PERIOD)]
_COUNTERS = bytes(range(_PERIOD)) * 2
_SMALL_STEP = 4  # of the counter, as a few lost packets make it
_WITNESSES = 3  # packets that must confirm a larger step
_RECENT = 16  # packets whose footers are the ones to expect
_LATEST_FIRST = 32  # a stream that we started and first see later than this was running already


class _Verdict(enum.Enum):
    FALSE = enum.auto()
    UNDECIDED = enum.auto()
    CONTINUES = enum.auto()
    BEGINS = enum.auto()


class CytonDecoder:
    """Bytes in, runs out. `from_zero` says that the stream is being heard from its start.

    With `paired`, a packet's position is odd whenever its counter is, as a Daisy needs.
    """

    def __init__(self, stream: int = 0, *, from_zero: bool = False, paired: bool = False) -> None:
        self.skipped = 0  # bytes that belonged to no packet
        self.stream = stream
        self._from_zero, self._paired = from_zero, paired
        self._rest = b""
        self._counter: int | None = None  # of the last packet
        self._footers = b""
        self._position = 0  # of the last packet in its stream
        self._junk = 0  # bytes since the last packet
        self._accelerometer = AccelerometerDecoder()

    def feed(self, data: bytes) -> list[SampleRun]:
        data = self._rest + data
        spans: list[tuple[int, int, list[bytes]]] = []  # stream, position, packets
        done = self._count_due(data) * SIZE
        if done:
            spans.append((self.stream, (self._position + 1) % COUNTER_PERIOD, [data[:done]]))
            self._position = (self._position + done // SIZE) % COUNTER_PERIOD
            self._counter = data[done - SIZE + 1]
            self._footers = (self._footers + data[SIZE - 1 : done : SIZE])[-_RECENT:]
        while True:
            start = data.find(HEADER, done)
            start = len(data) if start < 0 else start
            self._skip(start - done)
            verdict = self._judge(data, start)
            if verdict is _Verdict.UNDECIDED:
                break
            if verdict is _Verdict.FALSE:
                self._skip(1)
                done = start + 1
                continue
            done = start + SIZE
            packet = data[start:done]
            if not self._advance(packet, verdict) or not spans:
                spans.append((self.stream, self._position, []))
            spans[-1][2].append(packet)
        self._rest = data[start:]
        return [self._to_run(*span) for span in spans]

    def _to_run(self, stream: int, first: int, packets: list[bytes]) -> SampleRun:
        data = b"".join(packets)
        counts = unpack_counts(data, SIZE, 2, CHANNELS)
        acceleration = self._accelerometer.decode(data, SIZE, stream, first)
        return SampleRun(stream, first, counts, np.zeros(counts.shape, bool), _PERIOD, acceleration)

    def _count_due(self, data: bytes) -> int:
        """Take the fast path: count all packets but the last if each is the one due, else 0."""
        count = min(len(data) // SIZE, _PERIOD)
        if self._counter is None or self._junk or count < 2:
            return 0
        end, due = count * SIZE, self._counter + 1
        all_due = (
            data[:end:SIZE].count(HEADER) == count
            and data[1:end:SIZE] == _COUNTERS[due : due + count]
            and data[SIZE - 1 : end : SIZE].count(self._footers[-1]) == count
        )
        return count - 1 if all_due else 0

    def _skip(self, count: int) -> None:
        self.skipped += count
        self._junk += count

    def _judge(self, data: bytes, start: int) -> _Verdict:
        if start + SIZE > len(data):
            return _Verdict.UNDECIDED
        if not _is_framed(data, start):
            return _Verdict.FALSE
        # A packet that was cut short may end on a sample byte that looks like a footer.
        opening = _OPENINGS[(data[start + 1] + 1) % _PERIOD]
        if data.find(opening, start + 2, start + SIZE) >= 0:
            if start + SIZE + len(opening) > len(data):
                return _Verdict.UNDECIDED
            if not data.startswith(opening, start + SIZE):
                return _Verdict.FALSE
        return self._judge_counter(data, start)

    def _judge_counter(self, data: bytes, start: int) -> _Verdict:
        if self._counter is None:
            return _confirm(data, start, _Verdict.BEGINS, room=_PERIOD)
        step = (data[start + 1] - self._counter) % _PERIOD
        if step == 1 and not self._junk and data[start + SIZE - 1] in self._footers:
            return _Verdict.CONTINUES
        if 0 < step <= _SMALL_STEP and self._junk <= step * SIZE:
            return self._judge_small_step(data, start)
        if data[start + 1] == 0 and not 0 < step <= _SMALL_STEP:
            return _confirm(data, start, _Verdict.BEGINS, room=_WITNESSES)
        # Witnesses that pass the last counter show a damaged counter, not 250 lost packets.
        room = _PERIOD - 1 - step if step else 0
        return _confirm(data, start, _Verdict.CONTINUES, room)

    def _judge_small_step(self, data: bytes, start: int) -> _Verdict:
        """Accept a small step unless the next packet contradicts it. That may be damaged too."""
        after = start + SIZE
        if after + SIZE > len(data):
            return _Verdict.UNDECIDED
        if _is_framed(data, after):
            goes_back = (data[start + 1] - data[after + 1]) % _PERIOD < _SMALL_STEP
            return _Verdict.FALSE if goes_back else _Verdict.CONTINUES
        return _Verdict.CONTINUES if data[after - 1] in self._footers else _Verdict.FALSE

    def _advance(self, packet: bytes, verdict: _Verdict) -> bool:
        """Count a packet, and return whether it directly follows the last one."""
        counter, step = packet[1], 0
        if self._counter is None or verdict is _Verdict.BEGINS:
            self.stream += 1
            seen_from_start = self._from_zero and counter < _LATEST_FIRST
            self._position = counter if seen_from_start else counter % 2 * self._paired
        else:
            step = (counter - self._counter) % _PERIOD
            self._position = (self._position + step) % COUNTER_PERIOD
        self._counter, self._junk = counter, 0
        self._footers = (self._footers + packet[-1:])[-_RECENT:]
        return step == 1


def inverted(counts: Counts) -> Counts:
    """Invert the sign, so that each rail becomes the other.

    A Cyton's electrodes are on the N pins and its reference on the P side (SRB2), so it reads
    reference minus electrode.
    """
    turned: Counts = -counts
    turned -= abs(counts) >= FULL_SCALE
    return turned


def _is_framed(data: bytes, start: int) -> bool:
    return data[start] == HEADER and data[start + SIZE - 1] & 0xF0 == FOOTER


def _confirm(data: bytes, start: int, verdict: _Verdict, room: int) -> _Verdict:
    """Return the verdict if the next packets' counters rise in small steps, by `room` at most."""
    for witness in range(start + SIZE, start + (_WITNESSES + 1) * SIZE, SIZE):
        if witness + SIZE > len(data):
            return _Verdict.UNDECIDED
        step = (data[witness + 1] - data[witness + 1 - SIZE]) % _PERIOD
        room -= step
        if not (_is_framed(data, witness) and 0 < step <= _SMALL_STEP and room >= 0):
            return _Verdict.FALSE
    return verdict
