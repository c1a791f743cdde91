"""The columns in files from OpenBCI boards: the GUI's text of every era, and BrainFlow's CSV."""

import re
from collections.abc import Sequence

import numpy as np

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError
from eegwatch.recordings.tables.clock import unix_columns
from eegwatch.recordings.tables.columns import ColumnLayout, counter_step
from eegwatch.recordings.tables.dialect import Dialect
from eegwatch.recordings.vendors.brainflow import board_layout
from eegwatch.samples import Floats

GANGLION_CHANNELS = 4
#: For headers that do not state it, by the number of columns: index, channels, and perhaps 3 aux.
_GUI_CHANNELS = {5: 4, 8: 4, 9: 8, 12: 8, 17: 16, 20: 16}
#: By BrainFlow's column of time stamps: a Ganglion, a Cyton, and a Cyton with a Daisy.
_BRAINFLOW_CHANNELS = {13: 4, 22: 8, 30: 16}


def gui_layout(dialect: Dialect, head: Floats) -> ColumnLayout | None:
    preamble = "".join(dialect.preamble)
    if not re.search(r"%\s*(?:OpenBCI|OBCI)", preamble, re.IGNORECASE):
        return None
    stated = re.search(r"number of channels\s*=\s*(\d{1,3})", preamble, re.IGNORECASE)
    named = [column for column, name in enumerate(dialect.names) if kind_of(name) is Kind.EEG]
    if named and stated and named != list(range(1, int(stated[1]) + 1)):
        return None  # columns were moved or removed, so go by their names
    times = unix_columns(head)
    times += [column for column in range(dialect.width) if dialect.has_clock(column)]
    numeric = int((~np.isnan(head).all(axis=0)).sum()) - len(times)
    channels = int(stated[1]) if stated else _GUI_CHANNELS.get(numeric, 0)
    if not 0 < channels < numeric:
        raise RecordingError(
            f"{dialect.path} is from the OpenBCI GUI, but its {dialect.width} columns do not match "
            "its header or any known board."
        )
    return _layout("OpenBCI GUI text", channels, times)


def brainflow_layout(format: str, names: Sequence[str], head: Floats) -> ColumnLayout | None:
    """Recognise BrainFlow's file, or a copy saved by NumPy or pandas, with or without an index."""
    for time in [] if any(names) else unix_columns(head):
        for counter in (0, 1):
            channels = _BRAINFLOW_CHANNELS.get(time - counter)
            if channels and _counts_packets(head[:, counter], channels):
                return _layout(f"BrainFlow {format}", channels, [time], counter)
    return board_layout(format, names, head)


def _counts_packets(column: Floats, channels: int) -> bool:
    if channels == GANGLION_CHANNELS:  # it counts pairs of samples, so check only the range
        return bool(np.isin(column[~np.isnan(column)], range(201)).all())
    return counter_step(column) is not None


def _layout(format: str, channels: int, times: Sequence[int], counter: int = 0) -> ColumnLayout:
    return ColumnLayout(
        format=format,
        signals=range(counter + 1, counter + 1 + channels),
        labels=[""] * channels,
        units=["uV"] * channels,
        counter=counter,
        time=times[0] if times else None,
        from_board=True,
    )
