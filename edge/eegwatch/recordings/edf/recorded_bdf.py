"""Encodes and decodes the BDF+ files of a record folder.

A data record is one second: the raw counts of each input, a Status channel and annotations.
The libraries write only whole files; these grow, and are valid after every second.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np

from eegwatch.errors import RecordingError
from eegwatch.events import Profile
from eegwatch.recordings.edf.header import FIELD_WIDTHS, MONTHS
from eegwatch.samples import FULL_SCALE, MICROVOLTS_PER_COUNT, RATE, Montage, SampleBlock

#: The version of a record folder, which covers its names, its logs and its BDF+ files.
FORMAT = 1
ANNOTATION_BYTES = 300
RECORD_COUNT_OFFSET = 236
#: The bytes of the header that say when the file began.
START_FIELDS = slice(88, 184)
# The bits of the Status channel.
_LOST = 1
_PADDING = 2  # after the run's last sample
_FIRST_LEAD_OFF_BIT = 2

_MAGIC = b"\xffBIOSEMI"
_SIGNATURE = re.compile(rb"Startdate (\d\d)-(\w{3})-(\d{4}) X X eegwatch format=(\d+) (\w*)")
_WATCHED, _REFERENCE = "EEG", "blink reference"
_RECORDS_PER_READ = 10


@dataclass(frozen=True)
class RecordedHeader:
    montage: Montage
    profile: Profile | None
    started: datetime

    @property
    def size(self) -> int:
        return 256 * (len(self.montage.inputs) + 3)

    @property
    def record_size(self) -> int:
        return 3 * RATE * (len(self.montage.inputs) + 1) + ANNOTATION_BYTES

    def encode(self) -> bytes:
        """Encode the header, with a count of one data record."""
        when, signals = self.started, self._signals()
        date = f"{when.day:02}-{MONTHS[when.month - 1]}-{when.year}"
        fields: list[tuple[object, int]] = [
            ("X X X X", 80),
            (f"Startdate {date} X X eegwatch format={FORMAT} {self.profile or ''}", 80),
            (f"{when:%d.%m.%y}", 8),
            (f"{when:%H.%M.%S}", 8),
            (self.size, 8),
            ("BDF+C", 44),
            (1, 8),
            (1, 8),
            (len(signals), 4),
        ]
        for column, width in enumerate(FIELD_WIDTHS):
            fields += [(signal[column], width) for signal in signals]
        return _MAGIC + b"".join(field(value, width) for value, width in fields)

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """Read a header. Return None if eegwatch did not write it, or it was changed since."""
        with path.open("rb") as file:
            head = file.read(256 * 16)
        if not (head.startswith(_MAGIC) and (signature := _SIGNATURE.match(head, 88))):
            return None
        day, month, year, version, profile = (part.decode() for part in signature.groups())
        check_format(path, int(version))
        try:
            hour, minute, second = map(int, head[176:184].split(b"."))
            started = datetime(int(year), MONTHS.index(month) + 1, int(day), hour, minute, second)
            header = cls(
                _read_montage(head), Profile(profile) if profile else None, started.astimezone()
            )
        except ValueError:
            return None
        return header if header.encode()[244:] == head[244 : header.size] else None

    def _signals(self) -> list[tuple[object, ...]]:
        digital = (-FULL_SCALE - 1, FULL_SCALE)
        microvolts = round(FULL_SCALE * MICROVOLTS_PER_COUNT)
        signals: list[tuple[object, ...]] = []
        for name in self.montage.inputs:
            roles = [_WATCHED] if name in self.montage.channels else []
            if name == self.montage.eog:
                roles.append(_REFERENCE)
            label = _label(name, [str(signal[0]) for signal in signals])
            signals.append(
                (label, ", ".join(roles), "uV", -microvolts, microvolts, *digital, "", RATE, "")
            )
        return [
            *signals,
            ("Status", "Triggers and Status", "Boolean", *digital, *digital, "", RATE, ""),
            ("BDF Annotations", "", "", -1, 1, *digital, "", ANNOTATION_BYTES // 3, ""),
        ]


def check_format(path: Path, found: int) -> None:
    if found > FORMAT:
        raise RecordingError(
            f"{path} has record format {found}, but this eegwatch reads up to {FORMAT}. "
            "Upgrade eegwatch."
        )


def field(value: object, width: int) -> bytes:
    return str(value).encode("ascii").ljust(width)


def encode_second(block: SampleBlock) -> bytes:
    """Encode the samples of one data record, padding a short block."""
    shifts = _FIRST_LEAD_OFF_BIT + np.arange(len(block.counts))[:, None]
    rows = np.empty((len(block.counts) + 1, RATE), "<i4")
    rows[:-1, : block.length] = block.counts
    rows[:-1, block.length :] = block.counts[:, -1:]
    rows[-1, : block.length] = block.lost * _LOST + (block.lead_off << shifts).sum(axis=0)
    rows[-1, block.length :] = _LOST | _PADDING
    return rows.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()


def read_blocks(path: Path, start: int, skip_seconds: int = 0) -> Iterator[SampleBlock]:
    """Yield the samples exactly as they were recorded. The file's first has the index `start`."""
    header = RecordedHeader.read(path)
    if header is None:
        raise RecordingError(f"{path} is damaged, or another program has rewritten it.")
    inputs = len(header.montage.inputs)
    shifts = _FIRST_LEAD_OFF_BIT + np.arange(inputs)[:, None]
    with path.open("rb") as file:
        file.seek(header.size + skip_seconds * header.record_size)
        start += skip_seconds * RATE
        # The file's length decides, as the header counts only what has been synced to the disk.
        while len(data := file.read(_RECORDS_PER_READ * header.record_size)) >= header.record_size:
            records = np.frombuffer(data, np.uint8, len(data) - len(data) % header.record_size)
            triples = records.reshape(-1, header.record_size)[:, :-ANNOTATION_BYTES].reshape(-1, 3)
            values = np.pad(triples, ((0, 0), (1, 0))).view("<i4") >> 8
            rows = np.concatenate(values.reshape(-1, inputs + 1, RATE), axis=1)
            rows = rows[:, rows[-1] & _PADDING == 0]
            status = rows[-1]
            yield SampleBlock(
                start, rows[:-1].copy(), status & _LOST != 0, status >> shifts & 1 != 0
            )
            start += len(status)


def _label(name: str, taken: list[str]) -> str:
    """Make a unique label of up to 16 ASCII characters. The event log keeps the full name."""
    label = "".join(c if c.isascii() and c.isprintable() else "_" for c in name)[:16].strip()
    if label in taken or label.casefold() in ("", "status", "bdf annotations", "edf annotations"):
        return f"{label[:14]}~{len(taken) + 1}"
    return label


def _read_montage(head: bytes) -> Montage:
    count = int(head[252:256])
    text = head[256 : 256 + 96 * count].decode("ascii")
    inputs = [
        (text[16 * n :][:16].strip(), text[16 * count + 80 * n :][:80]) for n in range(count - 2)
    ]
    watched = tuple(label for label, roles in inputs if _WATCHED in roles)
    if not watched:
        raise ValueError("no channel")
    return Montage(watched, next((label for label, roles in inputs if _REFERENCE in roles), None))
