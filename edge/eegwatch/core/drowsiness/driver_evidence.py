"""Evidence for drowsiness at the wheel, where it comes in bursts of a few seconds."""

import math
from collections import deque

from eegwatch.legacy.evidence import DrowsinessEvidence


class DriftEvidence(DrowsinessEvidence):
    """The slow drift into sleep. With bursts to give the early warning, it can wait to be surer:
    people who only rest hover just over the threshold.
    """

    _DOUBT = 0.5
    _TO_RAISE = 6.0


class BurstEvidence:
    """A burst of alpha, by its share of the power over that of the wearer's alert peaks.

    Half of the last two minutes' mean is taken off, for alpha that is simply higher than during
    calibration. Bursts come in runs, so for five minutes after a plain one a fainter one counts.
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
    """Closed eyes: alpha far over the wearer's alert peaks at once, or less far if it lasts.

    Some people's alpha comes and goes with their eyes open, so it must also clear the peaks of
    their own last minute, up to a limit.
    """

    # For so many seconds, it may lie this far under the threshold, in natural logs of amplitude.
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
