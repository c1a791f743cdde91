"""The choice of classes that `--classes A+B,C` makes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from eegwatch.errors import DatasetError
from eegwatch_host.datasets.spans import SEIZURE, canonical_label
from eegwatch_host.datasets.wording import Meaning, meaning_of


@dataclass(frozen=True)
class Classes:
    """Classes in order, each made of one label or several."""

    groups: tuple[tuple[str, ...], ...]

    @classmethod
    def parse(cls, choice: str | None, labels: Iterable[str]) -> Self:
        """Choose among the labels of a data set. With no choice, each label is a class."""
        present = sorted(set(labels))
        if choice is None:
            return cls(tuple((label,) for label in present))
        groups = tuple(_group(part, present) for part in choice.split(","))
        chosen = [label for group in groups for label in group]
        for label in chosen:
            if chosen.count(label) > 1:
                raise DatasetError(f"--classes names {label} twice. Give each class once.")
        return cls(groups)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple("+".join(group) for group in self.groups)

    def of(self, label: str) -> str | None:
        """Return the name of a label's class, or None if it was not chosen."""
        return next(("+".join(group) for group in self.groups if label in group), None)


def _group(part: str, present: list[str]) -> tuple[str, ...]:
    group: list[str] = []
    # A label may itself hold a plus sign.
    for name in [part] if _matching(part, present) else part.split("+"):
        if not (labels := _matching(name, present)):
            raise DatasetError(
                f"The data has no class '{name.strip()}'. Its classes are {', '.join(present)}."
            )
        group += labels
    return tuple(group)


def _matching(name: str, present: list[str]) -> list[str]:
    for spell in (str.strip, canonical_label):
        if labels := [label for label in present if spell(label) == spell(name)]:
            return labels
    return [SEIZURE] if SEIZURE in present and meaning_of(name) is Meaning.SEIZURE else []
