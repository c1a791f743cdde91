"""skl2onnx's conversion of a fitted estimator, made repeatable and taught FastICA."""

import warnings
from typing import Any

import numpy as np
import onnx
import skl2onnx
from skl2onnx.algebra.onnx_ops import OnnxMatMul, OnnxSub
from skl2onnx.common.data_types import guess_numpy_type
from sklearn.decomposition import FastICA

_OPSETS = {"": 17, "ai.onnx.ml": 3}  # old enough for every onnxruntime that eegwatch accepts


def convert(estimator: Any, classifier: Any, example: np.ndarray) -> onnx.ModelProto:
    """Convert for rows like `example`. `classifier` is the estimator's last step."""
    with warnings.catch_warnings(action="ignore", category=FutureWarning):  # skl2onnx's own
        graph: onnx.ModelProto = skl2onnx.to_onnx(
            estimator,
            example,
            name="eegwatch",
            options={id(classifier): {"zipmap": False}},
            target_opset=_OPSETS,
        )
    # skl2onnx lists them in the order of a set, which differs from one process to the next.
    opsets = sorted({(opset.domain, opset.version) for opset in graph.opset_import})
    del graph.opset_import[:]
    graph.opset_import.extend(onnx.helper.make_opsetid(*opset) for opset in dict(opsets).items())
    return graph


def _ica_shape(operator: Any) -> None:
    given = operator.inputs[0]
    sources = len(operator.raw_operator.components_)
    operator.outputs[0].type = type(given.type)([given.get_first_dimension(), sources])


def _ica_graph(scope: Any, operator: Any, container: Any) -> None:
    """Convert a fitted FastICA as the affine map that it is. skl2onnx has no converter for it."""
    ica, given = operator.raw_operator, operator.inputs[0]
    dtype, version = guess_numpy_type(given.type), container.target_opset
    centred = OnnxSub(given, ica.mean_.astype(dtype), op_version=version)
    unmixing = ica.components_.T.astype(dtype)
    sources = OnnxMatMul(centred, unmixing, op_version=version, output_names=operator.outputs[:1])
    sources.add_to(scope, container)


skl2onnx.update_registered_converter(FastICA, "EegwatchFastICA", _ica_shape, _ica_graph)
