"""Events files in the forms of BIDS and SzCORE."""

import csv
import io
import math
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.tables.cells import decimal_mark, is_comment, is_missing, to_number
from eegwatch.text import printable, read_text
from eegwatch_host.datasets.labelling import Labelling, without_signal_suffix
from eegwatch_host.datasets.levels import levels_for
from eegwatch_host.datasets.spans import (
    BACKGROUND,
    SEIZURE,
    Span,
    canonical_label,
    is_state,
    joined,
    tidy,
    with_background,
)
from eegwatch_host.datasets.wording import Meaning, meaning_of, names_seizure

_LABEL_COLUMNS = (
    *("eventtype", "trialtype", "label", "stage", "description", "event", "value"),
    *("type", "annotation", "annotations", "text", "note", "notes", "comment", "comments"),
)
_EDGES = ("onset", "start", "offset", "end", "stop")
_SZCORE = ("onset", "duration", "eventType", "confidence", "channels", "dateTime")
_MAX_TITLE_ROWS = 50
#: In BIDS, versions of one recording may share an events file.
_VERSION = re.compile(r"_(?:acq|rec|recording|proc|desc)-[a-z0-9+]+")

_Rows = list[tuple[int, dict[str, str]]]  # the line number, and the cells by column


def read_events(path: Path, lone_onsets: bool = False) -> list[Span]:
    """Read an events file. A seizure with no duration is an error, unless `lone_onsets` is set."""
    try:
        delimiter, columns, rows = _table(path)
    except csv.Error as error:
        raise RecordingError(f"{path} is not a table of events: {error}.") from None
    present = [column for column in _LABEL_COLUMNS if column in columns]
    if not present:
        raise RecordingError(f"{path} has no column of labels. Name it eventType or trial_type.")
    _spell_out_codes(path, rows, present)
    times = ("onset", "duration", "recordingduration")
    mark = decimal_mark(path, (row.get(key, "") for _, row in rows for key in times), delimiter)
    spans = []
    for line, row in rows:
        where = f"{path}, line {line}"
        if not any(column in row for column in present):
            raise RecordingError(f"{where} has too few cells. Separate them as in the heading.")
        if label := _label(row, present):
            if row.get("onset") == "n/a" and meaning_of(label) is Meaning.NONE:
                continue  # BIDS allows an event of unknown time
            spans.append(span := _span(where, row, label, mark))
            if not (span.duration or lone_onsets) and canonical_label(label) == SEIZURE:
                raise RecordingError(f"{where}: a seizure needs a duration above zero, in seconds.")
        elif not any(row.get(column) for column in present):  # BIDS writes n/a, never an empty cell
            raise RecordingError(f"{where} has no label. Give it one, or n/a to leave it out.")
    _check_other_columns(path, rows, present)
    return tidy(spans)


def write_events(
    path: Path,
    spans: Sequence[Span],
    seconds: float,
    started: datetime | None = None,
    unknown: Sequence[Span] = (),
) -> None:
    """Write an SzCORE events file for a recording. With no spans, all of it is background.

    SzCORE has no label for `unknown` time, and its reader fails on any label but its own. So where
    there is some, the background gets rows of its own, and the unknown time is left without one.
    """
    if unknown:
        taken = joined([span._replace(label=SEIZURE) for span in (*spans, *unknown)])
        known = [span for span in with_background(taken, seconds) if span.label == BACKGROUND]
        spans = sorted([*spans, *known]) or [Span(0, 0, BACKGROUND)]
    date = f"{started:%Y-%m-%d %H:%M:%S}" if started else "n/a"
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow((*_SZCORE, "recordingDuration"))
        for onset, duration, label in spans or [Span(0, seconds, BACKGROUND)]:
            # A spreadsheet would run a label that begins like a formula.
            text = re.sub(r"^(?=[=+@-])", "'", printable(label).strip())
            times = (f"{onset:.2f}", f"{duration:.2f}")
            writer.writerow((*times, text, "n/a", "n/a", date, f"{seconds:.2f}"))


def _table(path: Path) -> tuple[str, list[str], _Rows]:
    """Find the heading, under any title rows, and with it the delimiter."""
    lines = read_text(path).split("\n")
    for skipped, heading in enumerate(lines[:_MAX_TITLE_ROWS]):
        for delimiter in "\t;,| ":
            columns = [
                _column(cell) for cell in heading.split(delimiter) if cell or delimiter != " "
            ]
            if "onset" in columns and "duration" in columns:
                return delimiter, columns, _rows(path, lines, skipped + 1, delimiter, columns)
    raise RecordingError(f"{path} has no heading with the columns onset and duration (in seconds).")


def _rows(path: Path, lines: list[str], first: int, delimiter: str, columns: list[str]) -> _Rows:
    rows = []
    body = io.StringIO("\n".join(lines[first:]))
    # Strict, as a quote that is never closed would otherwise swallow the rows after it.
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    for raw in reader:
        line, cells = first + reader.line_num, [cell.strip() for cell in raw]
        if not any(cells) or is_comment(cells[0]) or list(map(_column, cells)) == columns:
            continue
        if delimiter == "," and any(cells[len(columns) :]):
            raise RecordingError(
                f"{path}, line {line} has more cells than the heading. "
                "Between commas, numbers need decimal points."
            )
        rows.append((line, dict(zip(columns, cells, strict=False))))
    return rows


def _column(cell: str) -> str:
    """Normalise a heading: drop its case, its punctuation and a note that it is in seconds."""
    return re.sub(r"[(\[](?:s|secs?|seconds)[)\]]|[\W_]", "", cell.casefold())


def _spell_out_codes(path: Path, rows: _Rows, present: Sequence[str]) -> None:
    """Replace each code that stands for a seizure by its description. Other codes stay."""
    for heading, levels in levels_for(path).items():
        if (column := _column(heading)) in present:
            words = {
                code: text
                for code, text in levels.items()
                if names_seizure(text) and meaning_of(text) is not Meaning.NONE
                if meaning_of(code) is Meaning.NONE and not is_state(canonical_label(code))
            }
            for _, row in rows:
                if row.get(column) in words:
                    row[column] = words[row[column]]


def _label(row: dict[str, str], columns: Sequence[str]) -> str | None:
    """Choose a row's label: the first, unless a later column is about a seizure."""
    labels = [row[column] for column in columns if not is_missing(row.get(column, ""))]
    if not labels or is_state(canonical_label(labels[0])):
        return next(iter(labels), None)
    edges = [label for label in labels if label.casefold() in _EDGES]
    first = min(labels, key=lambda label: meaning_of(label) is Meaning.NONE)
    return f"{first} {edges[0]}" if edges and meaning_of(first) is Meaning.SEIZURE else first


def _check_other_columns(path: Path, rows: _Rows, present: Sequence[str]) -> None:
    """Warn if seizures are mentioned only in a column that holds no labels."""
    columns = {column for _, row in rows for column, cell in row.items() if names_seizure(cell)}
    if columns and columns.isdisjoint(present):
        warn(
            f"{path} mentions seizures only in its column '{printable(min(columns))[:40]}', which "
            "holds no labels. To count one, write sz in a column named eventType."
        )


def _span(where: str, row: dict[str, str], label: str, mark: str) -> Span:
    onset, duration = (to_number(row.get(key, ""), mark) for key in ("onset", "duration"))
    if onset is None or math.isnan(onset):
        raise _bad_time(where, "onset", row)
    if duration is None or duration < 0:
        raise _bad_time(where, "duration", row)
    return Span(onset, 0.0 if math.isnan(duration) else duration, label)


def _bad_time(where: str, column: str, row: dict[str, str]) -> RecordingError:
    cell = printable(row.get(column, ""))[:40]
    return RecordingError(f"{where}: the {column} is '{cell}', which is not a time in seconds.")


def _names(stem: str) -> list[str]:
    own = without_signal_suffix(stem)
    starts = (own, stem, _VERSION.sub("", own))
    return [f"{start}_events.{suffix}" for start in starts for suffix in ("tsv", "csv")]


LABELLING = Labelling(_names, lambda path, _: read_events(path, lone_onsets=True))
