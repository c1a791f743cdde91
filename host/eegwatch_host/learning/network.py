"""A small feed-forward net for multiple-instance learning.

A seizure's label says only that some of the channels show it. scikit-learn's nets need a label for
each row, and a framework would be larger than all the rest that the host installs.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from eegwatch.features.downsampled import Float32

_PEAK_AT = 0.15  # share of the steps over which the learning rate rises
_MOMENTA = (0.9, 0.99)


def new_layers(widths: Sequence[int], random: np.random.Generator) -> list[Float32]:
    """Initialise weights and biases, in turn, for layers of these widths and one output."""
    layers = []
    for inputs, outputs in pairwise([*widths, 1]):
        spread = np.sqrt(2 / inputs) * (0.1 if outputs == 1 else 1)
        layers += [random.normal(0, spread, (inputs, outputs)), np.zeros((1, outputs))]
    return [layer.astype(np.float32) for layer in layers]


def forward(layers: Sequence[Float32], rows: Float32) -> list[Float32]:
    """Run the net, and return the rows, each hidden layer's output and a column of log-odds.

    Layers with one more leading axis are several nets, which run side by side.
    """
    trace = [rows]
    for number in range(0, len(layers), 2):
        out = trace[-1] @ layers[number] + layers[number + 1]
        trace.append(np.maximum(out, 0) if number < len(layers) - 2 else out)
    return trace


def gradients(
    layers: Sequence[Float32], trace: Sequence[Float32], loss_gradient: Float32
) -> list[Float32]:
    """Backpropagate the loss's gradient at each row's log-odds, and return each layer's."""
    found: list[Float32] = []
    back = loss_gradient[:, None]
    for number, given in reversed(list(enumerate(trace[:-1]))):
        found = [given.T @ back, back.sum(axis=0, keepdims=True), *found]
        if number:
            back = back @ layers[2 * number].T * (given > 0)
    return found


class Adam:
    """The Adam optimiser with weight decay, and a learning rate that rises and falls to zero."""

    def __init__(self, layers: Sequence[Float32], steps: int, rate: float, decay: float) -> None:
        self._layers = layers
        self._means = [np.zeros_like(layer) for layer in layers]
        self._squares = [np.zeros_like(layer) for layer in layers]
        self._steps, self._rate, self._decay = steps, rate, decay
        self._step = 0

    def update(self, slopes: Sequence[Float32]) -> None:
        """Change the layers in place."""
        self._step += 1
        rate = self._rate * float(np.interp(self._step / self._steps, (0, _PEAK_AT, 1), (0, 1, 0)))
        fast, slow = _MOMENTA
        unbiased = rate * (1 - slow**self._step) ** 0.5 / (1 - fast**self._step)
        for layer, mean, square, slope in zip(
            self._layers, self._means, self._squares, slopes, strict=True
        ):
            slope = slope + 1e-12  # keeps a dead unit's moments out of slow denormal numbers
            mean += (1 - fast) * (slope - mean)
            square += (1 - slow) * (slope * slope - square)
            layer *= 1 - rate * self._decay
            layer -= unbiased * mean / (np.sqrt(square) + 1e-8)
