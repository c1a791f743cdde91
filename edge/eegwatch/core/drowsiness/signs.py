"""The signs of sleepiness. Each follows the stream and is either active or not."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from eegwatch.channels.places import lid_inputs
from eegwatch.core.drowsiness.driver_evidence import Evidence
from eegwatch.core.drowsiness.lids import LidTracker
from eegwatch.core.rows import Step
from eegwatch.events import Quality
from eegwatch.samples import Floats, Mask, Montage, to_microvolts

LONG_BLINKS = "long blinks"
_SHUT = "the eyelids have stayed shut"
#: A lid at rest, open or shut, leaves a trace too quiet to pass for EEG.
SHOWS_LIDS = (Quality.GOOD, Quality.NO_EEG)
_STALE_SECONDS = 30.0

#: Computes a window's value from its rows and the usable channels, or None if they are too few.
Reading = Callable[[Floats, Mask], float | None]


class EvidenceFactory(Protocol):
    def __call__(self, hop: float, threshold: float) -> Evidence: ...


class Sign(Protocol):
    cause: str

    @property
    def active(self) -> bool: ...

    def update(self, step: Step) -> float | None:
        """Return the margin over the threshold, if this step has one."""


@dataclass
class WindowSign:
    """A sign that is read from each window's features."""

    cause: str
    read: Reading
    make_evidence: EvidenceFactory
    hop: float
    threshold: float
    scale: float = 1.0  # of the margin

    def __post_init__(self) -> None:
        self._start_afresh()

    @property
    def active(self) -> bool:
        return self._evidence.active

    def update(self, step: Step) -> float | None:
        value = None if step.rows is None else self.read(step.rows, step.usable)
        if value is not None:
            self._stale_at = step.t + self.hop + _STALE_SECONDS
            return self._evidence.update(value) * self.scale
        if step.t >= self._stale_at:  # so that what comes after a blind spell is a new warning
            self._start_afresh()
        return None

    def _start_afresh(self) -> None:
        self._evidence = self.make_evidence(self.hop, self.threshold)
        self._stale_at = math.inf


class LidSwings:
    """Shut lids and long blinks, read from the raw trace beside the eyes."""

    def __init__(self, montage: Montage) -> None:
        self.cause = _SHUT
        self._rows = self._good_rows = lid_inputs(montage)
        self._lids = LidTracker()

    @property
    def active(self) -> bool:
        return self._lids.shut or self._lids.blinking_long

    def update(self, step: Step) -> None:
        assert step.tick.raw is not None
        # Not the repaired signal: cancelling one edge of a sharp blink would leave a closure.
        raw = step.tick.raw.counts
        rows = [row for row in self._rows if step.tick.quality[row] in SHOWS_LIDS]
        # The mean of other inputs lies at another level, so the trace must start afresh.
        unbroken, self._good_rows = bool(rows) and rows == self._good_rows, rows
        self._lids.update(to_microvolts(raw[rows]).mean(axis=0) if unbroken else None)
        self.cause = _SHUT if self._lids.shut else LONG_BLINKS
