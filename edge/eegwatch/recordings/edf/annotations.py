"""The annotation signal of EDF+ and BDF+: what was noted, and when each record began."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from eegwatch.errors import warn
from eegwatch.recordings.contents import NO_SIGNAL, Annotation
from eegwatch.recordings.edf.header import EdfHeader
from eegwatch.text import decode_field

_SECONDS = rb"\d{1,15}(?:\.\d*)?"
_LIST = re.compile(rb"([+-]%b)(?:\x15(%b))?\x14([^\0]*)" % (_SECONDS, _SECONDS))
_STAMP = re.compile(rb"([+-]%b)\x14[\x14\0]" % _SECONDS)
_END = "Recording ends"  # EDF+'s standard text, where the last record is not full
_PADDING = re.compile("|".join((*NO_SIGNAL, _END)).encode())


class UnbrokenRecords(NamedTuple):
    """Records that follow each other without a gap."""

    onset: float  # seconds from the first sample
    records: range


def read_annotations(header: EdfHeader) -> list[Annotation]:
    return _annotations(header, _annotation_bytes(header, range(header.records)))


def find_padding(header: EdfHeader, seconds: float) -> list[tuple[float, float]]:
    """Find the (begin, end) of each stretch marked as padding, in order and without overlaps."""
    records = _annotation_bytes(header, range(header.records))
    spans: list[tuple[float, float]] = []
    for onset, duration, text in _annotations(header, filter(_PADDING.search, records)):
        is_end = text == _END and seconds - onset < header.record_seconds
        begin = max(onset, spans[-1][1] if spans else 0.0)
        end = seconds if is_end else min(onset + duration, seconds)
        if (is_end or text in NO_SIGNAL) and end > begin:
            spans.append((begin, end))
    return spans


def _annotations(header: EdfHeader, records: Iterable[bytes]) -> list[Annotation]:
    zero = first_onset(header)
    annotations = []
    for record in records:
        # Some writers put no zero byte between a record's time stamp and its first note.
        for onset, duration, texts in _LIST.findall(record.replace(b"\x14\x14+", b"\x14\x14\0+")):
            for text in filter(None, map(decode_field, texts.split(b"\x14"))):
                annotations.append(Annotation(float(onset) - zero, float(duration or 0), text))
    return sorted(annotations, key=lambda annotation: annotation.onset)


def first_onset(header: EdfHeader) -> float:
    """Return the seconds from the header's start time to the first sample."""
    return next(_onsets(header, range(1)), None) or 0.0


def find_stretches(header: EdfHeader) -> list[UnbrokenRecords]:
    """Find the runs of records that have no gap in them, and when each run begins."""
    zero, duration = first_onset(header), header.record_seconds
    tolerance = max(duration / max(signal.samples for signal in header.signals), 0.001)
    # A file without gaps need not be gone through: its last record is where it should be.
    last = next(_onsets(header, range(header.records - 1, header.records)), None)
    offset = math.nan if last is None else abs(last - zero - (header.records - 1) * duration)
    if offset < tolerance or not header.format.endswith("+D"):
        if offset > max(duration, 1):
            warn(
                f"{header.path} is marked as continuous, and was read so, but the time stamp of "
                f"its last record is {offset:g} s out."
            )
        return [UnbrokenRecords(0.0, range(header.records))]

    stretches, first, begin, went_back = [], 0, 0.0, False
    for record, stamp in enumerate(_onsets(header, range(header.records))):
        lag = 0.0 if stamp is None else stamp - zero - (begin + (record - first) * duration)
        if lag >= tolerance:
            stretches.append(UnbrokenRecords(begin, range(first, record)))
            first, begin = record, begin + (record - first) * duration + lag
        went_back |= lag <= -tolerance
    if went_back:
        warn(f"Some records of {header.path} overlap in time. They were put one after another.")
    return [*stretches, UnbrokenRecords(begin, range(first, header.records))]


def _onsets(header: EdfHeader, records: range) -> Iterator[float | None]:
    for record in _annotation_bytes(header, records):
        stamp = _STAMP.match(record)
        yield float(stamp[1]) if stamp else None


def _annotation_bytes(header: EdfHeader, records: range) -> Iterator[bytes]:
    spans = [signal.span for signal in header.signals if signal.is_annotations]
    if not spans:
        return
    with header.path.open("rb", buffering=0) as file:
        for record in records:
            parts = []
            for span in spans:
                file.seek(header.size + record * header.record_bytes + span.start)
                parts.append(file.read(span.stop - span.start).rstrip(b"\0"))
            yield b"\0".join(parts) + b"\0"
