"""What every seizure detector shares: turning evidence into scores and conditions."""

import math
from abc import ABC, abstractmethod

import numpy as np

from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer, score_of
from eegwatch.core.seizure.evidence import MeanEvidence, SeizureEvidence
from eegwatch.core.signal.coverage import still_seen
from eegwatch.events import AlarmKind, ConditionEvent, Event, ScoreEvent

_KIND = AlarmKind.SEIZURE
_CAUSE = "the EEG looks like a seizure"
_STALE_SECONDS = 30.0


class BaseSeizureDetector(ABC):
    """Only quiet signal on enough channels ends a seizure.

    It stays on through any blind time, as a convulsion may well tear the electrodes off.
    """

    def __init__(
        self, scorer: Scorer, evidence: MeanEvidence | SeizureEvidence, hop: float
    ) -> None:
        self._scorer = scorer
        self._evidence = evidence
        self._hop = hop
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
            self._at_onset = step.usable
        may_end = not was_active or (
            self._scorer.suffices(step.usable) and still_seen(self._at_onset, step.usable)
        )
        margin = self._evidence.update(self._odds(step), may_end)
        events: list[Event] = [ScoreEvent(step.t, _KIND, score_of(margin))]
        if (active := self._evidence.active) != was_active:
            events.append(ConditionEvent(step.t, _KIND, active, _CAUSE if active else ""))
        return events

    @abstractmethod
    def _odds(self, step: Step) -> float:
        """Return the log-odds that the evidence compares with its threshold."""
