"""The cells of a table, as programs and spreadsheets of any country write them."""

import csv
import math
import re
from collections.abc import Iterable
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.text import plain

_MISSING = {"", "-", "?", "na", "n/a", "nan", "none", "null"}
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a|nv\b|name\?|[a-z/0]+!)", re.IGNORECASE)
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]*)?")
_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{group}' \u2019]\d{{3}})+)"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_CLOCK = re.compile(
    r"(?:(?:[\d./-]{6,10}|[\w ,-]{4,14}\d{4}|\d{1,2} days?),?[ T])?"
    r"(?:(\d\d?):|(?=\d\d?:\d\d\.))"  # without hours, only a fraction tells it from hh:mm
    r"(\d\d?):(\d\d(?:[.,]\d+)?) ?(?:([AaPp])[Mm]|Z|[+-][\d:]{4,5})?"
)


def split(line: str, delimiter: str) -> list[str]:
    line = line.strip("\ufeff\x1a\0\n")
    if '"' in line and len(delimiter) == 1:
        line = line.strip() if delimiter == " " else line
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
    else:
        cells = re.split("[ \t]+", line.strip()) if delimiter == " " else line.split(delimiter)
    return [_bare(cell) for cell in cells]


def _bare(cell: str) -> str:
    """Strip spaces, and the single quotes of PhysioNet's exports. C3' keeps its own."""
    cell = plain(cell).strip()
    return cell[1:-1] if cell[:1] == cell[-1:] == "'" else cell


def is_missing(cell: str) -> bool:
    cell = cell.strip().casefold()
    return cell in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_comment(line: str) -> bool:
    line = line.lstrip('\ufeff" ')
    return line.startswith(("#", "%", "//", "```", "sep=")) and not _SPREADSHEET_ERROR.match(line)


def is_number(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell)) or any(to_number(cell, m) is not None for m in _STYLES)


def to_number(cell: str, mark: str) -> float | None:
    """Parse a cell with that decimal mark. Return NaN if it is missing, and None if it is text."""
    cell = plain(cell).strip().replace("−", "-")
    if is_missing(cell) or cell.casefold().lstrip("+-") in ("inf", "infinity", "nan"):
        return math.nan
    if not _STYLES[mark].fullmatch(cell):
        return None
    try:
        number = float(re.sub(rf"[^\d{mark}eE+-]", "", cell).replace(",", "."))
    except ValueError:
        return None
    return number if math.isfinite(number) else math.nan


def decimal_mark(path: Path, cells: Iterable[str], delimiter: str) -> str:
    """Find a table's decimal mark, "." or ",". Cells such as 1,234 alone cannot decide it."""
    proof: dict[str, str] = {}
    doubt = None
    for cell in cells:
        if "," not in cell and ("." not in cell or "." in proof):
            continue
        marks = [mark for mark in _STYLES if to_number(cell, mark) is not None]
        if len(marks) == 1:
            proof.setdefault(marks[0], cell.strip())
        elif marks and "," in cell:
            doubt = cell.strip()
    if len(proof) == 2:
        raise RecordingError(
            f"{path} mixes decimal points and commas, as in {proof['.']} and {proof[',']}. "
            "Use one of them throughout."
        )
    if doubt and not proof and delimiter != ";":
        raise RecordingError(
            f"{path} holds {doubt}, where the comma may mark decimals or thousands. "
            "Save it with decimal points and no thousands separators."
        )
    return next(iter(proof), "," if doubt else ".")


def is_clock(cell: str) -> bool:
    return bool(_CLOCK.fullmatch(cell))


def time_of_day(cell: str) -> float:
    """Return the seconds since midnight in a cell such as "2024-05-01 22:15:03.250", or NaN."""
    clock = _CLOCK.fullmatch(_bare(cell))
    if not clock:
        return math.nan
    hours = int(clock[1] or 0)
    if clock[4]:
        hours = hours % 12 + 12 * (clock[4].lower() == "p")
    return 3600 * hours + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
