"""XDF, in which LabRecorder keeps several streams. pyxdf reads it whole."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.contents import MAX_VALUES, Contents, check_signal_count, library_errors
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.recordings.tables.grid import grid_contents, matrix_reader
from eegwatch.recordings.units import lsl_unit
from eegwatch.text import listed, printable

_Stream = dict[str, Any]

_MAX_BYTES = 4 * MAX_VALUES
_SIGNAL_TYPES = ("", "eeg", "exg", "eog", "data", "signal")


def read_xdf(path: Path, options: ReadOptions) -> Contents:
    import pyxdf

    if path.stat().st_size > _MAX_BYTES:
        raise RecordingError(f"{path} is over {_MAX_BYTES // 10**9} GB, the limit for XDF.")
    with library_errors(path, "XDF"), _reporting_damage(path):
        # Its smoothing of time stamps would close up gaps.
        streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)
        eeg = _eeg_stream(path, streams)
        rate = float(_field(eeg["info"], "nominal_srate") or 0) or None
    times, values = eeg["time_stamps"], eeg["time_series"]
    check_signal_count(path, values.shape[1])
    channels = _channels(eeg)
    kept = [i for i, one in enumerate(channels) if _field(one, "type").lower() in _SIGNAL_TYPES]
    layout = ColumnLayout(
        format="XDF",
        signals=[i + 1 for i in kept],
        labels=[_field(channels[i], "label") or _field(channels[i], "name") for i in kept],
        units=[lsl_unit(_field(channels[i], "unit")) for i in kept],
        time=0,
        time_name="seconds",
        passed_over=[
            *(_field(one, "label") for i, one in enumerate(channels) if i not in kept),
            *(f"stream {_name(stream)}" for stream in streams if stream is not eeg),
        ],
        marks=[
            (int(np.searchsorted(times, time)), printable(" ".join(texts)).strip())
            for stream in streams
            if _field(stream["info"], "channel_format") == "string"
            for time, texts in zip(stream["time_stamps"], stream["time_series"], strict=True)
            if times[0] <= time <= times[-1]
        ],
    )
    reader = matrix_reader(np.column_stack([times, values]))
    return grid_contents(path, layout, reader, rate, options)


def _eeg_stream(path: Path, streams: list[_Stream]) -> _Stream:
    """Find the EEG stream by its type, or else by its channels' names. Take the largest."""
    filled = [one for one in streams if getattr(one["time_series"], "size", 0)]
    typed = [one for one in filled if _field(one["info"], "type").lower() in ("eeg", "exg")]
    candidates = typed or [
        one for one in filled if Kind.EEG in (kind_of(_field(c, "label")) for c in _channels(one))
    ]
    if not candidates:
        held = listed(list(map(_name, streams))) or "nothing"
        raise RecordingError(f"{path} holds no stream of EEG with samples in it, only {held}.")
    chosen = max(candidates, key=lambda one: one["time_series"].size)
    if len(candidates) > 1:
        warn(
            f"{path} holds several streams of EEG: {listed(list(map(_name, candidates)))}. "
            f"Only {_name(chosen)}, the largest, was read."
        )
    return chosen


def _channels(stream: _Stream) -> list[Any]:
    """Return a description for each channel, which is None if the stream gives none."""
    width = stream["time_series"].shape[1]
    described = _child(_child(stream["info"], "desc"), "channels")
    channels = described.get("channel", []) if isinstance(described, dict) else []
    return [*channels, *[None] * width][:width]


def _child(node: Any, name: str) -> Any:
    """Return the first child of that name. pyxdf gives XML as dictionaries of lists."""
    return (node.get(name) or [None])[0] if isinstance(node, dict) else None


def _field(node: Any, name: str) -> str:
    return printable(str(_child(node, name) or "")).strip()


def _name(stream: _Stream) -> str:
    return _field(stream["info"], "name") or "nameless"


@contextmanager
def _reporting_damage(path: Path) -> Iterator[None]:
    """Warn of damage, which pyxdf reports only in its log while it reads what it can."""
    log, handler = logging.getLogger("pyxdf"), BufferingHandler(2**20)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
    if any(record.levelno >= logging.ERROR for record in handler.buffer):
        warn(f"{path} is damaged or cut off. As much as could be read of it was.")
