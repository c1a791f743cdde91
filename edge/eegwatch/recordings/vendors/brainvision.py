"""Mends what keeps MNE from opening a BrainVision recording: paths, code pages and dates."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.companions import named_companion
from eegwatch.recordings.contents import check_signal_count

_MAX_TEXT_BYTES = 2**26


@contextmanager
def mended_header(path: Path) -> Iterator[Path]:
    """Yield a temporary copy of the header, which leads to the samples and to mended markers."""
    header = _as_utf8(path)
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
    with path.open("rb") as file:
        data = file.read(_MAX_TEXT_BYTES)
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return _with_setting(text.replace("\r\n", "\n"), "Codepage", "UTF-8")


def _setting(text: str, key: str) -> str:
    found = re.search(rf"(?im)^{key}[ \t]*=(.*)$", text)
    return found[1].strip() if found else ""


def _with_setting(text: str, key: str, value: str) -> str:
    return re.sub(rf"(?im)^{key}[ \t]*=.*$", lambda _: f"{key}={value}", text)


def _without_odd_date(match: re.Match[str]) -> str:
    try:
        datetime.strptime(match[1], "%Y%m%d%H%M%S%f")
    except ValueError:
        return ""
    return match[0]
