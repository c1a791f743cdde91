"""The last seconds of signal as JSON. It is computed only when a page asks, and cached."""

from functools import lru_cache

import numpy as np

from eegwatch.core.signal.view import SignalView
from eegwatch.dsp import emd
from eegwatch.samples import MAX_CHANNELS, RATE, Counts, Montage, to_microvolts


@lru_cache(maxsize=1)
def describe_signal(view: SignalView | None, montage: Montage) -> dict[str, object]:
    if view is None:
        return _describe(0, [])
    traces = [_trace(name, row) for name, row in zip(montage.channels, view.cleaned, strict=True)]
    if montage.eog is not None or not np.array_equal(view.filtered, view.cleaned):
        for trace, row in zip(traces, view.filtered, strict=True):
            trace["before"] = _microvolts(row)
    return _describe(view.stop, traces)


@lru_cache(maxsize=MAX_CHANNELS)
def describe_imfs(view: SignalView | None, channel: int) -> dict[str, object]:
    if view is None:
        return _describe(0, [])
    *imfs, residue = emd(view.cleaned[channel])
    traces = [_trace(f"IMF {number}", imf) for number, imf in enumerate(imfs, 1)]
    return _describe(view.stop, [*traces, _trace("Residue", residue)])


def _describe(stop: int, traces: list[dict[str, object]]) -> dict[str, object]:
    return {"rate": RATE, "stop": stop, "traces": traces}


def _trace(name: str, counts: Counts) -> dict[str, object]:
    return {"name": name, "microvolts": _microvolts(counts)}


def _microvolts(counts: Counts) -> object:
    return np.round(to_microvolts(counts), 1).tolist()
