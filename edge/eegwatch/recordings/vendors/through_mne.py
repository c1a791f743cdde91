"""The formats that MNE reads for us."""

import re
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.channels import Kind
from eegwatch.errors import warn
from eegwatch.recordings.contents import (
    NO_SIGNAL,
    PIECE_VALUES,
    Annotation,
    Contents,
    Signal,
    blanked,
    check_signal_count,
    library_errors,
    warn_of_joined_parts,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.vendors.brainvision import mended_header
from eegwatch.samples import Floats
from eegwatch.text import printable

# MNE calls any voltage that it knows nothing about "eeg", so for that type the label decides.
_KINDS = {"eeg": None, "ecog": Kind.EEG, "seeg": Kind.EEG, "eog": Kind.EOG}
_PAUSES = ("new segment", "boundary", "bad boundary", "edge boundary")
#: MNE's warnings that do not bear on the samples, their times or their labels. Any other is shown.
_HARMLESS = re.compile(
    r"filter|(?:high|low)pass|meas(?:urement|_)? ?date|naming conventions|preload|"
    r"'boundary' events|"
    r"location|position|montage|fiducial|coordinates\.xml|head radius|digiti[sz]|patient info|"
    r"no event annotations|No info on DataPoints|expanding outside|pymatreader|Complex objects",
    re.IGNORECASE,
)
#: A message may name a file, and one in a folder called "filtered" is not about filters.
_FILE_NAME = re.compile(r"\S*[/\\]\S*|(?!coordinates\.xml)\b[\w-]+\.[A-Za-z]\w{1,3}\b")
#: By suffix: the format, and the end of the name of its function in `mne.io`.
OTHER_FORMATS = {
    ".data": ("Nicolet", "nicolet"),
    ".nxe": ("eXimia", "eximia"),
    ".nedf": ("Neuroelectrics", "nedf"),
    ".cdt": ("Curry", "curry"),
    ".dap": ("Curry", "curry"),
    ".ns3": ("Blackrock", "nsx"),
}


def read_brainvision(path: Path, options: ReadOptions) -> Contents:
    with mended_header(path) as header:
        raw = open_raw(path, "BrainVision", "brainvision", header)
    return raw_contents(path, "BrainVision", raw)


def read_eeglab(path: Path, options: ReadOptions) -> Contents:
    return raw_contents(path, "EEGLAB", open_raw(path, "EEGLAB", "eeglab"))


def read_fif(path: Path, options: ReadOptions) -> Contents:
    return raw_contents(path, "FIF", open_raw(path, "FIF", "fif"))


def read_other(path: Path, options: ReadOptions) -> Contents:
    """Read one of `OTHER_FORMATS`, or BCI2000, which has no suffix of its own."""
    format, reader = OTHER_FORMATS.get(path.suffix.lower(), ("BCI2000", "bci2k"))
    needed = {"ch_type": "eeg"} if reader == "nicolet" else {}
    return raw_contents(path, format, open_raw(path, format, reader, **needed))


def open_raw(path: Path, format: str, reader: str, mended: object = None, **arguments: Any) -> Any:
    """Call `mne.io.read_raw_<reader>` on the file or a mended copy, and pass on its warnings."""
    import mne

    with (
        library_errors(path, format),
        warnings.catch_warnings(record=True, action="always") as caught,
    ):
        try:
            read = getattr(mne.io, f"read_raw_{reader}")
            raw = read(mended or path, **arguments, verbose="warning")
        except ModuleNotFoundError as error:
            raise ValueError(f"MNE needs the package {error.name} for it") from error
    said = (" ".join(str(one.message).split()) for one in caught if one.category is RuntimeWarning)
    for message in dict.fromkeys(said):
        if not _HARMLESS.search(_FILE_NAME.sub("", message)):
            warn(f"MNE says of {path}: {printable(message)[:300]}")
    return raw


def raw_contents(path: Path, format: str, raw: Any) -> Contents:
    rate = float(raw.info["sfreq"])
    check_signal_count(path, len(raw.ch_names))
    annotations = [
        Annotation(
            float(note["onset"] - raw.first_time),
            float(note["duration"]),
            printable(note["description"]),
        )
        for note in raw.annotations
    ]
    if any(note.onset > 1 / rate and note.text.lower().startswith(_PAUSES) for note in annotations):
        warn_of_joined_parts(path)
    skipped = [note for note in annotations if note.text in NO_SIGNAL]
    gaps = [
        (round(note.onset * rate), round((note.onset + note.duration) * rate)) for note in skipped
    ]
    date = raw.info["meas_date"]
    return Contents(
        format=format,
        signals=[
            Signal(printable(name), rate, "V", _KINDS.get(kind, Kind.OTHER))
            for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        ],
        seconds=int(raw.n_times) / rate,
        pieces=partial(_pieces, path, format, raw, gaps),
        annotations=lambda: annotations,
        started=date and date.replace(tzinfo=None),
        gap_seconds=sum(note.duration for note in skipped),
    )


def _pieces(
    path: Path, format: str, raw: Any, gaps: Sequence[tuple[int, int]], indices: Sequence[int]
) -> Iterator[Floats]:
    step = 8 * PIECE_VALUES // len(raw.ch_names)
    for start in range(0, raw.n_times, step):
        with library_errors(path, format):
            piece = raw.get_data(list(indices), start, start + step, verbose="warning")
        piece[np.isinf(piece)] = np.nan
        yield blanked(piece, start, gaps)
