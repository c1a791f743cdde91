"""GDF, through MNE, which needs a table of events and takes most units for volts."""

import struct
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from eegwatch.errors import RecordingError
from eegwatch.recordings.contents import (
    EXPORT,
    MAX_VALUES,
    Contents,
    check_signal_count,
    library_errors,
    warn_of_joined_parts,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.vendors.through_mne import open_raw, raw_contents
from eegwatch.text import decode_field

_HEADER_BYTES = 256  # and as many again for each channel
_UNITS_AT = 96  # bytes for each channel, before the units in the channels' header
#: Version 2 gives a code. MNE scales microvolts and millivolts to volts, and leaves the others.
_UNITS_AFTER_MNE = {4256: "V", 4274: "V", 4275: "V", 4276: "nV"}
_NEW_SEGMENT = str(0x7FFE)  # the event at which recording began again after a break
#: In version 2: the patient, the recording's name and the date of birth.
_UNUSED_FIELDS = (slice(8, 152), slice(176, 184))
_LAST_DAY = 3_000_000  # in days since the year 0, which is how version 2 gives a date


def read_gdf(path: Path, options: ReadOptions) -> Contents:
    with library_errors(path, "GDF"):
        units = _units(path)
    try:
        raw = open_raw(path, "GDF", "gdf")
    except RecordingError:
        raw = _open_mended(path)
    contents = raw_contents(path, "GDF", raw)
    if any(note.onset and note.text == _NEW_SEGMENT for note in contents.annotations()):
        warn_of_joined_parts(path)
    signals = [one._replace(unit=unit) for one, unit in zip(contents.signals, units, strict=True)]
    return replace(contents, signals=signals)


def _open_mended(path: Path) -> Any:
    """Load a copy without what MNE cannot read and the signal does not need."""
    if path.stat().st_size > MAX_VALUES:
        raise RecordingError(f"{path} is damaged, or lacks its events. {EXPORT}")
    # A file without events may end with its last sample. A zero there says that it has none.
    data = bytearray(path.read_bytes() + b"\0")
    if float(data[4:8]) >= 1.9:
        for field in _UNUSED_FIELDS:
            data[field] = bytes(field.stop - field.start)
        day, blocks, channels = struct.unpack_from("<I8xH66xH", data, 172)
        if not 367 < day < _LAST_DAY:
            data[168:176] = bytes(8)
        del data[_HEADER_BYTES * (channels + 1) : _HEADER_BYTES * blocks]  # the optional tags
        struct.pack_into("<H", data, 184, channels + 1)
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / "copy.gdf"
            copy.write_bytes(data)
            return open_raw(path, "GDF", "gdf", copy, preload=True)
    except RecordingError as error:
        raise RecordingError(f"{error} {EXPORT}") from error


def _units(path: Path) -> list[str]:
    """Return the unit that each channel has once MNE has read it."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        (count,) = struct.unpack_from("<H", header, 252)
        check_signal_count(path, count)
        file.seek(_HEADER_BYTES + _UNITS_AT * count)
        fields = file.read(8 * count)
    if float(header[4:8]) < 1.9:
        texts = (decode_field(fields[8 * i : 8 * i + 8]) for i in range(count))
        return ["V" if text.startswith("uV") else text for text in texts]
    codes = struct.unpack_from(f"<{count}H", fields, 6 * count)
    return [_UNITS_AFTER_MNE.get(code, "") for code in codes]
