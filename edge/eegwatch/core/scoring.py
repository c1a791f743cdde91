"""Runs the model on a window's rows, and pools the channels' log-odds into one."""

import math
from typing import cast

import numpy as np

from eegwatch.channels import electrode
from eegwatch.core.signal.windows import enough
from eegwatch.errors import ChannelError
from eegwatch.events import AlarmKind
from eegwatch.features.downsampled import Float32
from eegwatch.model import Model
from eegwatch.samples import Floats, Mask, Montage

_SUREST = 1e-6  # KNN and saturated nets answer 0 and 1, which have no log-odds


def log_odds(probability: Floats) -> Floats:
    probability = probability.clip(_SUREST, 1 - _SUREST)
    return np.asarray(np.log(probability / (1 - probability)))


def score_of(margin: float) -> float:
    """Map a margin in log-odds to a score from 0 to 1, on which the threshold is 0.5."""
    return round((1 + math.tanh(margin / 2)) / 2, 6)


def pool(kind: AlarmKind, odds: Floats, usable: Mask) -> Floats:
    """Pool the log-odds of the usable channels along the last axis.

    Drowsiness is everywhere at once, so it takes the median. A seizure may show in a few channels
    only, but one channel alone is more often a bad electrode, so it takes the second highest.
    """
    count = usable.sum(axis=-1, keepdims=True)
    falling = -np.sort(np.where(usable, -odds, np.inf), axis=-1)
    if kind is AlarmKind.SEIZURE:
        ranks = [np.where(count > 3, 1, 0), np.minimum(count - 1, 1)]
    else:
        ranks = [(count - 1) // 2, count // 2]
    chosen = np.take_along_axis(falling, np.concatenate(ranks, axis=-1), axis=-1)
    return np.asarray(chosen.mean(axis=-1))


class Scorer:
    """A model that is tied to named channels takes them as one row. Any other takes one each."""

    def __init__(self, model: Model, montage: Montage) -> None:
        self._model = model
        self._channels = len(montage.channels)
        self._latest: tuple[Floats, Mask | list[int]] | None = None
        self._tied: list[int] | None = None
        if model.recipe.channels is not None:
            watched = [electrode(name) for name in montage.channels]
            wanted = [electrode(name) for name in model.recipe.channels]
            if not set(wanted) <= set(watched):
                raise ChannelError(
                    f"{model.name} was trained on {', '.join(model.recipe.channels)}, but the "
                    f"channels are {', '.join(montage.channels)}. "
                    "Record those electrodes, and name them with --channels."
                )
            self._tied = [watched.index(name) for name in wanted]

    def can_score(self, usable: Mask) -> bool:
        return any(usable.tolist()) if self._tied is None else bool(usable[self._tied].all())

    def suffices(self, usable: Mask) -> bool:
        """Tell whether enough channels are usable: a third, or all that a tied model names."""
        return enough(usable) if self._tied is None else self.can_score(usable)

    def probabilities(self, rows: Floats | Float32, usable: Mask) -> Floats:
        """Return (votes, classes): a vote for each usable channel, or one from a tied model."""
        rows = rows[usable] if self._tied is None else rows[self._tied].reshape(1, -1)
        votes = self._model.probabilities(cast(Floats, rows))
        self._latest = votes, usable if self._tied is None else self._tied
        return votes

    def odds(self, rows: Floats | Float32, usable: Mask) -> Floats:
        """Return each vote's log-odds of the alarm's class."""
        recipe = self._model.recipe
        assert recipe.alarm is not None
        column = recipe.classes.index(recipe.alarm.label)
        return log_odds(self.probabilities(rows, usable)[:, column])

    def pooled_odds(self, rows: Floats, usable: Mask) -> float:
        rule, odds = self._model.recipe.alarm, self.odds(rows, usable)
        assert rule is not None
        return float(pool(rule.kind, odds, np.ones(len(odds), bool)))

    def take_latest(self) -> Floats | None:
        """Return the votes since the last call as (channels, classes), if there were any.

        A channel that is out of the vote has NaN. A tied model's vote stands for all of its own.
        """
        if self._latest is None:
            return None
        (votes, voters), self._latest = self._latest, None
        by_channel = np.full((max(len(voters), self._channels), votes.shape[1]), np.nan)
        by_channel[voters] = votes
        return by_channel[: self._channels]  # without any common modes
