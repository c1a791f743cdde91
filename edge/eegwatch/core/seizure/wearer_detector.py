"""The seizure detector for a model that measures against its wearer."""

from collections.abc import Sequence

from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer, log_odds
from eegwatch.core.seizure.detector import SeizureDetector
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.core.seizure.tracker import Tracker
from eegwatch.events import Sensitivity
from eegwatch.model import Recipe

_REFITTED = 600.0  # seconds without signal, after which the electrodes may lie elsewhere


class WearerDetector(SeizureDetector):
    def __init__(
        self, recipe: Recipe, scorer: Scorer, channels: Sequence[str], level: Sensitivity
    ) -> None:
        super().__init__(recipe, scorer, channels, level)
        rule = recipe.alarm
        assert rule is not None
        assert rule.averaging is not None
        self._tracker = Tracker(channels, recipe.extraction, rule.averaging, rule.muscle)
        self._names, self._features = tuple(channels), recipe.extraction.features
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
            self.restore(self.background)  # as after a restart, it then gives way sooner
        self._scored_at = step.t
        votes = self._scorer.probabilities(*self._tracker.model_rows(rows, usable))
        odds = log_odds(votes[:, self._column])
        return self._tracker.update(odds.tolist(), rows, usable)
