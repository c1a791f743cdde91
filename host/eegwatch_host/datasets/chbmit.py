"""The summary files of the CHB-MIT database, which list each recording's seizures."""

import re
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.recordings import Recording
from eegwatch.text import plain, read_text
from eegwatch_host.datasets.labelling import Labelling, named_by, without_signal_suffix
from eegwatch_host.datasets.spans import SEIZURE, Span

_TIME = r"seizure\s*\d*\s*{}\s+time\s*:\s*(\d+(?:\.\d+)?)\s*(?:sec|s\b|$)"


def read_summary(summary: Path, recording: Path) -> list[Span] | None:
    """Read the seizures of one recording, or return None if the summary does not cover it."""
    for entry in re.split(r"file\s+name\s*:", plain(read_text(summary)).casefold())[1:]:
        if entry.split()[:1] == [recording.name.casefold()]:
            return _seizures(entry, f"{summary}, under {recording.name},")
    # The summary of chb24 lists only the files with seizures, each of which has a companion.
    is_sibling = recording.name.casefold().startswith("chb24_")
    return [] if is_sibling and not Path(f"{recording}.seizures").exists() else None


def _seizures(entry: str, where: str) -> list[Span]:
    starts, ends = (
        [float(time) for time in re.findall(_TIME.format(edge), entry, re.MULTILINE)]
        for edge in ("start", "end")
    )
    stated = re.search(r"number of seizures in file\s*:\s*(\d{1,6})", entry)
    if not stated or not int(stated[1]) == len(starts) == len(ends):
        raise RecordingError(
            f"{where} has {len(starts)} start and {len(ends)} end times in seconds, which does "
            "not match its number of seizures."
        )
    spans = [Span(start, end - start, SEIZURE) for start, end in zip(starts, ends, strict=True)]
    if any(span.duration <= 0 for span in spans):
        raise RecordingError(f"{where} has a seizure that ends before it starts.")
    return spans


def _names(stem: str) -> list[str]:
    case = re.sub(r"(?<=[0-9])[a-z]?_.*", "", without_signal_suffix(stem))
    return [f"{case}-summary.txt", f"{stem}.edf.seizures"]


def _read(path: Path, recording: Recording) -> list[Span] | None:
    """Read the summary. A .seizures file only repeats it in binary, and is skipped."""
    return read_summary(path, recording.path) if path.suffix.casefold() == ".txt" else None


LABELLING = Labelling(
    _names, _read, lists_seizures=True, person=named_by(r"(chb\d\d)(?!\d)", str.lower)
)
