"""Picks a model's detector. Each takes a step of the stream, and returns scores and conditions."""

from collections.abc import Callable, Mapping
from typing import Protocol

from eegwatch.channels.places import occipital
from eegwatch.core.drowsiness.detector import DrowsinessDetector, PlainDrowsinessDetector
from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.detector import SeizureDetector
from eegwatch.core.seizure.plain_detector import PlainSeizureDetector
from eegwatch.events import AlarmKind, ClassEvent, Event, Sensitivity
from eegwatch.legacy import detectors as legacy
from eegwatch.model import Generation, Recipe, generation_of
from eegwatch.samples import Mask, Montage

__all__ = ["Detector", "detectors_for", "eye_channels", "occipital"]


class Detector(Protocol):
    def update(self, step: Step) -> list[Event]: ...


_DETECTORS: dict[
    Generation, Callable[[Recipe, Scorer, Montage, Mapping[AlarmKind, Sensitivity]], Detector]
] = {
    Generation.BEDSIDE: SeizureDetector,
    Generation.DRIVER: DrowsinessDetector,
    Generation.PLAIN_SEIZURE: PlainSeizureDetector,
    Generation.PLAIN_DROWSINESS: PlainDrowsinessDetector,
    Generation.BEDSIDE_WITHOUT_BACKGROUND: legacy.BedsideWithoutBackground,
    Generation.DRIVER_WITHOUT_BURSTS: legacy.DriverWithoutBursts,
    Generation.DRIVER_WITHOUT_LID_SWINGS: legacy.DriverWithoutLidSwings,
}


def detectors_for(
    recipe: Recipe, scorer: Scorer, montage: Montage, sensitivity: Mapping[AlarmKind, Sensitivity]
) -> list[Detector]:
    generation = generation_of(recipe)
    if generation is Generation.CLASSIFIER:
        return [_Classifier(scorer, recipe.classes)]
    return [_DETECTORS[generation](recipe, scorer, montage, sensitivity)]


def eye_channels(recipe: Recipe, montage: Montage) -> Mask:
    """Mark the channels that are watched for closed eyes."""
    return occipital(montage.channels) & bool(recipe.alarm and recipe.alarm.eyes_closed)


class _Classifier:
    """Names the class of each window, for a model that is no alarm."""

    def __init__(self, scorer: Scorer, classes: tuple[str, ...]) -> None:
        self._scorer = scorer
        self._classes = classes

    def update(self, step: Step) -> list[Event]:
        if step.rows is None or not self._scorer.can_score(step.usable):
            return []
        probabilities = self._scorer.probabilities(step.rows, step.usable).mean(axis=0)
        best = int(probabilities.argmax())
        return [ClassEvent(step.t, self._classes[best], round(float(probabilities[best]), 6))]
