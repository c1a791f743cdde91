"""A recording of any length as stretches that fit in memory, each with some signal around it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eegwatch.recordings import Recording
from eegwatch.samples import Floats

#: Seconds on each side, in which filters settle and RLS learns.
MARGIN = 30.0
#: Seconds in a stretch, unless it would then hold too many values.
SECONDS = 600.0
_MOST_VALUES = 2**22
#: The most values of a whole recording that are kept for ICA.
_THINNED_VALUES = 2**21


class PaddedStretch(NamedTuple):
    samples: Floats  # (channels, n) with the margins, and with NaN in gaps
    start: int  # the index of the first sample in the recording
    own: slice  # the samples that are not margin


def stretches(
    recording: Recording, names: Sequence[str], rate: float, margin: float = MARGIN
) -> Iterator[PaddedStretch]:
    """Yield overlapping stretches whose `own` parts follow each other and cover the recording."""
    around = round(margin * rate)
    length = max(min(round(SECONDS * rate), _MOST_VALUES // len(names)), around, 1)
    held: list[Floats] = []
    start = before = count = 0
    for piece in recording.stream(names, rate):
        held.append(piece)
        count += piece.shape[1]
        while count > before + length + around:
            samples, stop = np.hstack(held), before + length
            yield PaddedStretch(samples[:, : stop + around], start, slice(before, stop))
            held, before = [samples[:, stop - around :]], around
            start, count = start + stop - around, held[0].shape[1]
    yield PaddedStretch(np.hstack(held), start, slice(before, count))


def thinned(stretch: PaddedStretch, filtered: Floats, total: float) -> Floats:
    """Take evenly spaced samples of a stretch, further apart the larger the `total` is."""
    step = int(total * len(filtered) // _THINNED_VALUES) + 1
    return filtered[:, stretch.own][:, ::step].copy()
