import numpy as np
import pytest

from eegwatch.core import MonitorSettings
from eegwatch.core.seizure.common_mode import reference_groups, separate, separated_rows
from eegwatch.samples import to_counts

T = np.arange(320) / 80
TREMOR = 200 * np.sin(2 * np.pi * 5 * T)
EVERY = [list(range(6))]


def eeg():
    return np.random.default_rng(0).normal(0, 10, (6, len(T)))


def apart(signal, usable=(True,) * 6, rls=True):
    parts, valid = separate(signal[None].astype(np.float32), np.array([usable]), EVERY, rls)
    return parts[0], valid[0].tolist()


def size_at_5_hz(rows):
    return np.abs(rows @ np.exp(2j * np.pi * 5 * T)) * 2 / len(T)


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("F7 F8 T3 T4", [[0, 1, 2, 3]]),
        ("ch1 ch2", [[0, 1]]),
        ("C3", []),
        ("F7-T7 T7-P7 C3-P3", []),
        ("C3-A2 C4-A1 O1-A2 O2-A1 F7-T7", [[0, 2], [1, 3]]),
    ],
)
def test_channels_are_grouped_by_their_reference(names, groups):
    assert reference_groups(names.split()) == groups


def test_what_reaches_the_reference_goes_to_the_common_mode_alone():
    clean, shaken = apart(eeg(), rls=False)[0], apart(eeg() + TREMOR, rls=False)[0]
    np.testing.assert_allclose(shaken[:6], clean[:6], atol=0.01)
    np.testing.assert_allclose(shaken[6], clean[6] + TREMOR, atol=0.01)


def test_rls_cancels_what_channels_of_unequal_gain_and_phase_keep():
    unequal = np.linspace(-0.06, 0.06, 6)[:, None]
    signal = eeg() + 200 * (1 + unequal) * np.sin(2 * np.pi * 5 * T + unequal)
    assert size_at_5_hz(apart(signal, rls=False)[0][:6]).max() > 15
    assert size_at_5_hz(apart(signal)[0][:6]).max() < 2


def test_rls_leaves_a_seizure_of_one_waveform_and_many_sizes():
    sizes = np.array([0.4, 0.5, 1, 1, 1.5, 1.6])[:, None]
    assert size_at_5_hz(apart(eeg() + sizes * TREMOR)[0][[0, 1, 4, 5]]).min() > 70


def test_one_bad_electrode_is_not_copied_into_the_others():
    signal = eeg()
    signal[2] += 5 * TREMOR
    left = size_at_5_hz(apart(signal)[0])
    assert left[2] > 950
    assert np.delete(left, 2).max() < 3


def test_an_unusable_channel_has_no_say_and_the_last_one_stays_as_it_is():
    wild = eeg()
    wild[0] += 100 * TREMOR
    usable = (False, *[True] * 5)
    np.testing.assert_allclose(apart(wild, usable)[0][1:], apart(eeg(), usable)[0][1:], atol=0.01)
    parts, valid = apart(wild, (*[False] * 5, True))
    assert valid == [*[False] * 5, True, False]
    np.testing.assert_allclose(parts[5], wild[5], atol=0.05)


@pytest.mark.parametrize("channels", range(1, 9))
def test_a_window_has_the_same_bits_alone_as_among_others(channels):
    """A live run takes one window at a time, and a file many."""
    random, extraction = (
        np.random.default_rng(0),
        MonitorSettings().loaded_model().recipe.extraction,
    )
    microvolts = random.normal(0, 20, (11, channels, 1000))
    microvolts[3, 0] *= 30  # a loose electrode
    windows, usable = to_counts(microvolts), np.ones((11, channels), bool)
    usable[5, 1:3] = False
    groups = reference_groups([f"ch{number}" for number in range(channels)])
    together, _ = separated_rows(windows, usable, groups, extraction)
    for at, rows in enumerate(together):
        alone, _ = separated_rows(windows[at : at + 1], usable[at : at + 1], groups, extraction)
        np.testing.assert_array_equal(alone[0], rows)
