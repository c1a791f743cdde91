"""What a Cyton writes to its SD card: rows of hexadecimal counts, between stamps."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice, pairwise
from pathlib import Path

import numpy as np

from eegwatch.errors import warn
from eegwatch.recordings.contents import Contents
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.recordings.tables.grid import grid_contents
from eegwatch.samples import Floats, to_microvolts

# A counter, 8 or 16 channels, and now and then the accelerometer.
_ROW = re.compile(r"([0-9A-F]{2})((?:,[0-9A-F]{6}){8}(?:(?:,[0-9A-F]{6}){8})?)(?:,\w{4}){0,3},?")
_NUMBER = re.compile(r"[0-9A-F]{1,8}")
_USUAL_RATE = 250.0
_LONGEST_LINE = 256
_BLOCK_ROWS = 8192


def is_cyton_sd(lines: Sequence[str]) -> bool:
    rows = [line for line in lines if _ROW.fullmatch(line.strip())]
    return len(rows) > 1 and bool(re.search("[A-F]", "".join(rows)))


def read_cyton_sd(path: Path, options: ReadOptions) -> Contents:
    footer = (line for above, line in pairwise(_lines(path)) if above.startswith("%SamplingFreq"))
    stated = int(next(filter(_NUMBER.fullmatch, footer), "0"), 16)
    rate = stated or options.rate or _USUAL_RATE
    first = filter(None, map(_ROW.fullmatch, islice(_lines(path), 50)))
    channels = max((row[2].count(",") for row in first), default=8)
    # The file does not state the gain. Assume 24, unless --unit gives the size of a count.
    scale = 1.0 if options.scale else float(to_microvolts(np.ones(1, np.int32))[0])
    unit = "" if options.scale else "uV"
    layout = ColumnLayout(
        "Cyton SD card", range(1, channels + 1), [""] * channels, [unit] * channels, counter=0
    )
    return grid_contents(path, layout, partial(_read, path, rate, channels, scale), rate, options)


def _lines(path: Path) -> Iterator[str]:
    """Yield the lines up to the erased blocks that fill the rest of the preallocated file."""
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        while line := file.readline(_LONGEST_LINE):
            written, *erased = re.split("\0|\ufffd{4}", line, maxsplit=1)
            yield written.strip()
            if erased:
                return


def _read(
    path: Path, rate: float, channels: int, scale: float, columns: Sequence[int]
) -> Iterator[Floats]:
    rows = _rows(path, rate, channels)
    while block := list(islice(rows, _BLOCK_ROWS)):
        table = np.array(block, np.float64)
        table[:, 1:] = ((table[:, 1:] + 2**23) % 2**24 - 2**23) * scale
        yield table[:, columns]


def _rows(path: Path, rate: float, channels: int) -> Iterator[list[int]]:
    """Yield each sample's number and counts. The stamps around a pause give its length in ms."""
    number, last, stamps = 0, None, list[int]()
    for above, line in pairwise(chain([""], _lines(path))):
        row = _ROW.fullmatch(line)
        if row and row[2].count(",") == channels:
            counter = int(row[1], 16)
            if last is not None and stamps:
                number += 1 + max(round((stamps[-1] - stamps[0]) / 1000 * rate), 0)
            elif last is not None:
                number += (counter - last - 1) % 256 + 1
            last, stamps = counter, []
            yield [number, *(int(cell, 16) for cell in row[2].split(",")[1:])]
        elif above.startswith(("%START", "%STOP")) and _NUMBER.fullmatch(line):
            stamps.append(int(line, 16))
        elif line.count(",") > 1:
            warn(f"{path} has damaged or cut-off rows. They were taken for gaps.")
