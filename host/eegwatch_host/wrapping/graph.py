"""Joins a user's net to the monitor: the graph gains a first stage that resamples each window."""

import math
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from eegwatch.errors import ModelError
from eegwatch.model import metadata
from eegwatch.recordings import resample
from eegwatch.samples import RATE, Floats
from eegwatch.text import printable

CONTRACT = (
    "The net must take float32 microvolts as (channels, samples), for any number of channels, and "
    "give probabilities as (channels, 2)."
)
_BLOCK = 64  # output samples that share a matrix of weights
_REACH = 21  # samples of the lower rate, on each side, that the resampler looks at


def load_net(path: Path, samples: int) -> onnx.ModelProto:
    """Read a net with its weights, and check what it declares of its input and output."""
    try:
        net = onnx.load(path, format="protobuf")
    except OSError:
        raise
    except Exception as error:  # protobuf's and ONNX's errors share no narrower base
        raise ModelError(
            f"{path} is no ONNX file, or its weights are not beside it: {reason(error)}. "
            "Export the net to ONNX first, as with torch.onnx.export."
        ) from error
    if any(entry.key == metadata.VERSION for entry in net.metadata_props):
        raise ModelError(f"{path} is an eegwatch model already. Give it to --model as it is.")
    inputs, outputs = _inputs(net.graph), net.graph.output
    if len(inputs) != 1 or len(outputs) != 1:
        raise ModelError(f"{path} has {len(inputs)} inputs and {len(outputs)} outputs. {CONTRACT}")
    given = inputs[0].type.tensor_type
    if given.elem_type != TensorProto.FLOAT:
        kind = TensorProto.DataType.Name(given.elem_type).lower()
        raise ModelError(f"The input of {path} is of the type {kind}. {CONTRACT}")
    if given.HasField("shape"):
        _check_shape(path, [max(axis.dim_value, 0) for axis in given.shape.dim], samples)
    return net


def reason(error: Exception) -> str:
    return printable(" ".join(str(error).split()))[-300:].rstrip(".")


def _inputs(graph: onnx.GraphProto) -> list[onnx.ValueInfoProto]:
    """Return the true inputs. Old exporters list the weights among them."""
    weights = {one.name for one in graph.initializer}
    return [one for one in graph.input if one.name not in weights]


def _check_shape(path: Path, sizes: list[int], samples: int) -> None:
    """Refuse an input of the wrong shape. A size of zero is one that the net leaves open."""
    found = f"The input of {path} has the shape ({', '.join(str(one or 'any') for one in sizes)})"
    if len(sizes) != 2:
        raise ModelError(f"{found}. {CONTRACT}")
    if sizes[1] not in (0, samples):
        raise ModelError(f"{found}, but --rate and --window give {samples} samples. Check both.")
    if sizes[0]:
        raise ModelError(
            f"{found}, but the number of channels changes as electrodes come and go. "
            "Export it with a dynamic first axis."
        )


def joined(net: onnx.ModelProto, window: float, rate: float, samples: int) -> onnx.ModelProto:
    """Return the graph of a model file: from the monitor's window to the net's probabilities.

    The net gets the last `samples` of the window, at `rate`.
    """
    model = onnx.compose.add_prefix(net, "net/")
    graph, length = model.graph, round(window * RATE)
    (net_input,), (net_output,) = _inputs(graph), graph.output
    if rate == RATE:
        constants = {"last": np.arange(length - samples, length)}
        first = [helper.make_node("Gather", ["rows", "last"], [net_input.name], axis=1)]
    else:
        taken, weights = _resampling(length, rate, samples)
        constants = {
            "taken": taken,
            "weights": weights.astype(np.float32),
            "flat": np.array([0, -1]),
            "kept": np.arange(samples),
        }
        first = [
            helper.make_node("Gather", ["rows", "taken"], ["spans"], axis=1),
            helper.make_node("Transpose", ["spans"], ["by block"], perm=(1, 0, 2)),
            helper.make_node("MatMul", ["by block", "weights"], ["resampled"]),
            helper.make_node("Transpose", ["resampled"], ["by channel"], perm=(1, 0, 2)),
            helper.make_node("Reshape", ["by channel", "flat"], ["padded"]),
            helper.make_node("Gather", ["padded", "kept"], [net_input.name], axis=1),
        ]
    nodes = [
        *first,
        *graph.node,
        helper.make_node("Identity", [net_output.name], [metadata.OUTPUT]),
    ]
    weights_of_both = [
        *graph.initializer,
        *(numpy_helper.from_array(v, k) for k, v in constants.items()),
    ]
    answer = helper.make_tensor_value_info(
        metadata.OUTPUT, net_output.type.tensor_type.elem_type, ("channels", None)
    )
    rows = helper.make_tensor_value_info("rows", TensorProto.FLOAT, ("channels", length))
    whole = helper.make_graph(
        nodes,
        "eegwatch",
        [rows],
        [answer],
        weights_of_both,
        sparse_initializer=graph.sparse_initializer,
    )
    opsets = [*model.opset_import]
    if not any(one.domain in ("", "ai.onnx") for one in opsets):
        opsets.append(helper.make_opsetid("", 17))
    # From version 4 on, weights need not be listed among the inputs.
    version = max(model.ir_version, 4)
    return helper.make_model(
        whole, ir_version=version, opset_imports=opsets, functions=model.functions
    )


def _resampling(length: int, rate: float, samples: int) -> tuple[np.ndarray, Floats]:
    """Express the readers' resampler as a small matrix for each block of its output.

    Return the inputs that each block needs, as (blocks, span), and their weights, as (blocks, span,
    block). The resampler is linear, so the weights are its answers to impulses. Impulses a whole
    span apart do not meet in any block, so they can be resampled together.
    """
    step, total = RATE / rate, round(length / RATE * rate)
    reach = math.ceil(_REACH * max(step, 1))
    span = min(math.ceil(_BLOCK * step) + 2 * reach + 1, length)
    firsts = np.arange(total - samples, total, _BLOCK)
    starts = np.clip((firsts * step).astype(np.int64) - reach, 0, length - span)
    taken = starts[:, None] + np.arange(span)
    answers = resample(np.arange(length) % span == np.arange(span)[:, None], RATE, rate)
    outputs = np.minimum(firsts[:, None] + np.arange(_BLOCK), total - 1)
    return taken, answers[(taken % span)[:, :, None], outputs[:, None, :]]
