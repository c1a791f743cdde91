"""Where on the head a channel lies, by its name."""

import re
from collections.abc import Sequence

import numpy as np

from eegwatch.channels.labels import electrode
from eegwatch.samples import Mask, Montage

# A pair of two forehead electrodes would cancel the blink.
_FOREHEAD = re.compile(r"(Fp|AF)[\dz]+(-(?!Fp|AF).*)?")


def occipital(names: Sequence[str]) -> Mask:
    """Return which channels have an electrode at the back of the head, such as O1, POz or P3-O1."""
    return np.array([bool(re.search(r"(?i)(^|-)P?O[\dz]", electrode(name))) for name in names])


def beside_the_eyes(montage: Montage) -> int | None:
    """Return the input that shows blinks best: the blink reference, or else one on the forehead."""
    if montage.eog is not None:
        return montage.inputs.index(montage.eog)
    return next(iter(_forehead(montage)), None)


def lid_inputs(montage: Montage) -> list[int]:
    """Return the inputs whose mean shows the lids. Left and right together cancel a sideways look.

    A blink reference that is not on the forehead has its own polarity and scale, so it is alone.
    """
    best, forehead = beside_the_eyes(montage), _forehead(montage)
    return forehead if best is None or best in forehead else [best]


def _forehead(montage: Montage) -> list[int]:
    return [row for row, name in enumerate(montage.inputs) if _FOREHEAD.fullmatch(electrode(name))]
