"""Keeps the finished results of a run until it ends, so that a killed run can resume."""

import hashlib
import io
import pickle
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

import eegwatch
from eegwatch_host.learning.disk_cache import DiskCache, code_fingerprint

_CODE = ("**/*.py", "**/*.so", "**/*.pyd")
_ABANDONED_AFTER = timedelta(days=30)


class Journal(DiskCache):
    def __init__(self) -> None:
        super().__init__("unfinished")
        self._keys: set[str] = set()
        roots = (Path(eegwatch.__file__).parent, Path(__file__).parents[1])
        self._code = [code_fingerprint(root, _CODE) for root in roots]

    def key(self, call: object) -> str:
        """Return the key of a call. It changes with any argument, any file and the code."""
        described = io.BytesIO()
        pickler = _FileStatePickler(described)
        pickler.fast = True  # or the bytes would depend on which equal objects are the same one
        pickler.dump((self._code, call))
        key = hashlib.sha256(described.getvalue()).hexdigest()
        self._keys.add(key)
        return key

    def finish(self) -> None:
        """Delete this run's results, and those of runs that were abandoned long ago."""
        for key in self._keys:
            self.delete(key)
        self.trim(oldest=_ABANDONED_AFTER)


class _FileStatePickler(pickle.Pickler):
    """Describes a path by the size and modification time of its file too."""

    def persistent_id(self, obj: Any) -> str | None:
        if isinstance(obj, Path):
            with suppress(OSError):
                status = obj.stat()
                return repr((obj, obj.absolute(), status.st_size, status.st_mtime_ns))
        return None
