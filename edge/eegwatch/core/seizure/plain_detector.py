"""The seizure detector for a published method, a user's own recipe or a wrapped net."""

from collections.abc import Mapping

from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.base import BaseSeizureDetector
from eegwatch.core.seizure.evidence import SeizureEvidence
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.model import Recipe
from eegwatch.samples import Montage


class PlainSeizureDetector(BaseSeizureDetector):
    def __init__(
        self,
        recipe: Recipe,
        scorer: Scorer,
        montage: Montage,
        sensitivity: Mapping[AlarmKind, Sensitivity],
    ) -> None:
        assert recipe.alarm is not None
        hop = recipe.extraction.hop
        super().__init__(scorer, SeizureEvidence(hop, recipe.alarm.threshold_at(sensitivity)), hop)

    def _odds(self, step: Step) -> float:
        assert step.rows is not None
        return self._scorer.pooled_odds(step.rows, step.usable)
