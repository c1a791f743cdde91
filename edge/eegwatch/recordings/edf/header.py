"""The header of an EDF or BDF file, read as leniently as it can be without changing a value."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import check_signal_count
from eegwatch.text import decode_field

_BLOCK = 256
_MAX_RECORD_BYTES = 256 * 2**20
# Label, transducer, unit, physical and digital minimum and maximum, filters, samples, reserved.
FIELD_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


@dataclass(frozen=True)
class SignalHeader:
    label: str
    unit: str
    samples: int  # in a record
    span: slice  # its bytes in a record
    gain: float  # NaN if the header gives no usable ranges
    offset: float

    @property
    def is_annotations(self) -> bool:
        return self.label.casefold() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class EdfHeader:
    path: Path
    format: str  # such as "EDF" or "BDF+D"
    started: datetime | None
    sample_bytes: int
    signals: tuple[SignalHeader, ...]
    records: int
    record_seconds: float
    size: int  # bytes before the first record

    @property
    def record_bytes(self) -> int:
        return int(self.signals[-1].span.stop)


def read_header(path: Path) -> EdfHeader:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK)
        family, sample_bytes = _family(path, fixed)
        count = _count(path, fixed[252:256], "number of signals")
        check_signal_count(path, count)
        table = file.read(_BLOCK * count)
    if len(table) < _BLOCK * count:
        raise RecordingError(f"{path} is cut off inside its header.")
    if count == 0:
        raise RecordingError(f"{path} holds no signals.")
    signals = _signal_headers(path, table, sample_bytes)
    record_seconds = _number(fixed[244:252])
    if not record_seconds > 0 and not all(signal.is_annotations for signal in signals):
        raise _damaged(path, fixed[244:252], "record duration")
    plus = re.match(rb"[EB]DF(\+[CD])", fixed[192:236])
    size = _size(path, _number(fixed[184:192]), count, signals[-1].span.stop)
    return EdfHeader(
        path=path,
        format=family + (plus[1].decode() if plus else ""),
        started=_start(decode_field(fixed[168:184]), decode_field(fixed[88:168])),
        sample_bytes=sample_bytes,
        signals=signals,
        records=_records(path, _number(fixed[236:244]), size, signals[-1].span.stop),
        record_seconds=record_seconds,
        size=size,
    )


def _family(path: Path, fixed: bytes) -> tuple[str, int]:
    """Return "EDF" or "BDF", and the bytes in a sample. The version field may hold anything."""
    if len(fixed) == _BLOCK:
        if fixed[0] == 0xFF:
            return "BDF", 3
        if fixed[:8].strip(b" \0") == b"0":
            return "EDF", 2
        if _number(fixed[184:192]) == _BLOCK * (_number(fixed[252:256]) + 1):
            is_bdf = re.search(rb"BIOSEMI|24BIT|BDF", fixed[:8] + fixed[192:236])
            return ("BDF", 3) if is_bdf or path.suffix.casefold() == ".bdf" else ("EDF", 2)
    raise RecordingError(f"{path} does not begin with an EDF or BDF header.")


def _signal_headers(path: Path, table: bytes, sample_bytes: int) -> tuple[SignalHeader, ...]:
    count = len(table) // _BLOCK
    columns, start = [], 0
    for width in FIELD_WIDTHS:
        columns.append([table[start + i * width :][:width] for i in range(count)])
        start += count * width
    signals, start = [], 0
    for label, _, unit, *ranges, _, sample_field, _ in zip(*columns, strict=True):
        samples = _count(path, sample_field, "number of samples in a record")
        low, high, digital_low, digital_high = map(_number, ranges)
        gain = (high - low) / ((digital_high - digital_low) or math.nan)
        span = slice(start, start + samples * sample_bytes)
        offset = low - digital_low * gain
        signals.append(
            SignalHeader(decode_field(label), decode_field(unit), samples, span, gain, offset)
        )
        start = span.stop
    if not 0 < start <= _MAX_RECORD_BYTES:
        raise RecordingError(
            f"{path} claims records of {start:,} bytes, and the limit is "
            f"{_MAX_RECORD_BYTES // 2**20} MB. Its header is probably damaged."
        )
    return tuple(signals)


def _size(path: Path, stated: float, signals: int, record_bytes: int) -> int:
    """Return the header's size. A padded one is believed if whole records fill the rest."""
    usual, rest = _BLOCK * (signals + 1), path.stat().st_size - stated
    is_padded = stated > usual and stated.is_integer() and rest > 0 and rest % record_bytes == 0
    return int(stated) if is_padded else usual


def _records(path: Path, claimed: float, size: int, record_bytes: int) -> int:
    """Count the records by the file's size, as an interrupted recorder leaves a stale count."""
    records, spare = divmod(path.stat().st_size - size, record_bytes)
    if records == 0:
        raise RecordingError(f"{path} holds no whole data record: it is empty or cut off.")
    if claimed >= 0 and claimed != records:
        cause = "it was cut off" if claimed > records else "it was not closed properly"
        warn(
            f"{path} holds {records:,} whole records where its header says {claimed:,.0f}; "
            f"perhaps {cause}. All {records:,} were read."
        )
    elif spare:
        warn(f"{path} ends in {spare:,} bytes that are no whole record. They were left out.")
    return records


def _start(stamp: str, recording: str) -> datetime | None:
    """Return when the recording began, unless that is withheld or impossible."""
    fields = [int(field) for field in re.findall(r"\d+", f"{stamp[:8]} {stamp[8:]}")]
    if len(fields) != 6 or recording.startswith("Startdate X"):
        return None
    day, month, year, hour, minute, second = fields
    full_year = re.match(r"Startdate \d\d-\w{3}-(\d{4})", recording)
    year = int(full_year[1]) if full_year else year + (1900 if year >= 85 else 2000)
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None


def _number(field: bytes) -> float:
    try:
        number = float(decode_field(field).replace(",", "."))
    except ValueError:
        return math.nan
    return number if abs(number) < 1e30 else math.nan


def _count(path: Path, field: bytes, what: str) -> int:
    number = _number(field)
    if not (number >= 0 and number.is_integer()):
        raise _damaged(path, field, what)
    return int(number)


def _damaged(path: Path, field: bytes, what: str) -> RecordingError:
    return RecordingError(f"{path} has a damaged header: its {what} is '{decode_field(field)}'.")
