"""Micromed's .TRC files, whose header Neo parses.

Neo refuses an impossible date and many notes that are not Western, and does not notice compressed
samples. So it gets a mended copy of the header.
"""

import struct
import tempfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from eegwatch.errors import RecordingError
from eegwatch.recordings.clinical.frames import Frames, find_frames
from eegwatch.recordings.clinical.pauses import find_pauses, true_note, with_pauses
from eegwatch.recordings.contents import (
    EXPORT,
    Annotation,
    Contents,
    Signal,
    check_signal_count,
    library_errors,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.samples import Floats
from eegwatch.text import decode_field, printable

_FORMAT = "Micromed"
_COMMON_REFERENCE = "G2"
_DATE_AT, _LAYOUT_AT, _NOTE_ZONE_AT = 128, 138, 216
_ANY_DATE = bytes((1, 1, 100, 0, 0, 0))
_NOTE = struct.Struct("<I40s")  # its sample, and its text
_MAX_HEADER_BYTES = 2**24
_UNITS_AFTER_NEO = {"1": "V"}


class _Header(NamedTuple):
    mended: bytearray  # up to the first sample, without notes and with a date that Neo accepts
    frames: Frames
    started: datetime | None
    notes: list[tuple[int, str]]


def read_micromed(path: Path, options: ReadOptions) -> Contents:
    from neo.rawio import MicromedRawIO

    try:
        with library_errors(path, _FORMAT), tempfile.TemporaryDirectory() as folder:
            header, copy = _read_header(path), Path(folder) / "copy.trc"
            with copy.open("wb") as file:
                file.write(header.mended)
                file.truncate(header.frames.end)  # Neo takes the length from the file's size
            reader = MicromedRawIO(str(copy))
            reader.parse_header()
            return _contents(path, header, reader)
    except RecordingError as error:
        raise RecordingError(f"{error} {EXPORT}") from error


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        data = bytearray(file.read(_MAX_HEADER_BYTES))
    size, channels, sample_bytes, is_compressed = struct.unpack_from("<IH4xHH", data, _LAYOUT_AT)
    check_signal_count(path, channels)
    if is_compressed:
        raise RecordingError(f"{path} is compressed or damaged, and cannot be read.")
    day, month, year, hour, minute, second = data[_DATE_AT : _DATE_AT + 6]
    try:
        started = datetime(1900 + year, month, day, hour, minute, second)
    except ValueError:
        started = None
    data[_DATE_AT : _DATE_AT + 6] = _ANY_DATE
    at, length = struct.unpack_from("<II", data, _NOTE_ZONE_AT)
    zone = data[at : at + length - length % _NOTE.size]
    data[at : at + len(zone)] = bytes(len(zone))
    notes = [(sample, text.partition(b"\0")[0]) for sample, text in _NOTE.iter_unpack(zone)]
    frames = find_frames(path, size, f"<u{sample_bytes}", channels, None)
    if not frames.count:
        raise RecordingError(f"{path} holds no signal: it is empty or cut off.")
    decoded = [(sample, decode_field(text)) for sample, text in notes if sample]
    return _Header(data[:size], frames, started, decoded)


def _contents(path: Path, header: _Header, reader: Any) -> Contents:
    channels, rate = reader.header["signal_channels"], float(reader.get_signal_sampling_rate(0))
    stream = reader.raw_annotations["blocks"][0]["segments"][0]["signals"][0]
    references = stream["__array_annotations__"]["ground"]
    frames = header.frames
    segments = range(reader.segment_count(0))
    lengths = [int(reader.get_signal_size(0, segment, 0)) for segment in segments]
    # Counted from the end, as there may be samples before the first segment that is listed.
    firsts = list(accumulate(lengths, initial=frames.count - sum(lengths)))[:-1]
    starts = [float(reader.segment_t_start(0, segment)) for segment in segments]
    stamps = list(zip(firsts, starts, strict=True))
    stamps = [(0, 0.0), *stamps] if firsts[0] else stamps
    pauses = find_pauses(path, stamps, rate, resolution=0.5 / rate)
    notes = [Annotation(at / rate, 0.0, text) for at, text in header.notes if at < frames.count]
    events = (event for segment in segments for event in _events(reader, segment, rate))
    notes += [event._replace(onset=event.onset - starts[0]) for event in events]
    units = [_UNITS_AFTER_NEO.get(unit, unit) for unit in channels["units"].tolist()]
    contents = Contents(
        format=_FORMAT,
        signals=[
            Signal(_label(str(name), str(reference)), rate, unit)
            for name, reference, unit in zip(channels["name"], references, units, strict=True)
        ],
        seconds=frames.count / rate,
        pieces=partial(_pieces, frames, channels["gain"], channels["offset"]),
        annotations=sorted(true_note(note, pauses, rate) for note in notes).copy,
        started=header.started,
    )
    return with_pauses(contents, pauses)


def _label(name: str, reference: str) -> str:
    name, reference = printable(name).strip(), printable(reference).strip()
    is_pair = reference and reference.upper() != _COMMON_REFERENCE and not name.endswith("+")
    return f"{name}-{reference}" if is_pair else name


def _events(reader: Any, segment: int, rate: float) -> Iterator[Annotation]:
    """Yield the triggers and the marked events. Neo adds the first segment's start to each."""
    for index, kind in enumerate(reader.header["event_channels"]["name"]):
        samples, lengths, codes = reader.get_event_timestamps(0, segment, index)
        for i, (sample, code) in enumerate(zip(samples.tolist(), codes.tolist(), strict=True)):
            duration = 0.0 if lengths is None else int(lengths[i]) / rate
            yield Annotation(sample / rate, duration, f"{kind} {code}")


def _pieces(
    frames: Frames, gains: Floats, offsets: Floats, indices: Sequence[int]
) -> Iterator[Floats]:
    rows = list(indices)
    return (piece * gains[rows, None] + offsets[rows, None] for piece in frames.read(rows))
