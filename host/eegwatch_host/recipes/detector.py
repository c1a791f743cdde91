"""The base of a recipe for a whole alarm, which scores each channel alone."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eegwatch import model
from eegwatch.errors import InputError
from eegwatch.events import AlarmKind, Profile
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.cache import trim_cache
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.each_recording import for_recordings
from eegwatch_host.learning.fitting import TooLittleError
from eegwatch_host.learning.folds import Fold, Split
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import Measurement, PlaybackExamples, pooled_odds
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.recipe_protocol import ROWS_TO_CHECK, Fitted, Settings
from eegwatch_host.options import FOLDS, Options


class DetectorRecipe(ABC):
    """A subclass gives the four abstract methods, and may replace `fit` and `odds`."""

    name: str
    summary: str
    profile: Profile
    kind: AlarmKind
    extraction: Extraction
    classes: tuple[str, ...]  # the alarm's is the second
    needs: str  # the labels that it learns from, for messages

    @abstractmethod
    def measure(self, playback: Playback, seed: int) -> Measurement: ...

    @abstractmethod
    def examples(self, person: Sequence[Measurement], seed: int) -> tuple[Floats, Indices]:
        """Draw rows and their classes, in numbers that give each person a fair weight."""

    @abstractmethod
    def estimator(self, seed: int) -> Any:
        """Return an unfitted scikit-learn classifier."""

    @abstractmethod
    def rule(self, calm: Sequence[tuple[Measurement, Floats]]) -> model.AlarmRule:
        """Set thresholds from each playback's `odds`, by a model that did not learn from it."""

    def fit(self, people: Mapping[int, Sequence[Measurement]], seed: int) -> tuple[Any, Floats]:
        """Fit the estimator, and return it with its rows. `people` is keyed by each one's seed."""
        rows, classes = self.examples_of_all(people)
        rows = rows.astype(np.float32).astype(np.float64)  # trees run in float32 in ONNX
        return self.estimator(seed).fit(rows, classes), rows

    def examples_of_all(
        self, people: Mapping[int, Sequence[Measurement]]
    ) -> tuple[Floats, Indices]:
        drawn = [self.examples(own, own_seed) for own_seed, own in people.items()]
        rows, classes = (np.concatenate(parts) for parts in zip(*drawn, strict=True))
        if classes.all():
            raise TooLittleError
        return rows, classes

    def odds(self, estimator: Any, measurement: Measurement) -> Floats:
        return pooled_odds(estimator, self.kind, measurement.calm)

    def gather(self, recordings: Sequence[LabelledRecording], options: Options) -> PlaybackExamples:
        own = ("classes", "alarm", "window", "hop", "within_person")
        options.refuse(own, f"the {self.name} recipe has its own")
        playbacks = playbacks_for(self.profile, recordings, Inputs(options.channels, options.eog))
        calls = [(one, options.seed + number) for number, one in enumerate(playbacks)]
        reads, skippable = [one.recordings for one in playbacks], (InputError, OSError)
        measured = for_recordings("Features", self.measure, calls, reads, options.jobs, skippable)
        trim_cache()
        kept = [playbacks[index] for index in measured]
        return PlaybackExamples.of(kept, list(measured.values()), options.folds or FOLDS)

    def split(self, examples: PlaybackExamples, options: Options) -> Split:
        return Split((examples.scheme,), examples.folds(examples.every))

    def learn(
        self, examples: PlaybackExamples, among: Indices, seed: int, settings: Settings | None
    ) -> Fitted:
        first: dict[str | None, int] = {}
        people: dict[int, list[Measurement]] = {}
        for index in among.tolist():
            one = examples.measurements[index]
            people.setdefault(seed + first.setdefault(one.person, index), []).append(one)
        try:
            if not any(one.positive for own in people.values() for one in own):
                raise TooLittleError
            estimator, rows = self.fit(people, seed)
        except TooLittleError:
            is_fold = len(among) < len(examples.every)
            beside = f", from more than one {examples.scheme}" if is_fold else ""
            raise TooLittleError(
                f"The {self.name} recipe needs {self.needs}{beside}. Add some."
            ) from None
        recipe = model.Recipe(self.name, self.extraction, self.classes)
        return Fitted(estimator, recipe, {}, None, rows[:: max(len(rows) // ROWS_TO_CHECK, 1)])

    def threshold_folds(self, examples: PlaybackExamples, among: Indices, seed: int) -> list[Fold]:
        return examples.folds(among)

    def alarm_rule(
        self, examples: PlaybackExamples, held_out: Sequence[tuple[Fitted, Indices]]
    ) -> model.AlarmRule:
        tested = [(fitted, examples.measurements[i]) for fitted, test in held_out for i in test]
        return self.rule([(one, self.odds(fitted.pipeline, one)) for fitted, one in tested])
