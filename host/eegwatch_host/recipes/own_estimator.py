"""A scikit-learn estimator of the user's own, in the place of a method's classifier."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sklearn.base import clone, is_classifier
from sklearn.gaussian_process import GaussianProcessClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, NuSVC

from eegwatch.errors import InputError
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.examples import Examples
from eegwatch_host.learning.folds import Fold
from eegwatch_host.learning.recipe_protocol import Fitted, Settings
from eegwatch_host.recipes.classifier import WindowClassifier
from eegwatch_host.recipes.convertible import convertible, is_search, prepared
from eegwatch_host.recipes.estimators import balanced_rows, balanced_sample
from eegwatch_host.recipes.features import Features, method_named
from eegwatch_host.recipes.methods import Classifier, Method

_DEFAULT = Method(
    "",
    "",
    Extraction(("band-powers", "imf-statistics"), window=4.0, hop=2.0),
    Classifier.MLP,
    whole_segments=True,
)
_MOST_ROWS = 100_000
_NUDGE = 1.001
#: These store their training rows, so they get the row limit of the like built-in classifier.
_BOUNDED = {
    KNeighborsClassifier: Classifier.KNN,
    GaussianProcessClassifier: Classifier.KNN,
    SVC: Classifier.SVM_RBF,
    NuSVC: Classifier.SVM_RBF,
}


@dataclass(frozen=True)
class OwnClassifier(WindowClassifier):
    estimator: Any

    def described(self) -> dict[str, Any]:
        built_in = ("summary", "classifier", "reduction", "components")
        kept = {key: value for key, value in super().described().items() if key not in built_in}
        return {**kept, **self._notes()}

    def learn(
        self, examples: Examples, among: Indices, seed: int, settings: Settings | None
    ) -> Fitted:
        """Move the rows that check the export a little, as a tree may split exactly at one."""
        fitted = super().learn(examples, among, seed, settings)
        assert fitted.rows is not None
        return replace(fitted, rows=fitted.rows * _NUDGE)

    def _notes(self) -> dict[str, Any]:
        return {"classifier": " ".join(self.estimator.__repr__(N_CHAR_MAX=10_000).split())}

    def _sample(self, label: Indices, seed: int) -> Indices:
        for part in (self.estimator, *self.estimator.get_params().values()):
            if like := _BOUNDED.get(type(part)):
                return balanced_sample(label, like, seed)
        return balanced_rows(label, _MOST_ROWS, True, seed)

    def _fit(
        self,
        rows: Floats,
        label: Indices,
        folds: Sequence[Fold],
        settings: Settings | None,
        seed: int,
    ) -> tuple[Any, Settings]:
        estimator = prepared(self.estimator, folds, seed)
        try:
            return convertible(estimator.fit(rows, label), rows, label, folds), {}
        except (TypeError, ValueError) as error:
            raise InputError(
                f"{self.name} cannot be fitted to {len(rows)} rows of {rows.shape[1]} features: "
                f"{error}"
            ) from error


def own_classifier(estimator: Any, method: str | os.PathLike[str] | None) -> OwnClassifier:
    """Take the features from `method`, or from a `Features` step that begins a pipeline."""
    if not hasattr(estimator, "get_params") or isinstance(estimator, type):
        raise InputError(
            f"{estimator!r} is neither a method's name nor a scikit-learn estimator, such as SVC()."
        )
    if not is_classifier(estimator):
        raise InputError(f"{type(estimator).__name__} is no scikit-learn classifier.")
    inner = estimator.estimator if is_search(estimator) else estimator
    if isinstance(inner, Pipeline) and isinstance(inner[0], Features):
        if method is not None:
            raise InputError("The pipeline begins with Features, so leave out the method.")
        method, rest = inner[0].method, inner[1:]
        estimator = clone(estimator).set_params(estimator=rest) if is_search(estimator) else rest
    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    base = _DEFAULT if method is None else method_named(method)
    return OwnClassifier(replace(base, name=type(last).__name__), estimator)
