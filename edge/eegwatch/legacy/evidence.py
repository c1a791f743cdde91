"""Evidence over time: one window is never enough to raise an alarm."""

import math
from collections import deque
from collections.abc import Callable
from typing import Protocol

from eegwatch.core.seizure.detector import SeizureEvidence
from eegwatch.events import AlarmKind

__all__ = ["EVIDENCE", "DrowsinessEvidence", "Evidence", "EyesClosedEvidence", "SeizureEvidence"]


class Evidence(Protocol):
    @property
    def active(self) -> bool:
        """Whether the alarm's cause is present."""

    def update(self, value: float) -> float:
        """Take one window's value. Returns the margin over the threshold, to show as its score."""


class DrowsinessEvidence:
    """The mean over 16 s, which must stay over the threshold the longer the nearer to it it is.
    The alarm ends at once for a wearer who is plainly awake again.
    """

    _SECONDS = 16.0
    _LARGEST_MARGIN = 4.0  # in log-odds; a jolt of muscle must not wipe out the other windows
    _DOUBT = 0.0  # of the margin, this much counts for nothing
    _TO_RAISE = 3.0  # log-odds times seconds
    _PLAINLY_AWAKE = -1.0
    _UNDER_TO_END = 45.0  # seconds

    def __init__(self, hop: float, threshold: float) -> None:
        self._hop = hop
        self._threshold = threshold
        self._margins: deque[float] = deque(maxlen=math.ceil(self._SECONDS / hop))
        self._over = 0.0
        self._under = 0.0
        self.active = False

    def update(self, value: float) -> float:
        margin = _clamp(value - self._threshold, -self._LARGEST_MARGIN, self._LARGEST_MARGIN)
        self._margins.append(margin)
        mean = sum(self._margins) / len(self._margins)
        self._under = 0.0 if mean > 0 else self._under + self._hop
        self._over = self._over + max(mean - self._DOUBT, 0) * self._hop if mean > 0 else 0.0
        if self._over > self._TO_RAISE and len(self._margins) == self._margins.maxlen:
            self.active = True
        elif mean < self._PLAINLY_AWAKE or self._under >= self._UNDER_TO_END:
            self.active = False
        return mean


class EyesClosedEvidence:
    """Alpha that stays up for seven seconds, with one dip allowed.

    Some people's alpha comes and goes with their eyes open, so it must also clear their own last
    minute, up to a limit.
    """

    _SECONDS = 7.0
    _RECENT_SECONDS = 60.0
    _RECENT_QUANTILE = 0.7
    _LARGEST_LIFT = 0.5  # natural log of amplitude
    _OPEN_SECONDS = 3.0

    def __init__(self, hop: float, threshold: float) -> None:
        self._hop = hop
        self._threshold = threshold
        self._run: deque[float] = deque(maxlen=max(math.ceil(self._SECONDS / hop), 2))
        self._recent: deque[float] = deque([0.0], maxlen=math.ceil(self._RECENT_SECONDS / hop))
        self._open = 0.0
        self.active = False

    def update(self, value: float) -> float:
        full = len(self._run) == self._run.maxlen
        if full and not self.active:
            self._recent.append(self._run[0])
        self._run.append(value)
        usual = sorted(self._recent)[int(self._RECENT_QUANTILE * (len(self._recent) - 1))]
        bar = self._threshold + _clamp(usual, 0, self._LARGEST_LIFT)
        margin = (sorted(self._run)[1] if len(self._run) == self._run.maxlen else 0.0) - bar
        self._open = 0.0 if value > bar else self._open + self._hop
        if margin > 0 and value > bar:
            self.active = True
        elif self.active and self._open >= self._OPEN_SECONDS:
            self.active = False
            self._run.clear()  # closed eyes must not raise the bar for the next time
        return margin


#: Each is made from the hop in seconds and the threshold.
EVIDENCE: dict[AlarmKind, Callable[[float, float], Evidence]] = {
    AlarmKind.SEIZURE: SeizureEvidence,
    AlarmKind.DROWSINESS: DrowsinessEvidence,
    AlarmKind.EYES_CLOSED: EyesClosedEvidence,
}


def _clamp(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))
