"""Puts a window's features and the wearer's background together as the model's rows."""

import numpy as np

from eegwatch.features.downsampled import Float32
from eegwatch.samples import Floats, Mask


def model_rows(
    features: Floats, usable: Mask, channels: int, background: Floats, trust: Floats
) -> Float32:
    """Build (..., rows, columns) from a window's features, or from those of many windows.

    A row's own half holds its features, its background times the trust in that, and the trust.
    The second half is the mean of those over the usable channels, so that a channel is judged
    beside the rest of the head. The last column is 1 for the rows after the first `channels`,
    which are common modes and stand alone.
    """
    count, half = features.shape[-1], features.shape[-1] + background.shape[-1] + 1
    rows = np.zeros((*usable.shape, 2 * half + 1), np.float32)
    own, head = rows[..., :half], rows[..., half:-1]
    own[..., :count] = features
    own[..., count:-1] = background * trust[..., None]
    own[..., -1] = trust
    voters = usable[..., :channels, None]
    if np.count_nonzero(voters) == voters.size:  # the usual case, which needs no masking
        head[..., :channels, :] = own[..., :channels, :].sum(axis=-2, keepdims=True) / channels
    else:
        total = own[..., :channels, :].sum(axis=-2, keepdims=True, where=voters)
        head[..., :channels, :] = total / np.maximum(voters.sum(axis=-2, keepdims=True), 1)
    head[..., channels:, :] = own[..., channels:, :]
    rows[..., channels:, -1] = 1
    return rows
