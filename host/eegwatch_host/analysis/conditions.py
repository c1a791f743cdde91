"""Compares the signatures of two conditions, for each person and for all of them."""

import itertools
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from eegwatch.channels import electrode
from eegwatch.samples import Floats
from eegwatch_host.analysis.ica import side_of
from eegwatch_host.analysis.study import Study

_SHUFFLES = 999
_SIDES = {"left": -1, "right": 1}
_NO_ID = "(no id)"


@dataclass(frozen=True)
class Distance:
    """The distance and the correlation between two mean signatures."""

    distance: float
    correlation: float | None

    @classmethod
    def of(cls, first: Floats, second: Floats) -> "Distance":
        varies = len(first) > 2 and np.ptp(first) > 0 and np.ptp(second) > 0
        correlation = float(np.corrcoef(first, second)[0, 1]) if varies else None
        return cls(float(np.linalg.norm(first - second)), correlation)


@dataclass(frozen=True)
class PersonContrast(Distance):
    trials: tuple[int, int]
    p: float  # from a permutation test, which shuffles the trials' conditions


@dataclass(frozen=True)
class Place:
    """An electrode, or the mean of a hemisphere's."""

    means: tuple[float, float]
    p: float | None  # paired over people; for one person, Welch's test over trials


@dataclass(frozen=True)
class Contrast(Distance):
    conditions: tuple[str, str]
    alpha_share: tuple[float, float]  # of the target's power
    electrodes: dict[str, Place]
    hemispheres: dict[str, Place]
    hemisphere_distances: dict[str, Distance]
    people: dict[str, PersonContrast]


def compare(studies: Sequence[Study], conditions: Sequence[str], seed: int) -> list[Contrast]:
    """Compare each pair of conditions that some person has both of, on the shared electrodes."""
    by_person: dict[str, list[Study]] = {}
    for one in studies:
        by_person.setdefault(one.recording.person or _NO_ID, []).append(one)
    contrasts = []
    for pair in itertools.combinations(conditions, 2):
        people = {
            person: [one for one in own if _conditions([one]) & set(pair)]
            for person, own in by_person.items()
            if _conditions(own) >= set(pair)
        }
        if names := _shared([one for own in people.values() for one in own]):
            trials = {
                person: (_rows(own, pair[0], names), _rows(own, pair[1], names))
                for person, own in people.items()
            }
            contrasts.append(_contrast(pair, trials, names, seed))
    return contrasts


def _conditions(studies: Sequence[Study]) -> set[str]:
    return {trial.condition for one in studies for trial in one.trials}


def _shared(studies: Sequence[Study]) -> list[str]:
    spelt = [list(map(electrode, one.channels)) for one in studies]
    every = dict.fromkeys(itertools.chain(*spelt))
    return [name for name in every if all(name in names for names in spelt)]


def _rows(studies: Sequence[Study], condition: str, names: list[str]) -> Floats:
    """Return a row for each trial: its signature at `names`, then its alpha share."""
    rows = []
    for one in studies:
        columns = list(map([electrode(name) for name in one.channels].index, names))
        trials = [trial for trial in one.trials if trial.condition == condition]
        rows += [np.append(trial.signature[columns], trial.alpha) for trial in trials]
    return np.array(rows)


def _contrast(
    conditions: tuple[str, str],
    people: dict[str, tuple[Floats, Floats]],
    names: list[str],
    seed: int,
) -> Contrast:
    paired = len(people) > 1
    first, second = (
        np.array([trials.mean(axis=0) for trials in side]) if paired else side[0]
        for side in zip(*people.values(), strict=True)
    )

    def place(columns: list[int]) -> Place:
        one, other = first[:, columns].mean(axis=1), second[:, columns].mean(axis=1)
        with warnings.catch_warnings(action="ignore"):  # a lone trial gives no p, and a warning
            test = (
                stats.ttest_rel(one, other)
                if paired
                else stats.ttest_ind(one, other, equal_var=False)
            )
        return Place(
            (float(one.mean()), float(other.mean())),
            float(test.pvalue) if np.isfinite(test.pvalue) else None,
        )

    def distance(columns: list[int]) -> Distance:
        return Distance.of(first[:, columns].mean(axis=0), second[:, columns].mean(axis=0))

    halves = {
        half: columns
        for half, side in _SIDES.items()
        if (columns := [i for i, name in enumerate(names) if side_of(name) == side])
    }
    whole = distance(list(range(len(names))))
    return Contrast(
        whole.distance,
        whole.correlation,
        conditions,
        place([-1]).means,
        {name: place([column]) for column, name in enumerate(names)},
        {half: place(columns) for half, columns in halves.items()},
        {half: distance(columns) for half, columns in halves.items()},
        {
            person: _person(one[:, :-1], other[:, :-1], seed)
            for person, (one, other) in people.items()
        },
    )


def _person(first: Floats, second: Floats, seed: int) -> PersonContrast:
    found = Distance.of(first.mean(axis=0), second.mean(axis=0))
    weights = np.repeat([1 / len(first), -1 / len(second)], [len(first), len(second)])
    shuffled = np.random.default_rng(seed).permuted(np.tile(weights, (_SHUFFLES, 1)), axis=1)
    distances = np.linalg.norm(shuffled @ np.vstack([first, second]), axis=1)
    p = (np.count_nonzero(distances >= found.distance - 1e-12) + 1) / (_SHUFFLES + 1)
    return PersonContrast(found.distance, found.correlation, (len(first), len(second)), float(p))
