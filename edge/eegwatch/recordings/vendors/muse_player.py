"""MusePlayer's CSV, where each row is one message: a time, a path such as /muse/eeg, and values."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from eegwatch.recordings.contents import Contents
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.cells import to_number
from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.recordings.tables.dialect import lines_of
from eegwatch.recordings.tables.grid import grid_contents
from eegwatch.samples import Floats

_MESSAGE = re.compile(r"\s*([\d.]+),\s*\w*(/[\w/]+)\s*,(.*)")
_ELECTRODES = ("TP9", "AF7", "AF8", "TP10")  # further values are spare inputs
_BLOCK_ROWS = 4096


def is_muse_player(lines: Sequence[str]) -> bool:
    return 2 * sum(bool(_MESSAGE.match(line)) for line in lines) > len(lines)


def read_muse_player(path: Path, options: ReadOptions) -> Contents:
    count = len(_ELECTRODES)
    layout = ColumnLayout(
        "MusePlayer CSV", range(1, count + 1), _ELECTRODES, ["uV"] * count, time=0
    )
    return grid_contents(path, layout, partial(_read, path), None, options)


def _read(path: Path, columns: Sequence[int]) -> Iterator[Floats]:
    messages = filter(None, map(_MESSAGE.match, lines_of(path)))
    rows = (
        [message[1], *message[3].split(","), *[""] * len(_ELECTRODES)]
        for message in messages
        if message[2].endswith("/eeg")
    )
    while block := list(islice(rows, _BLOCK_ROWS)):
        yield np.array([[_number(row[column]) for column in columns] for row in block])


def _number(cell: str) -> float:
    return math.nan if (number := to_number(cell, ".")) is None else number
