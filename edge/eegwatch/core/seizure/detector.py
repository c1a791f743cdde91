"""The seizure detector: from a model's scores to the beginning and the end of a seizure."""

import math
from collections.abc import Sequence

import numpy as np

from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer, log_odds, pool
from eegwatch.core.seizure.muscle import Muscle
from eegwatch.core.signal.coverage import still_seen
from eegwatch.events import AlarmKind, ConditionEvent, Event, ScoreEvent, Sensitivity
from eegwatch.model import Recipe

_KIND = AlarmKind.SEIZURE
_CAUSE = "the EEG looks like a seizure"
_STALE_SECONDS = 30.0
_QUIET_TO_END = 20.0  # seconds
_MOST_LEAD = 5.0  # log-odds by which one channel of several counts for more than the next


class SeizureEvidence:
    """For a rule with no `averaging`: a cumulative sum. Six seconds of plain seizure raise the
    alarm, a faint one takes longer, and a lull sets it back only a little.

    Windows just under the threshold add to the sum, but only one over it can raise the alarm.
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
        """`may_end` is false for a window with too few channels to show that a seizure is over."""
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
        """Drop what was gathered towards a change, as it is too old to speak for the present."""
        self._sum = self._TO_RAISE if self.active else 0.0
        self._quiet = 0.0


class RunningMean:
    """Of log-odds, held between two limits.

    It starts from the lower one, so no signal before a seizure can hide it more than a cold start
    does. The upper one keeps a short burst from raising the alarm by its size.
    """

    LOWEST, HIGHEST = -2.0, 7.0

    def __init__(self, hop: float, seconds: float) -> None:
        self._share = 1 - math.exp(-hop / seconds)
        self.value = self.LOWEST

    def update(self, odds: float) -> float:
        self.value += self._share * (max(self.LOWEST, min(self.HIGHEST, odds)) - self.value)
        return self.value


class Trigger:
    """On as soon as a margin is over zero, and off once it has been well under for a while."""

    _QUIET_MARGIN = -1.0

    def __init__(self, hop: float) -> None:
        self._hop = hop
        self.quiet = 0.0  # seconds
        self.active = False

    def update(self, margin: float, may_end: bool = True) -> bool:
        if margin > self._QUIET_MARGIN:
            self.quiet = 0.0
        elif may_end:
            self.quiet += self._hop
        self.active = margin > 0 or (self.active and self.quiet < _QUIET_TO_END)
        return self.active


class MeanEvidence:
    """A plain seizure raises the alarm in three windows, and a faint one takes longer."""

    def __init__(self, hop: float, threshold: float, seconds: float) -> None:
        self._threshold = threshold
        self._mean = RunningMean(hop, seconds)
        self._trigger = Trigger(hop)

    @property
    def active(self) -> bool:
        return self._trigger.active

    def update(self, value: float, may_end: bool = True) -> float:
        margin = self._mean.update(value) - self._threshold
        self._trigger.update(margin, may_end)
        return margin

    def forget(self) -> None:
        self._mean.value = self._threshold if self.active else RunningMean.LOWEST
        self._trigger.quiet = 0.0


class SeizureDetector:
    """A seizure stays on through any blind time: a convulsion may well tear the electrodes off.
    Only quiet signal on enough channels ends it.
    """

    def __init__(
        self, recipe: Recipe, scorer: Scorer, channels: Sequence[str], level: Sensitivity
    ) -> None:
        rule, hop = recipe.alarm, recipe.extraction.hop
        assert rule is not None
        self._scorer = scorer
        self._column = recipe.classes.index(rule.label)
        self._hop = hop
        self._averages = rule.averaging is not None
        self._evidence = (
            SeizureEvidence(hop, rule.thresholds[level])
            if rule.averaging is None
            else MeanEvidence(hop, rule.thresholds[level], rule.averaging)
        )
        self._muscle = Muscle(channels, recipe.extraction, rule.muscle) if rule.muscle else None
        self._stale_at = math.inf
        self._at_onset = np.zeros(0, bool)

    def update(self, step: Step) -> list[Event]:
        if step.rows is None or not self._scorer.can_score(step.usable):
            if step.t >= self._stale_at:
                self._evidence.forget()
            return []
        self._stale_at = step.t + self._hop + _STALE_SECONDS
        was_active = self._evidence.active
        if not was_active:
            self._at_onset = step.usable.copy()
        may_end = self._scorer.suffices(step.usable) and still_seen(self._at_onset, step.usable)
        margin = self._evidence.update(self._odds(step), may_end)
        events: list[Event] = [ScoreEvent(step.t, _KIND, round((1 + math.tanh(margin / 2)) / 2, 6))]
        if (active := self._evidence.active) != was_active:
            events.append(ConditionEvent(step.t, _KIND, active, _CAUSE if active else ""))
        return events

    def _odds(self, step: Step) -> float:
        rows, usable = step.rows, step.usable
        assert rows is not None
        odds = log_odds(self._scorer.probabilities(rows, usable)[:, self._column])
        if not self._averages:
            return float(pool(_KIND, odds, np.ones(len(odds), bool)))
        return window_odds(odds.tolist(), self._muscle.update(rows, usable) if self._muscle else 0)


def window_odds(channels: list[float], muscle: float, most_lead: float = _MOST_LEAD) -> float:
    """The mean log-odds of the two likeliest channels, and what muscle adds to it.

    A seizure may show in few channels, but one alone is more often a bad electrode. Muscle hides
    the EEG under it, so it counts however unlike a seizure that looks.
    """
    top = sorted(channels)[-2:]
    if len(channels) > 2:
        top[1] = min(top[1], top[0] + most_lead)
    return max(sum(top) / len(top), RunningMean.LOWEST) + muscle
