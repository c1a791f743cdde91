"""Scores each fold by the model that never saw it, or scores windows by a finished model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegwatch.core import MonitorSettings
from eegwatch.errors import warn
from eegwatch.events import Sensitivity
from eegwatch.model import Model
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.examples import Examples, gather
from eegwatch_host.learning.fitting import model_file
from eegwatch_host.learning.folds import Split
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import PlaybackExamples
from eegwatch_host.learning.predictions import score_channels
from eegwatch_host.learning.recipe_protocol import Fitted
from eegwatch_host.learning.target import Target
from eegwatch_host.options import Options
from eegwatch_host.parallel.processes import run_all
from eegwatch_host.scoring.alarms import AlarmEvaluation, judge, replay_all
from eegwatch_host.scoring.classes import ClassEvaluation
from eegwatch_host.scoring.replay import Replay


def score_folds(
    examples: Examples | PlaybackExamples, split: Split, fits: Sequence[Fitted], options: Options
) -> ClassEvaluation | AlarmEvaluation:
    if isinstance(examples, Examples):
        return classify_folds(
            examples, split, fits, options.level(examples.target.alarm), options.jobs
        )
    models = [model_file(fitted, examples, options.seed, {}) for fitted in fits]
    replays = replay_folds(examples, split, models, options)
    rule = fits[0].recipe.alarm
    assert rule is not None
    return judge(rule.profile, replays, f"cross-validated by {examples.scheme}")


def classify_folds(
    examples: Examples, split: Split, fits: Sequence[Fitted], level: Sensitivity, jobs: int
) -> ClassEvaluation:
    calls = [
        (fitted.pipeline.predict_proba, fitted.recipe, examples, fold.test, level)
        for fitted, fold in zip(fits, split.folds, strict=True)
    ]
    scored = run_all("Folds", score_channels, calls, jobs)
    scores, votes = map(np.concatenate, zip(*scored, strict=True))
    windows = np.concatenate([fold.test for fold in split.folds])
    order, choices = np.argsort(windows), tuple(one.choice for one in fits if one.choice)
    name = fits[0].recipe.method
    return ClassEvaluation(
        name, examples, windows[order], scores[order], split, choices, votes[order]
    )


def replay_folds(
    examples: PlaybackExamples, split: Split, models: Sequence[bytes], options: Options
) -> list[Replay]:
    """Replay each playback through its fold's model in the real monitor, in their given order."""
    unseen = {i: model for fold, model in zip(split.folds, models, strict=True) for i in fold.test}
    pairs = [(examples.playbacks[i], unseen[i]) for i in sorted(unseen)]
    replays = replay_all(pairs, MonitorSettings(sensitivity=options.sensitivity), options.jobs)
    folds = {examples.playbacks[i]: n for n, fold in enumerate(split.folds) for i in fold.test}
    return [replace(one, fold=folds[one.playback]) for one in replays]


def score(
    model: Model, recordings: Sequence[LabelledRecording], options: Options
) -> ClassEvaluation:
    """Score a finished model window by window."""
    recipe = model.recipe
    target = Target.of_model(recipe, recordings, options.classes)
    if recipe.channels and options.channels:
        warn(f"--channels is not used: the model is tied to {', '.join(recipe.channels)}.")
    inputs = Inputs(recipe.channels or options.channels, options.eog, tied=bool(recipe.channels))
    examples = gather(target.among(recordings), target, recipe.extraction, inputs, options.jobs)
    return score_model(model, examples, options.level(target.alarm))


def score_model(model: Model, examples: Examples, level: Sensitivity) -> ClassEvaluation:
    every = examples.every
    scores, votes = score_channels(model.probabilities, model.recipe, examples, every, level)
    return ClassEvaluation(model.recipe.method, examples, every, scores, channel_scores=votes)
