import numpy as np
from scipy.signal import periodogram

from eegwatch.samples import RATE, to_microvolts
from eegwatch_host.recipes.augment import sped_up, with_muscle
from tests.core.signals import block_of, simulated


def band_power(block, low, high):
    hertz, power = periodogram(to_microvolts(block.counts), RATE)
    return power[:, (low <= hertz) & (hertz <= high)].sum()


def test_speeding_up_moves_a_rhythm_and_keeps_its_size():
    wave = block_of(100 * np.sin(2 * np.pi * 4 * np.arange(2500) / RATE)[None])
    faster = sped_up(wave, 1.25)
    assert faster.length == 2000
    assert band_power(faster, 4.9, 5.1) > 0.99 * band_power(faster, 0, 125)
    assert abs(to_microvolts(faster.counts).max() - 100) < 2


def test_muscle_swamps_the_fast_band_and_spares_theta():
    eeg = block_of(simulated(30))
    chewing = with_muscle(eeg, np.random.default_rng(0))
    assert band_power(chewing, 20, 40) > 20 * band_power(eeg, 20, 40)
    assert band_power(chewing, 6, 9) < 2 * band_power(eeg, 6, 9)
