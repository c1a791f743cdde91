"""Gathers the signs of drowsiness over time: one window is never enough for a warning."""

import math
from collections import deque
from typing import Protocol


class Evidence(Protocol):
    @property
    def active(self) -> bool:
        """Whether the alarm's cause is present."""

    def update(self, value: float) -> float:
        """Take one window's value, and return the margin over the threshold, for its score."""


class DrowsinessEvidence:
    """Integrates how far the mean over 16 s lies above the threshold.

    A small margin therefore takes longer to raise the warning. It ends at once for a wearer who is
    plainly awake again.
    """

    _SECONDS = 16.0
    _LARGEST_MARGIN = 4.0  # in log-odds; a jolt of muscle must not wipe out the other windows
    _DOUBT = 0.0  # this much of the margin is ignored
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
        margin = max(-self._LARGEST_MARGIN, min(self._LARGEST_MARGIN, value - self._threshold))
        self._margins.append(margin)
        mean = sum(self._margins) / len(self._margins)
        self._under = 0.0 if mean > 0 else self._under + self._hop
        self._over = self._over + max(mean - self._DOUBT, 0) * self._hop if mean > 0 else 0.0
        if self._over > self._TO_RAISE and len(self._margins) == self._margins.maxlen:
            self.active = True
        elif mean < self._PLAINLY_AWAKE or self._under >= self._UNDER_TO_END:
            self.active = False
        return mean


class DriftEvidence(DrowsinessEvidence):
    """The slow drift into sleep, for a model whose alpha bursts give the early warning.

    It needs more evidence than its base class, as resting people hover just over the threshold.
    """

    _DOUBT = 0.5
    _TO_RAISE = 6.0


class BurstEvidence:
    """A burst of alpha: its share of the power, less the peak share in the alert baseline.

    Half of the last two minutes' mean is subtracted, in case alpha is simply higher than during
    calibration. Bursts come in runs, so the threshold is lower for five minutes after a clear one.
    """

    _RECENT_SECONDS = 120.0
    _WARY_SECONDS = 300.0
    _WARY_BY = 0.06
    _UNDER_TO_END = 5.0  # seconds

    def __init__(self, hop: float, threshold: float) -> None:
        self._hop = hop
        self._threshold = threshold
        self._recent: deque[float] = deque(maxlen=math.ceil(self._RECENT_SECONDS / hop))
        self._since_plain = math.inf
        self._under = math.inf

    @property
    def active(self) -> bool:
        return self._under < self._UNDER_TO_END

    def update(self, value: float) -> float:
        self._recent.append(value)
        lately = sum(self._recent) * self._hop / self._RECENT_SECONDS
        margin = value - lately / 2 - self._threshold
        self._since_plain = 0.0 if margin > 0 else self._since_plain + self._hop
        if self._since_plain < self._WARY_SECONDS:
            margin += self._WARY_BY
        self._under = 0.0 if margin > 0 else self._under + self._hop
        return margin


class ClosingEvidence:
    """Closed eyes: alpha far above the wearer's alert peaks, or less far above them for longer.

    Some people's alpha comes and goes with their eyes open, so it must also clear the peaks of
    their own last minute, up to a limit.
    """

    # Pairs of seconds, and how far under the threshold alpha that lasts so long may be (in logs).
    _ALLOWANCES = ((0.0, 0.0), (2.0, 0.3), (5.0, 0.5))
    _RECENT_SECONDS = 60.0
    _RECENT_QUANTILE = 0.9
    _LARGEST_LIFT = 0.5
    _OPEN_SECONDS = 3.0

    def __init__(self, hop: float, threshold: float) -> None:
        self._hop = hop
        self._threshold = threshold
        self._spans = [(math.ceil(seconds / hop) + 1, less) for seconds, less in self._ALLOWANCES]
        self._run: deque[float] = deque(maxlen=self._spans[-1][0])
        self._recent: deque[float] = deque([0.0], maxlen=math.ceil(self._RECENT_SECONDS / hop))
        self._open = 0.0
        self.active = False

    def update(self, value: float) -> float:
        if len(self._run) == self._run.maxlen and not self.active:
            self._recent.append(self._run[0])
        self._run.append(value)
        peaks = sorted(self._recent)[int(self._RECENT_QUANTILE * (len(self._recent) - 1))]
        lift, run = min(max(peaks, 0), self._LARGEST_LIFT), list(self._run)
        size = max(min(run[-n:]) + less for n, less in self._spans if n <= len(run)) - lift
        margin = size - self._threshold
        self._open = 0.0 if value > lift or margin > 0 else self._open + self._hop
        if margin > 0:
            self.active = True
        elif self.active and self._open >= self._OPEN_SECONDS:
            self.active = False
            self._run.clear()  # closed eyes must not raise the bar for the next time
        return margin
