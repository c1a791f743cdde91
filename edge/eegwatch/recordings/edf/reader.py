"""EDF, EDF+, BDF and BDF+.

The libraries for these formats close up the gaps of EDF+D, and load or map a whole file, so the
records are read here.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import timedelta
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import PIECE_VALUES, Contents, Signal, blanked, gap
from eegwatch.recordings.edf.annotations import (
    UnbrokenRecords,
    find_padding,
    find_stretches,
    first_onset,
    read_annotations,
)
from eegwatch.recordings.edf.header import EdfHeader, SignalHeader, read_header
from eegwatch.recordings.options import ReadOptions
from eegwatch.samples import Floats

_MOST_BYTES = 2**22  # read at once, where few of many signals are wanted


def read_edf(path: Path, options: ReadOptions) -> Contents:
    header = read_header(path)
    signals = [s for s in header.signals if s.samples and not s.is_annotations]
    if not signals:
        raise RecordingError(
            f"{path} holds annotations alone and no signal, as a hypnogram does. "
            "Give the recording that it belongs to."
        )
    stretches = find_stretches(header)
    seconds = stretches[-1].onset + len(stretches[-1].records) * header.record_seconds
    missing = seconds - header.records * header.record_seconds
    padding = find_padding(header, seconds)
    rate = max(signal.samples for signal in signals) / header.record_seconds
    if (
        padding
        and seconds - padding[-1][1] < 1.5 / rate
        and (seconds - padding[-1][0] < header.record_seconds)
    ):
        seconds = (
            round(padding.pop()[0] * rate) / rate
        )  # drop padding that only fills the last record
    delay = timedelta(seconds=first_onset(header) % 86400)
    return Contents(
        format=header.format,
        signals=[_describe(header, signal) for signal in signals],
        seconds=seconds,
        pieces=partial(_without_padding, header, signals, stretches, padding, seconds),
        annotations=partial(read_annotations, header),
        started=header.started and header.started + delay,
        gap_seconds=missing + sum(end - begin for begin, end in padding),
    )


def _describe(header: EdfHeader, signal: SignalHeader) -> Signal:
    rate = round(signal.samples / header.record_seconds, 9)
    if signal.gain and math.isfinite(signal.gain):
        return Signal(signal.label, rate, signal.unit)
    if kind_of(signal.label) is not Kind.OTHER:
        warn(f"{header.path} gives {signal.label} no usable range of values, so it was left out.")
    return Signal(signal.label or "nameless", rate, signal.unit, Kind.OTHER)


def _without_padding(
    header: EdfHeader,
    signals: Sequence[SignalHeader],
    stretches: Sequence[UnbrokenRecords],
    padding: Sequence[tuple[float, float]],
    seconds: float,
    indices: Sequence[int],
) -> Iterator[Floats]:
    chosen = [signals[i] for i in indices]
    rate = chosen[0].samples / header.record_seconds
    gaps = [(round(begin * rate), round(end * rate)) for begin, end in padding]
    start, length = 0, round(seconds * rate)
    for piece in _pieces(header, chosen, stretches):
        yield blanked(piece[:, : max(length - start, 0)], start, gaps)
        start += piece.shape[1]


def _pieces(
    header: EdfHeader, chosen: Sequence[SignalHeader], stretches: Sequence[UnbrokenRecords]
) -> Iterator[Floats]:
    per_record = chosen[0].samples
    position = 0
    for stretch in stretches:
        missing = max(round(stretch.onset / header.record_seconds * per_record) - position, 0)
        yield from gap(len(chosen), missing)
        for records in _read_records(header, stretch.records, len(chosen) * per_record):
            yield np.stack([_physical(header, signal, records) for signal in chosen])
        position += missing + len(stretch.records) * per_record


def _read_records(header: EdfHeader, records: range, wanted: int) -> Iterator[NDArray[np.uint8]]:
    """Read enough records at a time for a whole piece, of which each gives `wanted` values."""
    step = max(min(PIECE_VALUES // wanted, _MOST_BYTES // header.record_bytes), 1)
    with header.path.open("rb") as file:
        file.seek(header.size + records.start * header.record_bytes)
        for first in records[::step]:
            size = min(step, records.stop - first) * header.record_bytes
            data = file.read(size)
            if len(data) < size:
                raise RecordingError(f"{header.path} became shorter while it was being read.")
            yield np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes)


def _physical(header: EdfHeader, signal: SignalHeader, records: NDArray[np.uint8]) -> Floats:
    raw = np.ascontiguousarray(records[:, signal.span]).reshape(-1, header.sample_bytes)
    if header.sample_bytes == 2:
        digital = raw.view("<i2")[:, 0]
    else:
        # With its three bytes at the top of a 32-bit word, a shift extends the sign.
        words = np.zeros((len(raw), 4), np.uint8)
        words[:, 1:] = raw
        digital = words.view("<i4")[:, 0] >> 8
    return np.asarray(digital * signal.gain + signal.offset, dtype=np.float64)
