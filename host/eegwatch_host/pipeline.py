"""The steps of an experiment: gather, split, fit, score and export, or score a finished model."""

from pathlib import Path
from typing import Any

from eegwatch.core import MonitorSettings
from eegwatch.errors import EegwatchError, InputError, ModelError, warn
from eegwatch.events import Profile
from eegwatch.model import Model
from eegwatch_host.datasets import SEIZURE
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.recipe_protocol import TrainingRecipe
from eegwatch_host.learning.spans import DROWSY
from eegwatch_host.learning.target import labels_of
from eegwatch_host.options import SHAPING, Options
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.recipes.personal import train_personal
from eegwatch_host.scoring import alarms, personal, validation
from eegwatch_host.scoring.classes import ClassEvaluation
from eegwatch_host.scoring.summary import Judgement, Outcome

_NEW = "The new model"


def run_recipe(
    recipe: TrainingRecipe[Any], data: Data, options: Options, *, validate: bool, build: bool
) -> Outcome:
    if isinstance(recipe, BedsideRecipe) and data.own:
        options.refuse((*SHAPING, "classes"), "the bedside recipe has its own")
        return _adapt(data, options, validate, build)
    examples = recipe.gather(data.recordings, options)
    split = recipe.split(examples, options) if validate else None
    trainings = [fold.train for fold in split.folds] if split else []
    # With no fold at all, fit everything anyway, so that the error says what the data lacks.
    trainings += [examples.every] if build or not trainings else []
    fits = fit_each(recipe, examples, trainings, options.seed, options.jobs)
    judgement = None
    if split:
        judgement = validation.score_folds(examples, split, fits[: len(split.folds)], options)
    if not build:
        return Outcome(judgement, None)
    if options.within_person and len(examples.people) > 1:
        warn(
            f"The model learns from all {len(examples.people)} people, while the figures are of a "
            "model for each. For a personal model, give one person's recordings."
        )
    serialised = model_file(fits[-1], examples, options.seed, validation_note(judgement))
    return Outcome(judgement, Model(serialised, _NEW))


def _adapt(data: Data, options: Options, validate: bool, build: bool) -> Outcome:
    comparison = personal.compare(data, options) if validate else None
    if not build:
        return Outcome(comparison, None)
    if comparison is None:
        warn("Cannot tell whether the personal model is safe, as it was not validated.")
    elif comparison.finding is personal.Finding.WORSE:
        raise EegwatchError(f"No model was written. {comparison.in_words()}")
    elif comparison.finding is personal.Finding.CANNOT_TELL:
        warn(comparison.in_words())
    return Outcome(comparison, Model(train_personal(data, options), _NEW))


def validation_note(judgement: Judgement | None) -> dict[str, Any]:
    """Return the validation figures that go into a classifier's model file."""
    if not isinstance(judgement, ClassEvaluation):
        return {}
    figures = judgement.to_json()
    wanted = ("split", "within_person", "balanced_accuracy", "sensitivity", "specificity")
    return {"validation": {name: figures[name] for name in wanted}}


def settings_for(
    profile: Profile | None, path: Path | None, baseline: Path | None, options: Options
) -> MonitorSettings:
    """Make the monitor's settings. The model is loaded now, to fail before the data is read."""
    model = MonitorSettings(profile or Profile.BEDSIDE, path).loaded_model()
    rule = model.recipe.alarm
    if profile and (rule is None or rule.profile is not profile):
        raise ModelError(f"{model.name} is no {profile} alarm. Leave out --profile.")
    return MonitorSettings(
        rule.profile if rule else Profile.BEDSIDE, model, baseline, options.sensitivity
    )


def run_model(settings: MonitorSettings, data: Data, options: Options) -> Outcome:
    """Score a model as a whole alarm if it is one and the labels allow it, or else by windows."""
    options.refuse(SHAPING, "a finished model is only scored")
    model, recordings = settings.loaded_model(), data.recordings
    rule = model.recipe.alarm
    if rule is None or options.classes or _only_its_own_classes(model, labels_of(recordings)):
        if settings.baseline:
            raise InputError("Leave out --baseline: it serves only where a whole alarm is scored.")
        return Outcome(validation.score(model, recordings, options), model)
    judgement = alarms.evaluate(
        recordings, settings, jobs=options.jobs, channels=options.channels, eog=options.eog
    )
    return Outcome(judgement, model)


def write_szcore(outcome: Outcome, folder: Path) -> None:
    whole_alarm(outcome, "SzCORE files").write_szcore(folder)


def whole_alarm(outcome: Outcome, wanted: str) -> alarms.AlarmEvaluation:
    """Return the evaluation of an alarm by events, or say why there are no `wanted` things."""
    judgement = outcome.judgement
    if isinstance(judgement, personal.Comparison):
        judgement = judgement.after
    if not isinstance(judgement, alarms.AlarmEvaluation):
        raise InputError(
            f"There are no {wanted}, as single windows were scored. They need a whole alarm, "
            "such as one for seizures on recordings labelled sz and bckg, without --classes."
        )
    return judgement


def _only_its_own_classes(model: Model, labels: set[str]) -> bool:
    """Tell whether the data has the alarm's class under a name of the model's own, like S."""
    label = model.recipe.alarm.label if model.recipe.alarm else ""
    return any(
        name in labels and name.casefold() not in {SEIZURE, *DROWSY} for name in label.split("+")
    )
