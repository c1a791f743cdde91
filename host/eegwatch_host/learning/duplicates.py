"""Finds copies of a recording, also under another name, format, unit or choice of channels."""

from collections.abc import Sequence

import numpy as np
import scipy

from eegwatch.samples import Floats, SampleBlock
from eegwatch_host.arrays import Indices

_POINTS = 256
_SAME = 0.9999  # correlation; rounding to 16 bits keeps more, and no two recordings come near
_BATCH = 1024


def sketch(blocks: Sequence[SampleBlock]) -> Floats:
    """Summarise each input by its changes between evenly spread samples, scaled to unit length."""
    places = np.linspace(0, blocks[-1].stop - 1, _POINTS + 1).astype(int)
    picked = [
        block.counts[:, places[(places >= block.start) & (places < block.stop)] - block.start]
        for block in blocks
    ]
    changes = np.diff(np.concatenate(picked, axis=1).astype(np.float64))
    changes -= changes.mean(axis=1, keepdims=True)
    # Flat or railed channels are all alike, and so are those that one jump dominates.
    typical = np.median(np.abs(changes), axis=1, keepdims=True)
    changes = changes.clip(-5 * typical, 5 * typical) * (np.ptp(changes, axis=1)[:, None] > 1)
    changes -= changes.mean(axis=1, keepdims=True)
    return np.asarray(changes / (np.linalg.norm(changes, axis=1, keepdims=True) + 1e-3))


def originals(sketches: Sequence[Floats]) -> Indices:
    """Number the recordings, with one number for all that share a channel's signal."""
    owners = np.repeat(np.arange(len(sketches)), [len(one) for one in sketches])
    every = np.concatenate(sketches)
    pairs = [
        np.argwhere(np.abs(every[start : start + _BATCH] @ every.T) > _SAME) + np.array([start, 0])
        for start in range(0, len(every), _BATCH)
    ]
    return _linked(len(sketches), owners[np.concatenate(pairs)])


def sides(original: Indices, people: Sequence[str | None]) -> Indices:
    """Number the recordings, with one number for all of one person and for their copies."""
    first: dict[int | str, int] = {}
    pairs = [
        (index, first.setdefault(key, index))
        for index, person in enumerate(people)
        for key in (int(original[index]), person)
        if key is not None
    ]
    return _linked(len(people), np.array(pairs))


def _linked(count: int, pairs: Indices) -> Indices:
    """Number the connected components of `count` nodes that `pairs` link."""
    links = scipy.sparse.coo_array(
        (np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(count, count)
    )
    return np.asarray(scipy.sparse.csgraph.connected_components(links, directed=False)[1], np.intp)
