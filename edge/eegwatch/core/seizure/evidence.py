"""Gathers a seizure model's log-odds over channels and over time."""

import math

_QUIET_TO_END = 20.0  # seconds
_MOST_LEAD = 5.0  # log-odds by which the likeliest channel may count for more than the next


class RunningMean:
    """An exponential moving average of log-odds, each clipped to two limits.

    It starts at the lower limit, so no earlier signal can delay an alarm more than a cold start
    does. The upper limit keeps a short burst from raising the alarm by its size.
    """

    LOWEST, HIGHEST = -2.0, 7.0

    def __init__(self, hop: float, seconds: float) -> None:
        self._share = 1 - math.exp(-hop / seconds)
        self.value = self.LOWEST

    def update(self, odds: float) -> float:
        self.value += self._share * (max(self.LOWEST, min(self.HIGHEST, odds)) - self.value)
        return self.value


class Trigger:
    """Hysteresis: on as soon as a margin is over zero, and off after 20 s well under it."""

    QUIET_MARGIN = -1.0

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self.quiet = 0.0  # seconds
        self.active = False

    def update(self, margin: float, may_end: bool = True) -> bool:
        if margin > self.QUIET_MARGIN:
            self.quiet = 0.0
        elif may_end:
            self.quiet += self._hop
        self.active = margin > 0 or (self.active and self.quiet < _QUIET_TO_END)
        return self.active


class MeanEvidence:
    """Compares a running mean with the threshold. The mean's owner updates it."""

    def __init__(self, hop: float, threshold: float, mean: RunningMean) -> None:
        self._threshold = threshold
        self._mean = mean
        self._trigger = Trigger(hop)

    @property
    def active(self) -> bool:
        return self._trigger.active

    def update(self, value: float, may_end: bool = True) -> float:
        """Take the mean's latest value, and return its margin over the threshold."""
        margin = value - self._threshold
        self._trigger.update(margin, may_end)
        return margin

    def forget(self) -> None:
        """Drop the progress towards starting or ending an alarm, after a long blind spell."""
        self._mean.value = self._threshold if self.active else RunningMean.LOWEST
        self._trigger.quiet = 0.0


class SeizureEvidence:
    """A cumulative sum (CUSUM), for a plain model.

    Six seconds of clear seizure raise the alarm, a faint one takes longer, and a lull sets it back
    only a little. Windows just under the threshold add to the sum, but only one over it can raise
    the alarm.
    """

    # Margins in log-odds at which a window counts for nothing, and for its whole length.
    _NOTHING, _WHOLE = -1.5, 0.5
    _TO_RAISE = 6.0  # seconds

    def __init__(self, hop: float, threshold: float) -> None:
        self._hop = hop
        self._threshold = threshold
        self._sum = 0.0
        self._quiet = 0.0
        self.active = False

    def update(self, value: float, may_end: bool = True) -> float:
        """Take a window's log-odds, and return their margin over the threshold.

        `may_end` is false for a window with too few channels to show that a seizure is over.
        """
        margin = value - self._threshold
        # Capped, so that no short burst can raise the alarm by its size.
        weight = max(-1, min(1, (margin - self._NOTHING) / (self._WHOLE - self._NOTHING)))
        if self.active and not may_end and weight <= 0:
            return margin
        self._sum = max(0, min(self._TO_RAISE, self._sum + weight * self._hop))
        self._quiet = self._quiet + self._hop if self._sum < self._TO_RAISE / 2 else 0.0
        if self._sum >= self._TO_RAISE and margin > 0:
            self.active = True
        elif self._quiet >= _QUIET_TO_END:
            self.active = False
        return margin

    def forget(self) -> None:
        """Drop the progress towards starting or ending an alarm, after a long blind spell."""
        self._sum = self._TO_RAISE if self.active else 0.0
        self._quiet = 0.0


def window_odds(channels: list[float], muscle: float, most_lead: float = _MOST_LEAD) -> float:
    """Return the mean log-odds of the two likeliest channels, plus those for muscle activity.

    A seizure may show in few channels, but one alone is more often a bad electrode. Muscle hides
    the EEG under it, so it counts even if the model sees no seizure.
    """
    top = sorted(channels)[-2:]
    if len(channels) > 2:
        top[1] = min(top[1], top[0] + most_lead)
    return max(sum(top) / len(top), RunningMean.LOWEST) + muscle
