"""Fits any recipe. All that is learnt or tuned, thresholds too, comes from the training set."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from eegwatch import __version__
from eegwatch.errors import DatasetError, warn
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.export import export
from eegwatch_host.learning.recipe_protocol import E, Fitted, Settings, TrainingRecipe
from eegwatch_host.parallel.processes import run_all


class TooLittleError(DatasetError):
    """The training set lacks a class."""


def fit_each(
    recipe: TrainingRecipe[E], examples: E, trainings: Sequence[Indices], seed: int, jobs: int
) -> list[Fitted]:
    """Fit a model with its thresholds to each training set.

    A fit that several need is made once.
    """
    calls = [(examples, among, seed, None) for among in trainings]
    fits = run_all("Fits", recipe.learn, calls, jobs)
    inner = [recipe.threshold_folds(examples, among, seed) for among in trainings]
    made: dict[object, Fitted | None] = {
        _key(among, fitted.settings): fitted for among, fitted in zip(trainings, fits, strict=True)
    }
    wanted = {
        key: (recipe, examples, fold.train, seed, fitted.settings)
        for fitted, folds in zip(fits, inner, strict=True)
        for fold in folds
        if (key := _key(fold.train, fitted.settings)) not in made
    }
    made |= zip(wanted, run_all("Inner fits", _learn, list(wanted.values()), jobs), strict=True)
    if None in made.values():
        warn(
            "There is too little data to leave more of it out, so some thresholds are set on the "
            "data that the model learnt from. Expect more false alarms than they aim at."
        )
    held_out = [
        (examples, [(made[_key(train, fitted.settings)] or fitted, test) for train, test in folds])
        for fitted, folds in zip(fits, inner, strict=True)
    ]
    rules = run_all("Thresholds", recipe.alarm_rule, held_out, jobs if any(inner) else 1)
    return [
        replace(fitted, recipe=replace(fitted.recipe, alarm=rule))
        for fitted, rule in zip(fits, rules, strict=True)
    ]


def model_file(fitted: Fitted, examples: E, seed: int, notes: Mapping[str, Any]) -> bytes:
    """Export a fitted model with its provenance, and return the file's bytes."""
    recordings = examples.recordings
    provenance = {
        "eegwatch": __version__,
        "data": sorted({one.path.absolute().parent.name for one in recordings}),
        "recordings": len(recordings),
        "people": len({one.person for one in recordings} - {None}),
        "hours": round(sum(one.seconds for one in recordings) / 3600, 2),
        "seed": seed,
    }
    assert fitted.rows is not None
    return export(
        fitted.pipeline, fitted.recipe, {**provenance, **fitted.notes, **notes}, fitted.rows
    )


def _key(among: Indices, settings: Settings) -> object:
    return among.tobytes(), tuple(settings.items())


def _learn(
    recipe: TrainingRecipe[E], examples: E, among: Indices, seed: int, settings: Settings
) -> Fitted | None:
    try:
        return replace(recipe.learn(examples, among, seed, settings), rows=None)
    except TooLittleError:
        return None
