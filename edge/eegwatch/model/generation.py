"""Tells from a recipe which detector a model was made for."""

from enum import Enum, auto

from eegwatch.events import AlarmKind
from eegwatch.features.extraction import Reference
from eegwatch.model.recipe import Recipe


class Generation(Enum):
    # The models that are made today.
    BEDSIDE = auto()
    DRIVER = auto()
    PLAIN_SEIZURE = auto()  # a published method, a user's own recipe or a wrapped net
    PLAIN_DROWSINESS = auto()  # likewise
    CLASSIFIER = auto()  # names classes, and is no alarm

    # Stored models only. Their detectors are in `legacy.detectors`.
    BEDSIDE_WITHOUT_BACKGROUND = auto()
    DRIVER_WITHOUT_BURSTS = auto()
    DRIVER_WITHOUT_LID_SWINGS = auto()


def generation_of(recipe: Recipe) -> Generation:
    """Pick the generation by the fields that each one added, as no model file names its own."""
    rule = recipe.alarm
    if rule is None:
        return Generation.CLASSIFIER
    if rule.kind is AlarmKind.SEIZURE:
        if recipe.extraction.reference is Reference.WEARER:
            return Generation.BEDSIDE
        return Generation.BEDSIDE_WITHOUT_BACKGROUND if rule.averaging else Generation.PLAIN_SEIZURE
    if rule.bursts:
        return Generation.DRIVER if rule.lid_swings else Generation.DRIVER_WITHOUT_LID_SWINGS
    return Generation.DRIVER_WITHOUT_BURSTS if rule.eyes_closed else Generation.PLAIN_DROWSINESS
