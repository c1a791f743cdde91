"""The numbers in a text table, a block of rows at a time."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import MAX_VALUES, PIECE_VALUES, check_signal_count
from eegwatch.recordings.tables.cells import (
    is_clock,
    is_comment,
    is_missing,
    is_number,
    split,
    time_of_day,
    to_number,
)
from eegwatch.recordings.tables.dialect import MAX_SPACING_ROWS, Dialect, lines_of
from eegwatch.samples import Floats
from eegwatch.text import printable

_MANY_ROWS = 10  # in a block


def read_columns(
    dialect: Dialect, columns: Sequence[int], strict: bool = True, signals: Sequence[int] = ()
) -> Iterator[Floats]:
    """Yield blocks of (rows, columns). Missing cells are NaN, and a time of day is in seconds.

    Text among the numbers is an error if `strict`, and otherwise NaN. A row with a note in place of
    all the `signals` is an event, and is left out.
    """
    parser = _Parser(dialect, columns, strict, signals)
    lines = islice(lines_of(dialect.path), len(dialect.preamble), None)
    number = len(dialect.preamble) + 1
    for block in _blocks(dialect, lines):
        values = parser.parse(block, number)
        number += len(block)
        if len(values):
            values[np.abs(values) >= 1e30] = np.nan
            yield values


def read_rows(dialect: Dialect) -> tuple[list[str], Floats]:
    """Read a table with a channel in each row, and return its names and (samples, channels)."""
    path, names, rows, has_value_first = dialect.path, [], [], []
    for number, line in islice(enumerate(lines_of(path), 1), len(dialect.preamble), None):
        cells = split(line, dialect.delimiter)
        while cells and not cells[-1]:
            cells.pop()
        if is_comment(line) or not any(is_number(cell) for cell in cells if cell):
            continue
        names.append("" if is_number(cells[0]) else printable(cells[0]))
        has_value_first.append(not names[-1] and bool(cells[0]))
        if any(names) and any(has_value_first):
            raise RecordingError(f"{path}, line {number}: only some rows begin with a name.")
        rows.append(_values(dialect, number, cells))
        check_signal_count(path, len(rows))
        if len(rows) * len(rows[-1]) > MAX_VALUES:
            raise RecordingError(f"{path} holds over {MAX_VALUES:,} values in rows. Use columns.")
    length = max(map(len, rows), default=0)
    matrix = np.full((length, len(rows)), np.nan)
    for column, row in zip(matrix.T, rows, strict=True):
        column[: len(row)] = row
    if any(len(row) < length for row in rows):
        warn(f"Some rows of {path} are shorter than others. Their ends were taken for gaps.")
    return names, matrix[1:] if any(names) or _numbers_the_rows(matrix[:1].ravel()) else matrix


def _numbers_the_rows(cells: Floats) -> bool:
    """Tell whether a first column is a data frame's index, perhaps under an empty corner cell."""
    has_corner = bool(np.isnan(cells[:1]).any())
    numbers = cells[has_corner:]
    counts = any(np.array_equal(numbers, np.arange(len(numbers)) + start) for start in (0, 1))
    return counts and len(numbers) > (0 if has_corner else 2)


def _values(dialect: Dialect, number: int, cells: list[str]) -> Floats:
    """Parse a row's cells, with NaN in the place of its name."""
    if not is_number(cells[0]):
        cells = ["nan", *cells[1:]]
    if dialect.mark == ".":
        try:
            return np.array(cells, float)
        except ValueError:
            pass  # the slow way knows more spellings, and names the cell that is at fault
    return np.array([_value(dialect, number, cell) for cell in cells])


def _value(dialect: Dialect, number: int, cell: str) -> float:
    value = to_number(cell, dialect.mark)
    if value is None:
        raise RecordingError(
            f"{dialect.path}, line {number}: '{printable(cell)[:40]}' is not a number. "
            "Correct it, or write NaN for a missing sample."
        )
    return value


def _blocks(dialect: Dialect, lines: Iterator[str]) -> Iterator[list[str]]:
    """Yield lines in blocks, without a last row that was cut off."""
    most = min(max(PIECE_VALUES // dialect.width, 2048), 2**15)
    block = list(islice(lines, most))
    recent = block[-20:]
    while following := list(islice(lines, most)):
        yield block
        recent, block = recent + following[-20:], following
        del recent[:-20]
    if block and _is_cut_off(dialect, recent):
        warn(f"The last row of {dialect.path} is cut off, and was left out.")
        block.pop()
    yield block


def _is_cut_off(dialect: Dialect, lines: Sequence[str]) -> bool:
    *before, last = (split(line, dialect.delimiter) for line in lines)
    if is_comment(lines[-1]) or not any(last):
        return False
    if len(last) < dialect.width and [len(row) for row in before[-3:]] != [len(last)] * 3:
        return last[0] in "+-" or is_number(last[0]) or not lines[-1].endswith("\n")
    if lines[-1].endswith("\n"):
        return False
    # With no line end, the last number may be incomplete: it shows if it lacks the usual decimals.
    decimals = {len(row[-1].partition(dialect.mark)[2]) for row in before}
    fewer = len(decimals) == 1 and len(last[-1].partition(dialect.mark)[2]) < min(decimals)
    return (fewer and len(before) > 10) or last[-1] in ("-", "+")


def _strict_time(cell: str) -> float:
    if math.isnan(seconds := time_of_day(cell)):
        raise ValueError
    return seconds


class _Parser:
    def __init__(
        self, dialect: Dialect, columns: Sequence[int], strict: bool, signals: Sequence[int]
    ) -> None:
        self._signals = signals
        self._filled = {
            column
            for column in range(dialect.width)
            if 2 * len(dialect.cells(column)) > len(dialect.first_rows)
        }
        self._widths: set[int] = set()  # row lengths, besides the usual one, that are common
        self._strict = strict
        self._dialect = dialect
        self._columns = columns
        self._clocks = [column for column in columns if dialect.has_clock(column)]
        self._empty_rows = 0

    def parse(self, lines: list[str], first_number: int) -> Floats:
        try:
            return self._at_once(lines)
        except ValueError:
            split_lines = [split(line, self._dialect.delimiter) for line in lines]
            widths, usual = Counter(map(len, split_lines)), self._dialect.width
            self._widths |= {
                width
                for width, count in widths.items()
                if count >= _MANY_ROWS and usual < 2 * width < 4 * usual
            }
            rows = []
            for number, (line, cells) in enumerate(
                zip(lines, split_lines, strict=True), first_number
            ):
                rows += self._one_by_one(number, line, cells)
            return np.array(rows).reshape(-1, len(self._columns))

    def _at_once(self, lines: list[str]) -> Floats:
        """Parse a regular block in one fast call, or raise ValueError if anything is irregular."""
        delimiter, width = self._dialect.delimiter, self._dialect.width
        text, count = "".join(lines), len(lines)
        cells = len(text.split()) if delimiter == " " else text.count(delimiter) + count
        if cells != width * count or self._empty_rows or not text.strip():
            raise ValueError
        if self._dialect.mark == ",":
            if "." in text or "," in delimiter:
                raise ValueError
            lines = text.replace(",", ".").split("\n")
        values = np.loadtxt(
            lines,
            delimiter=None if delimiter == " " else delimiter,
            usecols=self._columns,
            converters=dict.fromkeys(self._clocks, _strict_time) or None,
            comments=None,
            quotechar='"',
            ndmin=2,
        )
        if len(values) != count:
            raise ValueError
        return values

    def _one_by_one(self, number: int, line: str, cells: list[str]) -> list[list[float]]:
        """Parse one line, and return its samples after those of any gap that it ends."""
        dialect = self._dialect
        if is_comment(line) or not any(cells):
            self._empty_rows += not any(cells) and (len(cells) > 1 or dialect.width == 1)
            return []
        if self._is_text(cells):
            if dialect.width == 1 and len(cells[0].split()) == 1 and (cells[0],) != dialect.names:
                _value(dialect, number, cells[0])  # a spoilt sample, not a note
            warn(f"{dialect.path} has lines of text among its samples. They were passed over.")
            return []
        if self._is_event(cells):
            return []
        spare = [c for c in cells[max(dialect.width, len(dialect.names)) :] if not is_missing(c)]
        if spare and len(cells) not in self._widths and any(map(is_number, spare)):
            raise RecordingError(
                f"{dialect.path}, line {number} has {len(cells)} cells, where the other rows have "
                f"{dialect.width}. Correct or remove it."
            )
        if spare:
            warn(f"{dialect.path} has a column that its first rows lack. It was passed over.")
        return [*self._end_empty_rows(), self._row(number, cells)]

    def _is_text(self, cells: Sequence[str]) -> bool:
        """Tell whether a row has no number, or has words where most of its numbers should be."""
        is_word = {i: not (is_number(c) or is_clock(c)) for i, c in enumerate(cells) if c}
        words = sum(is_word.get(column, False) for column in self._columns)
        return all(is_word.values()) or (words > 1 and 2 * words > len(self._columns))

    def _is_event(self, cells: Sequence[str]) -> bool:
        notes = [i for i, cell in enumerate(cells) if not is_missing(cell)]
        if not self._signals or any(is_number(cells[i]) for i in notes if i in self._signals):
            return False
        is_short = len(cells) < self._dialect.width
        return any(i not in self._filled or (is_short and i in self._signals) for i in notes)

    def _row(self, number: int, cells: list[str]) -> list[float]:
        if len(cells) <= max(self._columns):
            # If many rows are this short, they lack their last cells. A lone row may lack any cell.
            if self._strict:
                warn(f"{self._dialect.path} has rows with too few cells. What they lack is a gap.")
            kept = cells if len(cells) in self._widths or not self._strict else []
            cells = kept + [""] * self._dialect.width
        return [self._cell(number, column, cells[column]) for column in self._columns]

    def _cell(self, number: int, column: int, cell: str) -> float:
        if column in self._clocks and is_clock(cell):
            return time_of_day(cell)
        if not self._strict and to_number(cell, self._dialect.mark) is None:
            return math.nan
        return _value(self._dialect, number, cell)

    def _end_empty_rows(self) -> list[list[float]]:
        count, self._empty_rows = self._empty_rows, 0
        if count > MAX_SPACING_ROWS:
            warn(f"{self._dialect.path} has runs of empty rows. They were taken for gaps.")
            return [[math.nan] * len(self._columns)] * count
        if count:
            warn(
                f"{self._dialect.path} has single empty rows, which were passed over. "
                "If they are missing samples, write NaN in them."
            )
        return []
