"""Cross-validation folds without leakage: by person if possible, else by recording or time."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from eegwatch.errors import DatasetError, warn
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.examples import Examples

#: Seconds of signal between a test window and any training window of the same recording.
GAP = 4.0


class Scheme(StrEnum):
    PERSON = "person"
    RECORDING = "recording"
    TIME = "time"


class Fold(NamedTuple):
    """The indices of the examples, windows or playbacks, to train on and to test."""

    train: Indices
    test: Indices


@dataclass(frozen=True, eq=False)
class Split:
    """Every training set holds every class, and no example is tested twice."""

    schemes: tuple[Scheme, ...]  # within person, people may need different ones
    folds: list[Fold]
    within_person: bool = False


def folds_of(sides: Indices, among: Indices) -> list[Fold]:
    """Make the folds, given the fold that tests each of `among`. Those with -1 are never tested."""
    return [
        Fold(among[sides != side], among[sides == side]) for side in np.unique(sides[sides >= 0])
    ]


def deal(groups: Sequence[str | None], positive: Sequence[bool], folds: int) -> dict[str, int]:
    """Deal groups to folds in turn. Those with the rare class go first, so that they spread."""
    rare = {group for group, has_it in zip(groups, positive, strict=True) if has_it}
    order = sorted(filter(None, set(groups)), key=lambda group: (group not in rare, group))
    return {group: number % folds for number, group in enumerate(order)}


def split(examples: Examples, among: Indices, folds: int, seed: int) -> Split | None:
    """Split by person if the windows allow it, else by recording, else by time, if at all."""
    if _has_ids(examples, among) and (found := _by(examples.group, examples, among, folds, seed)):
        return Split((Scheme.PERSON,), found)
    if found := _by(examples.original, examples, among, folds, seed):
        return Split((Scheme.RECORDING,), found)
    if found := _by_time(examples, among, folds):
        return Split((Scheme.TIME,), found)
    return None


def split_across(examples: Examples, folds: int, seed: int) -> Split:
    """Split all the examples. If there are several people, it is by person or an error."""
    found = split(examples, examples.every, folds, seed)
    if _has_ids(examples, examples.every) and (found is None or Scheme.PERSON not in found.schemes):
        groups = _groups_of_each_class(examples.group, examples, examples.every)
        name = examples.target.classes.names[int(np.argmin(groups))]
        raise DatasetError(
            f"There are too few people: class {name} comes from one, so no model could be tested "
            "on someone it never saw. Add people, or give --within-person for personal models."
        )
    if found is None:
        raise DatasetError(_too_little(examples))
    return found


def split_within(examples: Examples, folds: int, seed: int) -> Split:
    """Make folds within each person. Recordings with no id count as one person's."""
    people = examples.people
    unnamed = np.setdiff1d(examples.every, np.concatenate([examples.every[:0], *people.values()]))
    if len(unnamed):
        people["(no id)"] = unnamed
    splits = {person: split(examples, among, folds, seed) for person, among in people.items()}
    found = [one for one in splits.values() if one is not None]
    if not found:
        raise DatasetError(f"No person can be validated alone. {_too_little(examples)}")
    if left_out := [person for person, one in splits.items() if one is None]:
        warn(f"Not validated, as they have too little of some class: {', '.join(left_out)}.")
    schemes = tuple(scheme for scheme in Scheme if any(scheme in one.schemes for one in found))
    return Split(schemes, [fold for one in found for fold in one.folds], within_person=True)


def _has_ids(examples: Examples, among: Indices) -> bool:
    """Tell whether the windows are known to be from more than one person."""
    return len({examples.recordings[i].person for i in np.unique(examples.recording[among])}) > 1


def _by(groups: Indices, examples: Examples, among: Indices, folds: int, seed: int) -> list[Fold]:
    if min(_groups_of_each_class(groups, examples, among)) < 2:
        return []
    numbers, member = np.unique(groups[among], return_inverse=True)
    label = examples.label[among]
    sides = member
    if len(numbers) > folds and np.bincount(label).max() >= folds:
        from sklearn.model_selection import StratifiedGroupKFold  # a Pi learns without it

        shuffled = np.random.default_rng(seed).permutation(len(numbers))[member]
        sides = np.empty_like(member)
        with warnings.catch_warnings(action="ignore"):  # a class with few windows warns
            for side, (_, test) in enumerate(
                StratifiedGroupKFold(folds).split(label, label, shuffled)
            ):
                sides[test] = side
    for choice in (sides, member):  # one group at a time always leaves each class to train on
        found = folds_of(choice, among)
        if _trainable(examples, found):
            break
    return found


def _by_time(examples: Examples, among: Indices, folds: int) -> list[Fold]:
    """Split by blocks of time: fold i tests the i-th stretch of each class."""
    steps = examples.extraction
    apart = steps.window + (steps.smoothing - 1) * steps.hop + GAP
    # Put all windows on one time axis, with recordings far apart and copies at the same place.
    clock = examples.original * (examples.t.max() + 2 * apart) + examples.t
    ordered = among[np.argsort(clock[among], kind="stable")]
    blocks = [
        np.array_split(ordered[examples.label[ordered] == label], folds)
        for label in range(len(examples.target.classes.names))
    ]
    found = []
    for test in (np.sort(np.concatenate(stretches)) for stretches in zip(*blocks, strict=True)):
        tested = np.sort(clock[test])
        first = np.searchsorted(tested, clock[among] - apart, side="right")
        near = first < np.searchsorted(tested, clock[among] + apart)
        found += [Fold(among[~near], test)] if len(test) else []
    return found if _trainable(examples, found) else []


def _groups_of_each_class(groups: Indices, examples: Examples, among: Indices) -> list[int]:
    labels = range(len(examples.target.classes.names))
    return [len(np.unique(groups[among[examples.label[among] == label]])) for label in labels]


def _trainable(examples: Examples, folds: list[Fold]) -> bool:
    classes = len(examples.target.classes.names)
    return all(len(np.unique(examples.label[fold.train])) == classes for fold in folds)


def _too_little(examples: Examples) -> str:
    return (
        "There is too little data: each class needs two recordings, or one long enough to hold "
        f"training and test windows {GAP:g} s apart. Add data, or give a --window shorter than "
        f"{examples.extraction.window:g} s."
    )
