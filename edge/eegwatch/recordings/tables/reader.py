"""Text tables: plain ones, muse-lsl, Mind Monitor, the OpenBCI GUI, BrainFlow and others."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from eegwatch.channels import Kind, electrode, kind_of
from eegwatch.errors import RecordingError
from eegwatch.recordings.contents import Contents, check_signal_count
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.alignment import column_names
from eegwatch.recordings.tables.cells import is_clock, is_number
from eegwatch.recordings.tables.columns import find_layout
from eegwatch.recordings.tables.dialect import Dialect, sniff
from eegwatch.recordings.tables.grid import grid_contents, matrix_contents
from eegwatch.recordings.tables.rows import read_columns, read_rows
from eegwatch.recordings.tables.title import stated_labels, stated_rate, stated_unit
from eegwatch.recordings.vendors.neurosky import as_neurosky
from eegwatch.recordings.vendors.openbci import brainflow_layout, gui_layout
from eegwatch.recordings.vendors.opensignals import is_opensignals, read_opensignals
from eegwatch.samples import Floats

_FORMAT = "text table"
_MUSE = {"TP9", "AF7", "AF8", "TP10"}  # muse-lsl and Mind Monitor both write microvolts
_CHANNEL_COLUMN = re.compile(r"(?i)(?:ch|chan|channel|electrode|sensor)[ _]?(?:name)?|variable")


def read_table(path: Path, options: ReadOptions) -> Contents:
    dialect = sniff(path)
    if is_opensignals(dialect):
        return read_opensignals(dialect, options)
    title = "".join(dialect.preamble)
    rate, unit = stated_rate(title), stated_unit(title)
    if dialect.in_rows:
        names, matrix = read_rows(dialect)
        return matrix_contents(path, _FORMAT, matrix, names, (rate, unit), options)
    if {"onset", "duration"} <= {name.casefold() for name in dialect.names}:
        raise RecordingError(
            f"{path} holds annotations alone and no signal. Give the recording that it belongs to."
        )
    check_signal_count(path, dialect.width)
    _require_columns_for_channels(dialect)
    head = _head(dialect)
    if {electrode(name) for name in dialect.names} >= _MUSE:
        unit = unit or "uV"
    layout = (
        gui_layout(dialect, head)
        or brainflow_layout("CSV", dialect.names, head)
        or find_layout(_FORMAT, column_names(dialect, head), head, unit)
    )
    layout = as_neurosky(layout, dialect.names, head, options.unit)
    if not any(layout.labels) and (labels := stated_labels(title, len(layout.labels))):
        layout = replace(layout, labels=labels)
    if layout.time is not None and dialect.has_clock(layout.time):
        layout = replace(layout, time_name="seconds")
    # Mind Monitor's rows of events are the only ones with a cell in its last column.
    layout = replace(layout, event_rows="elements" in map(str.casefold, dialect.names))
    return grid_contents(
        path, layout, partial(read_columns, dialect, signals=layout.signals), rate, options
    )


def _require_columns_for_channels(dialect: Dialect) -> None:
    """Refuse "long" form, in which one column names the channel and another holds all values."""
    if Kind.EEG in map(kind_of, dialect.names):
        return
    for column, name in enumerate(dialect.names):
        if _CHANNEL_COLUMN.fullmatch(name) and not any(map(is_number, dialect.cells(column))):
            raise RecordingError(
                f"{dialect.path} names a channel in each row, in its column '{name}'. "
                "Save it with a column for each channel."
            )


def _head(dialect: Dialect) -> Floats:
    """Read the first rows as numbers, with NaN for text."""
    columns = []
    for column in range(dialect.width):
        cells = dialect.cells(column)
        values = sum(is_number(cell) or is_clock(cell) for cell in cells)
        if 2 * values >= len(cells):
            columns.append(column)
    numbers = next(read_columns(dialect, columns, strict=False), None) if columns else None
    head = np.full((1 if numbers is None else len(numbers), dialect.width), np.nan)
    if numbers is not None:
        head[:, columns] = numbers
    return head
