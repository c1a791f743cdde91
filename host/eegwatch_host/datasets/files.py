"""Which files of a download are recordings, and which look like labels."""

import re
from collections.abc import Container, Iterator
from pathlib import Path

from eegwatch.errors import warn
from eegwatch.recordings.formats import (
    MAKERS_OWN,
    READERS,
    TEXT_SUFFIXES,
    header_of,
    is_folder_recording,
    suffix_of,
)

_SKIPPED_FOLDERS = ("__macosx", "derivatives", "sourcedata", "code", "stimuli", "phenotype")
_NOT_A_RECORDING = re.compile(
    r"(?:.*[ _-])?(?:read[ _-]?me|licen[cs]e|copying|changes|changelog|citation|authors|notes?|"
    r"info|information|description|metadata|participants|subjects|records|summary|sha\d+sums|"
    r"md5sums|robots|events|channels|electrodes|scans|sessions|annotations?|labels)|"
    r"(?:_?(?:aa)?readme|licen[cs]e|seizures-list).*"
)
_UNSUPPORTED = (".h5", ".hdf5", ".nwb", ".npz", ".xls", ".xlsx", ".parquet", *MAKERS_OWN)
#: What BIDS, or a lab, may keep beside the EEG.
_MODALITY = (
    r"(?:ecg|ekg|emg|eog|mov|motion|acc|gyro?|imu|ppg|eda|resp|spo2|physio|stim|beh|nirs|eyetrack|"
    r"hr|anat|func|dwi|fmap|pet)"
)
_LABEL_SUFFIXES = re.compile(r"\.(?:(?:csv|tse|lbl)_bi|tse|lbl|seizures|hyp|evt|events?|ann|eaf)")
_LABEL_WORDS = re.compile(r"annot|label|event|seiz|hypno|marker|scoring|stages?\b|_a\d$")
_LABEL_FORMS = (*TEXT_SUFFIXES, ".json", ".xml", ".xls", ".xlsx", ".mat", ".edf")


def find_recordings(folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """Yield every file under a folder that should be a recording, in a fixed order."""
    return filter(is_recording, find_files(folder, seen))


def find_files(folder: Path, seen: set[Path] | None = None) -> Iterator[Path]:
    """Yield every file under a folder that may belong to its EEG, in a fixed order."""
    seen = set() if seen is None else seen
    seen.add(folder.resolve())  # links may lead in a circle
    paths = sorted(folder.iterdir())
    stems = {path.stem.casefold() for path in paths}
    for path in paths:
        if path.name.startswith((".", "~$")) or _is_other_modality(path, stems):
            continue
        if not path.is_dir() or is_folder_recording(path):
            yield path
        elif path.name.casefold() not in _SKIPPED_FOLDERS and path.resolve() not in seen:
            yield from find_files(path, seen)


def is_recording(path: Path) -> bool:
    stem, suffix = path.stem.casefold(), suffix_of(path)
    if suffix in (*TEXT_SUFFIXES, *_UNSUPPORTED) and _NOT_A_RECORDING.fullmatch(stem):
        return False
    if suffix in _UNSUPPORTED:
        warn(f"{path} was left out, as eegwatch cannot read {suffix} files.")
    return suffix in READERS and not stem.endswith("hypnogram") and not header_of(path)


def looks_like_labels(path: Path, opened: Container[Path]) -> bool:
    """Tell whether a file's name suggests labels. `opened` are the files that hold signal."""
    stem, suffix = path.stem.casefold(), suffix_of(path)
    is_description = suffix == ".json" and re.search(r"(?:^|_)(?:events|i?eeg)$", stem)  # in BIDS
    is_named_so = suffix in _LABEL_FORMS and _LABEL_WORDS.search(stem) and not is_description
    return path not in opened and bool(is_named_so or _LABEL_SUFFIXES.fullmatch(suffix))


def _is_other_modality(path: Path, neighbours: Container[str]) -> bool:
    """Tell whether a path is named for another modality, in BIDS or beside a twin for the EEG."""
    named = re.fullmatch(rf"(.*[_-]|){_MODALITY}", path.stem.casefold())
    if not named:
        return False
    is_in_bids = re.match(r"(?i)sub-|ses-", path.name if named[1] else path.parent.name)
    return bool(is_in_bids or (named[1] and f"{named[1]}eeg" in neighbours))
