"""Writes EDF+ as a stream, so that a whole night never has to fit in a Pi's memory."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from eegwatch.samples import Floats

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_LARGEST = 32767
_LONGEST_TEXT_BYTES = 240  # every data record has room for the longest, so this sets their size
_TIMEKEEPER_BYTES = 16


class EdfSignal(NamedTuple):
    label: str
    unit: str
    rate: int
    step: float  # units in one count
    transducer: str = ""
    prefilter: str = ""


class EdfAnnotation(NamedTuple):
    onset: float  # seconds from the file's start
    seconds: float | None
    text: str


@dataclass(frozen=True)
class EdfFile:
    """A continuous EDF+ file whose data records last one second."""

    started: datetime
    seconds: int
    signals: Sequence[EdfSignal]
    annotations: Sequence[EdfAnnotation]
    patient: str | None = None

    def encode(self, chunks: Iterable[Sequence[Floats]]) -> Iterator[bytes]:
        """Yield the file. A chunk holds whole seconds of each signal; NaN is written as 0."""
        notes = [b""] * self.seconds
        for index, annotation in enumerate(sorted(self.annotations, key=lambda one: one.onset)):
            notes[index % self.seconds] += _annotation_list(annotation)
        room = _TIMEKEEPER_BYTES + max(map(len, notes))
        room += room % 2
        yield self._header(room // 2)
        second = 0
        for chunk in chunks:
            parts = [
                _to_digital(values, signal.step).reshape(-1, signal.rate)
                for values, signal in zip(chunk, self.signals, strict=True)
            ]
            records = []
            for record in np.concatenate(parts, axis=1):
                text = f"+{second}\x14\x14\0".encode() + notes[second]
                records.append(record.tobytes() + text.ljust(room, b"\0"))
                second += 1
            yield b"".join(records)

    def _header(self, annotation_samples: int) -> bytes:
        when = self.started
        columns: list[tuple[object, ...]] = [
            (
                *(signal.label, signal.transducer, signal.unit),
                *(f"{-_LARGEST * signal.step:.6g}", f"{_LARGEST * signal.step:.6g}"),
                *(-_LARGEST, _LARGEST, signal.prefilter, signal.rate, ""),
            )
            for signal in self.signals
        ]
        columns.append(
            ("EDF Annotations", "", "", -1, 1, -32768, 32767, "", annotation_samples, "")
        )
        name = "_".join(_ascii(self.patient or "").split()) or "X"
        fields: list[tuple[object, int]] = [
            (0, 8),
            (f"X X X {name}", 80),
            (f"Startdate {when.day:02}-{_MONTHS[when.month - 1]}-{when.year} X X eegwatch", 80),
            (f"{when:%d.%m.%y}", 8),
            (f"{when:%H.%M.%S}", 8),
            (256 * (len(columns) + 1), 8),
            ("EDF+C", 44),
            (self.seconds, 8),
            (1, 8),
            (len(columns), 4),
        ]
        for index, width in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
            fields += [(column[index], width) for column in columns]
        return b"".join(_ascii(str(value))[:width].ljust(width).encode() for value, width in fields)


def edf_labels(names: Sequence[str]) -> list[str]:
    """Make labels that differ from each other in the 16 ASCII characters that a header holds."""
    labels: list[str] = []
    for number, name in enumerate(names, 1):
        label = _ascii(name).strip()[:16]
        is_usable = label and label not in (*labels, "EDF Annotations")
        labels.append(label if is_usable else f"{label[:12]}~{number}")
    return labels


def _to_digital(values: Floats, step: float) -> np.ndarray[tuple[int, ...], np.dtype[np.int16]]:
    return np.clip(np.rint(np.nan_to_num(values) / step), -_LARGEST, _LARGEST).astype("<i2")


def _annotation_list(annotation: EdfAnnotation) -> bytes:
    # EDF+ uses control characters as separators, so the text may hold none.
    text = "".join(" " if ord(character) < 32 else character for character in annotation.text)
    encoded = text.encode(errors="replace")
    if len(encoded) > _LONGEST_TEXT_BYTES:
        encoded = (encoded[: _LONGEST_TEXT_BYTES - 3].decode(errors="ignore") + "...").encode()
    duration = "" if annotation.seconds is None else f"\x15{annotation.seconds:.2f}"
    return f"+{annotation.onset:.2f}{duration}\x14".encode() + encoded + b"\x14\0"


def _ascii(text: str) -> str:
    """Drop accents, and whatever else ASCII lacks."""
    return "".join(c for c in unicodedata.normalize("NFKD", text) if " " <= c <= "~")
