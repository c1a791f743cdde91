"""The scikit-learn side of a method: scaling, reduction, and a tuned classifier."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.calibration import CalibratedClassifierCV
from sklearn.decomposition import PCA, FastICA
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import cross_val_predict
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from eegwatch.samples import Floats, Mask
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.folds import Fold
from eegwatch_host.learning.recipe_protocol import Settings
from eegwatch_host.recipes.methods import Classifier, Method, Reduction

#: KNN and an SVM keep training rows, so these bound a model's size and its time for a window.
_MOST_ROWS = {
    Classifier.KNN: 2000,
    Classifier.SVM_RBF: 4000,
    Classifier.SVM_QUADRATIC: 4000,
    Classifier.MLP: 10_000,
}
#: The first of each is the default. `reach` widens the RBF kernel from scikit-learn's own choice.
CANDIDATES: dict[Classifier, list[Settings]] = {
    Classifier.KNN: [{"neighbours": count} for count in (15, 5, 45)],
    Classifier.SVM_RBF: [{"C": c, "reach": r} for c, r in ((3, 1), (10, 2), (30, 4), (0.3, 2))],
    Classifier.SVM_QUADRATIC: [{"C": c} for c in (0.1, 1)],
    Classifier.MLP: [{"alpha": alpha} for alpha in (10, 1, 100)],
}
_STANDARD_ERRORS = 2
_HIDDEN_UNITS = 12
_MLP_ITERATIONS = 150


def balanced_sample(label: Indices, classifier: Classifier, seed: int) -> Indices:
    """Draw as many rows of each class. For KNN none is repeated, as it would outvote others."""
    return balanced_rows(label, _MOST_ROWS[classifier], classifier is not Classifier.KNN, seed)


def balanced_rows(label: Indices, most: int, may_repeat: bool, seed: int) -> Indices:
    """Draw up to `most` rows, as many of each class, repeating a rare class if allowed."""
    members = [np.flatnonzero(label == one) for one in np.unique(label)]
    sizes = [len(rows) for rows in members]
    each = min(max(sizes) if may_repeat else min(sizes), most // len(members))
    random = np.random.default_rng(seed)
    return np.concatenate([np.resize(random.permutation(rows), each) for rows in members])


def fit_pipeline(
    method: Method,
    rows: Floats,
    label: Indices,
    folds: Sequence[Fold],
    candidates: Sequence[Settings],
    seed: int,
) -> tuple[Pipeline, Settings]:
    """Fit balanced rows with the best of the candidates. `folds` index them, and may be empty."""
    # ICA that has not converged still reduces, and a net is stopped early on purpose.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        steps = _fit_transforms(method, rows, seed)
        reduced = steps.transform(rows)
        fewest = min((len(fold.train) for fold in folds), default=len(rows))
        options = [_classifier(method, one, reduced, fewest, seed) for one in candidates]
        best = 0
        if folds and len(options) > 1:
            guesses = [cross_val_predict(option, reduced, label, cv=folds) for option in options]
            best = _clearly_best([guess == label for guess in guesses], rows)
        if isinstance(options[best], SVC):
            classifier = calibrated(options[best], reduced, label, folds)
        else:
            classifier = options[best].fit(reduced, label)
    return Pipeline([*steps.steps, ("classifier", classifier)]), candidates[best]


def calibrated(svm: Any, rows: Floats, label: Indices, folds: Sequence[Fold]) -> Any:
    """Fit a classifier that gives no probabilities, and calibrate it on rows it has not seen.

    If it does worse than chance there, calibration would invert it, so its training rows are used.
    """
    if folds:
        fitted = CalibratedClassifierCV(svm, cv=list(folds), ensemble=False).fit(rows, label)
        probabilities = fitted.predict_proba(rows)
        if all(p[label == one].mean() > p.mean() for one, p in enumerate(probabilities.T)):
            return fitted
    every = np.arange(len(rows))
    return CalibratedClassifierCV(svm, cv=[Fold(every, every)], ensemble=False).fit(rows, label)


def _clearly_best(hits: Sequence[Mask], rows: Floats) -> int:
    """Choose the first candidate, unless another beats it by more than chance would.

    On a small data set, the plain best is mostly noise.
    """
    _, distinct = np.unique(rows, axis=0, return_index=True)
    best = int(np.argmax([one.mean() for one in hits]))
    gain = hits[best].astype(float) - hits[0]
    return best if gain.mean() > _STANDARD_ERRORS * gain.std() / np.sqrt(len(distinct)) else 0


def _fit_transforms(method: Method, rows: Floats, seed: int) -> Pipeline:
    if method.reduction is Reduction.NONE:
        return make_pipeline(StandardScaler()).fit(rows)
    rank = np.linalg.matrix_rank(StandardScaler().fit_transform(rows), rtol=1e-6)
    components = max(min(method.components, int(rank)), 1)
    if method.reduction is Reduction.PCA:
        return make_pipeline(StandardScaler(), PCA(components, svd_solver="full")).fit(rows)
    ica = FastICA(components, random_state=seed)
    steps = make_pipeline(StandardScaler(), ica).fit(rows)
    # Each source gets the size that it has in the features. Whitened, noise would count as much.
    ica.components_ *= np.linalg.norm(ica.mixing_, axis=0)[:, None]
    return steps


def _classifier(method: Method, settings: Settings, rows: Floats, fewest: int, seed: int) -> Any:
    gamma = 1 / max(float(rows.var(axis=0).sum()), 1e-12)
    match method.classifier:
        case Classifier.KNN:
            neighbours = min(int(settings["neighbours"]), fewest // 4 | 1)
            return KNeighborsClassifier(neighbours, algorithm="brute")
        case Classifier.SVM_RBF:
            return SVC(C=settings["C"], gamma=gamma / settings["reach"])
        case Classifier.SVM_QUADRATIC:
            return SVC(C=settings["C"], kernel="poly", degree=2, coef0=1.0, gamma=gamma)
        case Classifier.MLP:
            return MLPClassifier(
                (_HIDDEN_UNITS,),
                "tanh",
                solver="lbfgs",
                alpha=settings["alpha"],
                max_iter=_MLP_ITERATIONS,
                random_state=seed,
            )
