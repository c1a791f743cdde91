"""OpenSignals' text, from BITalino and biosignalsplux: a JSON comment describes each device."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eegwatch.channels import Kind, kind_of
from eegwatch.recordings.contents import Contents, library_errors
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.recordings.tables.dialect import Dialect
from eegwatch.recordings.tables.grid import grid_contents
from eegwatch.recordings.tables.rows import read_columns
from eegwatch.samples import Floats
from eegwatch.text import printable

#: Microvolts over the converter's range: the supply over the sensor's gain, from the data sheets.
_BITALINO = {"EEG": 3.3e6 / 41782, "EOG": 3.3e6 / 2040}
_BIOSIGNALSPLUX = {"EEG": 3e6 / 41990, "EOG": 3e6 / 2040}
_UNSPECIFIED = ("RAW", "CUS")  # raw and custom


class _Input(NamedTuple):
    column: int
    label: str
    sensor: str  # its first three letters
    zero: float
    scale: float | None  # microvolts in a count


def is_opensignals(dialect: Dialect) -> bool:
    return any('"sensor"' in line and '"column"' in line for line in dialect.preamble)


def read_opensignals(dialect: Dialect, options: ReadOptions) -> Contents:
    with library_errors(dialect.path, "OpenSignals text"):
        line = next(line for line in dialect.preamble if '"sensor"' in line)
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = sorted(devices, key=lambda device: device.get("position", 0))
        inputs, rate = list(_inputs(devices)), float(devices[0]["sampling rate"])
        if sum(len(device["column"]) for device in devices) > dialect.width:
            raise ValueError("its rows have fewer columns than its header lists")
    has_eeg = any(one.sensor == "EEG" for one in inputs)
    kept = [one for one in inputs if one.sensor in (_BITALINO if has_eeg else _UNSPECIFIED)]
    layout = ColumnLayout(
        format="OpenSignals text",
        signals=[one.column for one in kept],
        labels=[one.label for one in kept],
        units=["uV" if one.scale else "" for one in kept],
        counter=0,
        passed_over=[one.label for one in inputs if one not in kept],
    )
    return grid_contents(dialect.path, layout, partial(_read, dialect, kept), rate, options)


def _inputs(devices: Sequence[dict[str, Any]]) -> Iterator[_Input]:
    """Yield each device's analogue inputs, which follow its counter and its switches."""
    end = 0
    for device in devices:
        end += len(device["column"])
        sensors = device["sensor"]
        spans = _BITALINO if "bitalino" in device.get("device", "") else _BIOSIGNALSPLUX
        for back in range(-len(sensors), 0):
            sensor, counts = sensors[back][:3].upper(), 2 ** min(device["resolution"][back], 32)
            label = printable(device.get("label", device["column"])[back])
            if label == device["column"][back] or kind_of(label) is not Kind.EEG:
                label = f"{printable(sensor)} input {label}"  # so that A1 is not taken for an ear
            if device.get("convertedValues"):
                yield _Input(end + back, label, sensor, 0, {"EEG": 1.0, "EOG": 1e3}.get(sensor))
            else:
                scale = spans[sensor] / counts if sensor in spans else None
                yield _Input(end + back, label, sensor, counts / 2, scale)


def _read(dialect: Dialect, inputs: Sequence[_Input], columns: Sequence[int]) -> Iterator[Floats]:
    known = {one.column: (one.zero, one.scale or 1.0) for one in inputs}
    zeros, scales = np.array([known.get(column, (0.0, 1.0)) for column in columns]).T
    return ((block - zeros) * scales for block in read_columns(dialect, columns))
