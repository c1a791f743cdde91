"""The names of a table's columns, among the lines above its first row."""

import re
from collections.abc import Sequence
from pathlib import Path

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.tables.cells import is_comment, is_number, split
from eegwatch.recordings.tables.title import stated_labels
from eegwatch.recordings.units import microvolts_per
from eegwatch.text import printable


def find_heading(
    path: Path, preamble: Sequence[str], delimiter: str, width: int
) -> tuple[str, ...]:
    """Find the names of the columns: in a row of their own, or else in a list within a title."""
    title = "".join(preamble)
    stated = stated_labels(title, width) or stated_labels(title, width - 1) or ()
    rows = [line for line in preamble if not stated or not stated_labels(line, len(stated))]
    return _row_of_names(path, rows, delimiter, width) or tuple(stated)


def _row_of_names(
    path: Path, preamble: Sequence[str], delimiter: str, width: int
) -> tuple[str, ...]:
    """Find the row of names. If a row of units follows, add each unit to its name."""
    rows = []
    for line in preamble:
        cells = [printable(cell[:80]) for cell in split(line.lstrip("\ufeff#%/ "), delimiter)]
        is_heading = Kind.EEG in map(kind_of, cells) and not re.search("[:=] ", cells[0])
        if any(cells) and (is_heading or not is_comment(line)):
            rows.append(cells)
    if not rows:
        return ()
    headings = (i for i, row in enumerate(rows) if len(row) > 1 and Kind.EEG in map(kind_of, row))
    last = max(headings, default=len(rows))
    if any(sum(map(is_number, row)) > max(width / 2, 2) for row in rows[last + 1 :]):
        raise RecordingError(
            f"The first rows under the heading of {path} do not have the {width} cells of the "
            "others, so its columns cannot be named. Correct or remove those rows."
        )
    while len(rows) > last + 1 and len(rows[-1]) == 1:  # notes between the heading and the samples
        rows.pop()
    names = rows[-1]
    if len(rows) > 1 and 2 * sum(bool(microvolts_per(c.strip("()[]"))) for c in names) >= width:
        units = [unit.strip("()[]") for unit in names] + [""] * len(rows[-2])
        names = [f"{n} ({unit})" if unit else n for n, unit in zip(rows[-2], units, strict=False)]
    while not names[-1] and len(names) > 1:
        names.pop()
    if _is_title(names, width):
        return ()
    if len(names) in (width - 1, width) or (len(names) > width and delimiter != " "):
        return tuple(names)
    mismatch = f"The heading of {path} has {len(names)} names, but its rows have {width} cells."
    if any(kind_of(name) is Kind.EEG and name.upper() != "EEG" for name in names):
        raise RecordingError(f"{mismatch} Give each column one name.")
    if delimiter != " " and len(names) > 2 and not any(map(is_number, names)):
        warn(f"{mismatch} It was taken for a title, and the columns for nameless.")
    return ()


def _is_title(cells: Sequence[str], width: int) -> bool:
    """Tell whether a line is a title, or a setting such as "rate, 250", and not a heading."""
    if len(cells) != 1:
        return len(cells) == 2 and is_number(cells[1])
    words = len(cells[0].split())
    is_name = words == 1 or (words <= 3 and re.search(r"E[CKMO]G|V[)\]]|^EEG \w+\d", cells[0]))
    return width > 1 or "=" in cells[0] or not (is_name or kind_of(cells[0]) is Kind.EEG)


def is_numbering(row: Sequence[str], later: Sequence[Sequence[str]]) -> bool:
    """Tell whether a row only numbers the columns, as in a data frame saved without names."""
    cells = list(row if row[0].isdigit() else row[1:])
    counts = any(cells == [str(i + start) for i in range(len(cells))] for start in (0, 1))
    fractions = not any(cell.lstrip("-").isdigit() for row in later[:5] for cell in row[-1:])
    return counts and bool(cells and later) and (len(cells) > 3 or cells != row or fractions)
