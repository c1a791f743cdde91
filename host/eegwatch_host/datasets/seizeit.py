"""SeizeIT1's lists of seizures: start, stop, kind and comments. SeizeIT2 has events files."""

import math
import re
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.recordings import Recording
from eegwatch.recordings.tables.cells import decimal_mark, is_comment, split, to_number
from eegwatch.text import printable, read_text
from eegwatch_host.datasets.labelling import Labelling, named_by
from eegwatch_host.datasets.spans import SEIZURE, Span


def _read(path: Path, recording: Recording) -> list[Span]:
    text = read_text(path)
    if not text.strip():
        raise RecordingError(f"{path} is empty. With no seizures, it would still have its heading.")
    lines = {
        number: line
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip() and not is_comment(line) and not re.match(r"(?i)\W*(?:start|onset)", line)
    }
    delimiter = next((one for one in "\t;," if any(one in line for line in lines.values())), " ")
    rows = {number: [*split(line, delimiter), ""][:2] for number, line in lines.items()}
    rows = {number: row for number, row in rows.items() if any(row)}
    mark = decimal_mark(path, (cell for row in rows.values() for cell in row), delimiter)
    spans = []
    for number, row in rows.items():
        start, stop = (to_number(cell, mark) for cell in row)
        if start is None or stop is None or math.isnan(start) or stop < start:
            raise RecordingError(
                f"{path}, line {number}: '{printable(' '.join(row))[:60]}' is not a start and a "
                "later stop in seconds."
            )
        spans.append(Span(start, 0.0 if math.isnan(stop) else stop - start, SEIZURE))
    return spans


LABELLING = Labelling(
    names=lambda stem: [f"{stem}_a1.tsv", f"{stem}_a2.tsv"],
    read=_read,
    lists_seizures=True,
    person=named_by(r"(P_ID\d+)", str.upper),
)
