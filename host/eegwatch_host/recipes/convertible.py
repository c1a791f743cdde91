"""Puts a user's scikit-learn classifier in a form with probabilities that skl2onnx gets right."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import StackingClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import Pipeline

from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.folds import Fold
from eegwatch_host.recipes.estimators import calibrated

_Step = tuple[str, Any]


def is_search(estimator: Any) -> bool:
    return hasattr(estimator, "param_grid") or hasattr(estimator, "param_distributions")


def prepared(estimator: Any, folds: Sequence[Fold], seed: int) -> Any:
    """Return a seeded copy to fit. A search gets the trainer's folds, which keep people apart."""
    estimator = clone(estimator)
    for key, value in estimator.get_params().items():
        if key.endswith("random_state") and value is None:
            estimator.set_params(**{key: seed})
        elif key.endswith("flatten_transform"):  # skl2onnx refuses it, and no vote needs it
            estimator.set_params(**{key: False})
    _, last = list(_steps("", estimator))[-1]
    if is_search(last) and folds:
        last.set_params(cv=list(folds))
    elif isinstance(last, OneVsRestClassifier) and not hasattr(last, "predict_proba"):
        # skl2onnx converts a calibration inside it, but not one around it.
        last.set_params(estimator=CalibratedClassifierCV(last.estimator, cv=3, ensemble=False))
    return estimator


def convertible(fitted: Any, rows: Floats, label: Indices, folds: Sequence[Fold]) -> Any:
    """Return the fitted model as one flat pipeline, calibrated if it gives no probabilities."""
    *steps, (_, last) = _steps("step", fitted)
    if isinstance(last, VotingClassifier) and last.voting == "hard":
        last.predict_proba = partial(_vote_shares, last)
    elif not hasattr(last, "predict_proba"):
        reduced = Pipeline(steps).transform(rows) if steps else rows
        last = calibrated(clone(last), reduced, label, folds)
    last = _without_discriminants(last)
    return Pipeline([*steps, ("classifier", last)]) if steps else last


def _steps(name: str, estimator: Any) -> Iterator[_Step]:
    """Yield the steps of nested pipelines in order. A fitted search stands for its best model."""
    estimator = getattr(estimator, "best_estimator_", estimator)
    if isinstance(estimator, Pipeline):
        for number, (_, step) in enumerate(estimator.steps):
            yield from _steps(f"{name}_{number}", step)
    elif estimator not in (None, "passthrough"):
        yield name, estimator


def _vote_shares(voting: Any, rows: Floats) -> Floats:
    """Return each class's share of a hard vote, which is what its ONNX graph gives."""
    weights = voting.weights or [1] * len(voting.estimators)
    kept = [w for w, (_, one) in zip(weights, voting.estimators, strict=True) if one != "drop"]
    votes = [np.eye(len(voting.classes_))[one.predict(rows)] for one in voting.estimators_]
    return np.asarray(np.average(votes, axis=0, weights=kept))


def _without_discriminants(model: Any) -> Any:
    """Replace LDA, whose probabilities skl2onnx gets wrong, by the equal logistic regression."""
    if isinstance(model, LinearDiscriminantAnalysis):
        logistic = LogisticRegression()
        for name in ("coef_", "intercept_", "classes_", "n_features_in_"):
            setattr(logistic, name, getattr(model, name))
        return logistic
    if isinstance(model, Pipeline):
        model.steps[-1] = (model.steps[-1][0], _without_discriminants(model[-1]))
    elif isinstance(model, VotingClassifier | StackingClassifier):
        model.estimators_ = list(map(_without_discriminants, model.estimators_))
    return model
