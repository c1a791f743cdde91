"""The examples of a detector, which learns from whole playbacks and is tested on them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eegwatch.core.rows import RowTable
from eegwatch.core.scoring import log_odds, pool
from eegwatch.events import AlarmKind
from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning import duplicates
from eegwatch_host.learning.folds import Fold, Scheme, deal, folds_of
from eegwatch_host.learning.playback import Playback, excerpt

_COMPARED = Span(0, 60, "")  # the part of each recording that is compared to find copies


@dataclass(frozen=True, eq=False)
class Measurement:
    """What a recipe keeps of one playback. A recipe that needs more extends it."""

    person: str | None
    rows: dict[str, Floats]  # by the recipe's own names for its kinds of example; one channel each
    calm: RowTable  # the windows that should raise nothing, for setting thresholds
    channels: tuple[str, ...]  # of `calm`
    positive: bool  # whether it holds what the alarm is for


@dataclass(frozen=True, eq=False)
class PlaybackExamples:
    """The lists have one entry for each playback."""

    playbacks: list[Playback]
    measurements: list[Measurement]
    groups: list[str | None]  # a group is never split between folds; None is never held out
    scheme: Scheme  # what a group is
    sides: dict[str, int]  # the fold that tests each group

    @classmethod
    def of(cls, playbacks: list[Playback], measurements: list[Measurement], folds: int) -> Self:
        groups, scheme = group_playbacks(playbacks)
        sides = deal(groups, [one.positive for one in measurements], folds)
        return cls(playbacks, measurements, groups, scheme, sides)

    @property
    def every(self) -> Indices:
        return np.arange(len(self.playbacks))

    @property
    def recordings(self) -> list[LabelledRecording]:
        return list({one.path: one for each in self.playbacks for one in each.recordings}.values())

    def folds(self, among: Indices) -> list[Fold]:
        sides = np.array([self.sides[group] if group else -1 for group in self.groups], np.intp)
        return folds_of(sides[among], among)


def group_playbacks(playbacks: Sequence[Playback]) -> tuple[list[str | None], Scheme]:
    """Name each playback's group, so that a person's playbacks and their copies share a fold.

    Recordings with no id may be anyone's. Among named people they get None, and are never held out.
    """
    if not playbacks:
        return [], Scheme.RECORDING
    by_person = len({one.person for one in playbacks} - {None}) > 1
    names = [one.person if by_person else str(one.recordings[0].path) for one in playbacks]
    sides = duplicates.sides(duplicates.originals(list(map(_sketch, playbacks))), names).tolist()
    named = {side: name for side, name in zip(sides, names, strict=True) if name}
    return [named.get(side) for side in sides], Scheme.PERSON if by_person else Scheme.RECORDING


def _sketch(playback: Playback) -> Floats:
    alone = (Playback((one,), playback.inputs) for one in playback.recordings)
    return np.concatenate([duplicates.sketch([excerpt(one.blocks(), _COMPARED)]) for one in alone])


def select(table: RowTable, windows: Mask | Indices) -> RowTable:
    return RowTable(table.t[windows], table.rows[windows], table.usable[windows])


def usable_rows(table: RowTable) -> Floats:
    return np.asarray(table.rows[table.usable])


def draw(
    measurements: Sequence[Measurement], kind: str, count: int, random: np.random.Generator
) -> Floats:
    """Draw `count` rows of one kind at random, or none if there are none."""
    rows = np.concatenate([measurement.rows[kind] for measurement in measurements])
    return np.asarray(rows[random.integers(len(rows), size=count)] if len(rows) else rows)


def stack(negative: Sequence[Floats], positive: Sequence[Floats]) -> tuple[Floats, Indices]:
    counts = [sum(map(len, negative)), sum(map(len, positive))]
    return np.concatenate([*negative, *positive]), np.repeat([0, 1], counts)


def pooled_odds(estimator: Any, kind: AlarmKind, table: RowTable) -> Floats:
    """Compute, for each window, what the monitor would compare with the threshold."""
    voted = table.usable.any(axis=1)
    odds = np.zeros(table.usable.shape)
    if voted.any():
        odds[table.usable] = log_odds(estimator.predict_proba(usable_rows(table))[:, 1])
    return pool(kind, odds[voted], table.usable[voted])
