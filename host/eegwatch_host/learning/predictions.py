"""Runs a model on labelled windows, and pools the channels' scores as the monitor does."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from eegwatch.core.scoring import log_odds, pool
from eegwatch.events import Sensitivity
from eegwatch.model import Recipe
from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.examples import Examples

#: (rows, classes) for (rows, features), by scikit-learn or by ONNX.
Predictor = Callable[[Floats], Floats]

_BATCH = 256  # windows


def model_rows(recipe: Recipe, examples: Examples, windows: Indices) -> tuple[Floats, Mask]:
    """Return the model's rows for some windows, and a (windows, votes) mask of their places."""
    if recipe.channels is None:
        return examples.rows[windows][examples.usable[windows]], examples.usable[windows]
    tied = [(examples.inputs.channels or ()).index(name) for name in recipe.channels]
    rows = examples.rows[windows][:, tied]
    return rows.reshape(len(rows), -1), np.ones((len(rows), 1), bool)


def score_windows(
    predict: Predictor,
    recipe: Recipe,
    examples: Examples,
    windows: Indices,
    level: Sensitivity = Sensitivity.NORMAL,
) -> Floats:
    """Return probabilities as (windows, classes), pooled over channels as the monitor pools."""
    return _pooled(recipe, *votes_of(predict, recipe, examples, windows), level)


def score_channels(
    predict: Predictor, recipe: Recipe, examples: Examples, windows: Indices, level: Sensitivity
) -> tuple[Floats, Floats]:
    """Return `score_windows`, and the votes as (windows, channels, classes), NaN without one.

    A tied model's one vote stands for each of its channels.
    """
    votes, voting = votes_of(predict, recipe, examples, windows)
    voters = voting
    if recipe.channels is not None:
        voters = np.isin(examples.inputs.channels or (), recipe.channels)[None]
    return _pooled(recipe, votes, voting, level), np.where(voters[..., None], votes, np.nan)


def _pooled(recipe: Recipe, votes: Floats, voting: Mask, level: Sensitivity) -> Floats:
    if recipe.alarm is None:
        return np.asarray(votes.sum(axis=1) / voting.sum(axis=1, keepdims=True))
    column = recipe.classes.index(recipe.alarm.label)
    odds = pool(recipe.alarm.kind, log_odds(votes[..., column]), voting)
    score = expit(odds - recipe.alarm.thresholds[level])
    return np.column_stack([score if one == column else 1 - score for one in range(2)])


def votes_of(
    predict: Predictor, recipe: Recipe, examples: Examples, windows: Indices
) -> tuple[Floats, Mask]:
    """Return probabilities as (windows, votes, classes), and a mask of the votes that were cast."""
    votes, voting = [], []
    for start in range(0, len(windows), _BATCH):
        rows, cast = model_rows(recipe, examples, windows[start : start + _BATCH])
        votes.append(np.zeros((*cast.shape, len(recipe.classes))))
        votes[-1][cast] = predict(rows)
        voting.append(cast)
    return np.concatenate(votes), np.concatenate(voting)
