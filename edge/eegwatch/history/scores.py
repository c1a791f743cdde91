"""Reads a run's scores in bulk. A month holds a million, too many to parse as JSON one by one."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from eegwatch.history.log_reader import Entry
from eegwatch.samples import Floats
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.log import read_log

_NUMBER = rb"(\d+(?:\.\d+)?(?:e-\d+)?)"
_SCORE = re.compile(rb'"score", "t": ' + _NUMBER + rb', "kind": "\w+", "value": ' + _NUMBER + b",")
#: One line in so many bytes, about one a minute, is parsed for its time of day.
_CLOCK_BYTES = 6000


def read_scores(files: RunFiles, hours: Iterable[int]) -> tuple[Floats, list[Entry]]:
    """Return the scores as (2, n), `t` and value, and a few whole lines to time the run by."""
    columns, lines = [np.zeros((0, 2))], []
    for hour in hours:
        path = files.scores(hour)
        data = path.read_bytes() if path.is_file() else b""
        found = _SCORE.findall(data)
        if len(found) < data.count(b'"score"') - 1:  # another program has rewritten it
            found = [(e["t"], e["value"]) for e in read_log(path) if e["event"] == "score"]
        columns.append(np.array([float(cell) for row in found for cell in row]).reshape(-1, 2))
        lines += _some_lines(data)
    return np.concatenate(columns).T, lines


def _some_lines(data: bytes) -> list[Entry]:
    lines = {}
    for at in (*range(0, len(data), _CLOCK_BYTES), data.rfind(b"\n")):
        with suppress(ValueError, KeyError, TypeError, AttributeError):
            # Lines written together share a stamp, which is most accurate for the last of them.
            stamp = _line_at(data, at)["time"]
            entry = _line_at(data, data.rindex(stamp.encode(), 0, at + _CLOCK_BYTES))
            lines[stamp] = {"event": "class", "t": float(entry["t"]), "time": stamp}
    return list(lines.values())


def _line_at(data: bytes, at: int) -> Entry:
    entry: Entry = json.loads(data[data.rfind(b"\n", 0, at) + 1 : data.index(b"\n", at)])
    return entry
