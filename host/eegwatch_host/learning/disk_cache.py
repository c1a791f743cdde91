"""The trainer's one store on disk, over joblib's. A fault of the store only ever costs time."""

import hashlib
import os
from contextlib import suppress
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

import joblib
import numpy as np


class DiskCache:
    """Results under text keys, in one folder of the user's cache. Any process may share it."""

    def __init__(self, name: str) -> None:
        root = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
        self.folder = root / "eegwatch" / name
        self._memory: Any = None
        self._entry: Any = None
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True, mode=0o700)  # it holds people's EEG
            # Compression brings a checksum, by which a damaged entry is noticed.
            self._memory = joblib.Memory(self.folder, compress=1, verbose=0)
            self._entry = self._memory.cache(_entry, ignore=["value"])

    def load(self, key: str) -> Any:
        """Return what was saved under the key, or None if it is missing or damaged."""
        with suppress(OSError, KeyError):
            return self._entry and self._entry(key, None)
        return None

    def save(self, key: str, value: object) -> None:
        with suppress(OSError):
            if self._entry:
                self._entry(key, value)

    def delete(self, key: str) -> None:
        with suppress(OSError, KeyError):
            if self._entry:
                self._entry.call_and_shelve(key, None).clear()

    def trim(self, most_bytes: int | None = None, oldest: timedelta | None = None) -> None:
        """Delete the entries that were read longest ago, until the rest are within the limits."""
        with suppress(OSError):  # another trainer may be doing the same
            if self._memory:
                self._memory.reduce_size(bytes_limit=most_bytes, age_limit=oldest)


@cache
def code_fingerprint(root: Path, patterns: tuple[str, ...]) -> str:
    """Hash the source files that match, so that a key can change with the code."""
    digest = hashlib.sha256(np.__version__.encode())
    for pattern in patterns:
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _entry(key: str, value: object) -> object:
    """Stand in for the computation. joblib calls this only when it has nothing under the key."""
    if value is None:
        raise KeyError(key)
    return value
