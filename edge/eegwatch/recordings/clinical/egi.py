"""EGI's simple binary .raw files, and its .mff folders.

MNE's reader of .raw takes the header's microvolts for volts, and needs a true date.
"""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from eegwatch.errors import RecordingError
from eegwatch.recordings.clinical.frames import Frames, find_frames
from eegwatch.recordings.contents import (
    EXPORT,
    Annotation,
    Contents,
    Signal,
    check_signal_count,
    warn_of_joined_parts,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.vendors.through_mne import open_raw, raw_contents
from eegwatch.samples import Floats
from eegwatch.text import decode_field

#: Version, date and time, milliseconds, rate, channels, gain, bits, range, samples, event codes.
_HEADER = struct.Struct(">i6hi5HIH")
_SAMPLE_TYPES = {2: ">i2", 4: ">f4", 6: ">f8"}  # by version; the odd ones are cut into trials
_EPOCH = "epoc"  # the event that marks where recording began, or began again after a break


def read_egi(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        header = file.read(_HEADER.size).ljust(_HEADER.size, b"\0")
        version, *date, _, rate, channels, _, bits, span, count, events = _HEADER.unpack(header)
        if version not in _SAMPLE_TYPES or not (rate and channels) or bits > 64:
            fault = "is cut into trials" if version - 1 in _SAMPLE_TYPES else "has a damaged header"
            raise RecordingError(f"{path} {fault}, and is no continuous EGI recording. {EXPORT}")
        check_signal_count(path, channels + events)
        codes = [decode_field(file.read(4)) for _ in range(events)]
    offset = _HEADER.size + 4 * events
    frames = find_frames(path, offset, _SAMPLE_TYPES[version], channels + events, count or None)
    if _EPOCH in codes and any(n.onset and n.text == _EPOCH for n in _events(frames, codes, rate)):
        warn_of_joined_parts(path)
    scale = span / 2**bits if span and bits else 1.0  # with neither, the values are microvolts
    started = None
    with suppress(ValueError):
        started = datetime(*date)
    return Contents(
        format="EGI",
        signals=[Signal(f"E{i + 1}", float(rate), "uV") for i in range(channels)],
        seconds=frames.count / rate,
        pieces=partial(_pieces, frames, scale),
        annotations=partial(_events, frames, codes, rate),
        started=started,
    )


def read_mff(path: Path, options: ReadOptions) -> Contents:
    import mffpy  # noqa: F401 - imported first, so that its absence names the extra to install

    try:
        return raw_contents(path, "EGI MFF", open_raw(path, "EGI MFF", "egi"))
    except RecordingError as error:
        raise RecordingError(f"{error} {EXPORT}") from error


def _pieces(frames: Frames, scale: float, indices: Sequence[int]) -> Iterator[Floats]:
    return (piece * scale for piece in frames.read(list(indices)))


def _events(frames: Frames, codes: Sequence[str], rate: float) -> list[Annotation]:
    """Read the events. Each code has a column after the channels, non-zero during its event."""
    if not codes:
        return []
    edges: list[list[int]] = [[] for _ in codes]
    start, before = 0, np.zeros((len(codes), 1), bool)
    for piece in frames.read(list(range(frames.width - len(codes), frames.width))):
        active = np.abs(piece) > 0
        for row, column in np.argwhere(np.diff(active, prepend=before)).tolist():
            edges[row].append(start + column)
        start, before = start + piece.shape[1], active[:, -1:]
    return sorted(
        Annotation(begin / rate, (end - begin) / rate if end - begin > 1 else 0.0, code)
        for code, own in zip(codes, edges, strict=True)
        for begin, end in zip(own[::2], [*own[1::2], start], strict=False)
    )
