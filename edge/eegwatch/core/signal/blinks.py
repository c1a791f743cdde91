"""Live blink removal: RLS on a reference, active only while the reference shows a blink.

A frontal reference carries brain activity too. RLS that always adapts learns to subtract that,
and would erase a generalised seizure.
"""

import math
from collections import deque

import numpy as np

from eegwatch.dsp import Rls
from eegwatch.samples import RATE, Counts, Floats, Mask

ORDER = 3  # six taps clean no better, and overshoot while the first blink is being learnt
HALF_LIFE = 250  # samples of blink, which is about three blinks

_BLINK_OVER_QUIET = 4.0  # times the reference's quiet rms, so its scale does not matter
_QUIET_TICKS = 30  # the quiet rms is the lower quartile of this many
_LEAD = RATE // 10  # the gate opens this much early, as far as the tick allows
_HOLD = RATE * 6 // 10  # and stays open for the undershoot that the high-pass leaves
_FADE = RATE // 25

# Eyes make a few large swings and then rest. More, or no rest, may be a seizure.
_SWING_TICKS = 4
_MOST_SWINGS = 7
_LONGEST_OPEN = 5 * RATE
_CALM_TICKS = 10  # with the gate shut, before a suspicion is dropped


class BlinkRemover:
    """Takes the signal tick by tick. Between blinks it changes nothing."""

    def __init__(self, channels: int) -> None:
        self._gate = BlinkGate()
        self._rls = Rls(channels, ORDER, HALF_LIFE)
        self._trusted = self._rls.copy()

    def process(self, eeg: Counts, reference: Counts | None, cleanable: Mask) -> Counts:
        """Clean the `cleanable` channels of a tick. `reference` is None while it is bad."""
        if reference is None:
            reference = np.zeros(eeg.shape[1], np.int32)
        large, gate = self._gate.process(reference)
        if self._gate.suspects_seizure:
            # Its first second passed for a blink: unlearn that.
            self._rls = self._trusted.copy()
            return eeg
        # The filter sees zeros in place of a bad channel, so that it learns no artefacts.
        taught = eeg * cleanable[:, None]
        if gate is None:
            # The filter needs only the reference's last samples, to fill its taps.
            self._rls.process(taught[:, -ORDER:], reference[-ORDER:], adapt=large[-ORDER:])
            self._trusted = self._rls.copy()
            return eeg
        blink = taught - self._rls.process(taught, reference, adapt=large)
        return np.asarray(eeg - np.rint(blink * gate * cleanable[:, None]), np.int32)


class BlinkGate:
    """Finds where a reference stands far above its own quiet level."""

    def __init__(self) -> None:
        self._levels: deque[float] = deque(maxlen=_QUIET_TICKS)
        self._swings: deque[int] = deque(maxlen=_SWING_TICKS)
        self._side = 0.0
        self._since_large = _HOLD + 1
        self._open_for = 0
        self._recent: Floats = np.zeros(_FADE - 1)
        self._wary_for = 0

    @property
    def suspects_seizure(self) -> bool:
        return self._wary_for > 0

    def process(self, reference: Counts) -> tuple[Mask, Floats | None]:
        """Return which samples are surely part of a blink, and the gate's gain for each sample.

        The gains run from 0 to 1, and are None if the gate stays shut.
        """
        values = reference.astype(np.float64)
        if power := float(values @ values):
            self._levels.append(math.sqrt(power / len(values)))
        quiet = sorted(self._levels)[len(self._levels) // 4] if self._levels else 0.0
        large = np.abs(reference) > _BLINK_OVER_QUIET * quiet
        if self._since_large > _HOLD and not (large.any() or self._recent.any()):
            self._weigh_suspicion(swings=0, open_for=0, shut=True)
            return large, None
        is_open = self._widened(large)
        self._watch_for_seizure(np.sign(reference[large]), is_open)
        edges = np.concatenate([self._recent, is_open.astype(np.float64)])
        self._recent = edges[len(reference) :]
        return large, np.convolve(edges, np.ones(_FADE), "valid") / _FADE

    def _widened(self, large: Mask) -> Mask:
        index = np.arange(len(large))
        since = index - np.maximum.accumulate(np.where(large, index, -1 - self._since_large))
        self._since_large = min(int(since[-1]), _HOLD + 1)
        soon = np.convolve(large, np.ones(_LEAD + 1))[_LEAD:] > 0
        return np.asarray((since <= _HOLD) | soon)

    def _watch_for_seizure(self, sides: Counts, is_open: Mask) -> None:
        swings = int(np.count_nonzero(np.diff(sides, prepend=self._side)))
        self._side = sides[-1] if len(sides) else self._side
        open_for = self._open_for + len(is_open) if is_open.all() else 0
        self._weigh_suspicion(swings, open_for, shut=not is_open.any())

    def _weigh_suspicion(self, swings: int, open_for: int, shut: bool) -> None:
        self._swings.append(swings)
        self._open_for = open_for
        if sum(self._swings) > _MOST_SWINGS or self._open_for > _LONGEST_OPEN:
            self._wary_for = _CALM_TICKS
        elif self._wary_for and shut:
            self._wary_for -= 1
