"""What a model costs to run on this machine, measured on a window of the user's data."""

import timeit
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.common_mode import reference_groups, separated_rows
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.core.signal.windows import Windows
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.features.window import Window
from eegwatch.model import Model
from eegwatch.samples import RATE, Counts, Montage
from eegwatch.sources.base import Source

_REPEATS = 15


@dataclass(frozen=True)
class Cost:
    bytes: int
    channels: int
    feature_ms: float  # for one window of all the channels
    inference_ms: float

    def facts(self) -> dict[str, str]:
        window = f"ms for a window of {self.channels} channel{'s' if self.channels > 1 else ''}"
        return {
            "Model size": f"{self.bytes / 1000:.1f} kB",
            "Feature time": f"{self.feature_ms:.2f} {window}",
            "Inference time": f"{self.inference_ms:.2f} {window}",
        }


def window_at(source: Source, extraction: Extraction, t: float) -> Counts | None:
    """Return the first clean window that ends at `t` or later."""
    cleaner, windows = Cleaner(source.montage, extraction), Windows(source.montage, extraction)
    for block in filter(None, source.blocks()):
        for tick in cleaner.process(block):
            counts = windows.push(tick)
            if counts is not None and tick.stop >= t * RATE:
                return counts
    return None


def measure_cost(model: Model, montage: Montage, counts: Counts) -> Cost:
    extraction, usable = model.recipe.extraction, np.ones(len(counts), bool)
    groups = reference_groups(montage.channels)

    def features() -> object:
        if extraction.reference is Reference.WEARER:
            return separated_rows(counts[None], usable[None], groups, extraction)
        return catalogue.compute(Window(counts, extraction))

    scorer = Scorer(model, montage)
    rows = catalogue.padded(catalogue.compute(Window(counts, extraction)), extraction)
    inference = _milliseconds(lambda: scorer.probabilities(rows, usable))
    return Cost(len(model.serialised), len(counts), _milliseconds(features), inference)


def _milliseconds(work: Callable[[], object]) -> float:
    """Time the best of several tries, as the slower ones measure other programs."""
    return 1000 * min(timeit.repeat(work, number=1, repeat=_REPEATS))
