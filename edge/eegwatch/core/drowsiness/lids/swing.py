"""One fast movement of the trace beside the eyes, and its measurements."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.samples import Floats

#: A trace is in µV, at this many values a second. Times below count such values.
TRACE_RATE = 50


def steps(seconds: float) -> int:
    """Convert seconds to a number of trace values."""
    return round(seconds * TRACE_RATE)


SMOOTHING = steps(0.1)  # each value is a mean over this, which holds no mains at 50 or 60 Hz
EDGE = steps(0.3)  # a lid falls or rises within this
SETTLED = steps(0.4)  # an ordinary blink is over this long after its top
AFTER = steps(2.0)  # a swing is judged by this much after its top
BEFORE = steps(10.0)  # and against the resting level over this much before its foot
_LEAST_BEFORE = steps(0.8)
_LATELY = steps(1.0)

_LEAST_RISE = 40.0  # µV
_INSTANT = 0.86  # a step that falls between two values shows 0.9 of itself within the smoothing
# In units of the noise, which is the median change within an edge.
_LEAST_OVER_NOISE = 4.0
_LEAST_DRIFT = 1.5


def find_tops(trace: Floats, first: int, stop: int) -> list[int]:
    """Return the indices from `first` up to `stop` at which a rise or a fall is at its largest."""
    first = max(first, _LEAST_BEFORE + EDGE)
    if first >= stop:
        return []
    changes = np.concatenate([np.zeros(EDGE), trace[EDGE:] - trace[:-EDGE]])
    large = first + np.flatnonzero(np.abs(changes[first:stop]) > _LEAST_RISE)
    return [
        top
        for top in large.tolist()
        if np.argmax(np.sign(changes[top]) * changes[top - EDGE : top + EDGE + 1]) == EDGE
    ]


@dataclass(frozen=True, eq=False)
class Swing:
    """Its traces are measured from the resting level, and turned so that it points upwards."""

    direction: int  # +1 or -1 in the signal as it came
    past: Floats  # up to its foot
    shape: Floats  # from its foot to `AFTER` past its top, which is at index `EDGE`

    @classmethod
    def at(cls, trace: Floats, top: int) -> Self | None:
        """Measure the swing that has this top. Return None if it is lost in the noise."""
        foot = top - EDGE
        rise, past = trace[top] - trace[foot], trace[: foot + 1]
        noise = float(np.median(np.abs(past[EDGE:] - past[:-EDGE])))
        if abs(rise) < _LEAST_OVER_NOISE * noise:
            return None
        direction = 1 if rise > 0 else -1
        level = direction * (trace - _drift(past, noise) * np.arange(len(trace)))
        level -= np.median(level[: foot + 1])
        return cls(direction, level[: foot + 1], level[foot : top + AFTER + 1])

    @property
    def rise(self) -> float:
        return float(self.shape[EDGE] - self.shape[0])

    @property
    def height(self) -> float:
        """The part of its rise that lies above the resting level."""
        return min(self.rise, float(self.shape[EDGE]))

    @property
    def width(self) -> int:
        """How long it stays above a quarter of its height."""
        above = self.shape > self.shape[EDGE] - 0.75 * self.height
        return int(above[:EDGE].sum() + np.append(above[EDGE:], False).argmin())

    @property
    def wander(self) -> float:
        """The median distance of the trace from the resting level before it."""
        return float(np.median(np.abs(self.past)))

    @property
    def is_from_rest(self) -> bool:
        """Whether it starts at the resting level, and is not the return from an opposite swing."""
        at_its_foot, lately = -self.past[-EDGE - 1 :].min(), -self.past[-_LATELY:].min()
        return bool(self.height > max(_LEAST_RISE, 2 * at_its_foot, lately))

    @property
    def is_brief(self) -> bool:
        """Whether it comes from rest, and falls half of the way back as soon as a blink does."""
        lowest = self.shape[EDGE : EDGE + SETTLED].min()
        return self.is_from_rest and bool(lowest < self.shape[EDGE] - self.height / 2)

    @property
    def area(self) -> Floats:
        """The running integral of its shape, in µV s."""
        # A high-pass filter's zero is the mean, which lies above the median if blinks are many.
        return np.asarray(np.cumsum(self.shape - max(self.past.mean(), 0)) / TRACE_RATE)

    def is_instant(self, decay: float) -> bool:
        """Tell whether it rose as fast as the smoothing allows, as an electrode's pop does.

        A high-pass filter sharpens a lid's edge too, so that is undone first.
        """
        rising = (self.shape + decay * self.area)[: 2 * EDGE]
        steepest = (rising[SMOOTHING:] - rising[:-SMOOTHING]).max()
        return bool(steepest > _INSTANT * np.ptp(rising))

    def restored(self, decay: float) -> Floats:
        """Undo a first-order high-pass filter whose time constant is 1 / `decay` seconds.

        Return the level from the top on, above the foot or the resting level, whichever is higher.
        """
        level = self.shape + decay * self.area
        return np.asarray(level[EDGE:] - max(level[0], 0))

    def lasting(self, decay: float) -> float:
        """Return the mean restored level once a blink would be over."""
        return float(self.restored(decay)[SETTLED:].mean())


def _drift(past: Floats, noise: float) -> float:
    """Return an electrode's steady drift for each value. A single step or noise gives zero."""
    third = len(past) // 3
    if third < AFTER:
        return 0.0
    changes = np.diff(np.median(past[-3 * third :].reshape(3, third), axis=1))
    agreed = float(np.median([*changes, 0.0]))  # the smaller change, if both have one sign
    return agreed / third if abs(agreed) > _LEAST_DRIFT * noise else 0.0
