"""Nihon Kohden's .EEG, with the names of its electrodes in .21E and its notes in .LOG.

MNE's reader closes up pauses, drops notes that are not UTF-8, misses a .21e in lower case and reads
an EEG-1200A as one second. The addresses here are those that it and Brainstorm use.
"""

import math
import re
import struct
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from eegwatch.channels import Kind, electrode
from eegwatch.channels.sides import side
from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.clinical.frames import Frames, find_frames
from eegwatch.recordings.clinical.pauses import Pause, find_pauses, true_time, with_pauses
from eegwatch.recordings.companions import companion
from eegwatch.recordings.contents import EXPORT, Annotation, Contents, Signal, check_signal_count
from eegwatch.recordings.options import ReadOptions
from eegwatch.samples import Floats
from eegwatch.text import decode_field, listed, read_lines

_DEVICE = re.compile(rb"(?:EEG|QI|DAE)-\w+ +V\d\d\.\d\d")
_LIST_AT = 0x91  # the list of blocks, in .EEG and .LOG: a count, then 20 bytes for each
_EXTENSION_AT = 0x3EE  # an EEG-1200A keeps its signal where this address leads
_FIRST_SUB_LOG = 22  # from this entry on, the log's blocks hold the rest of each note
_NOTE_BYTES = 45
_ZERO = 0x8000
_MICROVOLTS_PER_STEP = 3200 / _ZERO

_STANDARD = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz E PG1 PG2 A1 A2 T1 T2"
#: Direct-current inputs and marks, by the number of the input. They have another scale.
_NOT_EEG = {**{42 + i: f"DC{i + 1:02}" for i in range(32)}, 76: "Mark1", 77: "Mark2"}
_DEFAULT_NAMES = {
    **dict(enumerate([*_STANDARD.split(), *(f"X{i + 1}" for i in range(11))])),
    **_NOT_EEG,
}
_ELECTRODE = re.compile(r'(\d{1,9})\s*=\s*"?(.*?)"?(?:\s+[;#].*)?')  # a line of the .21E file
_LONG_COMMENT = "P_COMMENT"  # stands in the log for a note whose text is in the .CMT file


class _Block(NamedTuple):
    """An unbroken stretch of the recording."""

    frames: Frames
    inputs: list[int]  # the amplifier's input in each column; one more column holds marks
    rate: int
    started: datetime | None


def read_nihon_kohden(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        device = file.read(16)
        if not _DEVICE.fullmatch(device):
            raise RecordingError(
                f"{path} is not Nihon Kohden's, and has no BrainVision .vhdr beside it. {EXPORT}"
            )
        try:
            blocks = _blocks(path, file, device.decode())
        except struct.error:
            raise RecordingError(f"{path} is cut off or damaged within its header.") from None
    rates = {block.rate for block in blocks}
    if len(rates) != 1 or 0 in rates:
        fault = "changes its sampling rate" if len(rates) > 1 else "holds no signal"
        raise RecordingError(f"{path} {fault}. {EXPORT}")
    _check_coverage(path, blocks)
    rate, started = float(blocks[0].rate), blocks[0].started
    *firsts, length = accumulate((block.frames.count for block in blocks), initial=0)
    clock = [_seconds_between(started, block.started) for block in blocks]
    pauses = find_pauses(path, list(zip(firsts, clock, strict=True)), rate, resolution=1.0)
    inputs = list(dict.fromkeys(number for block in blocks for number in block.inputs))
    names = _electrode_names(path)
    _check_unnamed_inputs(path, inputs, names)
    notes = _notes(path, blocks, firsts, pauses)
    contents = Contents(
        format="Nihon Kohden",
        signals=[_signal(number, names, rate) for number in inputs],
        seconds=length / rate,
        pieces=partial(_pieces, blocks, inputs),
        annotations=notes.copy,
        started=started,
    )
    return with_pauses(contents, pauses)


def _number(file: BinaryIO, address: int, form: str) -> int:
    file.seek(address)
    value: int = struct.unpack(f"<{form}", file.read(struct.calcsize(form)))[0]
    return value


def _addresses(file: BinaryIO, count_at: int) -> list[int]:
    count = _number(file, count_at, "B")
    return [_number(file, count_at + 1 + 20 * i, "I") for i in range(count)]


def _blocks(path: Path, file: BinaryIO, device: str) -> list[_Block]:
    controls = _addresses(file, _LIST_AT)
    addresses = [one for control in controls for one in _addresses(file, control + 17) if one]
    is_older = re.match(r"EEG-[12]100|QI|DAE", device)
    extension = 0 if is_older else _number(file, _EXTENSION_AT, "I")
    blocks = []
    for address in addresses:
        rate = _number(file, address + 0x1A, "H") & 0x3FFF
        if extension:
            stated, (table, count) = None, _extended_table(path, file, extension, len(addresses))
        else:
            stated = _number(file, address + 0x1C, "I") * rate // 10  # tenths of a second
            table, count = address + 0x27, _number(file, address + 0x26, "B")
        check_signal_count(path, count)
        inputs = [_number(file, table + 10 * i, "H" if extension else "B") for i in range(count)]
        frames = find_frames(path, table + 10 * count, "<u2", count + 1, stated)
        file.seek(address + 0x14)
        started = _moment(file.read(6).hex())  # binary-coded decimal
        if frames.count and inputs:
            blocks.append(_Block(frames, inputs, rate, started))
    return blocks


def _check_coverage(path: Path, blocks: Sequence[_Block]) -> None:
    """Warn if the blocks account for little of the file, as with a layout that is not known."""
    if 2 * max(block.frames.end for block in blocks) < path.stat().st_size:
        seconds = sum(block.frames.count for block in blocks) / blocks[0].rate
        warn(
            f"The header of {path} accounts for {seconds:g} s, which is under half of the file, "
            f"so some of the recording is probably missing. {EXPORT}"
        )


def _extended_table(path: Path, file: BinaryIO, extension: int, parts: int) -> tuple[int, int]:
    """Return the address of an EEG-1200A's table of inputs, and their number."""
    control = _number(file, extension + 18, "I")
    if max(parts, _number(file, extension + 17, "B"), _number(file, control + 17, "B")) > 1:
        raise RecordingError(
            f"{path} is an EEG-1200A recording in several parts, whose layout is not public. "
            + EXPORT
        )
    block = _number(file, control + 20, "I")
    return block + 72, _number(file, block + 68, "H")


def _moment(digits: str) -> datetime | None:
    try:
        return datetime.strptime(digits, "%y%m%d%H%M%S")
    except ValueError:
        return None


def _seconds_between(earlier: datetime | None, later: datetime | None) -> float:
    return (later - earlier).total_seconds() if earlier and later else math.nan


def _pieces(
    blocks: Sequence[_Block], inputs: Sequence[int], indices: Sequence[int]
) -> Iterator[Floats]:
    """Stream the blocks end to end. An input that one of them lacks is a gap there."""
    wanted = [inputs[index] for index in indices]
    for block in blocks:
        rows = [row for row, number in enumerate(wanted) if number in block.inputs]
        for steps in block.frames.read([block.inputs.index(wanted[row]) for row in rows]):
            piece = np.full((len(wanted), steps.shape[1]), np.nan)
            piece[rows] = (steps - _ZERO) * _MICROVOLTS_PER_STEP
            yield piece


def _signal(number: int, names: dict[int, str], rate: float) -> Signal:
    name = names.get(number) or _DEFAULT_NAMES.get(number, f"input {number}")
    is_other = number in _NOT_EEG or name.startswith("$")  # "$A1" is a reference
    return Signal(name, rate, "uV", Kind.OTHER if is_other else None)


def _electrode_names(path: Path) -> dict[int, str]:
    """Read which electrode the clinic has on each input."""
    source, names, section = companion(path, f"{path.stem}.21E"), {}, ""
    for line in read_lines(source) if source else []:
        if heading := re.fullmatch(r"\W*\[(.*)\]", line):
            section = heading[1].strip().upper()
        elif entry := _ELECTRODE.fullmatch(line):
            if section == "ELECTRODE":
                names[int(entry[1])] = entry[2]
            elif section == "REFERENCE":
                names.setdefault(int(entry[1]), entry[2])
    if not names:
        warn(
            f"No .21E file beside {path} names its electrodes, so each input got the maker's "
            "usual name. If the clinic wires them otherwise, the channels are wrong."
        )
    return names


def _check_unnamed_inputs(path: Path, inputs: Sequence[int], names: dict[int, str]) -> None:
    """Warn of an input left with its usual name, where the clinic has moved other electrodes."""
    usual = dict(enumerate(map(electrode, _STANDARD.split())))
    is_rewired = any(names.get(i) and electrode(names[i]) != name for i, name in usual.items())
    guessed = [usual[i] for i in inputs if i in usual and not names.get(i) and side(usual[i])]
    if is_rewired and guessed:
        warn(
            f"The .21E file of {path} moves some electrodes, but leaves inputs unnamed. They got "
            f"the maker's usual names, which may be wrong: {listed(guessed)}."
        )


def _notes(
    path: Path, blocks: Sequence[_Block], firsts: Sequence[int], pauses: Sequence[Pause]
) -> list[Annotation]:
    source = companion(path, f"{path.stem}.LOG")
    if source is None:
        warn(f"{path} has no .LOG file beside it, so its notes were not read.")
        return []
    rate, notes, untimed = blocks[0].rate, [], []

    def onset(elapsed: float, clock: datetime | None) -> float:
        """Place a note. After a pause, its time of day is more reliable than its elapsed time."""
        for block, first in zip(blocks[1:], firsts[1:], strict=True):
            if 0 <= (into := _seconds_between(block.started, clock)) <= block.frames.count / rate:
                return true_time(first / rate + into, pauses, rate)
        return true_time(elapsed, pauses, rate)

    try:
        with source.open("rb") as file:
            for entry, rest in _log_entries(file):
                text = decode_field((entry[:20] + rest[:20]).replace(b"\0", b""))
                if not re.fullmatch(rb"\d{6}", entry[20:26]):
                    untimed.append(f"'{text}'")
                    continue
                hours, minutes, seconds = (int(entry[at : at + 2]) for at in (20, 22, 24))
                clock = _moment(entry[27:39].decode("latin-1"))
                fraction = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
                time = onset(3600 * hours + 60 * minutes + seconds, clock) + fraction
                notes.append(Annotation(time, 0.0, text))
    except struct.error:
        warn(f"{source} is cut off or damaged, so only its first {len(notes)} notes were read.")
    if untimed:
        warn(f"{source} is damaged. Notes without a time were left out: {listed(untimed, 5)}.")
    if times := [f"{note.onset:g} s" for note in notes if note.text == _LONG_COMMENT]:
        warn(
            f"The notes of {path} at {listed(times, 5)} have their text in a .CMT file, which is "
            "not read. If one marks a seizure, list it in an _events.tsv file."
        )
    return sorted(notes)


def _log_entries(file: BinaryIO) -> Iterator[tuple[bytes, bytes]]:
    """Yield each note's entry, and the further one that a newer recorder adds, or else nothing."""

    def entries(address: int) -> list[bytes]:
        count = _number(file, address + 18, "B") if address else 0
        file.seek(address + 20)
        return [file.read(_NOTE_BYTES) for _ in range(count)]

    addresses = _addresses(file, _LIST_AT)
    for index, address in enumerate(addresses):
        main, further = entries(address), []
        if len(addresses) < _FIRST_SUB_LOG:
            further = entries(_number(file, _LIST_AT + 1 + 20 * (index + _FIRST_SUB_LOG), "I"))
        yield from zip(
            main, further if len(further) == len(main) else [b""] * len(main), strict=True
        )
