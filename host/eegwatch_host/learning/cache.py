"""Rows of features on disk, found again by what they were computed from and by which code."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

import eegwatch
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.rows import RowTable, tabulate
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Montage, SampleBlock

MOST_BYTES = 4 * 2**30
_PACKAGES = ("channels", "core", "dsp", "features", "legacy")
_CODE = ("samples.py", *(f"{name}/**/*.py" for name in _PACKAGES), "dsp/*.so", "dsp/*.pyd")


def cached_rows(
    blocks: Iterable[SampleBlock | None],
    montage: Montage,
    extraction: Extraction,
    baseline: Baseline | None = None,
) -> RowTable:
    """What `eegwatch.core.rows.tabulate` returns. A cache that is damaged or cannot be written
    costs only time.
    """
    signal = [block for block in blocks if block is not None]
    stored = baseline and (baseline.montage, fingerprint([baseline.signal]))
    key = repr((_code_fingerprint(), fingerprint(signal), montage, extraction, stored))
    path = cache_folder() / f"{hashlib.sha256(key.encode()).hexdigest()}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return _load(path)
    table = tabulate(iter(signal), montage, extraction, baseline)
    with suppress(OSError), new_entry(path) as draft:
        np.savez(draft, t=table.t, rows=table.rows, usable=table.usable)
    return table


def trim_cache(most_bytes: int = MOST_BYTES) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    with suppress(OSError):  # another trainer may be doing the same
        entries = [(path.stat(), path) for path in cache_folder().iterdir()]
        for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            most_bytes -= status.st_size
            if most_bytes < 0:
                path.unlink()


def fingerprint(blocks: Sequence[SampleBlock]) -> str:
    """The same for the same signal, however it is cut into blocks."""
    counts, lost, lead_off = (hashlib.sha256() for _ in range(3))
    for block in blocks:
        counts.update(block.counts.T.tobytes())
        lost.update(block.lost.tobytes())
        lead_off.update(block.lead_off.T.tobytes())
    return hashlib.sha256(counts.digest() + lost.digest() + lead_off.digest()).hexdigest()


def cache_folder(name: str = "rows") -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "eegwatch" / name


@contextmanager
def new_entry(path: Path) -> Iterator[Path]:
    """A draft to write, which appears at `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)  # it tells of a person's EEG
    with tempfile.TemporaryDirectory(dir=path.parent.parent) as scratch:
        yield Path(scratch) / path.name
        (Path(scratch) / path.name).replace(path)


@cache
def code_fingerprint(root: Path, patterns: tuple[str, ...]) -> str:
    digest = hashlib.sha256(np.__version__.encode())
    for pattern in patterns:
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()


def _code_fingerprint() -> str:
    return code_fingerprint(Path(eegwatch.__file__).parent, _CODE)


def _load(path: Path) -> RowTable:
    with path.open("rb") as file, np.load(file) as arrays:
        table = RowTable(arrays["t"], arrays["rows"], arrays["usable"])
    with suppress(OSError):
        path.touch()
    return table
