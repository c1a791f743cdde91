"""Caches rows of features, keyed by the signal, the settings and the code that computed them."""

import hashlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import eegwatch
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.rows import RowTable, tabulate
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Montage, SampleBlock
from eegwatch_host.learning.disk_cache import DiskCache, code_fingerprint

MOST_BYTES = 4 * 2**30
_FOLDER = "rows"
_PACKAGES = ("channels", "core", "dsp", "features", "legacy")
_CODE = ("samples.py", *(f"{name}/**/*.py" for name in _PACKAGES), "dsp/*.so", "dsp/*.pyd")


def cached_rows(
    blocks: Iterable[SampleBlock | None],
    montage: Montage,
    extraction: Extraction,
    baseline: Baseline | None = None,
) -> RowTable:
    """Return what `eegwatch.core.rows.tabulate` does, from the cache if it is there."""
    signal = [block for block in blocks if block is not None]
    stored = baseline and (baseline.montage, fingerprint([baseline.signal]))
    key = repr((_code_fingerprint(), fingerprint(signal), montage, extraction, stored))
    cache = DiskCache(_FOLDER)
    table: RowTable | None = cache.load(key)
    if table is None:
        table = tabulate(iter(signal), montage, extraction, baseline)
        cache.save(key, table)
    return table


def trim_cache(most_bytes: int = MOST_BYTES) -> None:
    """Delete the entries that were used longest ago, until the rest fit."""
    cache = DiskCache(_FOLDER)
    cache.trim(most_bytes)
    with suppress(OSError):
        for path in cache.folder.glob("*.npz"):  # left by version 0.1.0, whose keys never recur
            path.unlink()


def fingerprint(blocks: Sequence[SampleBlock]) -> str:
    """Hash a signal, with the same result however it is cut into blocks."""
    counts, lost, lead_off = (hashlib.sha256() for _ in range(3))
    for block in blocks:
        counts.update(block.counts.T.tobytes())
        lost.update(block.lost.tobytes())
        lead_off.update(block.lead_off.T.tobytes())
    return hashlib.sha256(counts.digest() + lost.digest() + lead_off.digest()).hexdigest()


def _code_fingerprint() -> str:
    return code_fingerprint(Path(eegwatch.__file__).parent, _CODE)
