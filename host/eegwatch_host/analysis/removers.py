"""Estimates the blinks in a recording, by RLS or PCA. Between blinks both estimates are zero."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.samples import Floats
from eegwatch_host.analysis.live import Blink, find_blinks
from eegwatch_host.analysis.signals import off_its_ends, zero_phase

#: Hz. A blink has nothing above it, and the reference's mains and muscle must not be passed on.
BLINK_TOP = 30.0
#: PCA depends on scale, and references come in any. This is a blink's size in a vertical EOG
#: over that in the EEG channel that shows it most.
_REFERENCE_SIZE = 2.0
#: Unless the reference is this many times the EEG, the larger component holds much of the EEG.
_DOMINANCE = 2.0


@dataclass(frozen=True, eq=False)
class Blinking:
    """A recording, low-passed, and its blinks."""

    eeg: Floats  # (channels, n)
    reference: Floats  # (n,)
    rate: float
    blinks: list[Blink]

    @classmethod
    def of(cls, eeg: Floats, reference: Floats, rate: float) -> Self:
        smooth = zero_phase(np.vstack([eeg, reference]), rate, None, BLINK_TOP)
        return cls(smooth[:-1], smooth[-1], rate, find_blinks(eeg, reference, rate))

    def by_rls(self) -> Floats:
        found = np.zeros(self.eeg.shape)
        for blink in self.blinks:
            shape = off_its_ends(self.reference[blink.samples])
            found[:, blink.samples] = np.outer(blink.gains, shape)
        return found

    def by_pca(self) -> Floats:
        found = np.zeros(self.eeg.shape)
        for blink in self.blinks:
            eeg = off_its_ends(self.eeg[:, blink.samples])
            shape = off_its_ends(self.reference[blink.samples])
            brain = (eeg - np.outer(blink.gains, shape)).std(axis=1)
            shape *= _REFERENCE_SIZE * np.abs(blink.gains).max()
            chosen = (blink.gains != 0) & (_DOMINANCE * brain < shape.std())
            found[chosen, blink.samples] = larger_component(eeg[chosen], shape)
        return found


def larger_component(eeg: Floats, reference: Floats) -> Floats:
    """Return each channel's part in the first principal component of itself and the reference."""
    centred, other = eeg - eeg.mean(axis=1, keepdims=True), reference - reference.mean()
    angle = (
        np.arctan2(2 * centred @ other, other @ other - np.vecdot(centred, centred))[:, None] / 2
    )
    return np.asarray(np.sin(angle) * (np.sin(angle) * eeg + np.cos(angle) * reference))
