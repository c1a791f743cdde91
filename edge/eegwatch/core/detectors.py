"""Small detectors of one shape: a step of the stream goes in; scores and conditions come out."""

from collections.abc import Mapping
from typing import Protocol

from eegwatch.channels.places import occipital
from eegwatch.core.drowsiness.detector import DrowsinessDetector
from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.detector import SeizureDetector
from eegwatch.core.seizure.wearer_detector import WearerDetector
from eegwatch.events import AlarmKind, ClassEvent, Event, Sensitivity
from eegwatch.features.extraction import Reference
from eegwatch.model import Recipe
from eegwatch.samples import Mask, Montage

__all__ = ["Detector", "detectors_for", "eye_channels", "occipital"]


class Detector(Protocol):
    def update(self, step: Step) -> list[Event]: ...


def detectors_for(
    recipe: Recipe, scorer: Scorer, montage: Montage, sensitivity: Mapping[AlarmKind, Sensitivity]
) -> list[Detector]:
    rule = recipe.alarm
    if rule is None:
        return [_Classifier(scorer, recipe.classes)]
    if rule.kind is AlarmKind.SEIZURE:
        level = sensitivity.get(rule.kind, Sensitivity.NORMAL)
        adapts = recipe.extraction.reference is Reference.WEARER
        return [
            (WearerDetector if adapts else SeizureDetector)(recipe, scorer, montage.channels, level)
        ]
    return [DrowsinessDetector(recipe, scorer, montage, sensitivity)]


def eye_channels(recipe: Recipe, montage: Montage) -> Mask:
    """Which channels are watched for closed eyes."""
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
