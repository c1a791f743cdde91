"""Blink removal by recursive least squares."""

import copy
from typing import Self

import numpy as np

from eegwatch.dsp import _kernels
from eegwatch.dsp._checks import MAX_ROWS, as_block, as_counts, number, whole_number
from eegwatch.errors import InputError
from eegwatch.samples import Counts, Floats, Mask


class Rls:
    """Takes from each channel what an adaptive FIR filter on one reference predicts.

    The filter has `order` taps. A sample's weight halves with every `half_life` later samples that
    the filter learns from. The result does not depend on how the stream is cut into blocks.
    """

    def __init__(self, channels: int, order: int = 6, half_life: float = 500) -> None:
        self._channels = whole_number(channels, "channels", 1, MAX_ROWS)
        self._order = whole_number(order, "order", 1, 64)
        kept = 0.5 ** (1 / number(half_life, "half_life", self._order, 1e6))
        self._forgetting = round((1 - kept) * 2**_kernels.EW_RLS_FORGETTING_BITS)
        self._state = np.zeros(_kernels.rls_state_words(self._order, self._channels), np.int64)

    def process(self, eeg: Counts, reference: Counts, adapt: Mask | None = None) -> Counts:
        """Clean the next int32 `(channels, n)`, given the reference's `(n,)`.

        The prediction is always subtracted, but the filter learns only where `adapt` is true.
        """
        eeg = as_block(eeg, "eeg", self._channels)
        n = eeg.shape[1]
        reference = as_counts(reference, "reference")
        adapt = np.ones(n, bool) if adapt is None else np.asarray(adapt, order="C")
        if adapt.dtype != bool:
            raise InputError(f"adapt must be an array of bool, not {adapt.dtype}.")
        for name, array in (("reference", reference), ("adapt", adapt)):
            if array.shape != (n,):
                raise InputError(f"{name} must have shape ({n},) to match eeg, not {array.shape}.")

        cleaned = np.empty_like(eeg)
        settings = (self._order, self._channels, self._forgetting)
        _kernels.rls(*settings, self._state, eeg, reference, adapt, cleaned)
        return cleaned

    def process_each(self, eeg: Counts, reference: Counts) -> Counts:
        """Clean int32 `(windows, channels, n)` by `(windows, n)`, adapting at every sample.

        Each window starts from the filter as it is now, and the filter itself stays unchanged.
        """
        eeg, reference = as_counts(eeg, "eeg"), as_counts(reference, "reference")
        if reference.ndim != 2 or eeg.shape != (len(reference), self._channels, reference.shape[1]):
            raise InputError(
                f"eeg must have shape (windows, {self._channels}, n) and reference (windows, n), "
                f"not {eeg.shape} and {reference.shape}."
            )
        cleaned, adapt = np.empty_like(eeg), np.ones(reference.shape[1], bool)
        settings = (self._order, self._channels, self._forgetting)
        for at in range(len(eeg)):
            _kernels.rls(*settings, self._state.copy(), eeg[at], reference[at], adapt, cleaned[at])
        return cleaned

    def copy(self) -> Self:
        """Return an independent filter that has learnt the same."""
        twin = copy.copy(self)
        twin._state = self._state.copy()
        return twin

    @property
    def weights(self) -> Floats:
        """The taps, `(channels, order)`. Column k weighs the reference of k samples ago."""
        order, columns = self._order, self._order + self._channels
        couplings = self._state[: order * columns].reshape(order, columns)
        taps, channels = np.hsplit(couplings / 2**_kernels.EW_RLS_COUPLING_BITS, [order])
        return np.asarray(np.linalg.solve(np.eye(order) + taps, channels).T, np.float64)
