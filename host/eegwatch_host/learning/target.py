"""What a model is to tell apart, and whether one of its classes is an alarm."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from eegwatch.errors import DatasetError, InputError
from eegwatch.events import AlarmKind
from eegwatch.model import Recipe
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import SEIZURE, Classes, LabelledRecording, Span
from eegwatch_host.datasets.spans import canonical_label
from eegwatch_host.learning.spans import SLACK, merged, within

NO_CLASS = -1
_DROWSY = r"N1|N2|(?:drowsy|drowsiness|fatigued?|tired|sleepy)(?:[ _-]state)?"
#: Labels that make a model an alarm without --alarm.
_ALARMS = {AlarmKind.SEIZURE: SEIZURE, AlarmKind.DROWSINESS: _DROWSY}
#: Labels that are taken for the alarm's class once the user has asked for an alarm.
_SUGGESTIVE = {**_ALARMS, AlarmKind.SEIZURE: rf"{SEIZURE}|ictal|s|e"}
_SLEEP = {"N1", "N2", "N3", "REM"}


@dataclass(frozen=True)
class Target:
    classes: Classes
    positive: int  # the class whose recall is the sensitivity
    alarm: AlarmKind | None = None  # raised by the positive class

    @classmethod
    def choose(
        cls,
        recordings: Sequence[LabelledRecording],
        classes: str | None = None,
        alarm: str | None = None,
    ) -> Self:
        """Build the target from `--classes` and `--alarm`, which is `none` or `KIND[=CLASS]`."""
        labels = labels_of(recordings)
        chosen = Classes.parse(classes, labels) if classes else _default_classes(labels)
        if len(chosen.groups) < 2:
            raise DatasetError(
                f"There is only one class, {chosen.names[0]}, and a model needs two or more. "
                + (
                    "Name another in --classes."
                    if len(labels) > 1
                    else "Add data of another class."
                )
            )
        if alarm is None and (kind := _evident_alarm(chosen)):
            alarm = kind
        if alarm is None or alarm == "none":
            return cls(chosen, positive_class(chosen))
        return cls(chosen, *_asked_alarm(alarm, chosen))

    @classmethod
    def of_model(
        cls, recipe: Recipe, recordings: Sequence[LabelledRecording], classes: str | None
    ) -> Self:
        """Match the data's classes to those of a finished model, in the model's order."""
        advice = (
            f"The model's classes are {', '.join(recipe.classes)}. "
            "Give --classes with the data's class for each, in that order."
        )
        try:
            chosen = Classes.parse(classes or ",".join(recipe.classes), labels_of(recordings))
        except DatasetError as error:
            raise DatasetError(f"{error} {advice}") from None
        if len(chosen.names) != len(recipe.classes):
            raise DatasetError(advice)
        if recipe.alarm is None:
            return cls(chosen, positive_class(chosen))
        return cls(chosen, recipe.classes.index(recipe.alarm.label), recipe.alarm.kind)

    def among(self, recordings: Sequence[LabelledRecording]) -> list[LabelledRecording]:
        """Return the recordings that hold any of the classes."""
        return [one for one in recordings if any(self.classes.of(span.label) for span in one.spans)]

    def label_windows(self, spans: Sequence[Span], ends: Floats, seconds: float) -> Indices:
        """Return each window's class, or `NO_CLASS` unless it lies in one class and no other."""
        inside, touches = np.zeros((2, len(self.classes.groups), len(ends)), bool)
        for row, group in enumerate(self.classes.groups):
            own = [span for span in spans if span.label in group]
            inside[row] = within(ends, own, seconds)
            for onset, duration, _ in merged(own):
                touches[row] |= (ends > onset + SLACK) & (ends - seconds < onset + duration - SLACK)
        if self.alarm is AlarmKind.SEIZURE:  # a seizure may be marked on top of a sleep stage
            touches[1 - self.positive] &= ~inside[self.positive]
            inside[1 - self.positive] &= ~inside[self.positive]
        clear = inside.any(axis=0) & (touches.sum(axis=0) == 1)
        return np.where(clear, inside.argmax(axis=0), NO_CLASS)


def labels_of(recordings: Sequence[LabelledRecording]) -> set[str]:
    return {span.label for recording in recordings for span in recording.spans}


def positive_class(classes: Classes) -> int:
    """Return the class whose name suggests a seizure or drowsiness, or else the last."""
    found = [_named(classes, pattern) for pattern in _SUGGESTIVE.values()]
    return next((index for index in found if index is not None), len(classes.groups) - 1)


def _default_classes(labels: set[str]) -> Classes:
    seizures = {label for label in labels if _fits(label, _SUGGESTIVE[AlarmKind.SEIZURE])}
    if SEIZURE in labels and labels != seizures:  # another data set's seizures are no background
        return Classes((tuple(sorted(labels - seizures)), tuple(sorted(seizures))))
    if "W" in labels and (onset := labels & {"N1", "N2"}) and labels <= {"W", *_SLEEP}:
        return Classes((("W",), tuple(sorted(onset))))
    return Classes.parse(None, labels)


def _evident_alarm(classes: Classes) -> AlarmKind | None:
    if len(classes.groups) == 2:
        for kind, pattern in _ALARMS.items():
            index = _named(classes, _SUGGESTIVE[kind])
            if index is None or not any(_fits(label, pattern) for label in classes.groups[index]):
                continue
            # One stage of sleep against another is staging, not drowsiness.
            if kind is AlarmKind.SEIZURE or not _SLEEP & set(classes.groups[1 - index]):
                return kind
    return None


def _asked_alarm(alarm: str, classes: Classes) -> tuple[int, AlarmKind]:
    name, _, label = alarm.partition("=")
    if name not in _ALARMS:
        raise InputError(f"--alarm is seizure, drowsiness or none, but not {name!r}.")
    kind, names = AlarmKind(name), classes.names
    if len(names) != 2:
        raise DatasetError(
            f"An alarm needs two classes, but there are {len(names)}: {', '.join(names)}. "
            "Merge them, as in --classes A+B,C."
        )
    if label:
        spelt = [canonical_label(one) for one in names]
        index = spelt.index(canonical_label(label)) if canonical_label(label) in spelt else None
    else:
        index = _named(classes, _SUGGESTIVE[kind])
    if index is None:
        raise DatasetError(
            f"Which class means {kind}? Give --alarm {kind}={names[0]} or {kind}={names[1]}."
        )
    return index, kind


def _named(classes: Classes, pattern: str) -> int | None:
    """Return the index of the one class whose labels all fit the pattern."""
    fitting = [
        index
        for index, group in enumerate(classes.groups)
        if all(_fits(label, pattern) for label in group)
    ]
    return fitting[0] if len(fitting) == 1 else None


def _fits(label: str, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, canonical_label(label)))
