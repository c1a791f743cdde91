"""The Temple University corpora, whose labels are for the whole recording or by channel."""

import re
from collections.abc import Iterator
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.recordings import Recording
from eegwatch.recordings.tables.cells import is_comment
from eegwatch.text import printable, read_text
from eegwatch_host.datasets.labelling import Labelling, named_by
from eegwatch_host.datasets.spans import BACKGROUND, Span, joined, tidy

_SUFFIXES = ("csv_bi", "tse_bi", "tse", "csv", "lbl_bi", "lbl")
_HEADING = re.compile(r"channel\W+start_time\W+stop_time", re.IGNORECASE)
_TIME = r"(\d+(?:\.\d*)?)"
#: A row of .csv begins with its channel, and one of .tse does not. Both end in a confidence.
_ROW = re.compile(rf"(?:[^,;\t]+[,;\t]\s*)??{_TIME}[,;\s]+{_TIME}[,;\s]+([^\W\d]\w*)[,;\s\d.]*")
#: A row of .lbl ends in a probability for each symbol.
_GRAPH_ROW = re.compile(
    rf"label\s*=\s*{{\d+,\s*\d+,\s*{_TIME},\s*{_TIME},\s*\d+,\s*\[((?:[\d.]+,\s*)*[\d.]+)\]"
)
_SETTING = re.compile(r"(?!label\b)[\w\[\]]+\s*=")


def _read(path: Path, recording: Recording) -> list[Span]:
    """Read the seizures, merging the rows that one has for each channel and each of its kinds."""
    return joined([span for span in tidy(list(_rows(path))) if span.label != BACKGROUND])


def _rows(path: Path) -> Iterator[Span]:
    text = read_text(path)
    symbols = dict(re.findall(r"(\d+):\s*'([^']*)'", text))
    is_known = bool(_HEADING.search(text))
    for number, line in enumerate(text.replace('"', "").split("\n"), 1):
        line = (line.replace(",", ".") if re.search(r"\d;\d", line) else line).strip(" \t,;")
        if not line or is_comment(line) or _HEADING.match(line) or _SETTING.match(line):
            continue
        row = _GRAPH_ROW.match(line) or _ROW.fullmatch(line)
        if not row or float(row[2]) < float(row[1]):
            raise RecordingError(
                f"{path}, line {number}: '{printable(line)[:60]}' is not a start and a later stop "
                "in seconds, with a label."
            )
        label, is_known = row[3], True
        if row.re is _GRAPH_ROW:
            shares = [share.strip() for share in label.split(",")]
            label = symbols.get(str(shares.index(max(shares))), "?")
        yield Span(float(row[1]), float(row[2]) - float(row[1]), label)
    if not is_known:
        raise RecordingError(f"{path} holds no labels: it is empty or cut off.")


def _is_one(path: Path) -> bool:
    """Tell a label file from an export of the signal, which may also be NAME.csv."""
    if path.suffix.casefold() != ".csv":
        return True
    with path.open("rb") as file:
        return bool(_HEADING.search(file.read(4096).replace(b"\0", b"").decode("latin-1")))


LABELLING = Labelling(
    names=lambda stem: [f"{stem}.{suffix}" for suffix in _SUFFIXES],
    read=_read,
    is_one=_is_one,
    lists_seizures=True,
    person=named_by(r"([a-z]{8}|\d{8})_s\d{3}_t\d{3}", str.lower),
)
