import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.core.signal.repair import Repair
from eegwatch.samples import FULL_SCALE, RATE, TICK, SampleBlock, to_microvolts
from tests.core.signals import block_of, real
from tests.support import WANG

WAVE = 40 * np.sin(2 * np.pi * 3 * np.arange(4 * RATE) / RATE)[None]


def repaired(block):
    repair = Repair(len(block.counts))
    ticks = (block.cut(begin, begin + TICK) for begin in range(0, block.length, TICK))
    return to_microvolts(np.hstack([repair.process(tick) for tick in ticks]))


def test_only_the_offset_of_a_clean_signal_goes():
    assert np.abs(repaired(block_of(WAVE + 60_000)) - WAVE).max() < 0.1


@pytest.mark.parametrize("at", [300, TICK - 1, TICK])
@pytest.mark.parametrize("length", [1, 2, 10_000])
@pytest.mark.parametrize("size", [-400, 150_000])
def test_glitches_and_steps_are_cancelled_wherever_they_fall(at, length, size):
    damaged = WAVE.copy()
    damaged[:, at : at + length] += size
    assert np.abs(repaired(block_of(damaged)) - WAVE).max() < 8


def test_lost_samples_are_bridged_by_a_line():
    block = block_of(WAVE)
    block.lost[160:166] = True
    block.counts[:, 160:166] = block.counts[:, 159:160]
    assert np.abs(repaired(block) - WAVE).max() < 0.5


def test_a_real_seizure_is_left_alone(shared):
    _, eeg = real(shared / "eeg/seizure_clips/sub-absence_run-2_eeg.edf")
    assert np.abs(np.diff(repaired(block_of(eeg)) - eeg)).max() < 0.1
    _, eeg = real(shared / WANG)
    assert (np.abs(np.diff(repaired(block_of(eeg)) - eeg)) > 0.1).mean() < 1e-3


@given(st.integers(0, 2**32 - 1), st.floats(0, 1))
def test_any_samples_stay_in_range(seed, loss):
    random = np.random.default_rng(seed)
    counts = random.choice([-FULL_SCALE - 1, 0, 77, FULL_SCALE], (2, 4 * TICK)).astype(np.int32)
    block = SampleBlock(0, counts, random.random(4 * TICK) < loss, np.zeros(counts.shape, bool))
    assert np.abs(repaired(block)).max() <= 187_500.1
