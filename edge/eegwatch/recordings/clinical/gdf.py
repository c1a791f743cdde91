"""GDF, through MNE, which needs a table of events and takes most units for volts."""

import io
import struct
from dataclasses import replace
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.recordings.contents import (
    EXPORT,
    MAX_VALUES,
    Contents,
    check_signal_count,
    library_errors,
)
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.vendors.through_mne import open_raw, raw_contents
from eegwatch.text import decode_field

_HEADER_BYTES = 256  # and as many again for each channel
_UNITS_AT = 96  # bytes for each channel, before the units in the channels' header
#: Version 2 gives a code. MNE scales microvolts and millivolts to volts, and leaves the others.
_UNITS_AFTER_MNE = {4256: "V", 4274: "V", 4275: "V", 4276: "nV"}


def read_gdf(path: Path, options: ReadOptions) -> Contents:
    with library_errors(path, "GDF"):
        units = _units(path)
    try:
        raw = open_raw(path, "GDF", "gdf")
    except RecordingError:
        if path.stat().st_size > MAX_VALUES:
            raise RecordingError(f"{path} is damaged, or lacks its events. {EXPORT}") from None
        # A file without events may end with its last sample. A zero there says that it has none.
        raw = open_raw(path, "GDF", "gdf", io.BytesIO(path.read_bytes() + b"\0"), preload=True)
    contents = raw_contents(path, "GDF", raw)
    signals = [one._replace(unit=unit) for one, unit in zip(contents.signals, units, strict=True)]
    return replace(contents, signals=signals)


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
