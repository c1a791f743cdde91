"""The figures of single windows whose class is known, whatever scored them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.scoring.shares import Share, mean_share, share
from eegwatch_host.tables import Table

_STRETCHES = 5  # a lone recording is cut into this many clusters for an interval


@dataclass(frozen=True, eq=False)
class ScoredWindows:
    classes: tuple[str, ...]
    positive: int  # the class whose recall is the sensitivity
    truth: Indices
    scores: Floats  # (windows, classes)
    clusters: Sequence[Indices]  # of windows that are alike: by person, then by recording

    @property
    def positives(self) -> list[int]:
        """The classes that are set against the rest: of two, only one."""
        return [self.positive] if len(self.classes) == 2 else list(range(len(self.classes)))

    @cached_property
    def answers(self) -> Indices:
        return np.asarray(self.scores.argmax(axis=1))

    @cached_property
    def confusion(self) -> Indices:
        """Rows are true classes, and columns the answers."""
        count = len(self.classes)
        return np.bincount(self.truth * count + self.answers, minlength=count**2).reshape(count, -1)

    @cached_property
    def recalls(self) -> dict[str, Share]:
        return {
            name: self._share(self.truth == index, self.answers == index)
            for index, name in enumerate(self.classes)
        }

    @cached_property
    def figures(self) -> dict[str, Share]:
        """With more than two classes, sensitivity and specificity are means of one against rest."""
        balanced = mean_share(list(self.recalls.values()))
        positives = self.positives
        return {
            "balanced_accuracy": balanced,
            "accuracy": self._share(np.ones(len(self.truth), bool), self.answers == self.truth),
            "sensitivity": mean_share([self.recalls[self.classes[one]] for one in positives]),
            "specificity": mean_share(
                [self._share(self.truth != one, self.answers != one) for one in positives]
            ),
        }

    @cached_property
    def auc(self) -> float:
        """The area under the ROC curve, as the mean of each class against the rest."""
        areas = [_roc_area(self.truth == one, column) for one, column in enumerate(self.scores.T)]
        return float(np.mean(areas))

    def to_json(self) -> dict[str, Any]:
        return {
            **{name: figure.value for name, figure in self.figures.items()},
            "intervals": {name: [one.low, one.high] for name, one in self.figures.items()},
            "auc": self.auc,
            "classes": self.classes,
            "positive_class": self.classes[self.positive] if len(self.classes) == 2 else None,
            "confusion": self.confusion.tolist(),
        }

    def in_words(self) -> dict[str, str]:
        to = (
            f" to {self.classes[self.positive]}"
            if len(self.classes) == 2
            else ", mean of the classes"
        )
        names = ("Balanced accuracy", "Accuracy", f"Sensitivity{to}", "Specificity")
        shares = zip(names, map(str, self.figures.values()), strict=True)
        return {**dict(shares), "Area under the ROC curve": f"{self.auc:.3f}"}

    def tables(self) -> dict[str, Table]:
        rows = zip(self.recalls.items(), self.confusion, strict=True)
        return {
            "Single windows": [("Figure", "Value (95 % interval)"), *self.in_words().items()],
            "Confusion matrix": [
                ("True class", *(f"as {name}" for name in self.classes), "Recall"),
                *((name, *map(str, row), str(recall)) for (name, recall), row in rows),
            ],
        }

    def _share(self, among: Mask, hits: Mask) -> Share:
        """Estimate a share, clustered by person, else by recording, else by stretch of time."""
        count = int(among.sum())
        stretches = np.arange(count) * _STRETCHES // count
        options = (cluster[among] for cluster in self.clusters)
        return share(hits[among], next((one for one in options if np.ptp(one)), stretches))


def _roc_area(positive: Mask, scores: Floats) -> float:
    """Compute Mann and Whitney's U as a share. scikit-learn's takes a second to import."""
    others = np.sort(scores[~positive])
    below, up_to = (np.searchsorted(others, scores[positive], side) for side in ("left", "right"))
    pairs = len(below) * len(others)
    return float((below + up_to).sum() / 2 / pairs) if pairs else float("nan")
