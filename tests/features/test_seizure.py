"""What the seizure detector may and may not see."""

import numpy as np
import pytest

from eegwatch.features.catalogue import FEATURES
from tests.features.windows import noise, tone, window_of

SIZED = ("sizes", "muscle")
SHAPES = ("spectral-shape", "wave-shape", "narrow-modes")


def rows(name, microvolts):
    return FEATURES[name](window_of(microvolts))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seconds", [0.5, 1.5, 4, 30])
@pytest.mark.parametrize("name", [*SIZED, *SHAPES])
def test_rows_are_finite_and_depend_on_their_own_channel_alone(name, seconds):
    eeg = noise(seconds, 1)[0]
    spike = np.where(np.arange(len(eeg)) == 60, 1e6, 0)
    odd = [0 * eeg, 0 * eeg + 1e6, np.sign(tone(2, 1, seconds)) * 1e6, tone(1, 1e5, seconds), spike]
    found = rows(name, [eeg, *odd])
    assert np.isfinite(found).all()
    np.testing.assert_allclose(found[:1], rows(name, eeg), atol=1e-3)


@pytest.mark.parametrize("name", [*SIZED, *SHAPES])
def test_each_sees_only_the_narrow_signal_and_not_its_polarity(name):
    window, other = window_of(noise()), window_of(noise()[::-1] * 3)
    other.downsampled.signal = -window.downsampled.signal
    np.testing.assert_allclose(FEATURES[name](other), FEATURES[name](window), atol=1e-3)


def test_nothing_above_40_hz_is_in_the_narrow_signal():
    eeg = noise()
    fast = sum(tone(hertz, 30) for hertz in (41, 50, 77, 110)) * np.hanning(eeg.shape[1])
    with_it, without = (window_of(one).downsampled.signal for one in (eeg + fast, eeg))
    np.testing.assert_allclose(with_it, without, atol=0.05)  # µV


@pytest.mark.parametrize("name", [*SIZED, *SHAPES])
def test_the_gain_moves_only_the_sizes(name):
    once, twice = (np.exp(rows(name, gain * noise())) for gain in (5, 10))
    np.testing.assert_allclose(twice, once * (2 if name in SIZED else 1), rtol=0.03, atol=1e-4)


def test_muscle_is_the_rms_of_what_never_lets_go():
    steady = tone(30, 50)
    in_bursts = steady * (tone(1.3, 1) > 0)
    found = np.exp(rows("muscle", [steady, in_bursts, tone(10, 50)])[:, 0])
    assert found == pytest.approx([50 / np.sqrt(2), 0, 0], abs=2)
