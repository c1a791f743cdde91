"""DC removal, band-pass and mains notches."""

from collections.abc import Sequence

import numpy as np

from eegwatch.dsp import _design, _kernels
from eegwatch.dsp._checks import MAX_ROWS, as_block, number, whole_number
from eegwatch.errors import InputError
from eegwatch.samples import Counts

_EDGE_RANGE_HZ = (0.05, 124.0)
_NOTCH_RANGE_HZ = (20.0, 100.0)  # further out, the design no longer fits Q30 pairs of poles


class FilterBank:
    """The same causal filters on each channel of a 250 Hz stream, in blocks of any length.

    A channel's first sample is its DC level and is subtracted, so an electrode's offset causes no
    transient. `band` holds the -3 dB edges in Hz; None leaves that side open.
    """

    def __init__(
        self,
        channels: int,
        band: tuple[float | None, float | None] = (0.5, 40.0),
        notches: Sequence[float] = (50.0, 60.0),
    ) -> None:
        self._channels = whole_number(channels, "channels", 1, MAX_ROWS)
        sections = _band_pass(band)
        for mains in notches:
            sections += _design.notch(number(mains, "A notch in Hz", *_NOTCH_RANGE_HZ))
        self._cascade = np.array(sections, np.int32)
        self._state = np.zeros(_kernels.biquad_state_words(len(sections), self._channels), np.int32)

    def process(self, samples: Counts) -> Counts:
        """Filter the next int32 `(channels, n)`. The result is in the same counts."""
        samples = as_block(samples, "samples", self._channels)
        filtered = np.empty_like(samples)
        _kernels.biquad(self._channels, self._cascade, self._state, samples, filtered)
        return filtered


def _band_pass(band: tuple[float | None, float | None]) -> list[_design.Section]:
    if len(band) != 2:
        raise InputError(f"The band must have two edges, low and high, not {band!r}.")
    low, high = band
    sections = []
    if low is not None:
        sections += _design.high_pass(number(low, "The band's low edge in Hz", *_EDGE_RANGE_HZ))
    if high is not None:
        sections += _design.low_pass(number(high, "The band's high edge in Hz", *_EDGE_RANGE_HZ))
    if low is not None and high is not None and low >= high:
        raise InputError(f"The band from {low:g} to {high:g} Hz is empty. Give the low edge first.")
    return sections
