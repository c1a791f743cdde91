"""The seizure detector's model: the mean of a few nets, and a wearer's own correction."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Self

import numpy as np
from scipy.special import expit

from eegwatch.errors import ModelError
from eegwatch.features.downsampled import Float32
from eegwatch.model import Model, metadata
from eegwatch.samples import Floats
from eegwatch_host.learning import network

if TYPE_CHECKING:
    import onnx

# In log-odds. A rhythmic artefact can look plainer than any seizure, so it may take away more.
_LEAST_CORRECTION, _MOST_CORRECTION = -15.0, 5.0
_BATCH = 2048
_LAYER = "layer{}"


@dataclass(frozen=True, eq=False)
class SeizureNet:
    """Scores the rows of `eegwatch.core.seizure.inputs.model_rows`."""

    #: An affine map of each half of a row. It sets the sizes against the background, and
    #: standardises.
    projection: Float32
    offset: Float32
    #: Each has a first axis of nets. The last net scores common modes, and the others channels.
    layers: list[Float32]
    #: On `terms`. All zeros until the model is adapted.
    correction: Float32
    #: Second moments of the terms in the seizures and in the other EEG that it learnt from. With
    #: them, a personal correction can avoid harming either, without that data at hand.
    seizure_moments: Float32
    calm_moments: Float32

    def standardised(self, rows: Float32 | Floats) -> Float32:
        """Return both halves of each row as the nets take them."""
        halves = rows[:, :-1].astype(np.float32).reshape(-1, len(self.projection))
        return np.asarray(halves @ self.projection + self.offset).reshape(-1, 2 * len(self.offset))

    def terms(self, rows: Float32 | Floats) -> Float32:
        """Return what `correction` multiplies: the row's own half, standardised, and a one."""
        own = self.standardised(rows)[:, : len(self.offset)]
        return np.column_stack([own, np.ones(len(rows), np.float32)])

    def odds(self, rows: Float32 | Floats) -> Floats:
        odds = np.empty(len(rows))
        for first in range(0, len(rows), _BATCH):
            batch = rows[first : first + _BATCH]
            standard = self.standardised(batch)
            nets = network.forward(self.layers, standard)[-1][..., 0]
            general = np.where(batch[:, -1] > 0, nets[-1], nets[:-1].mean(axis=0))
            own = standard[:, : len(self.offset)] @ self.correction[:-1] + self.correction[-1]
            odds[first : first + _BATCH] = general + own.clip(_LEAST_CORRECTION, _MOST_CORRECTION)
        return odds

    def predict_proba(self, rows: Floats) -> Floats:
        return np.asarray(expit(self.odds(rows)[:, None] * (-1, 1)))

    def to_onnx(self, rows: Floats) -> "onnx.ModelProto":
        import onnx  # scoring a finished model should not wait for it
        from onnx import helper, numpy_helper

        node, (half, width), nets = helper.make_node, self.projection.shape, len(self.layers[0])
        nodes = [
            node("Split", ["rows", "parts"], ["both_halves", "is_common"], axis=1),
            node("Reshape", ["both_halves", "one_half"], ["halves"]),
            node("Gemm", ["halves", "projection", "offset"], ["standard"]),
            node("Reshape", ["standard", "two_halves"], ["in0"]),
        ]
        for at in range(0, len(self.layers), 2):
            nodes += [
                node("MatMul", [f"in{at}", _LAYER.format(at)], [f"product{at}"]),
                node("Add", [f"product{at}", _LAYER.format(at + 1)], [f"out{at}"]),
                node("Relu", [f"out{at}"], [f"in{at + 2}"]),
            ]
        nodes[-1:] = [
            node("Mul", ["is_common", "to_common_shares"], ["changes"]),
            node("Add", ["changes", "channel_shares"], ["shares"]),
            node("Mul", [*nodes[-2].output, "shares"], ["weighted"]),
            node("ReduceSum", ["weighted", "first_axis"], ["general"], keepdims=0),
            node("Gemm", ["in0", "own_weights", "own_bias"], ["free"]),
            node("Clip", ["free", "least", "most"], ["own"]),
            node("Add", ["general", "own"], ["odds"]),
            node("Mul", ["odds", "signs"], ["both"]),
            node("Sigmoid", ["both"], [metadata.OUTPUT]),
        ]
        is_last = (np.arange(nets) == nets - 1).reshape(-1, 1, 1)
        numbers = {
            **{name: getattr(self, name) for name in _STORED},
            **{_LAYER.format(at): layer for at, layer in enumerate(self.layers)},
            "channel_shares": ~is_last / (nets - 1),
            "to_common_shares": is_last - ~is_last / (nets - 1),
            "own_weights": np.pad(self.correction[:-1], (0, width))[:, None],
            "own_bias": self.correction[-1:],
            "least": _LEAST_CORRECTION,
            "most": _MOST_CORRECTION,
            "signs": (-1, 1),
        }
        shapes = {
            "parts": (2 * half, 1),
            "one_half": (-1, half),
            "two_halves": (-1, 2 * width),
            "first_axis": (0,),
        }
        graph = helper.make_graph(
            nodes,
            "eegwatch",
            [helper.make_tensor_value_info("rows", onnx.TensorProto.FLOAT, [None, rows.shape[1]])],
            [helper.make_tensor_value_info(metadata.OUTPUT, onnx.TensorProto.FLOAT, [None, 2])],
            [
                numpy_helper.from_array(np.asarray(value, dtype), name)
                for arrays, dtype in ((numbers, np.float32), (shapes, np.int64))
                for name, value in arrays.items()
            ],
        )
        return helper.make_model_gen_version(graph, opset_imports=[helper.make_opsetid("", 17)])

    @classmethod
    def of(cls, model: Model) -> Self:
        """Read the net in a model file that `to_onnx` made."""
        import onnx

        stored = onnx.load_from_string(model.serialised).graph.initializer
        arrays = {one.name: onnx.numpy_helper.to_array(one) for one in stored}
        if not arrays.keys() >= set(_STORED):
            raise ModelError(f"{model.name} was not made by today's bedside recipe.")
        layers = [
            arrays[name] for at in range(len(arrays)) if (name := _LAYER.format(at)) in arrays
        ]
        return cls(layers=layers, **{name: arrays[name] for name in _STORED})


_STORED = [field.name for field in fields(SeizureNet) if field.name != "layers"]
