"""Keeps each model that a record folder's runs used, under the SHA-256 of its bytes."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from eegwatch.storage.disk import write_whole

MODELS_FOLDER = "models"
LESSON_FORMAT = 1
_LESSON_FILE = "learnt.json"


def hash_of(serialised: bytes) -> str:
    return hashlib.sha256(serialised).hexdigest()


def keep_model(folder: Path, serialised: bytes) -> Path:
    """Store a model in the record folder unless it is there already, and return its path."""
    sha256 = hash_of(serialised)
    path = _path(folder, sha256)
    if kept_model(folder, sha256) is None:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, serialised)
    return path


def kept_model(folder: Path, sha256: object) -> Path | None:
    """Find the model with this hash. Return None if it is missing or its bytes have changed."""
    if not (isinstance(sha256, str) and re.fullmatch("[0-9a-f]{64}", sha256)):
        return None
    path = _path(folder, sha256)
    return path if path.is_file() and hash_of(path.read_bytes()) == sha256 else None


def keep_lesson(folder: Path, lesson: Mapping[str, Any]) -> None:
    """Store the verdict of the last personal learning, which names its model by its hash."""
    (folder / MODELS_FOLDER).mkdir(parents=True, exist_ok=True)
    document = json.dumps({"format": LESSON_FORMAT, **lesson})
    write_whole(folder / MODELS_FOLDER / _LESSON_FILE, document.encode())


def read_lesson(folder: Path) -> dict[str, Any] | None:
    """Return None if there is none that can be read: learning again makes another."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        lesson: dict[str, Any] = json.loads((folder / MODELS_FOLDER / _LESSON_FILE).read_bytes())
        if lesson.pop("format") == LESSON_FORMAT:
            return lesson
    return None


def _path(folder: Path, sha256: str) -> Path:
    return folder / MODELS_FOLDER / f"{sha256}.onnx"
