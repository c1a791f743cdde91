"""NeuroSky's ThinkGear stream, as a MindWave Mobile or a TGAM module sends it.

A packet is AA AA, the length of a payload, the payload, and a checksum. The payload is rows of a
code and a value. Nearly every packet holds one raw sample; one a second holds the contact signal.
"""

import re
from collections.abc import Iterator

import numpy as np

from eegwatch.link.hobby.base import FRAMES_TO_AGREE, HobbyDriver
from eegwatch.link.runs import COUNTER_PERIOD, SampleRun
from eegwatch.samples import Floats

SYNC = b"\xaa\xaa"
RAW, POOR_SIGNAL, BAND_POWERS = 0x80, 0x02, 0x83
OFF_THE_SKIN = 200  # the poor signal's value; lower ones only grade the noise
MICROVOLTS = 0.2197  # in one count

_START = re.compile(SYNC + rb"[\x01-\xa9]")  # a payload has at most 169 bytes
_EXTENDED = 0x55  # before a code, it gives that code another meaning
_HAS_LENGTH = 0x80  # from this code on, a value's length comes before it
_RAW_ROW = bytes([RAW, 2])
_RAW_SIZE, _SUMMARY_SIZE = 8, 36  # of the two usual packets
_SUMMARY_MARKS = (SYNC + b"\x20", bytes([BAND_POWERS, 24]))


def checksum(payload: bytes) -> int:
    return ~sum(payload) & 0xFF


class ThinkGearDecoder:
    """The stream has no counter, so lost samples are counted by the bytes that made no packet."""

    inputs = 1
    frame_size = _RAW_SIZE

    def __init__(self) -> None:
        self.skipped = 0
        self.summaries = 0  # packets with the contact signal since the last raw sample
        self.restart(0)

    def restart(self, stream: int) -> None:
        self._stream, self._position = stream + 1, 0
        self._rest = b""
        self._has_begun = self._is_off = False
        self._junk = 0  # bytes since the last packet
        self._junk_start = b""

    def feed(self, data: bytes) -> list[SampleRun]:
        spans: list[tuple[int, list[bytes], list[bool]]] = []  # position, samples, off the skin
        due = None
        for payload in self._payloads(self._rest + data):
            for sample in self._samples(payload):
                if self._position != due:
                    spans.append((self._position, [], []))
                spans[-1][1].append(sample)
                spans[-1][2].append(self._is_off)
                self._position = due = (self._position + 1) % COUNTER_PERIOD
                self._has_begun, self.summaries = True, 0
        return [
            SampleRun(self._stream, first, _counts(samples), np.array([off]), blind_to=1)
            for first, samples, off in spans
        ]

    def _payloads(self, data: bytes) -> Iterator[bytes]:
        """Yield the payloads with a valid checksum, and keep any unfinished packet for later."""
        done = search_from = 0
        while header := _START.search(data, search_from):
            start, body = header.span()
            end = body + data[body - 1]
            if end >= len(data):
                break
            if checksum(payload := data[body:end]) != data[end] or SYNC + b"\x04\x80" in payload:
                search_from = start + 1  # a damaged length may have swallowed good packets
                continue
            if start > done or self._junk:
                self._skip(data[done:start])
                self._count_lost()
            yield payload
            done = search_from = end + 1
        else:
            start = max(done, len(data) - len(SYNC))
        self._skip(data[done:start])
        self._rest = data[start:]

    def _samples(self, payload: bytes) -> list[bytes]:
        """Return a payload's raw samples, and take note of its contact signal."""
        if len(payload) == 4 and payload.startswith(_RAW_ROW):
            return [payload[2:]]
        samples = []
        for code, value in _rows(payload):
            if code == RAW and len(value) == 2:
                samples.append(value)
            elif code == POOR_SIGNAL and value:
                self._is_off = value[0] >= OFF_THE_SKIN
                self.summaries += 1
        return samples

    def _skip(self, junk: bytes) -> None:
        if self._has_begun:
            self.skipped += len(junk)
            self._junk += len(junk)
            self._junk_start = (self._junk_start + junk)[: 2 * _SUMMARY_SIZE]

    def _count_lost(self) -> None:
        """Advance the position by the raw packets that the skipped bytes amount to."""
        if any(mark in self._junk_start for mark in _SUMMARY_MARKS):  # a summary has no sample
            self._junk = max(self._junk - _SUMMARY_SIZE, 0)
        self._position = (self._position + round(self._junk / _RAW_SIZE)) % COUNTER_PERIOD
        self._junk, self._junk_start = 0, b""


def _rows(payload: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield each code and its value, except the extended ones."""
    while row := payload.lstrip(bytes([_EXTENDED])):
        begin, length = (2, sum(row[1:2])) if row[0] >= _HAS_LENGTH else (1, 1)
        if len(row) == len(payload):
            yield row[0], row[begin : begin + length]
        payload = row[begin + length :]


def _counts(samples: list[bytes]) -> Floats:
    return np.frombuffer(b"".join(samples), ">i2").astype(float)[None]


class ThinkGearDriver(HobbyDriver):
    name = "ThinkGear headset"
    bauds = (57600,)
    usual_rate = 512
    microvolts = MICROVOLTS
    labels = ("Fp1",)  # where a MindWave's sensor rests

    @classmethod
    def find(cls, data: bytes) -> ThinkGearDecoder | None:
        samples = sum(run.length for run in ThinkGearDecoder().feed(data))
        return ThinkGearDecoder() if samples >= FRAMES_TO_AGREE else None


def lacks_raw_samples(data: bytes) -> bool:
    """Say whether these bytes come from a module that is set to send only its summaries."""
    decoder = ThinkGearDecoder()
    return not decoder.feed(data) and decoder.summaries > 0
