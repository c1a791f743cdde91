"""Tries a net on made-up windows, to refuse now what would otherwise fail in the night."""

from pathlib import Path
from time import thread_time

import numpy as np

from eegwatch.errors import ModelError, warn
from eegwatch.features.extraction import Extraction
from eegwatch.model.onnx_file import Graph
from eegwatch.recordings import resample
from eegwatch.samples import MAX_CHANNELS, RATE, Floats
from eegwatch_host.wrapping.graph import CONTRACT, reason

_SIZES = (2.0, 30.0, 300.0, 3000.0)  # µV rms: all that the quality checks let through
# Shares of a core for eight channels. The rest of the monitor needs time too, and a Pi is slower.
_TOO_SLOW, _SLOW = 0.5, 0.05
_TIMINGS = 3
_TOLERANCE = 1e-3


class NetTrial:
    def __init__(self, serialised: bytes, path: Path, extraction: Extraction) -> None:
        self._path, self._hop = path, extraction.hop
        try:
            self._graph = Graph(serialised)
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelError(f"onnxruntime cannot load {path}: {reason(error)}.") from error
        self._windows = _made_up_windows(round(extraction.window * RATE))

    def core_share(self) -> float:
        """Return the share of a core that eight channels take, or refuse a net that is too slow."""
        shares: list[float] = []
        while len(shares) < _TIMINGS and sum(shares) < 10:
            began = thread_time()
            self._answer(self._windows * _SIZES[1])
            shares.append((thread_time() - began) / self._hop)
        share = min(shares)
        took = (
            f"{self._path} takes {share * self._hop:.2f} s here for a window of {MAX_CHANNELS} "
            f"channels, and one comes every {self._hop:g} s"
        )
        if share > _TOO_SLOW:
            raise ModelError(
                f"{took}, so it is too slow for real time. Make it smaller, or give a longer --hop."
            )
        if share > _SLOW:
            warn(f"{took}. A Raspberry Pi is several times slower, and may not keep up.")
        return share

    def check_answers(self) -> None:
        for channels in range(1, MAX_CHANNELS):
            self._answer(self._windows[:channels] * _SIZES[1])
        answers = np.array([self._answer(self._windows * size) for size in _SIZES])
        again = self._answer(self._windows * _SIZES[1])
        if not np.allclose(again, answers[1], rtol=0, atol=_TOLERANCE):
            raise ModelError(
                f"{self._path} gives different answers for the same window. Export it in "
                "evaluation mode, without dropout."
            )
        if not np.ptp(answers[..., 1]):
            warn(f"{self._path} gave the same answer for every window that was tried.")

    def test_vector(self) -> tuple[Floats, Floats]:
        """Return rows and their probabilities, which are checked wherever the model is loaded."""
        rows = (self._windows[:2] * [[_SIZES[1]], [_SIZES[2]]]).round(1)
        return rows, self._answer(rows)

    def _answer(self, rows: Floats) -> Floats:
        given = f"for {len(rows)} channel(s) of about {rows.std():.0f} µV"
        try:
            answer = self._graph.probabilities(rows)
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelError(
                f"{self._path} fails {given}: {reason(error)}. Check --rate and --window. "
                + CONTRACT
            ) from error
        if answer.shape != (len(rows), 2):
            raise ModelError(f"{self._path} gives the shape {answer.shape} {given}. {CONTRACT}")
        if not np.isfinite(answer).all():
            raise ModelError(
                f"{self._path} gives NaN or infinity {given}. Look for a logarithm, a division or "
                "an exponential that is not guarded."
            )
        if answer.min() < -_TOLERANCE or np.abs(answer.sum(axis=1) - 1).max() > 10 * _TOLERANCE:
            raise ModelError(
                f"{self._path} gives no probabilities {given}: each row must lie from 0 to 1, and "
                "add up to 1. If they are logits, end the net with a softmax."
            )
        return answer


def _made_up_windows(length: int) -> Floats:
    """Return eight windows of unit size: noise below 25 Hz, with a rhythm in every second one."""
    random = np.random.default_rng(0)
    windows = resample(random.normal(size=(MAX_CHANNELS, length // 5)), RATE / 5)
    windows[1::2] += 3 * np.sin(2 * np.pi * np.outer((3, 6, 10, 20), np.arange(length) / RATE))
    windows -= windows.mean(axis=1, keepdims=True)
    return np.asarray(windows / windows.std(axis=1, keepdims=True))
