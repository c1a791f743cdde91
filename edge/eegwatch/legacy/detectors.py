"""The detectors of models that were once shipped. Each is named after its `Generation`."""

from collections.abc import Mapping

from eegwatch.core.drowsiness.detector import DrowsinessDetector, PlainDrowsinessDetector
from eegwatch.core.drowsiness.signs import LONG_BLINKS, SHOWS_LIDS, Sign
from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.base import BaseSeizureDetector
from eegwatch.core.seizure.evidence import MeanEvidence, RunningMean, window_odds
from eegwatch.core.seizure.muscle import Muscle
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.legacy.evidence import EyesClosedEvidence
from eegwatch.legacy.eyelids import Eyelids
from eegwatch.model import Recipe
from eegwatch.samples import Montage


class BedsideWithoutBackground(BaseSeizureDetector):
    """Averages the two likeliest channels over time, with no common mode and no background."""

    def __init__(
        self,
        recipe: Recipe,
        scorer: Scorer,
        montage: Montage,
        sensitivity: Mapping[AlarmKind, Sensitivity],
    ) -> None:
        rule, extraction = recipe.alarm, recipe.extraction
        assert rule is not None
        assert rule.averaging is not None
        self._mean = RunningMean(extraction.hop, rule.averaging)
        self._muscle = Muscle(montage.channels, extraction, rule.muscle) if rule.muscle else None
        evidence = MeanEvidence(extraction.hop, rule.threshold_at(sensitivity), self._mean)
        super().__init__(scorer, evidence, extraction.hop)

    def _odds(self, step: Step) -> float:
        assert step.rows is not None
        odds = self._scorer.odds(step.rows, step.usable).tolist()
        muscle = self._muscle.update(step.rows, step.usable) if self._muscle else 0
        return self._mean.update(window_odds(odds, muscle))


class DriverWithoutBursts(PlainDrowsinessDetector):
    closing_evidence = EyesClosedEvidence
    closing_features = "eye-alpha"


class DriverWithoutLidSwings(DrowsinessDetector):
    def _other_lid_signs(self, row: int) -> list[Sign]:
        return [_LidLevel(row)]


class _LidLevel:
    cause = LONG_BLINKS

    def __init__(self, row: int) -> None:
        self._row = row
        self._eyelids = Eyelids()

    @property
    def active(self) -> bool:
        return self._eyelids.active

    def update(self, step: Step) -> None:
        assert step.tick.raw is not None
        good = step.tick.quality[self._row] in SHOWS_LIDS
        self._eyelids.update(step.tick.raw.counts[self._row], good)
