"""Hypnograms as EDF+ files of annotations alone, as in Sleep-EDF."""

import re
from pathlib import Path
from string import ascii_lowercase

from eegwatch.recordings import Recording
from eegwatch.recordings.edf.annotations import read_annotations
from eegwatch.recordings.edf.header import read_header
from eegwatch_host.datasets.labelling import Labelling, named_by, without_signal_suffix
from eegwatch_host.datasets.spans import Span


def _names(stem: str) -> list[str]:
    base = without_signal_suffix(stem)
    names = [f"{base}{end}.edf" for end in ("-hypnogram", "_hypnogram", "_sleepscoring")]
    if re.fullmatch(r"s[ct]\d{4}[a-z]0", base):  # Sleep-EDF puts the scorer's initial for the 0
        names += [f"{base[:-1]}{initial}-hypnogram.edf" for initial in ascii_lowercase]
    return names


def _read(path: Path, recording: Recording) -> list[Span]:
    return [Span(*annotation) for annotation in read_annotations(read_header(path))]


# The subject's number is followed by the night's.
LABELLING = Labelling(_names, _read, person=named_by(r"((?:SC4|ST7)\d\d)\d[A-Z]", str.upper))
