"""The first driver model's evidence for closed eyes, and the released names of `core.evidence`."""

import math
from collections import deque
from collections.abc import Callable

from eegwatch.core.drowsiness.driver_evidence import DrowsinessEvidence, Evidence
from eegwatch.core.seizure.evidence import SeizureEvidence
from eegwatch.events import AlarmKind

__all__ = ["EVIDENCE", "DrowsinessEvidence", "Evidence", "EyesClosedEvidence", "SeizureEvidence"]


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
        bar = self._threshold + min(max(usual, 0), self._LARGEST_LIFT)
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
