"""The battery level of a BrainFlow board, which comes with the EEG or in a side stream."""

import contextlib
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from eegwatch.link.runs import SampleRun
from eegwatch.samples import Floats

#: BrainFlow passes their reading on as the board sends it, and states no unit.
_UNKNOWN_UNIT = ("BIOLISTENER_BOARD",)


class BrainFlowBattery:
    def __init__(self, library: ModuleType, board_id: int) -> None:
        self._library = library
        self._place: tuple[int, int] | None = None  # BrainFlow's preset, and the row in its table
        if library.BoardIds(board_id).name not in _UNKNOWN_UNIT:
            for preset in sorted(library.BoardShim.get_board_presets(board_id), reverse=True):
                layout = library.BoardShim.get_board_descr(board_id, preset)
                if "battery_channel" in layout:
                    self._place = preset, layout["battery_channel"]

    def attach(self, runs: list[SampleRun], session: Any, table: Floats) -> list[SampleRun]:
        """Add the latest level to the runs that came from `table`, if the board gives one."""
        if not runs or self._place is None:
            return runs
        preset, row = self._place
        levels = np.empty(0)
        if preset == self._library.BrainFlowPresets.DEFAULT_PRESET:
            levels = table[row]
        else:
            with contextlib.suppress(self._library.BrainFlowError):  # a playback may lack it
                levels = session.get_current_board_data(1, preset)[row]
        levels = levels[(levels > 0) & (levels <= 100)]  # the row is zero until the first reading
        return [*runs[:-1], replace(runs[-1], battery=float(levels[-1]))] if levels.size else runs
