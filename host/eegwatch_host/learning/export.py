"""From a fitted scikit-learn pipeline to the bytes of a model file."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from eegwatch.errors import EegwatchError, InputError
from eegwatch.model import Model, Recipe, metadata
from eegwatch.model.onnx_file import Graph
from eegwatch.samples import Floats

if TYPE_CHECKING:
    import onnx

TOLERANCE = 1e-4
#: Share of rows on which rounding may pick another neighbour in KNN, or another branch of a tree.
_MOST_TIES = 1e-3
#: ONNX runs an SVM in float32, which shows when no step has scaled its features.
_UNSCALED_SVM_TOLERANCE = 5e-4
_TEST_ROWS = 8
_BATCH = 256  # KNN holds a distance for every pair of a given and a stored row


class ExportError(EegwatchError):
    """The ONNX graph would not be the model that was validated."""


class NotConvertibleError(ExportError, InputError):
    """The estimator has no ONNX form."""


def export(estimator: Any, recipe: Recipe, provenance: Mapping[str, Any], rows: Floats) -> bytes:
    """Make a sealed model that agrees with the estimator on `rows`, or raise an `ExportError`.

    The estimator's classes must sort in the order of the recipe's, as 0, 1, 2... do. The same
    arguments give the same bytes. Boosted trees run in float32, so they agree only if they were
    fitted, with no step before them, on rows that were rounded to float32.
    """
    expected = np.asarray(estimator.predict_proba(rows), np.float64)
    try:
        graph = to_graph(estimator, rows)
        found = _run(Graph(graph.SerializeToString()), rows)
    except Exception as error:  # skl2onnx's and onnxruntime's errors share no narrower base
        cause = str(error).partition("\n")[0][:300]
        raise NotConvertibleError(
            "No model was written: skl2onnx and onnxruntime cannot run this "
            f"{type(_classifier(estimator)).__name__}. {cause}"
        ) from error
    operators = {node.op_type for node in graph.graph.node}
    has_trees = any(name.startswith("TreeEnsemble") for name in operators)
    has_ties = has_trees or hasattr(_classifier(estimator), "kneighbors")
    is_bare_svm = not hasattr(estimator, "steps") and "SVMClassifier" in operators
    tolerance = _UNSCALED_SVM_TOLERANCE if is_bare_svm else TOLERANCE
    agreeing = _check_agreement(found, expected, has_ties, tolerance)
    # From the least to the most likely of the last class, so that no constant answer can pass.
    ranked = agreeing[np.argsort(expected[agreeing, -1], kind="stable")]
    chosen = ranked[np.linspace(0, len(ranked) - 1, min(_TEST_ROWS, len(ranked))).astype(int)]
    entries = metadata.entries(recipe, provenance, rows[chosen], expected[chosen])
    del graph.metadata_props[:]
    for key, value in entries.items():
        graph.metadata_props.add(key=key, value=value)
    sealed = metadata.seal(graph.SerializeToString())
    Model(sealed, "The new model")  # passes every check that the monitor will make
    return sealed


def to_graph(estimator: Any, rows: Floats) -> "onnx.ModelProto":
    """Convert an estimator, by its own `to_onnx(rows)` or else by skl2onnx.

    skl2onnx's graph is in double precision, unless it or onnxruntime lacks that for the estimator.
    """
    if hasattr(estimator, "to_onnx"):
        own: onnx.ModelProto = estimator.to_onnx(rows)
        return own
    from eegwatch_host.learning.conversion import convert  # skl2onnx takes a second to import

    classifier = _classifier(estimator)
    try:
        graph = convert(estimator, classifier, rows[:1].astype(np.float64))
        Graph(graph.SerializeToString())
    except Exception:  # noqa: BLE001 - skl2onnx's and onnxruntime's errors share no narrower base
        return convert(estimator, classifier, rows[:1].astype(np.float32))
    return graph


def _run(graph: Graph, rows: Floats) -> Floats:
    starts = range(0, len(rows), _BATCH)
    return np.concatenate([graph.probabilities(rows[start : start + _BATCH]) for start in starts])


def _check_agreement(
    found: Floats, expected: Floats, has_ties: bool, tolerance: float
) -> np.ndarray:
    """Return the indices of the rows on which the two agree, which must be all but the ties."""
    errors = np.abs(found - expected).max(axis=1)
    agreeing = np.flatnonzero(errors <= tolerance)
    if len(errors) - len(agreeing) > (_MOST_TIES * len(errors) if has_ties else 0):
        raise ExportError(
            f"No model was written: ONNX and scikit-learn disagree on "
            f"{len(errors) - len(agreeing)} of {len(errors)} rows, by up to {errors.max():.2g}. "
            "Try scaling the features, another classifier, or other versions of skl2onnx and "
            "onnxruntime."
        )
    return agreeing


def _classifier(estimator: Any) -> Any:
    """Return a pipeline's last step, without loading scikit-learn, which costs a Pi 20 MB."""
    return estimator[-1] if hasattr(estimator, "steps") else estimator
