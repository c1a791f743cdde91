"""Samples as an Arduino sketch prints them: a line each, of numbers that may have labels."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.link.runs import COUNTER_PERIOD, SampleRun

_LONGEST_LINE = 1024
_LINES_TO_AGREE = 10
_NUMBER = rb"[-+]?(?:\d{1,15}(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_UNIT = rb"(?: ?(?:[umn]|\xc2\xb5)?V)?"  # --unit says what it is worth
_BETWEEN = rb"[ \t,;>\0]"
_FIELD = re.compile(
    rb"%b*+(?:([A-Za-z_][\w ./()\[\]-]{0,30}?) *[:=][ \t]*)?(%b)%b(?:%b++|\Z)"
    % (_BETWEEN, _NUMBER, _UNIT, _BETWEEN)
)
_LINE_END = re.compile(rb"[\r\n]+")
_NO_NUMBER = re.compile(rb"\b(?:nan|inf|ovf)\b", re.IGNORECASE)  # as Serial.print spells them


@dataclass(frozen=True)
class LineLayout:
    """What every sample line of a board looks like."""

    labels: tuple[str, ...]  # of each column; "" for none
    size: int  # bytes in a usual line, with its ending
    spread: bool = False  # each column has a line of its own, as for Teleplot

    @classmethod
    def find(cls, data: bytes) -> Self | None:
        """Find the layout that most of the latest whole lines share, once there are enough."""
        lines = _LINE_END.split(data[-40 * _LONGEST_LINE :])[1:-1][-4 * _LINES_TO_AGREE :]
        shapes = [_labels_of(line) for line in lines]
        if cycle := _cycle(shapes):
            size = sum(len(line) + 1 for line in lines[-len(cycle) :]) + 1
            return cls(cycle, size, spread=True)
        for labels, count in Counter(filter(None, shapes)).most_common(1):
            if count >= max(_LINES_TO_AGREE, len(lines) / 2):
                sizes = sorted(len(a) for a, b in zip(lines, shapes, strict=True) if b == labels)
                return cls(labels, sizes[count // 2] + 2)
        return None


def _cycle(shapes: list[tuple[str, ...]]) -> tuple[str, ...]:
    """Return the labels if the latest lines have one each, in a repeating cycle.

    Listening may begin anywhere in the cycle, so it is taken to begin with the first by name.
    """
    labels = [shape[0] for shape in shapes[-3 * _LINES_TO_AGREE :] if len(shape) == 1 and shape[0]]
    period = len(set(labels))
    if period < 2 or len(labels) < max(_LINES_TO_AGREE, 2 * period):
        return ()
    first = labels.index(min(labels))
    return tuple(labels[first : first + period]) if labels[period:] == labels[:-period] else ()


def _labels_of(line: bytes) -> tuple[str, ...]:
    """Return the label of each field, or nothing if the line holds anything else."""
    labels, done = [], 0
    while done < len(line) <= _LONGEST_LINE:
        if not (field := _FIELD.match(line, done)):
            return ()
        labels.append((field[1] or b"").decode())
        done = field.end()
    return tuple(labels)


class TextDecoder:
    """Bytes in, runs out, in the board's own counts.

    A line that is a damaged sample keeps its place as a lost one. A message takes no place.
    """

    def __init__(self, layout: LineLayout, stream: int = 1) -> None:
        self.skipped = 0  # bytes in damaged samples and garbage, once samples have begun
        self._layout, self._stream = layout, stream
        fields = (
            (re.escape(label.encode()) + rb" *[:=][ \t]*" if label else b"")
            + rb"(%b)%b" % (_NUMBER, _UNIT)
            for label in layout.labels
        )
        self._line = re.compile(
            b"%b*+%b%b*+" % (_BETWEEN, (_BETWEEN + b"++").join(fields), _BETWEEN)
        )
        self._alphabet = "".join(layout.labels).encode() + b"0123456789+-.:=,;> \t"
        self._rest = b""
        self._sample: dict[int, bytes] = {}  # a spread sample's lines so far, by column
        self._position = 0
        self._at_start = True

    def feed(self, data: bytes) -> list[SampleRun]:
        data = self._rest + data
        if self._at_start:
            data = self._without_half_line(data)
            if self._at_start:
                self._rest = data[-_LINES_TO_AGREE * _LONGEST_LINE :]
                return []
        *lines, rest = _LINE_END.split(data)
        self._rest = rest[:_LONGEST_LINE]
        if self._layout.spread:
            lines = list(self._gathered(lines))
        runs = []
        parsed = ((self._line.fullmatch(line), line) for line in lines if line)
        for is_sample, group in itertools.groupby(parsed, lambda pair: pair[0] is not None):
            if is_sample:
                values = np.array([match.groups() for match, _ in group if match], np.float64).T
                runs.append(SampleRun.of_values(self._stream, self._position, values))
                self._position += values.shape[1]
            elif self._position:  # what comes before the first sample is a banner
                self._position += sum(self._count_lost(line) for _, line in group)
            self._position %= COUNTER_PERIOD
        return runs

    def _gathered(self, lines: list[bytes]) -> Iterator[bytes]:
        """Join each sample's lines. A sample that lacks some comes out short, and so is lost."""
        labels = self._layout.labels
        for line in lines:
            own = _labels_of(line)
            if len(own) != 1 or own[0] not in labels:
                continue
            column = labels.index(own[0])
            if column <= max(self._sample, default=-1):
                yield b" ".join(self._sample.values())
                self._sample.clear()
            self._sample[column] = line

    def _without_half_line(self, data: bytes) -> bytes:
        """Drop the first line if its value is unlike the next ones, as it may be cut short."""
        lines = _LINE_END.split(data)[:-1]
        if len(lines) < _LINES_TO_AGREE:
            return data
        self._at_start = False
        matches = [self._line.fullmatch(line) for line in lines[:_LINES_TO_AGREE]]
        values = [float(match[1]) for match in matches if match]
        if matches[0] and not self._layout.labels[0] and len(values) > 1:
            first, *later = values
            if abs(first - later[0]) > 2 * (max(later) - min(later)) + 1:
                return data[len(lines[0]) :]
        return data

    def _count_lost(self, line: bytes) -> int:
        """Count the samples lost in a damaged line. It is several if line endings were lost too."""
        line = _NO_NUMBER.sub(b"000", line[:_LONGEST_LINE])
        foreign = len(line.translate(None, self._alphabet))
        is_damaged = foreign <= max(len(line) / 4, 1) and line.strip()
        if is_damaged or not line.isascii():
            self.skipped += len(line)
        return max(int((len(line) + 2) / self._layout.size + 0.4), 1) if is_damaged else 0
