"""What BIDS's `_channels.tsv` says that each signal of a recording is."""

import re
from dataclasses import replace
from pathlib import Path

from eegwatch.channels import Kind, kind_of
from eegwatch.recordings.contents import Contents, Signal
from eegwatch.recordings.tables.cells import split
from eegwatch.text import read_text

_EEG_TYPES = ("EEG", "ECOG", "SEEG", "DBS")
_VAGUE_TYPES = ("", "N/A", "MISC", "OTHER", "REF")


def with_channel_types(path: Path, contents: Contents) -> Contents:
    named = re.fullmatch(r"(.+)_i?eeg\..+", path.name)
    if not named or not (table := path.with_name(f"{named[1]}_channels.tsv")).is_file():
        return contents
    heading, *rows = (split(line, "\t") for line in read_text(table).upper().split("\n"))
    cells = (dict(zip(heading, row, strict=False)) for row in rows)
    types = {row.get("NAME"): row.get("TYPE", "") for row in cells}
    signals = [_typed(one, types.get(one.label.upper(), "")) for one in contents.signals]
    return replace(contents, signals=signals)


def _typed(signal: Signal, type: str) -> Signal:
    """Apply a BIDS type. Converters write EEG by default, so that type never overrules a label."""
    if type in _VAGUE_TYPES or signal.kind is Kind.OTHER:
        return signal
    if type in _EEG_TYPES:
        is_open = type != "EEG" and kind_of(signal.label) is Kind.UNKNOWN
        return signal._replace(kind=Kind.EEG) if is_open else signal
    return signal._replace(kind=Kind.EOG if type.endswith("EOG") else Kind.OTHER)
