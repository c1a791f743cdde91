"""A look inside the core, for displays."""

from dataclasses import dataclass

from eegwatch.samples import Counts


@dataclass(frozen=True, eq=False)
class SignalView:
    """The latest few seconds of the watched channels. The core never changes these arrays."""

    stop: int  # index of the sample after the last
    filtered: Counts  # (channels, n), before blink removal
    cleaned: Counts  # (channels, n), after it; the same samples when there is no reference
