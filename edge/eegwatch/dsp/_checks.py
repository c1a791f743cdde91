"""Checks a caller's arguments before they reach the C kernels."""

from numbers import Integral, Real

import numpy as np

from eegwatch.errors import InputError
from eegwatch.samples import Counts

MAX_ROWS = 4096


def as_counts(samples: Counts, name: str) -> Counts:
    """Return the samples as C needs them. Refuse other types: a cast would hide a wrong unit."""
    array = np.asarray(samples)
    if array.dtype.kind != "i" or array.dtype.itemsize != 4:
        raise InputError(
            f"{name} must be int32 counts, not {array.dtype}. Convert microvolts with "
            "eegwatch.samples.to_counts(), or whole counts with .astype('int32')."
        )
    if array.dtype.isnative and array.flags.c_contiguous and array.flags.aligned:
        return array
    return np.array(array, dtype=np.int32, order="C")


def as_block(samples: Counts, name: str, channels: int) -> Counts:
    block = as_counts(samples, name)
    if block.ndim != 2 or len(block) != channels:
        raise InputError(
            f"{name} must have shape ({channels}, n), a row for each channel, not {block.shape}."
        )
    return block


def whole_number(value: object, name: str, low: int, high: int) -> int:
    if not isinstance(value, (int, Integral)) or not low <= int(value) <= high:
        raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}.")
    return int(value)


def number(value: object, name: str, low: float, high: float) -> float:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}.")
    return float(value)
