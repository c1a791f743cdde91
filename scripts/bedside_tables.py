"""The tables of the seizure model's card."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from bedside_replays import AFTER, WIDE
from model_figures import ROOT, false_alarms, folder, rewrite, table

from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.seizure_counts import SeizureCounts, mean_share_found, median_delay

CARD = ROOT / "models/bedside.md"
#: Replays under the name of each trial.
Trials = dict[str, Sequence[Replay]]
#: Makes a cell from a trial's replays. It is "-" where they cannot say.
Column = Callable[[Sequence[Replay]], str]


def of(replays: Sequence[Replay], *folders: str) -> SeizureCounts:
    return SeizureCounts([one for one in replays if folder(one.playback) in folders])


def found(counts: SeizureCounts) -> str:
    return f"{counts.found} of {len(counts.delays)}" if len(counts.delays) else "-"


def in_hours(counts: SeizureCounts) -> str:
    return false_alarms(counts.false_alarms) if counts.replays else "-"


def with_an_alarm(counts: SeizureCounts) -> str:
    recordings = len(counts.replays)
    return f"{counts.recordings_with_a_false_alarm} of {recordings}" if recordings else "-"


def _mean_share(replays: Sequence[Replay]) -> str:
    people = list(SeizureCounts(replays).delays_by_person().values())
    return f"{mean_share_found(people):.2f}" if people else "-"


def _delay(replays: Sequence[Replay]) -> str:
    delays = SeizureCounts(replays).delays
    return f"{median_delay([delays]):.0f} s" if np.isfinite(delays).any() else "-"


COLUMNS: dict[str, Column] = {
    "Found": lambda replays: found(SeizureCounts(replays)),
    "Mean over people": _mean_share,
    "Median delay": _delay,
    "After seizures": lambda r: with_an_alarm(of(r, AFTER, "chbmit_after")),
    "False alarms": lambda replays: in_hours(of(replays, *WIDE)),
}


def write(
    name: str,
    trials: Mapping[str, Sequence[Replay]],
    columns: Mapping[str, Column] = COLUMNS,
    notes: str = "",
) -> None:
    """Write a row for each trial, without the columns that none of them has."""
    filled = {
        title: cells
        for title, cell in columns.items()
        if set(cells := [cell(replays) for replays in trials.values()]) != {"-"}
    }
    rows = zip(trials, *filled.values(), strict=True)
    rewrite(CARD, name, table(("", *filled), rows) + notes)
