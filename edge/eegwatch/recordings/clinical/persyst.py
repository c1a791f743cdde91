"""Persyst: a .lay file of text that describes a .dat file of interleaved samples.

MNE's reader needs sections that are optional, closes up pauses and ignores the numbers in the
channel map, so the layout is read here.
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.clinical.frames import Frames, find_frames
from eegwatch.recordings.clinical.pauses import find_pauses, true_note, with_pauses
from eegwatch.recordings.companions import named_companion
from eegwatch.recordings.contents import EXPORT, Annotation, Contents, Signal, check_signal_count
from eegwatch.recordings.options import ReadOptions
from eegwatch.samples import Floats
from eegwatch.text import plain, printable, read_text

_SAMPLE_TYPES: dict[float, str] = {0: "<i2", 7: "<i4"}
_DATES = ("%Y.%m.%d", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%Y", "%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y")
_DECIMAL_COMMAS = re.compile(r"^(\d+),(\d+),(\d+),(\d+),(?=\d+,\d+,)")  # in a comment's times

_Sections = dict[str, list[str]]


def read_persyst(path: Path, options: ReadOptions) -> Contents:
    sections = _sections(path)
    info = _settings(sections, "fileinfo")
    if info.get("filetype", "interleaved").casefold() != "interleaved":
        raise RecordingError(
            f"{path} only points to a recording of the type '{info['filetype'][:40]}'. {EXPORT}"
        )
    rate, scale, channels = (
        _required(path, info, key) for key in ("SamplingRate", "Calibration", "WaveformCount")
    )
    dtype = _SAMPLE_TYPES.get(_number(info.get("datatype", "0")))
    offset = _number(info.get("headerlength") or "0")
    if dtype is None or not (offset >= 0 and rate > 0 and channels >= 1):
        raise RecordingError(f"{path} gives an unknown DataType or an impossible size. {EXPORT}")
    check_signal_count(path, int(channels))
    data = named_companion(path, info.get("file", ""), ".dat")
    if data is None:
        raise RecordingError(f"{path} has no .dat file beside it. Copy the two together.")
    frames = find_frames(data, int(offset), dtype, int(channels), None)
    pauses = find_pauses(path, _stamps(sections, frames.count), rate, resolution=0.5, wraps=True)
    notes = sorted(true_note(note, pauses, rate) for note in _comments(path, sections))
    contents = Contents(
        format="Persyst",
        signals=[Signal(name, rate, "uV") for name in _names(path, sections, frames.width)],
        seconds=frames.count / rate,
        pieces=partial(_pieces, frames, scale),
        annotations=notes.copy,
        started=_started(_settings(sections, "patient")),
    )
    return with_pauses(contents, pauses)


def _pieces(frames: Frames, scale: float, indices: Sequence[int]) -> Iterator[Floats]:
    return (piece * scale for piece in frames.read(list(indices)))


def _sections(path: Path) -> _Sections:
    sections: _Sections = {}
    lines: list[str] = []
    for line in (printable(plain(line)).strip() for line in read_text(path).split("\n")):
        if heading := re.fullmatch(r"\[(.*)\]", line):
            lines = sections.setdefault(heading[1].replace(" ", "").casefold(), [])
        elif line and not line.startswith(";"):
            lines.append(line)
    return sections


def _pairs(sections: _Sections, name: str) -> list[tuple[str, str]]:
    parts = (line.partition("=") for line in sections.get(name, []))
    return [(key.strip(), value.strip()) for key, sign, value in parts if sign]


def _settings(sections: _Sections, name: str) -> dict[str, str]:
    return {key.replace(" ", "").casefold(): value for key, value in _pairs(sections, name)}


def _number(text: str) -> float:
    """Read a finite number with either decimal mark, or return NaN."""
    with suppress(ValueError):
        if math.isfinite(value := float(text.replace(",", "."))):
            return value
    return math.nan


def _required(path: Path, info: dict[str, str], key: str) -> float:
    value = _number(info.get(key.casefold(), ""))
    if math.isnan(value) or not value:
        raise RecordingError(f"{path} has no number for {key} in its [FileInfo], and needs one.")
    return value


def _names(path: Path, sections: _Sections, channels: int) -> list[str]:
    """Place each name of the channel map at the column that its number gives, counted from 1."""
    names = [""] * channels
    entries = _pairs(sections, "channelmap")
    for name, number in entries:
        column = int(number) - 1 if number.isdecimal() else -1
        if not 0 <= column < channels or names[column]:
            raise RecordingError(
                f"The [ChannelMap] of {path} puts {name[:40]} at '{number[:20]}', but each name "
                f"needs a number of its own from 1 to {channels}."
            )
        names[column] = re.sub(r"(?i)-ref$", "", name)
    if entries and not all(names):
        warn(f"{path} names only {len(entries)} of its {channels} channels. The rest are left out.")
    return names


def _stamps(sections: _Sections, length: int) -> list[tuple[int, float]]:
    """Read the (sample, time) stamps. A clip may keep some that lie past its end; skip those."""
    stamps = ((_number(key), _number(time)) for key, time in _pairs(sections, "sampletimes"))
    return sorted({int(sample): time for sample, time in stamps if 0 <= sample < length}.items())


def _comments(path: Path, sections: _Sections) -> Iterator[Annotation]:
    """Parse the comments: onset in seconds of stored signal, duration, two codes and the text."""
    for line in sections.get("comments", []):
        with_points = _DECIMAL_COMMAS.sub(r"\1.\2,\3.\4,", line)
        onset, duration, *rest = [*with_points.split(",", 4), ""]
        if len(rest) == 4 and math.isfinite(_number(onset)) and _number(duration) >= 0:
            yield Annotation(_number(onset), _number(duration), rest[2].strip())
        else:
            warn(f"{path} has a comment without a time, which was left out: '{line[:80]}'.")


def _started(patient: dict[str, str]) -> datetime | None:
    text = f"{patient.get('testdate')} {patient.get('testtime', '')[:8].replace('.', ':')}"
    for form in _DATES:
        with suppress(ValueError):
            return datetime.strptime(text, f"{form} %H:%M:%S")
    return None
