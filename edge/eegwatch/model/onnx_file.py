"""Loads a model, checks it, and runs it."""

import json
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.errors import ConfigError, ModelError
from eegwatch.events import Profile
from eegwatch.features.catalogue import width
from eegwatch.model import metadata
from eegwatch.model.recipe import Recipe
from eegwatch.samples import Floats

_MAX_BYTES = 256 * 2**20
_TEST_TOLERANCE = 1e-3  # processors round differently
_REMEDY = "Copy it again from where it was made, or make a new one with `eegwatch train`."


class Graph:
    """An ONNX classifier on one thread that sleeps between windows."""

    def __init__(self, serialised: bytes) -> None:
        import onnxruntime  # only now: reports and exports read recipes, but run no model

        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        options.log_severity_level = 4  # its errors reach the user as exceptions
        self._session = onnxruntime.InferenceSession(
            serialised, options, providers=["CPUExecutionProvider"], enable_fallback=False
        )
        self._input = self._session.get_inputs()[0]
        self._dtype = np.float64 if self._input.type == "tensor(double)" else np.float32
        self.metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map

    def probabilities(self, rows: Floats) -> Floats:
        """Return (rows, classes) for (rows, features)."""
        feed = {self._input.name: rows.astype(self._dtype)}
        return np.asarray(self._session.run([metadata.OUTPUT], feed)[0], np.float64)


class Model:
    """A model that has passed its checks. `name` says in messages where the bytes came from."""

    def __init__(self, serialised: bytes, name: str) -> None:
        self.name = name
        self.serialised = serialised
        try:
            self._graph = Graph(serialised)
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelError(
                f"{name} is damaged, is not an ONNX model, or needs a newer onnxruntime. {_REMEDY}"
            ) from error
        entries = self._graph.metadata
        self._check_version(entries.get(metadata.VERSION))
        if not metadata.is_intact(serialised, entries.get(metadata.CHECKSUM, "none")):
            raise ModelError(f"{name} is damaged: its checksum is wrong. {_REMEDY}")
        try:
            self.recipe = Recipe.from_json(json.loads(entries[metadata.RECIPE]))
            self.provenance: dict[str, Any] = json.loads(entries[metadata.PROVENANCE])
            self._check_test_vector(json.loads(entries[metadata.TEST_VECTOR]))
        except ConfigError as error:
            raise ModelError(
                f"{name} cannot be run. {error} If a newer eegwatch made it, upgrade this one."
            ) from error
        except (KeyError, TypeError, ValueError) as error:
            raise ModelError(f"{name} is damaged: its recipe cannot be read. {_REMEDY}") from error

    def probabilities(self, rows: Floats) -> Floats:
        """Return (rows, classes) for (rows, features)."""
        probabilities = self._graph.probabilities(rows)
        if not np.isfinite(probabilities).all():
            raise ModelError(
                f"{self.name} gave NaN for a window of EEG, so its scores cannot be trusted."
            )
        return probabilities

    def describe(self) -> dict[str, Any]:
        return {
            "format_version": int(self._graph.metadata[metadata.VERSION]),
            "bytes": len(self.serialised),
            **self.recipe.to_json(),
            "provenance": self.provenance,
        }

    def _check_version(self, version: str | None) -> None:
        if version is None or not version.isdecimal():
            raise ModelError(
                f"{self.name} holds no eegwatch recipe: it is damaged, or another tool made it. "
                + _REMEDY
            )
        if int(version) > metadata.FORMAT_VERSION:
            raise ModelError(
                f"{self.name} has model format version {version}, which is newer than this "
                f"eegwatch reads ({metadata.FORMAT_VERSION}). Upgrade eegwatch."
            )

    def _check_test_vector(self, vector: dict[str, Any]) -> None:
        rows, expected = np.array(vector["rows"]), np.array(vector[metadata.OUTPUT])
        features = width(self.recipe.extraction) * (len(self.recipe.channels or ()) or 1)
        if not (
            rows.shape[1:] == (features,)
            and expected.shape == (len(rows), len(self.recipe.classes))
            and np.allclose(self.probabilities(rows), expected, rtol=0, atol=_TEST_TOLERANCE)
        ):
            raise ModelError(
                f"{self.name} fails its own test vector here, so its scores cannot be trusted. "
                + _REMEDY
            )


def load_model(path: Path | str) -> Model:
    return Model(read_model(path), str(path))


def read_model(path: Path | str) -> bytes:
    try:
        if (size := Path(path).stat().st_size) > _MAX_BYTES:
            raise ModelError(
                f"{path} is {size // 2**20:,} MB, and no eegwatch model is over "
                f"{_MAX_BYTES // 2**20} MB. Check the path: it may be a recording."
            )
        with Path(path).open("rb") as file:
            return file.read(size or _MAX_BYTES)  # a pipe or a device has no size
    except OSError as error:
        raise ModelError(
            f"Cannot read the model {path}: {error.strerror}. Check the path."
        ) from error


def shipped_model(profile: Profile) -> Path:
    # `importlib.resources` would cost the monitor a megabyte, and a model must be a plain file.
    return Path(import_module("eegwatch_models").__path__[0], f"{profile}.onnx")
