"""Mends what keeps MNE from opening a BrainVision recording: paths, encodings, units, dates."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.companions import named_companion
from eegwatch.recordings.contents import check_signal_count
from eegwatch.recordings.units import microvolts_per
from eegwatch.text import read_lines

#: A channel's line up to its unit, and the unit.
_CHANNEL = re.compile(r"(?im)^(Ch\d+=(?:[^,\n]*,){3})([^,\n]+)")
_MNE_UNITS = {1e-3: "nV", 1.0: "uV", 1e3: "mV", 1e6: "V"}


@contextmanager
def mended_header(path: Path) -> Iterator[Path]:
    """Yield a temporary copy of the header, which leads to the samples and to mended markers."""
    header = _CHANNEL.sub(_with_plain_unit, _as_utf8(path))
    claimed = _setting(header, "NumberOfChannels")[:30]
    check_signal_count(path, int(claimed) if claimed.isdecimal() else 0)
    stated = _setting(header, "DataFile").replace("$b", path.stem)
    data = named_companion(path, stated, Path(stated).suffix or ".eeg")
    if data is None:
        raise RecordingError(f"{path} has no file of samples beside it. Copy its .eeg file too.")
    stated = _setting(header, "MarkerFile").replace("$b", path.stem)
    marker_suffix = path.suffix.lower().replace("hdr", "mrk")
    markers = named_companion(path, stated, marker_suffix) if stated else None
    if stated and markers is None:
        warn(f"{path} has no {marker_suffix} file beside it, so its markers were not read.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / f"copy{path.suffix.lower()}"
        marker_copy = copy.with_suffix(marker_suffix)
        if markers:
            text = re.sub(r"(?m),(\d{20})$", _without_odd_date, _as_utf8(markers))
            marker_copy.write_text(text, encoding="utf-8")
        header = _with_setting(header, "DataFile", str(data.absolute()))
        header = _with_setting(header, "MarkerFile", marker_copy.name if markers else "")
        copy.write_text(header, encoding="utf-8")
        yield copy


def _as_utf8(path: Path) -> str:
    """Decode by what the bytes are, as the code page that a file states is often wrong."""
    return _with_setting("".join(f"{line}\n" for line in read_lines(path)), "Codepage", "UTF-8")


def _setting(text: str, key: str) -> str:
    found = re.search(rf"(?im)^{key}[ \t]*=(.*)$", text)
    return found[1].strip() if found else ""


def _with_setting(text: str, key: str, value: str) -> str:
    return re.sub(rf"(?im)^{key}[ \t]*=.*$", lambda _: f"{key}={value}", text)


def _with_plain_unit(match: re.Match[str]) -> str:
    """Respell a voltage, as MNE takes a channel with any other spelling for no EEG."""
    return match[1] + _MNE_UNITS.get(microvolts_per(match[2]) or 0, match[2])


def _without_odd_date(match: re.Match[str]) -> str:
    try:
        datetime.strptime(match[1], "%Y%m%d%H%M%S%f")
    except ValueError:
        return ""
    return match[0]
