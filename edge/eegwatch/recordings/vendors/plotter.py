"""What an Arduino prints for the serial plotter, as a terminal saves it: `Fp1:453,Fp2:512`."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from eegwatch.errors import warn
from eegwatch.recordings.contents import Contents, check_signal_count
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.cells import is_comment, time_of_day
from eegwatch.recordings.tables.columns import find_layout
from eegwatch.recordings.tables.dialect import lines_of
from eegwatch.recordings.tables.grid import grid_contents
from eegwatch.recordings.tables.title import stated_rate, stated_unit
from eegwatch.samples import Floats
from eegwatch.text import plain, printable

_STAMP = re.compile(r"\s*\[?(\d\d:\d\d:\d\d\.\d+)(?:\]| ?-?>)")  # as the serial monitor adds it
_PAIR = re.compile(
    r"[\s,;|>\"{]*(?:([^\W\d][^:=,;|\t\"]{0,40}?)\"?\s*[:=]\s*)?"
    r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|nan)(?: ?([uμmn]?V))?(?=[\s,;|\"]|$)",
    re.IGNORECASE,
)
_TIME = "time (s)"
_JUDGED_LINES = 2000
_BLOCK_ROWS = 4096

_Row = dict[str, float]


def is_plotter(lines: Sequence[str]) -> bool:
    """Tell whether most lines are labelled or stamped values, with labels that repeat."""
    filled = [line for line in lines if line.strip(" \t\n,;") and not is_comment(line)]
    rows = [row for row in map(_parse, filled) if not all(map(str.isdecimal, row))]
    return 2 * len(rows) > len(filled) and 2 * len(set(map(tuple, rows))) < len(rows)


def read_plotter(path: Path, options: ReadOptions) -> Contents:
    first = list(islice(lines_of(path), _JUDGED_LINES))
    rows = list(filter(None, map(_parse, first)))
    # Ignore rare labels: they come from a line that was cut, or from a setting in a banner.
    counts = Counter(label for row in rows for label in row)
    usual = {label for label, count in counts.items() if count > 2}
    labels = list(dict.fromkeys(key for row in sorted(rows, key=len)[::-1] for key in row))
    if is_spread := 2 * sum(len(row.keys() - {_TIME}) == 1 for row in rows) > len(rows):
        labels = list(counts)
    labels = [label for label in labels if label in usual]
    check_signal_count(path, len(labels))
    title = "".join(line for line in first if not usual & _parse(line).keys())
    reader = partial(_read, path, labels, is_spread)
    names = ["" if label.isdecimal() else printable(label) for label in labels]
    head = next(reader(range(len(labels))), np.empty((0, len(labels))))
    layout = find_layout("serial plotter text", names, head, stated_unit(title))
    return grid_contents(path, layout, reader, stated_rate(title), options)


def _parse(line: str) -> _Row:
    """Parse a line of values, or return nothing. A value with no label is keyed by its position."""
    line, row, position = plain(line).strip("\ufeff\x1a\0").rstrip(' \t\n,;|"}'), {}, 0
    if stamp := _STAMP.match(line):
        row[_TIME], position = time_of_day(stamp[1]), stamp.end()
    while pair := _PAIR.match(line, position):
        label = f"{pair[1]} ({pair[3]})" if pair[1] and pair[3] else pair[1]
        row[label or str(len(row))], position = float(pair[2]), pair.end()
    return row if position == len(line) else {}


def _read(
    path: Path, labels: Sequence[str], is_spread: bool, columns: Sequence[int]
) -> Iterator[Floats]:
    rows = _rows(path, set(labels))
    samples = _gathered(rows) if is_spread else rows
    while block := list(islice(samples, _BLOCK_ROWS)):
        yield np.array([[row.get(labels[i], math.nan) for i in columns] for row in block])


def _rows(path: Path, labels: set[str]) -> Iterator[_Row]:
    has_begun = False
    for line in lines_of(path):
        row = _parse(line)
        # A capture begins anywhere in a line, and one with no line end may stop within a number.
        if (row.keys() & labels) - {_TIME} and (has_begun or row.keys() <= labels):
            if line.endswith("\n"):
                has_begun = True
                yield row
            if not row.keys() <= labels:
                warn(f"{path} has labels that its first lines lack. Their values were passed over.")
        elif has_begun and line.endswith("\n") and line.strip(" \t\n,;") and not is_comment(line):
            warn(f"{path} has lines of text among its samples. They were passed over.")


def _gathered(rows: Iterable[_Row]) -> Iterator[_Row]:
    """Join lines of one channel each into samples. A sample ends where a label comes again."""
    sample: _Row = {}
    for row in rows:
        if (row.keys() & sample.keys()) - {_TIME}:
            yield sample
            sample = {}
        sample |= row
    if sample:
        yield sample
