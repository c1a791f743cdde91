"""NumPy's .npy and MATLAB's .mat files."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import RecordingError
from eegwatch.recordings.contents import MAX_VALUES, Contents, library_errors
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.tables.grid import matrix_contents
from eegwatch.text import printable

_RATE = re.compile(r"fs|sr|srate|sfreq|fsample|rate|sampl(?:e|ing)?_?(?:rate|freq\w*)")
_NAMES = re.compile(r"ch(?:an(?:nel)?)?s?_?(?:names?|labels?)?|labels?|electrodes")
_SIGNAL = re.compile(r"data|eeg|eeg_?data|signals?|trial|val|x")
_MIN_SAMPLES = 32


def read_npy(path: Path, options: ReadOptions) -> Contents:
    with library_errors(path, "a .npy array of numbers"):
        array = np.lib.format.open_memmap(path, mode="r")
    matrix = _as_columns(path, array)
    names = [""] * min(matrix.shape[1], 2**16)
    return matrix_contents(path, "NumPy array", matrix, names, (None, ""), options)


def read_mat(path: Path, options: ReadOptions) -> Contents:
    variables = dict(_flatten(_load_mat(path)))
    names, matrix = _signals(path, variables)
    rates = [float(v) for v in _called(_RATE, variables) if isinstance(v, int | float) and v > 0]
    units = [unit for unit in _called(re.compile("units?"), variables) if isinstance(unit, str)]
    stated = (rates[0] if rates else None, units[0] if units else "")
    return matrix_contents(path, "MATLAB array", matrix, names, stated, options)


def _load_mat(path: Path) -> Mapping[str, Any]:
    from scipy.io import matlab

    with library_errors(path, "a MATLAB file"), path.open("rb") as file:
        if matlab.matfile_version(file)[0] == 2:
            return _load_hdf5(path)
        _check_size(path, sum(math.prod(shape) for _, shape, _ in matlab.whosmat(file)))
        variables: Mapping[str, Any] = matlab.loadmat(file, simplify_cells=True)
    return variables


def _load_hdf5(path: Path) -> Mapping[str, Any]:
    import h5py
    import pymatreader

    with library_errors(path, "a MATLAB file saved with -v7.3"):
        sizes: list[int] = []
        with h5py.File(path) as file:
            file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
        _check_size(path, sum(sizes))
        variables: Mapping[str, Any] = pymatreader.read_mat(path)
    return variables


def _check_size(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise RecordingError(f"{path} claims over {MAX_VALUES:,} values, which is the limit.")


def _flatten(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif name == "chanlocs" and isinstance(value, list):  # EEGLAB's description of channels
            yield "labels", [str(item.get("labels")) for item in value if isinstance(item, dict)]
        elif isinstance(value, np.ndarray | np.generic) and value.size == 1:
            yield printable(prefix + name), value.item()
        elif not name.startswith("__"):
            yield printable(prefix + name), value


def _called(pattern: re.Pattern[str], variables: Mapping[str, Any]) -> list[Any]:
    return [v for name, v in variables.items() if pattern.fullmatch(name.split(".")[-1].lower())]


def _signals(path: Path, variables: Mapping[str, Any]) -> tuple[list[str], NDArray[np.number]]:
    """Find the EEG: a single array, or vectors of one length that are named after channels."""
    arrays = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray)
        and value.dtype.kind in "iuf"
        and value.size >= _MIN_SAMPLES
    }
    kinds = {name: kind_of(name.split(".")[-1]) for name in arrays}
    shapes = {array.shape for array in arrays.values()}
    if len(arrays) > 1 and Kind.EEG in kinds.values() and [len(s) for s in shapes] == [1]:
        return [name.split(".")[-1] for name in arrays], np.stack(list(arrays.values()), axis=1)
    likely = [array for name, array in arrays.items() if kinds[name] is not Kind.OTHER]
    candidates = _called(_SIGNAL, arrays) or likely
    if len(candidates) != 1:
        held = ", ".join(list(arrays or variables)[:20]) or "nothing"
        raise RecordingError(f"{path} holds {held}, where one numeric array of EEG was expected.")
    matrix = _as_columns(path, candidates[0])
    for labels in map(np.atleast_1d, _called(_NAMES, variables)):
        if labels.shape == matrix.shape[1:] and all(isinstance(label, str) for label in labels):
            return [printable(label).strip() for label in labels], matrix
    return [""] * matrix.shape[1], matrix


def _as_columns(path: Path, array: NDArray[Any]) -> NDArray[np.number]:
    """Return the array as (samples, channels), taking the longer axis for time."""
    if array.dtype.kind not in "iuf" or array.size < 2 or np.squeeze(array).ndim > 2:
        raise RecordingError(
            f"{path} holds an array of {array.dtype.name} with shape {array.shape}. A recording is "
            "real numbers, as one channel or as channels by samples."
        )
    matrix = np.atleast_2d(np.squeeze(array))
    return matrix if matrix.shape[0] > matrix.shape[1] else matrix.T
