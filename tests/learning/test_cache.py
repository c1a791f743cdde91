import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.rows import tabulate
from eegwatch.features.extraction import Extraction
from eegwatch.samples import Montage, SampleBlock, to_counts
from eegwatch_host.learning import cache
from tests.learning.data import eeg

MONTAGE, STEPS = Montage(("C3", "C4")), Extraction(("band-powers",))
BLOCK = SampleBlock.intact(0, to_counts(eeg(6, 10, 0)))


def entries():
    return sorted(Path(os.environ["XDG_CACHE_HOME"]).rglob("output.pkl"))


def test_the_same_signal_in_other_blocks_is_not_computed_again(monkeypatch):
    first = cache.cached_rows([BLOCK], MONTAGE, STEPS)
    np.testing.assert_array_equal(first.rows, tabulate(iter([BLOCK]), MONTAGE, STEPS).rows)
    monkeypatch.setattr(cache, "tabulate", None)
    again = cache.cached_rows([BLOCK.cut(0, 7), None, BLOCK.cut(7, 1500)], MONTAGE, STEPS)
    for name in ("t", "rows", "usable"):
        np.testing.assert_array_equal(getattr(again, name), getattr(first, name), strict=True)


def test_whatever_changes_the_rows_changes_the_key(monkeypatch):
    one_sample = np.arange(BLOCK.length) == 900
    for block in (
        BLOCK,
        replace(BLOCK, counts=BLOCK.counts + one_sample),
        replace(BLOCK, lost=one_sample),
        replace(BLOCK, lead_off=BLOCK.lead_off | one_sample),
    ):
        cache.cached_rows([block], MONTAGE, STEPS)
    cache.cached_rows([BLOCK], Montage(("C3",), "EOG"), STEPS)
    cache.cached_rows([BLOCK], MONTAGE, replace(STEPS, hop=2.0))
    cache.cached_rows([BLOCK], MONTAGE, STEPS, Baseline(MONTAGE, BLOCK))
    monkeypatch.setattr(cache, "_code_fingerprint", lambda: "a later release")
    cache.cached_rows([BLOCK], MONTAGE, STEPS)
    assert len(entries()) == 8


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:-40],
        lambda data: data[:-200] + bytes(50) + data[-150:],
    ],
    ids=["empty", "cut off", "zeroed"],
)
def test_a_damaged_entry_is_computed_again(damage):
    first = cache.cached_rows([BLOCK], MONTAGE, STEPS)
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    np.testing.assert_array_equal(cache.cached_rows([BLOCK], MONTAGE, STEPS).rows, first.rows)


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    assert len(cache.cached_rows([BLOCK], MONTAGE, STEPS).t) == 3
    cache.trim_cache()


def test_trimming_keeps_what_was_used_last():
    for hop in (1.0, 2.0):
        cache.cached_rows([BLOCK], MONTAGE, replace(STEPS, hop=hop))
    old, new = entries()
    os.utime(old, (0, 0))
    cache.trim_cache(sum(path.stat().st_size for path in new.parent.iterdir()))
    assert entries() == [new]


def test_a_change_in_a_sub_folder_of_the_core_is_another_fingerprint(tmp_path):
    for version in ("old", "new"):
        (tmp_path / version / "core/deep").mkdir(parents=True)
        (tmp_path / version / "core/deep/module.py").write_text(version)
    old, new = (
        cache.code_fingerprint(tmp_path / version, cache._CODE) for version in ("old", "new")
    )
    assert old != new
