"""Tables from NeuroSky's headsets: one electrode, beside the chip's own estimates of the mind."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegwatch.recordings.tables.columns import ColumnLayout
from eegwatch.samples import Floats

_ESTIMATES = re.compile(r"attention|meditation|poor.?signal", re.IGNORECASE)
_RAW = re.compile(r"raw|^eeg(?:value)?$", re.IGNORECASE)
_COUNT = "0.2197 uV"  # 1.8 V over 4096 steps, after a gain of 2000


def as_neurosky(
    layout: ColumnLayout, names: Sequence[str], head: Floats, unit: str | None
) -> ColumnLayout:
    """Keep only the raw signal of such a table. `unit` is the user's, which holds for counts."""
    raw = [i for i, label in enumerate(layout.labels) if _RAW.search(label)]
    if len(raw) != 1 or not any(map(_ESTIMATES.search, names)):
        return layout
    column, label = layout.signals[raw[0]], layout.labels[raw[0]]
    values = head[~np.isnan(head[:, column]), column]
    are_counts = unit is None and bool((values == np.rint(values)).all())
    return replace(
        layout,
        format="NeuroSky table",
        signals=[column],
        labels=[label],
        units=[layout.units[raw[0]] or (_COUNT if are_counts else "")],
        passed_over=[*layout.passed_over, *(one for one in layout.labels if one != label)],
    )
