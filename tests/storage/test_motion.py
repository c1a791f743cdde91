from dataclasses import replace
from pathlib import Path

import numpy as np

from eegwatch.samples import RATE, SampleBlock
from eegwatch.storage.kept import hash_of, keep_model, kept_model
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.motion import MotionWriter, read_motion

SAMPLES = Path(__file__).parents[1] / "samples"


def test_motion_reads_back_across_an_hour_and_a_gap_however_it_was_cut(tmp_path):
    files, start = RunFiles(tmp_path, "run0001_20260301-2200"), 3590 * RATE
    g = np.random.default_rng(0).uniform(-2, 2, (3, 20 * 25)).astype(np.float32)
    block = SampleBlock.intact(start, np.zeros((1, 20 * RATE), np.int32))
    block = replace(block, acceleration=np.repeat(g, 10, axis=1))
    writer = MotionWriter(files)
    for begin in (*range(0, 1400, 7), *range(2100, block.length, 7)):
        writer.add(block.cut(begin, begin + 7))
    writer.flush()
    expected = np.pad(g, ((0, 0), (5, 5)), constant_values=np.nan)
    expected[:, 145:215] = np.nan
    np.testing.assert_allclose(
        read_motion(files, 3590 * 25 - 5, 3610 * 25 + 5), expected, atol=1e-4
    )


def test_a_board_without_an_accelerometer_leaves_no_file(tmp_path):
    writer = MotionWriter(RunFiles(tmp_path, "run0001_20260301-2200"))
    writer.add(SampleBlock.intact(0, np.zeros((1, 9 * RATE), np.int32)))
    writer.flush()
    assert list(tmp_path.iterdir()) == []


def test_the_first_format_of_motion_opens():
    found = read_motion(RunFiles(SAMPLES / "motion-1", "run0001_20260301-2200"), 0, 2)
    np.testing.assert_allclose(found.T, [[0, 0, 1], [0.5, -0.25, 1]])


def test_a_kept_model_is_found_only_while_its_bytes_are_whole(tmp_path):
    path = keep_model(tmp_path, b"weights")
    assert kept_model(tmp_path, hash_of(b"weights")) == path
    path.write_bytes(b"other weights")
    assert kept_model(tmp_path, hash_of(b"weights")) is None
    assert keep_model(tmp_path, b"weights").read_bytes() == b"weights"
    assert kept_model(tmp_path, "../elsewhere") is None
