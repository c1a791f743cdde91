"""Runs the monitor's own tracker over a table of features, with a net that is not yet a file."""

from collections.abc import Iterator, Sequence

import numpy as np

from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.background import REVISED_EVERY
from eegwatch.core.seizure.tracker import Tracker
from eegwatch.features.downsampled import Float32
from eegwatch_host.recipes.seizure.net import SeizureNet


def track(
    net: SeizureNet, table: RowTable, tracker: Tracker
) -> Iterator[tuple[Sequence[int], Float32, list[float]]]:
    """Yield windows' indices, their rows as the model got them, and the running log-odds.

    The background stays the same for a few windows, so those are scored together.
    """
    scored = np.flatnonzero(table.usable.any(axis=1)).tolist()
    for first in range(0, len(scored), REVISED_EVERY):
        windows = scored[first : first + REVISED_EVERY]
        features, usable = table.rows[windows], table.usable[windows]
        rows, voting = tracker.model_rows(features, usable)
        odds = net.odds(rows.reshape(-1, rows.shape[-1])).reshape(voting.shape)
        means = []
        for at, own in enumerate(odds):
            tracker.update(own[voting[at]].tolist(), features[at], usable[at])
            means.append(tracker.mean.value)
        yield windows, rows[:, : usable.shape[1]], means
