"""Implements the released calls whose shape has changed, in terms of today's.

Importing this module adds released attribute names to a few of today's classes. Only the old
import paths load it, and no other module may patch a class.
"""

import functools
import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Protocol, Self

from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch_host import pipeline, recipes
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning import measurements
from eegwatch_host.learning.examples import Examples
from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.folds import Split
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import Measurement, PlaybackExamples
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.recipe_protocol import Fitted
from eegwatch_host.options import Options
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.recipes.classifier import WindowClassifier
from eegwatch_host.recipes.detector import DetectorRecipe
from eegwatch_host.recipes.driver import DriverRecipe
from eegwatch_host.recipes.methods import Method
from eegwatch_host.scoring import replay as replays
from eegwatch_host.scoring import validation
from eegwatch_host.scoring.alarms import AlarmEvaluation, judge
from eegwatch_host.scoring.classes import ClassEvaluation
from eegwatch_host.scoring.summary import Outcome

__all__ = [
    "RECIPES", "SHIPPED", "Course", "ShippedRecipe", "as_text", "build", "cross_validate", "draw",
    "figures", "find_method", "fit", "group_takes", "prepare", "replay", "run_method", "train",
    "validate",
]  # fmt: skip

_Recordings = Sequence[LabelledRecording]
_Levels = Mapping[AlarmKind, Sensitivity]


def _renamed(function: Callable[..., Any], old: str, new: str) -> Any:
    """Wrap a function so that it takes its parameter `new` by the name `old` too."""

    @functools.wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        if old in named:
            named[new] = named.pop(old)
        return function(*arguments, **named)

    signature = inspect.signature(function)
    kept = [p.replace(name=old) if p.name == new else p for p in signature.parameters.values()]
    call.__signature__ = signature.replace(parameters=kept)  # type: ignore[attr-defined]
    return call


def _extend(cls: type, **members: Any) -> None:
    """Add released names to one of today's classes, since today's code makes the instances."""
    for name, member in members.items():
        setattr(cls, name, member)


def _study(self: DetectorRecipe, take: Playback, seed: int) -> Measurement:
    return self.measure(take, seed)


_extend(DetectorRecipe, study=_study)
_extend(replays.Replay, take=property(attrgetter("playback")))
_extend(replays.Replay, __init__=_renamed(replays.Replay.__init__, "take", "playback"))
for _name in ("classes", "positives", "truth", "answers", "confusion", "recalls", "figures", "auc"):
    _extend(ClassEvaluation, **{_name: property(attrgetter(f"scored.{_name}"))})

replay = _renamed(replays.replay, "take", "playback")
draw = _renamed(measurements.draw, "lessons", "measurements")
group_takes = _renamed(measurements.group_playbacks, "takes", "playbacks")
RECIPES: dict[str, Any] = {"bedside": BedsideRecipe(), "driver": DriverRecipe()}
SHIPPED = {profile: recipes.summaries()[profile] for profile in Profile}


class ShippedRecipe(Protocol):
    summary: str
    profile: Profile
    kind: AlarmKind
    extraction: Any
    classes: tuple[str, str]
    needs: str

    def study(self, take: Playback, seed: int) -> Measurement: ...
    def examples(self, person: Sequence[Measurement], seed: int) -> Any: ...
    def estimator(self, seed: int) -> Any: ...
    def rule(self, calm: Any) -> Any: ...


class _Own(DetectorRecipe):
    """A program's own `ShippedRecipe`."""

    def __init__(self, name: str, own: ShippedRecipe) -> None:
        self.name, self._own = name, own

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "_own"), name)

    measure: Any = property(attrgetter("_own.study"))
    examples: Any = property(attrgetter("_own.examples"))
    estimator: Any = property(attrgetter("_own.estimator"))
    rule: Any = property(attrgetter("_own.rule"))


def _detector(name: str) -> DetectorRecipe:
    found = RECIPES[name]
    return found if isinstance(found, DetectorRecipe) else _Own(name, found)


def find_method(name: str) -> Method | Profile:
    recipe = recipes.find_recipe(name)
    return recipe.method if isinstance(recipe, WindowClassifier) else Profile(recipe.name)


def run_method(
    method: Method | Profile, data: Data, options: Options, *, validate: bool, build: bool
) -> Outcome:
    recipe: Any = WindowClassifier(method) if isinstance(method, Method) else _detector(method)
    return pipeline.run_recipe(recipe, data, options, validate=validate, build=build)


def prepare(method: Method, recordings: _Recordings, options: Options) -> Examples:
    return WindowClassifier(method).gather(recordings, options)


def fit(method: Method, examples: Examples, windows: Indices, seed: int) -> Fitted:
    return fit_each(WindowClassifier(method), examples, [windows], seed, 1)[0]


def validate(method: Method, examples: Examples, options: Options) -> ClassEvaluation:
    split = WindowClassifier(method).split(examples, options)
    level = options.level(examples.target.alarm)
    return cross_validate_split(method, examples, split, options.seed, options.jobs, level)


def cross_validate_split(
    method: Method, examples: Examples, split: Split, seed: int, jobs: int, level: Sensitivity
) -> ClassEvaluation:
    trainings = [fold.train for fold in split.folds]
    fits = fit_each(WindowClassifier(method), examples, trainings, seed, jobs)
    return validation.classify_folds(examples, split, fits, level, jobs)


def build(
    method: Method, examples: Examples, seed: int, evaluation: ClassEvaluation | None
) -> bytes:
    fitted = fit(method, examples, examples.every, seed)
    return model_file(fitted, examples, seed, pipeline.validation_note(evaluation))


def figures(evaluation: ClassEvaluation) -> dict[str, str]:
    return evaluation.scored.in_words()


def as_text(evaluation: ClassEvaluation) -> str:
    return evaluation.to_text()


@dataclass(frozen=True)
class Course:
    name: str
    takes: list[Playback]
    lessons: list[Measurement]
    groups: list[str | None]
    scheme: Any
    folds: dict[str, int]
    seed: int

    @classmethod
    def of(cls, name: str, recordings: _Recordings, inputs: Inputs, seed: int, jobs: int) -> Self:
        options = Options(None, inputs.channels, inputs.eog, seed=seed, jobs=jobs)
        one = _detector(name).gather(recordings, options)
        return cls(name, one.playbacks, one.measurements, one.groups, one.scheme, one.sides, seed)

    @property
    def recipe(self) -> Any:
        return RECIPES[self.name]

    @property
    def _examples(self) -> PlaybackExamples:
        return PlaybackExamples(self.takes, self.lessons, self.groups, self.scheme, self.folds)

    def model(
        self, without: int | None = None, provenance: Mapping[str, Any] | None = None
    ) -> bytes:
        examples = self._examples
        among = examples.every[[not one or self.folds[one] != without for one in self.groups]]
        (fitted,) = fit_each(_detector(self.name), examples, [among], self.seed, 1)
        return model_file(fitted, examples, self.seed, provenance or {})

    def unseen_models(self) -> dict[int, bytes]:
        return {fold: self.model(without=fold) for fold in sorted(set(self.folds.values()))}

    def replay_unseen(
        self, models: Mapping[int, bytes], sensitivity: _Levels, jobs: int
    ) -> list[replays.Replay]:
        split = _detector(self.name).split(self._examples, Options())
        ordered = [models[fold] for fold in sorted(set(self.folds.values()))]
        options = Options(sensitivity=sensitivity, jobs=jobs)
        return validation.replay_folds(self._examples, split, ordered, options)


def train(
    name: str,
    recordings: _Recordings,
    *,
    seed: int = 0,
    jobs: int = 1,
    channels: tuple[str, ...] | None = None,
    eog: str | None = None,
    provenance: Mapping[str, Any] | None = None,
) -> bytes:
    return Course.of(name, recordings, Inputs(channels, eog), seed, jobs).model(None, provenance)


def cross_validate(
    name: str,
    recordings: _Recordings,
    *,
    seed: int = 0,
    jobs: int = 1,
    channels: tuple[str, ...] | None = None,
    eog: str | None = None,
    sensitivity: _Levels | None = None,
) -> AlarmEvaluation:
    course = Course.of(name, recordings, Inputs(channels, eog), seed, jobs)
    played = course.replay_unseen(course.unseen_models(), sensitivity or {}, jobs)
    return judge(course.recipe.profile, played, f"cross-validated by {course.scheme}")
