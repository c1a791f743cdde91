"""BrainFlow's files, which name neither their columns nor their board."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegwatch.errors import warn
from eegwatch.recordings.tables.clock import unix_columns
from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.samples import Floats


class BoardColumns(NamedTuple):
    """As `BoardShim.get_board_descr` gives it. The time and a marker are the last two columns."""

    name: str
    width: int
    channels: int
    rate: int | None  # None if it can be set
    electrodes: str = ""  # where the headset fixes them
    first: int = 1  # the column of the first channel
    counter: int = 0


_MUSE = "TP9 AF7 AF8 TP10"
_BRAINBIT = "T3 T4 O1 O2"
#: Ganglion, Cyton and Daisy are in `openbci`.
BOARDS = (
    BoardColumns("Callibri or Sync-Uno", 4, 1, 250),
    BoardColumns("Sync-Trio", 6, 2, 250),
    BoardColumns("Muse 2016", 7, 4, 256, _MUSE),
    BoardColumns("Enophone", 7, 4, 250, "A2 A1 C4 C3"),
    BoardColumns("Muse 2 or S", 8, 4, 256, _MUSE),
    BoardColumns("BrainBit or Explore", 8, 4, 250),
    BoardColumns("Muse S Athena", 11, 4, 256, _MUSE),
    BoardColumns("Sync-Octo", 11, 7, 250),
    BoardColumns("PiEEG, OB5000 or Sync-Neo", 11, 8, 250),
    BoardColumns("BrainBit", 12, 4, 250, _BRAINBIT),
    BoardColumns("Crown", 12, 8, 256, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    BoardColumns("Notion or Explore", 12, 8, None),
    BoardColumns("Knight", 13, 8, 125),
    BoardColumns("BioListener", 13, 8, 500),
    BoardColumns("ANT Neuro", 14, 8, None),
    BoardColumns("AAVAA", 17, 8, 50),
    BoardColumns("BrainAlive", 17, 8, 250),
    BoardColumns("Unicorn", 19, 8, 250, "Fz C3 Cz C4 Pz PO7 Oz PO8", first=0, counter=15),
    BoardColumns("Knight with IMU", 22, 8, 125),
    BoardColumns("ANT Neuro", 22, 16, None),
    BoardColumns("Ganglion with Wi-Fi", 25, 4, None),
    BoardColumns("NTL", 25, 8, 250),
    BoardColumns("OB3000", 27, 23, 500),
    BoardColumns("Galea", 29, 16, 250, first=9),
    BoardColumns("ANT Neuro", 34, 24, None),
    BoardColumns("FreeEEG32 or IronBCI", 35, 32, 512),
    BoardColumns("Explore", 36, 32, None),
    BoardColumns("ANT Neuro", 38, 32, None),
    BoardColumns("ANT Neuro", 62, 32, None),
    BoardColumns("ANT Neuro", 70, 64, None),
    BoardColumns("ANT Neuro", 94, 64, None),
    BoardColumns("FreeEEG128", 131, 128, 256),
)
_SAME_RATE = 0.012  # 250 and 256 Hz must be told apart
_MAYBE_RATE = 0.15  # with packets lost


def board_layout(format: str, names: Sequence[str], head: Floats) -> ColumnLayout | None:
    """Recognise a board by its columns, in BrainFlow's file or a copy saved by NumPy or pandas."""
    width = head.shape[1] - int(np.isnan(head[:, -1]).all())  # a delimiter may end each row
    times = [] if any(names) else [time for time in unix_columns(head) if time >= width - 2]
    if len(times) != 1 or np.mean(head[:, 2 * width - 3 - times[0]] == 0) < 0.5:  # the marker
        return None
    numbers = np.arange(len(head))
    for start in (1, 0) if np.array_equal(head[:, 0], numbers) else (0,):
        table = head[:, start:]
        boards = [b for b in BOARDS if b.width == width - start and _counts(table[:, b.counter])]
        if boards := _with_rate(boards, head[:, times[0]]):
            board = _by_values(boards, table)
            eeg = range(start + board.first, start + board.first + board.channels)
            return ColumnLayout(
                format=f"BrainFlow {format} ({board.name})",
                signals=eeg,
                labels=[""] * board.channels,
                units=["uV"] * board.channels,
                counter=start + board.counter,
                time=times[0],
                passed_over=[f"column {i + 1}" for i in range(width) if i not in eeg],
                counts_samples=True,
                electrodes=board.electrodes.split(),
            )
    if not head[:, width - 1].any() and _counts(head[:, 0]):
        warn(
            f"A file of {width} columns looks like BrainFlow's, but fits the EEG of no board that "
            "eegwatch knows. Check its channels, and pick them with --channels ch1,ch2..."
        )
    return None


def _counts(column: Floats) -> bool:
    """Tell whether a column may be a packet counter. Some boards repeat a count, or leave it 0."""
    return bool((column == np.rint(column)).mean() > 0.99 and (np.diff(column) >= 0).mean() > 0.9)


def _with_rate(boards: Sequence[BoardColumns], times: Floats) -> list[BoardColumns]:
    """Return the boards whose sampling rate fits the time stamps best."""
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows])
    steps[np.abs(steps) > 1] = 0  # pauses and leaps
    period = np.polyfit(rows[1:], steps.cumsum(), 1)[0] if len(rows) > 2 else 0.0

    def within(error: float) -> list[BoardColumns]:
        return [board for board in boards if board.rate and abs(board.rate * period - 1) < error]

    settable = [board for board in boards if not board.rate]
    if same := within(_SAME_RATE):
        return same + [board for board in settable if board.channels != same[0].channels]
    near = within(_MAYBE_RATE) + settable
    return [board._replace(electrodes="") for board in near] if len(near) > 1 else near


def _by_values(boards: Sequence[BoardColumns], table: Floats) -> BoardColumns:
    """Choose, among boards of one width, the one with the most channels that vary as EEG does."""
    moves = (np.diff(table, axis=0) != 0).mean(axis=0) > 0.5
    chosen, *wider = sorted(boards, key=lambda board: board.channels)
    for board in wider:
        further = moves[board.first + chosen.channels : board.first + board.channels]
        if further.size and further.mean() >= 0.5:
            chosen = board
    if others := [board for board in boards if board.channels != chosen.channels]:
        warn(
            f"A BrainFlow file of {chosen.width} columns does not say its board. It was taken for "
            f"{chosen.name}, with {chosen.channels} channels, but {others[0].name} has "
            f"{others[0].channels}. Pick channels with --channels ch1,ch2..."
        )
    return chosen
