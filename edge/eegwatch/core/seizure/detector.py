"""The bedside seizure detector, whose model measures each window against its wearer."""

from collections.abc import Mapping

from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.base import BaseSeizureDetector
from eegwatch.core.seizure.evidence import MeanEvidence
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.core.seizure.tracker import Tracker
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.model import Recipe
from eegwatch.samples import Montage

_REFITTED = 600.0  # seconds without signal, after which the electrodes may lie elsewhere


class SeizureDetector(BaseSeizureDetector):
    def __init__(
        self,
        recipe: Recipe,
        scorer: Scorer,
        montage: Montage,
        sensitivity: Mapping[AlarmKind, Sensitivity],
    ) -> None:
        rule, hop = recipe.alarm, recipe.extraction.hop
        assert rule is not None
        assert rule.averaging is not None
        self._tracker = Tracker(montage.channels, recipe.extraction, rule.averaging, rule.muscle)
        evidence = MeanEvidence(hop, rule.threshold_at(sensitivity), self._tracker.mean)
        super().__init__(scorer, evidence, hop)
        self._names, self._features = montage.channels, recipe.extraction.features
        self._scored_at = 0.0

    @property
    def background(self) -> StoredBackground:
        return StoredBackground(self._names, self._features, self._tracker.background.learnt())

    def restore(self, stored: StoredBackground) -> None:
        """Start from an earlier run's background, if that had the same channels and features."""
        background = self._tracker.background
        same = (stored.channels, stored.features) == (self._names, self._features)
        if same and background.fits(stored.learnt):
            background.restore(stored.learnt)

    def _odds(self, step: Step) -> float:
        assert step.separated is not None
        rows, usable = step.separated
        if step.t - self._scored_at > _REFITTED:
            self.restore(self.background)  # as after a restart, so that new signal replaces it soon
        self._scored_at = step.t
        odds = self._scorer.odds(*self._tracker.model_rows(rows, usable))
        self._tracker.update(odds.tolist(), rows, usable)
        return self._tracker.mean.value
