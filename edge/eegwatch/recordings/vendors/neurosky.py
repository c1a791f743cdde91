"""Tables from NeuroSky's headsets: one electrode, beside the chip's estimates such as attention."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.samples import Floats

_OWN_NAMES = re.compile(r"attention|meditation|poor.?signal|eeg.?raw.?value", re.IGNORECASE)
_RAW = re.compile(r"raw|^eeg(?:value)?$", re.IGNORECASE)
_COUNT = "0.2197 uV"  # 1.8 V over 4096 steps, after a gain of 2000


def as_neurosky(
    layout: ColumnLayout, names: Sequence[str], head: Floats, unit: str | None
) -> ColumnLayout:
    """Keep only the raw signal of such a table. `unit` is the user's, which holds for counts."""
    own_names = sum(bool(_OWN_NAMES.search(name)) for name in names)
    columns = [head[~np.isnan(head[:, column]), column] for column in layout.signals]
    raw = [i for i, label in enumerate(layout.labels) if _RAW.search(label)]
    if not raw and own_names > 1:  # the estimates change only once a second
        raw = [i for i, one in enumerate(columns) if 2 * np.count_nonzero(np.diff(one)) > len(one)]
    if not own_names or len({layout.labels[i] for i in raw}) != 1:
        return layout
    # Volts that are written beside the counts may have lost their digits.
    chosen = next((i for i in raw if not layout.units[i]), raw[0])
    are_counts = unit is None and bool((columns[chosen] == np.rint(columns[chosen])).all())
    others = [label for i, label in enumerate(layout.labels) if i != chosen]
    return replace(
        layout,
        format="NeuroSky table",
        signals=[layout.signals[chosen]],
        labels=[layout.labels[chosen]],
        units=[layout.units[chosen] or (_COUNT if are_counts else "")],
        passed_over=[*layout.passed_over, *others],
    )
