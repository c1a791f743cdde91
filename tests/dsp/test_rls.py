import numpy as np
import pytest
from scipy.signal import lfilter

from eegwatch.dsp import Rls
from eegwatch.errors import InputError
from eegwatch.samples import RATE, to_counts
from tests.dsp.references import float_rls
from tests.dsp.signals import INT32_MAX, INT32_MIN, RAILS, awkward_signals, noise, sine

N = 4000
PATH = np.array([0.6, 0.25, -0.1, 0, 0, 0])
MICROVOLTS = [1, 10, 100, 1000]


def leak(reference, path=PATH):
    return np.rint(lfilter(path, 1, reference)).astype(np.int32)


def smooth_blinks():
    """So smooth that neighbouring taps differ by little more than their rounding."""
    time = np.arange(N) % 500
    bumps = [(0.6, 230, 20), (0.8, 295, 60), (-0.6, 330, 70), (0.2, 160, 270)]
    return sum(height * np.exp(-(((time - peak) / width) ** 2)) for height, peak, width in bumps)


def assert_as_good_as_float64(eeg, shape, microvolts, order=6):
    reference = to_counts(shape / shape.std() * microvolts)
    for gain in (1, 100 / microvolts):  # the blink as large as the reference, or as a real one
        spoilt = eeg + leak(reference, gain * PATH)
        fixed = Rls(len(eeg), order).process(spoilt, reference) - eeg
        exact = float_rls(spoilt, reference, order)[0] - eeg
        for span in (np.s_[:, :], np.s_[:, N // 2 :]):
            ratio = np.linalg.norm(fixed[span]) / np.linalg.norm(exact[span])
            assert abs(20 * np.log10(ratio)) < 0.5


@pytest.mark.parametrize("microvolts", MICROVOLTS)
@pytest.mark.parametrize("order", [3, 6])
@pytest.mark.parametrize(
    "shape",
    [noise(20, N, seed=1), smooth_blinks(), sine(2, 1000, N)],
    ids=["white", "blink", "sine"],
)
def test_residual_is_within_half_a_db_of_float64(shape, order, microvolts):
    assert_as_good_as_float64(noise(15, (2, N)), shape, microvolts, order)


@pytest.mark.parametrize("microvolts", MICROVOLTS)
def test_residual_on_real_eeg_and_eog_is_within_half_a_db(real_eeg, real_eog, microvolts):
    assert_as_good_as_float64(real_eeg[:, :N], real_eog[:N], microvolts)


def test_weights_are_each_channels_own_path():
    reference, paths = noise(100, N), np.array([PATH, -3 * PATH[::-1]])
    rls = Rls(2)
    assert not rls.weights.any()
    rls.process(np.array([leak(reference, path) for path in paths]), reference)
    np.testing.assert_allclose(rls.weights, paths, atol=1e-4)


@pytest.mark.parametrize("half_life", [100, 500])
def test_an_old_path_is_half_forgotten_after_the_half_life(half_life):
    reference = np.full(10_000, 5000, np.int32)
    rls = Rls(1, order=1, half_life=half_life)
    rls.process(reference[None], reference)
    rls.process(np.zeros((1, half_life), np.int32), reference[:half_life])
    assert rls.weights[0, 0] == pytest.approx(0.5, abs=1e-4)


def test_it_learns_only_where_told_but_always_subtracts():
    reference, adapt = noise(100, N), np.arange(N) % 1000 < 200
    eeg = (noise(15, N, seed=1) + np.where(adapt, 1, -1) * leak(reference)).astype(np.int32)[None]
    rls = Rls(1)
    cleaned = rls.process(eeg, reference, adapt)
    errors, weights = float_rls(eeg, reference, adapt=adapt)
    assert abs(cleaned - errors)[:, 50:].max() < 1
    np.testing.assert_allclose(rls.weights, weights, atol=1e-4)
    np.testing.assert_allclose(rls.weights[0], PATH, atol=0.03)


def test_a_silent_reference_leaves_any_eeg_untouched():
    eeg = awkward_signals((INT32_MIN, INT32_MAX))["noise"][None]
    np.testing.assert_array_equal(Rls(1).process(eeg, np.zeros(1000, np.int32)), eeg)


def assert_converges(rls, microvolts=100, n=N):
    reference, eeg = noise(microvolts, n, seed=2), noise(0.1 * microvolts, (1, n), seed=3)
    left = rls.process(eeg + leak(reference, -PATH), reference) - eeg
    assert left[:, -500:].std() < 0.12 * eeg.std()
    np.testing.assert_allclose(rls.weights[0], -PATH, atol=0.01)


@pytest.mark.parametrize("eeg_microvolts", [0, 15])
@pytest.mark.parametrize("level", [0, 5000], ids=["zero", "stuck"])
@pytest.mark.parametrize("microvolts", [10, 1000])
def test_it_converges_again_after_an_hour_of_silence(microvolts, level, eeg_microvolts):
    rls, reference, hour = Rls(1), noise(100, N), 3600 * RATE
    rls.process(leak(reference)[None], reference)
    eeg = noise(eeg_microvolts, (1, hour))
    cleaned = rls.process(eeg, np.full(hour, level, np.int32))
    assert (cleaned - eeg)[:, -hour // 2 :].std() <= 0.05 * eeg.std()
    assert abs(rls.weights).max() < 100
    assert_converges(rls, microvolts, 3 * N)


def test_zeros_from_the_start_do_not_wind_it_up():
    rls, zeros = Rls(1, half_life=346), np.zeros(500_000, np.int32)  # lambda = 0.998
    assert not rls.process(zeros[None], zeros).any()
    assert not rls.weights.any()
    assert_converges(rls, n=1500)


@pytest.mark.parametrize("levels", [RAILS, (INT32_MIN, INT32_MAX)])
def test_it_recovers_from_the_rails(levels):
    for storm in awkward_signals(levels).values():
        for reference in (storm, storm // 2**20):
            rls = Rls(1)
            rls.process(storm[None, ::-1], reference)
            assert_converges(rls, n=80 * RATE)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: Rls(0), "channels must be"),
        (lambda: Rls(1, order=0), "order must be"),
        (lambda: Rls(1, half_life=0.9986), "half_life must be a number from 6"),
        (lambda: Rls(2).process(noise(1, (1, 5)), noise(1, 5)), r"eeg must have shape \(2, n\)"),
        (lambda: Rls(1).process(noise(1, (1, 5)), np.zeros(5)), "reference must be int32"),
        (lambda: Rls(1).process(noise(1, (1, 5)), noise(1, 4)), "reference must have shape"),
        (lambda: Rls(1).process(noise(1, (1, 5)), noise(1, 5), np.ones(5)), "array of bool"),
        (lambda: Rls(1).process(noise(1, (1, 5)), noise(1, 5), True), "adapt must have shape"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()


def test_each_of_many_windows_is_cleaned_as_if_it_came_next():
    random = np.random.default_rng(0)
    eeg = random.integers(-9000, 9000, (4, 2, 100), np.int32)
    reference = random.integers(-9000, 9000, (4, 100), np.int32)
    rls = Rls(2)
    rls.process(eeg[0], reference[0])
    alone = [rls.copy().process(*window) for window in zip(eeg, reference, strict=True)]
    for _ in range(2):
        np.testing.assert_array_equal(rls.process_each(eeg, reference), alone)
    with pytest.raises(InputError, match="shape"):
        rls.process_each(eeg, reference[:3])
