"""How a text table is written: its delimiter, decimal mark and heading, judged by its beginning."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, takewhile
from pathlib import Path

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import MAX_SIGNALS
from eegwatch.recordings.tables.cells import (
    decimal_mark,
    is_clock,
    is_comment,
    is_missing,
    is_number,
    split,
)
from eegwatch.recordings.tables.heading import find_heading, is_numbering
from eegwatch.text import open_text

#: More rows of empty cells than this are missing samples, not spacing.
MAX_SPACING_ROWS = 2
_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 300
_SAMPLE_CHARACTERS = 40 * MAX_SIGNALS
_JUDGED_LINES = 40
_JUDGED_CHARACTERS = 1000
_MAX_LINE = 2**26
_MIN_ROW_SAMPLES = 64  # a table that is narrower has its channels in columns


class NotATableError(RecordingError):
    """A text file is prose."""


@dataclass(frozen=True)
class Dialect:
    path: Path
    delimiter: str  # a space stands for any run of white space
    mark: str
    preamble: tuple[str, ...]  # the lines above the first row of values
    in_rows: bool = False  # each row is a channel
    names: tuple[str, ...] = ()  # of the columns, if there is a heading
    first_rows: tuple[Sequence[str], ...] = ()
    starts_narrow: bool = False  # the very first row lacks the last cell that the others have
    late_columns: int = 0  # empty cells added to `first_rows`, for channels that begin later

    @property
    def width(self) -> int:
        return len(self.first_rows[0])

    def cells(self, column: int) -> list[str]:
        """Return a column's cells in the first rows, without missing values."""
        cells = (row[column] for row in self.first_rows if column < len(row))
        return [cell for cell in cells if not is_missing(cell)]

    def has_clock(self, column: int) -> bool:
        """Tell whether a column holds times of day."""
        return any(map(is_clock, self.cells(column)))


def lines_of(path: Path) -> Iterator[str]:
    return chain.from_iterable(_line_batches(path))


def _line_batches(path: Path) -> Iterator[list[str]]:
    with open_text(path) as file:
        while text := file.read(2**16):
            rest = file.readline(_MAX_LINE)
            if len(rest) == _MAX_LINE:
                raise RecordingError(f"{path} has a line of over {_MAX_LINE:,} characters.")
            yield io.StringIO(text + rest).readlines()


def sniff(path: Path) -> Dialect:
    lines, is_whole = _sample(path)
    judged = [line for line in lines if re.search(r"(?i)\d|nan", line) and not is_comment(line)]
    judged = judged[-_JUDGED_LINES:]
    delimiter = _delimiter(path, lines, judged)
    rows = [[] if is_comment(line) else split(line, delimiter) for line in lines]
    data = [i for i, row in enumerate(rows) if _is_data(row[:100], delimiter)]
    if len(data) * 2 < len(judged) or not data:
        raise NotATableError(f"{path} holds no table of numbers, so it is not a recording.")
    mark = decimal_mark(path, (cell for i in data[-200:] for cell in rows[i][:40]), delimiter)

    widest = max(len(rows[i]) for i in data)
    if widest > MAX_SIGNALS or (is_whole and _has_channels_in_rows(rows, data, widest)):
        first = next((i for i in data if 2 * sum(map(bool, rows[i])) >= _MIN_ROW_SAMPLES), data[0])
        return Dialect(path, delimiter, mark, tuple(lines[:first]), in_rows=True)
    width = Counter(len(rows[i]) for i in data).most_common(1)[0][0]
    full = [i for i in data if len(rows[i]) == width]
    first = _with_ragged_start(rows, _first_row(rows, full))
    names = find_heading(path, lines[:first], delimiter, width)
    if not names and is_numbering(rows[first], rows[first + 1 :]):
        names = () if is_number(rows[first][0]) else (rows[first][0], *[""] * (width - 1))
        first += 1
    is_late = any(kind_of(name) in (Kind.EEG, Kind.EOG) for name in names[width:])
    late = [""] * (len(names) - width) if is_late else []
    body = tuple(rows[i] + late for i in full if i >= first)[:_JUDGED_LINES]
    empty = len(list(takewhile(lambda row: row == [""] * width, reversed(rows[:first]))))
    if names and empty > MAX_SPACING_ROWS:  # the recording begins with a gap
        first -= empty
    if not body:
        raise NotATableError(f"{path} holds a heading but no samples.")
    if len(names) == width == 1 and re.match(r"[+-]?\.?\d", names[0]):
        warn(f"{path} begins with '{names[0]}', which was taken for a title and not for a sample.")
        names = ()
    narrow = len(rows[first]) == width - 1
    return Dialect(
        path, delimiter, mark, tuple(lines[:first]), False, names, body, narrow, len(late)
    )


def _delimiter(path: Path, lines: Sequence[str], judged: Sequence[str]) -> str:
    starts = [line[:_JUDGED_CHARACTERS] for line in judged]
    best = max(_DELIMITERS, key=lambda delimiter: _fitness(starts, delimiter))
    if not _fitness(starts, best) or (best == "," and _is_one_column(path, lines)):
        return "\t"
    return ", " if best == "," and _has_decimal_commas_too(judged[:-1]) else best


def _has_decimal_commas_too(lines: Sequence[str]) -> bool:
    """Detect rows such as `12,50, 13,75`, which the OpenBCI GUI writes in some languages."""
    rows = [split(line, ", ") for line in lines if re.match(r"\s*[+-]?\d", line)]
    return len({len(row) for row in rows}) == 1 and all(
        len(row) > 1 and _share_of_values(row) == 1 and any("," in c and is_number(c) for c in row)
        for row in rows
    )


def _sample(path: Path) -> tuple[list[str], bool]:
    """Return the beginning of each of the first lines, and whether they are the whole file."""
    lines, filled = [], 0
    for line in islice(lines_of(path), 100 * _SAMPLE_LINES):
        lines.append(line[:_SAMPLE_CHARACTERS])
        filled += bool(line.strip(',;|" \t\n'))
        if filled == _SAMPLE_LINES:
            return lines, False
    return lines, True


def _has_channels_in_rows(rows: Sequence[Sequence[str]], data: Sequence[int], width: int) -> bool:
    """Tell whether each row is a channel: time is the longer axis, unless columns are named."""
    has_heading = any(sum(map(bool, row)) >= width - 1 for row in rows[: data[0]])
    columns_are_named = has_heading and is_number(rows[data[-1]][0])
    return width >= _MIN_ROW_SAMPLES and width > len(data) and not columns_are_named


def _share_of_values(cells: Sequence[str]) -> float:
    present = [cell for cell in cells if cell]
    return sum(is_number(cell) or is_clock(cell) for cell in present) / (len(present) or 1)


def _is_data(cells: Sequence[str], delimiter: str) -> bool:
    """Tell whether a row is mostly values, or has values among short labels, and is no prose."""
    share = _share_of_values(cells)
    enough = share >= 0.5 if delimiter == " " else share > 0
    return share > 0.5 or (enough and all(len(cell.split()) <= 3 for cell in cells))


def _fitness(lines: Sequence[str], delimiter: str) -> float:
    """Score how well a delimiter cuts lines into values. It is zero if most lines stay whole."""
    rows = [split(line, delimiter) for line in lines]
    shares = [_share_of_values(row) for row in rows if len(row) > 1 and _is_data(row, delimiter)]
    return sum(shares) if len(shares) * 2 >= len(rows) else 0


def _is_one_column(path: Path, lines: Sequence[str]) -> bool:
    """Tell whether lines such as 12,5 hold one number with a decimal comma, not two."""
    filled = [line.strip() for line in lines if line.strip() and not is_comment(line)]
    first = next((i for i, line in enumerate(filled) if re.match(r"[+-]?\d", line)), len(filled))
    values = [line for line in filled[first:-1] if re.match(r"[+-]?\d", line)]
    if not values or not all(re.fullmatch(r"[+-]?\d+(,\d+([eE][+-]\d+)?)?", v) for v in values):
        return False
    if first and "," in filled[first - 1]:
        return False
    if first or any(re.search(r"^-0,|,0\d|[eE]|^[^,]*$", value) for value in values):
        return True
    raise RecordingError(
        f"{path} holds lines such as {values[0]}, which may be one number or two. "
        "Add a heading that names each column."
    )


def _first_row(rows: Sequence[Sequence[str]], full: Sequence[int]) -> int:
    """Find the first row of samples: one with no text in the columns that hold numbers."""
    last = [rows[i] for i in full[-_JUDGED_LINES:]]
    numeric = [
        column
        for column, cells in enumerate(zip(*last, strict=True))
        if 2 * sum(bool(cell) and is_number(cell) for cell in cells) > len(cells)
    ]
    for i in full:
        cells = [rows[i][column] for column in numeric]
        is_sparse = 2 * sum(map(bool, cells)) <= len(cells)
        if is_sparse and any(any(row) and not _share_of_values(row) for row in rows[i : i + 10]):
            continue  # a number alone, above the heading
        if all(map(is_number, cells)) or _share_of_values(cells) > 0.5:  # a spoilt first row
            return i
    return full[0]


def _with_ragged_start(rows: Sequence[Sequence[str]], first: int) -> int:
    """Move the first row up over events, and over rows with a column more or fewer."""
    full = rows[first]

    def is_like_it(row: Sequence[str]) -> bool:
        if len(row) < 2 or not row[0]:
            return False
        is_ragged = len(row) != len(full) and len(full) < 2 * len(row) < 4 * len(full)
        if is_ragged and _share_of_values(row[: len(full)]) >= _share_of_values(full[: len(row)]):
            return True
        return _is_time(row[0]) and _is_time(full[0])

    for above in reversed(range(first)):
        if is_like_it(rows[above]):
            first = above
        elif any(rows[above]):
            break
    return first


def _is_time(cell: str) -> bool:
    return is_clock(cell) or bool(re.fullmatch(r"\d{10,}(?:[.,]\d*)?|\d+[.,]\d+", cell))
