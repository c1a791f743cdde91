"""Augments real EEG with other montages, speeds and spectral tilts."""

import itertools
import zlib
from collections.abc import Sequence

import numpy as np
import scipy

from eegwatch.channels.sides import side
from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.common_mode import reference_groups
from eegwatch.features.downsampled import Float32
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Floats
from eegwatch_host.datasets import Span
from eegwatch_host.learning.cleaned import Cleaned, table_of
from eegwatch_host.recipes.seizure.artefacts import Artefact

_WORN = 6  # channels in a made montage
_PAIRS, _SINGLES = 4, 2
_TILT = 0.1  # the spectrum is multiplied by frequency to a power with this standard deviation
_KEPT = 45.0  # Hz
# Some windows are low-passed, as by a slow board. Otherwise the band's edge, which moves with the
# speed, would give away the windows that were slowed most, and those are seizures.
_LOW_PASSED, _CORNERS, _STEEPNESS = 0.25, (20.0, 36.0), (4.0, 30.0)


def other_montages(signal: Cleaned, watched: int) -> list[Cleaned]:
    """Make up to two montages beside that of the first `watched` channels.

    This keeps the kind of montage from giving away a window's data set. The same channels
    always give the same montages, which lets one recording lend another its background.
    """
    names, own = signal.channels, np.eye(len(signal.channels), dtype=np.int32)
    random = np.random.default_rng(zlib.crc32(" ".join(names).encode()))
    spare = watched + random.permutation(len(names) - watched)
    if reference_groups(names) != [list(range(len(names)))]:
        return [_derived(signal, own[spare[:_WORN]], shared=False)] if len(spare) >= _WORN else []
    pairs = [
        own[i] - own[j]
        for i, j in itertools.combinations(range(len(names)), 2)
        if side(names[i]) == side(names[j])
    ]
    apart = [*(pairs[i] for i in random.permutation(len(pairs))[:_PAIRS])]
    apart += list(random.permutation(own)[:_SINGLES])
    montages = [_derived(signal, np.array(apart), shared=False)]
    if len(spare) > 1:
        others = np.concatenate([spare, random.permutation(watched)])[:_WORN]
        montages.append(_derived(signal, own[others], shared=True))
    return montages


def _derived(signal: Cleaned, signs: np.ndarray, shared: bool) -> Cleaned:
    """Add up channels by the rows of `signs`. `shared` says if they have one reference."""
    counts = [(row[row != 0] @ signal.counts[row != 0]) for row in signs]
    names = tuple(
        " ".join(f"{sign:+}{name}" for sign, name in zip(row, signal.channels, strict=True) if sign)
        for row in signs
    )
    groups = [list(range(len(signs)))] if shared else []
    return Cleaned(names, np.array(counts, np.int32), abs(signs) @ ~signal.good == 0, groups)


def variants(
    signal: Cleaned,
    spans: Sequence[Span],
    count: int,
    speeds: float,
    extraction: Extraction,
    random: np.random.Generator,
    artefact: Artefact | None = None,
) -> RowTable:
    """Compute the rows of `count` windows from inside the spans, or none if none fits.

    `speeds` is the spread of the log of the speed at which a window is played.
    """
    length = round(extraction.window * RATE)
    edges = np.array([(span.onset, span.onset + span.duration) for span in spans]).reshape(-1, 2)
    edges = np.rint(edges * RATE).astype(int).clip(0, signal.counts.shape[1])
    edges = edges[edges[:, 1] - edges[:, 0] >= length]
    sizes = edges[:, 1] - edges[:, 0]
    drawn = random.choice(edges, count, p=sizes / sizes.sum()) if len(edges) else edges
    windows = np.empty((len(drawn), len(signal.channels), length), np.int32)
    usable, t = np.empty(windows.shape[:2], bool), np.empty(len(drawn))
    for at, (begin, end) in enumerate(drawn):
        taken = min(
            scipy.fft.next_fast_len(round(length * random.lognormal(0, speeds))), end - begin
        )
        first = random.integers(begin, end - taken + 1)
        window = _reshaped(
            signal.counts[:, first : first + taken].astype(np.float32), length, random
        )
        windows[at] = artefact(window, random) if artefact else window
        usable[at] = signal.good[:, first // TICK : (first + taken - 1) // TICK + 1].all(axis=1)
        t[at] = (first + taken) / RATE
    return table_of(t, windows, usable, signal.groups, extraction)


def _reshaped(piece: Float32, length: int, random: np.random.Generator) -> Floats:
    """Stretch a piece to `length` samples, and tilt its spectrum a little at random."""
    # The mirror image spares the transform a jump between the two ends.
    spectrum = scipy.fft.dct(piece)[:, : round(2 * _KEPT * length / RATE)]
    hertz = np.arange(spectrum.shape[1], dtype=np.float32) * (RATE / (2 * length))
    gains = (np.maximum(hertz, 1) / 6) ** random.normal(0, _TILT) * (length / piece.shape[1])
    if random.random() < _LOW_PASSED:
        gains /= np.sqrt(1 + (hertz / random.uniform(*_CORNERS)) ** random.uniform(*_STEEPNESS))
    return np.asarray(scipy.fft.idct(spectrum * gains, n=length))
