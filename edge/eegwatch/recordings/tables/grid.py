"""Rows of numbers, from a text table or an array, as signals on a true time axis."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import (
    MIN_RATE,
    PIECE_VALUES,
    Annotation,
    Contents,
    Signal,
    check_signal_count,
    gap,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.clock import Clock, is_usual, without_stalls
from eegwatch.recordings.tables.columns import ColumnLayout, find_layout
from eegwatch.recordings.vendors.openbci import GANGLION_CHANNELS, brainflow_layout
from eegwatch.samples import Floats

#: Streams some columns of a file as blocks of (rows, columns).
ColumnReader = Callable[[Sequence[int]], Iterator[Floats]]

_HEAD_ROWS = 4096
_MAX_STALE_PACKETS = 32
_RATE_TOLERANCE = 0.05


def grid_contents(
    path: Path, layout: ColumnLayout, reader: ColumnReader, rate: float | None, options: ReadOptions
) -> Contents:
    """Go through the rows once, for their number and their gaps. `rate` is what the file states."""
    if not layout.signals:
        raise RecordingError(f"{path} holds no EEG, only {', '.join(layout.passed_over)}.")
    rows = partial(_rows, layout, reader)
    blocks = without_stalls(rows(), column=1)
    head = next(blocks, None)
    if head is None:
        raise RecordingError(f"{path} holds no samples.")
    if rate is None and options.rate is None and layout.time is None:
        raise _no_rate(path)
    clock = Clock(head[:, 0], head[:, 1], layout.time_name, layout.counts_samples)
    empty_rows = 0
    for block in chain([head], blocks):
        clock.follow(block[:, 0], block[:, 1])
        empty_rows += int(np.isnan(block[:, 2:]).all(axis=1).sum())
    if rate and clock.rate and abs(rate / clock.rate - 1) > _RATE_TOLERANCE:
        rate = _disputed_rate(path, rate, clock.rate, options.rate)
    rate = float(rate or _inferred_rate(path, clock, options.rate))
    after, missing = clock.gaps()
    lost = sum(missing.tolist())
    if clock.leaps:
        warn(
            f"The clock of {path} leaps. That was not taken for a gap: its samples were read one "
            "after another."
        )
    marks = [
        Annotation((row + int(missing[after <= row].sum())) / rate, 0.0, text)
        for row, text in sorted(layout.marks)
    ]
    return Contents(
        format=layout.format,
        signals=[
            Signal(name, rate, u) for name, u in zip(layout.labels, layout.units, strict=True)
        ],
        seconds=(clock.rows + lost) / rate,
        pieces=partial(_pieces, rows, clock.rows, after, missing),
        started=datetime.fromtimestamp(clock.unix_start) if clock.unix_start else None,
        gap_seconds=(lost + empty_rows) / rate,
        passed_over=layout.passed_over,
        annotations=marks.copy,
        electrodes=layout.electrodes,
    )


def matrix_contents(
    path: Path,
    format: str,
    matrix: NDArray[np.number],
    names: Sequence[str],
    stated: tuple[float | None, str],
    options: ReadOptions,
) -> Contents:
    """Describe an array of (samples, columns). `stated` is the file's own rate and unit."""
    check_signal_count(path, matrix.shape[1])
    reader = matrix_reader(matrix)
    rate, unit = stated
    head = next(reader(range(matrix.shape[1])))[:_HEAD_ROWS]
    layout = brainflow_layout("array", names, head) or find_layout(format, names, head, unit)
    return grid_contents(path, layout, reader, rate, options)


def matrix_reader(matrix: NDArray[np.number]) -> ColumnReader:
    def reader(columns: Sequence[int]) -> Iterator[Floats]:
        step = max(PIECE_VALUES // len(columns), _HEAD_ROWS)
        for start in range(0, len(matrix), step):
            with np.errstate(all="ignore"):
                block = matrix[start : start + step, columns].astype(np.float64)
            yield np.where(np.abs(block) < 1e30, block, np.nan)

    return reader


def _no_rate(path: Path) -> RecordingError:
    return RecordingError(f"{path} does not hold its sampling rate. Give it with --rate HZ.")


def _disputed_rate(path: Path, stated: float, by_clock: float, given: float | None) -> float:
    if given and abs(given / by_clock - 1) <= _RATE_TOLERANCE:
        return given
    warn(
        f"{path} states {stated:g} Hz, which was used, but its time stamps give {by_clock:.4g} Hz. "
        "If that is the right one, give it with --rate."
    )
    return stated


def _inferred_rate(path: Path, clock: Clock, given: float | None) -> float:
    by_clock = clock.rate
    if given and by_clock and abs(given / by_clock - 1) > 0.02:
        warn(f"The time stamps of {path} suggest {by_clock:g} Hz, but --rate {given:g} was used.")
    if not (rate := given or by_clock):
        raise _no_rate(path)
    if not given and rate >= MIN_RATE and not is_usual(rate):
        odd = (
            f"The time stamps of {path} give {rate:.4g} samples a second, which is no usual rate. "
            "If samples were lost on the way, every frequency would be wrong: give the device's "
            "own rate with --rate HZ."
        )
        if not clock.steady:  # stamps of arrival say nothing of what never arrived
            raise RecordingError(odd)
        if rate % 10:
            warn(odd)
    return rate


def _rows(layout: ColumnLayout, reader: ColumnReader) -> Iterator[Floats]:
    """Yield blocks of counter, time and signals, without the rows that are no samples."""
    clocks = (layout.counter, layout.time)
    present = [column for column in clocks if column is not None]
    for number, read in enumerate(reader([*present, *layout.signals])):
        block = np.full((len(read), 2 + len(layout.signals)), np.nan)
        block[:, np.flatnonzero([column is not None for column in clocks])] = read[
            :, : len(present)
        ]
        block[:, 2:] = read[:, len(present) :]
        if layout.event_rows:
            block = block[~np.isnan(block[:, 2:]).all(axis=1)]
        elif present:  # the clock says whether an empty row stands for a sample
            block = block[~np.isnan(block).all(axis=1)]
        if layout.from_board:
            block[~block[:, 2:].any(axis=1), 2:] = np.nan
            block = block if number else _without_false_start(block)
        if len(block):
            yield block


def _without_false_start(block: Floats) -> Floats:
    """Drop what a board may send first: stale packets from its last session, then one of zeros."""
    counters = block[:_MAX_STALE_PACKETS, 0]
    wraps_from = 100 if block.shape[1] == 2 + GANGLION_CHANNELS else 248
    before = counters[:-1]
    restarts = np.flatnonzero((counters[1:] == 0) & (before > 0) & (before < wraps_from))
    block = block[restarts[-1] + 1 :] if len(restarts) else block
    return block[1:] if np.isnan(block[:1, 2:]).all() else block


def _pieces(
    rows: Callable[[], Iterator[Floats]],
    length: int,
    after: NDArray[np.int64],
    missing: NDArray[np.int64],
    indices: Sequence[int],
) -> Iterator[Floats]:
    start = 0
    for block in rows():
        values = block[: length - start, 2:].T[list(indices)]  # the file may have grown since
        stop = start + values.shape[1]
        inside = slice(*np.searchsorted(after, (start, stop)))
        begin = 0
        for row, count in zip(after[inside] - start, missing[inside], strict=True):
            yield values[:, begin:row]
            yield from gap(len(indices), count)
            begin = row
        yield values[:, begin:]
        start = stop
