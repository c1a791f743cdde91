"""Neuroscan .cnt files, which do not say whether their samples have 16 bits or 32."""

import struct
from pathlib import Path

import numpy as np

from eegwatch.errors import RecordingError
from eegwatch.recordings.contents import Contents, check_signal_count
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.vendors.through_mne import open_raw, raw_contents

_SETUP_BYTES = 900
_CHANNEL_BYTES = 75
_CHANNEL_COUNT_AT = 370
_EVENT_TABLE_AT = 886
_PROBE_FRAMES = 4000


def read_cnt(path: Path, options: ReadOptions) -> Contents:
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
    if setup.startswith((b"RF64", b"RIFF")):
        raise RecordingError(
            f"{path} is an ANT Neuro file, which shares only its extension with Neuroscan's and "
            "is not supported. Export it as EDF or BrainVision."
        )
    if len(setup) < _SETUP_BYTES or not setup.startswith(b"Version"):
        raise RecordingError(f"{path} does not begin with a Neuroscan header.")
    (channels,) = struct.unpack_from("<H", setup, _CHANNEL_COUNT_AT)
    check_signal_count(path, channels)
    (end,) = struct.unpack_from("<i", setup, _EVENT_TABLE_AT)
    bits = options.cnt_bits or _sample_bits(path, channels, end)
    raw = open_raw(path, "Neuroscan", "cnt", data_format=f"int{bits}")
    return raw_contents(path, f"Neuroscan, {bits}-bit", raw)


def _sample_bits(path: Path, channels: int, end: int) -> int:
    """Take the data for 32-bit samples. If they are, the upper halves hardly move.

    If they are not, the upper halves are channels like the lower ones, and move as much.
    """
    start = _SETUP_BYTES + _CHANNEL_BYTES * channels
    size = min(4 * channels * _PROBE_FRAMES, end - start if end > start else 2**31)
    with path.open("rb") as file:
        file.seek(start)
        data = file.read(size)
    frames = len(data) // (4 * channels) if channels else 0
    if frames > 1:
        halves = np.frombuffer(data, "<i2", frames * channels * 2).reshape(frames, channels, 2)
        lower, upper = np.abs(np.diff(halves.astype(np.float64), axis=0)).mean(axis=(0, 1))
        if upper < lower / 30:
            return 32
        if upper > lower / 8:
            return 16
    raise RecordingError(
        f"{path} does not show whether its samples have 16 or 32 bits, and the wrong width gives "
        "wrong values. Give it with --cnt-bits 16 or --cnt-bits 32."
    )
