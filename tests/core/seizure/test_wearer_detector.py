"""The shipped seizure model in the real monitor, on EEG of people whom it never learnt from."""

import json

import numpy as np
import pytest

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.events import AlarmKind
from eegwatch.samples import RATE, Montage
from eegwatch_hw.simulator import waves
from tests.core.signals import (
    block_of,
    conditions,
    during,
    onsets,
    real,
    scores,
    simulated,
    times,
    watch,
)
from tests.support import ROOT, WANG, WANG_CHANNELS

MONTAGE = Montage(tuple(WANG_CHANNELS.split(",")))


@pytest.fixture(scope="module")
def wang(shared):
    return real(shared / WANG, MONTAGE.channels)[1]


def seizures(signal, settings=None):
    return onsets(watch(signal, MONTAGE, settings), AlarmKind.SEIZURE)


def background_after(eeg):
    monitor = Monitor(MONTAGE)
    monitor.process(block_of(eeg))
    return monitor.background


@pytest.mark.parametrize("gain", [0.5, 2, 4.5])
def test_once_there_is_a_background_the_gain_hardly_matters(wang, gain):
    eeg = wang[:, during(100, 220)]
    (usual,), (alarm,) = seizures(eeg), seizures(eeg * gain)
    assert alarm == pytest.approx(usual, abs=2)


def test_a_seizure_in_the_first_seconds_is_found(wang):
    assert seizures(wang[:, during(190, 220)])[0] <= 12


def test_a_long_seizure_stays_on_and_is_not_learnt(wang):
    calm = wang[:, during(60, 160)]
    signal = np.hstack([calm, np.tile(wang[:, during(190, 230)], 15)])
    assert [active for _, _, active in conditions(watch(signal, MONTAGE), "seizure")] == [True]
    levels = [background_after(eeg).learnt.levels for eeg in (calm, signal)]
    np.testing.assert_allclose(*levels, atol=0.1)


def pulses(t, period, width):
    return np.exp(-(((t % period - period / 2) / width) ** 2) / 2)


ON_THE_REFERENCE = {
    **{f"{f} Hz tremor": lambda t, f=f: np.sin(2 * np.pi * f * t) for f in (3, 4.5, 6, 8)},
    "heartbeat": lambda t: pulses(t, 0.8, 0.012) + 0.3 * pulses(t - 0.25, 0.8, 0.05),
    "fast heartbeat": lambda t: pulses(t, 0.45, 0.012) + 0.3 * pulses(t - 0.18, 0.45, 0.04),
    "blinks": lambda t: pulses(t, 0.7, 0.07),
}


@pytest.mark.parametrize("name", ON_THE_REFERENCE)
@pytest.mark.parametrize(
    ("microvolts", "start", "mismatch"), [(60, 0, 0), (200, 0, 0), (200, 40, 0.05)]
)
def test_what_reaches_the_reference_alone_is_no_seizure(wang, name, microvolts, start, mismatch):
    eeg = wang[:, during(0, 70)]
    t, gains = times(eeg), 1 + mismatch * np.linspace(-1, 1, 6)[:, None]
    assert not seizures(eeg + gains * microvolts * ON_THE_REFERENCE[name](t) * (t >= start))


@pytest.mark.parametrize("person", ["gb72", "mmi19", "mmi22"])
def test_real_rhythms_on_the_reference_are_no_seizure(shared, person):
    montage, eeg = real(shared / f"eeg/false_alarms/sub-{person}_run-1_eeg.edf")
    assert not onsets(watch(eeg, montage), AlarmKind.SEIZURE)


@pytest.mark.parametrize("spread", [0, 0.3])
def test_a_seizure_that_is_alike_on_the_whole_head_is_found(wang, shared, spread):
    """The absence is one that the model learnt from, though not as a common mode."""
    absence = real(shared / "eeg/seizure_clips/sub-absence_run-2_eeg.edf")[1][0]
    sizes = 1 + spread * np.linspace(-1, 1, 6)[:, None]
    for seizure in (np.tile(absence, 2), wang[5, during(190, 260)]):
        signal = wang[:, : 60 * RATE + len(seizure)].copy()
        signal[:, 60 * RATE :] += sizes * seizure
        assert seizures(signal)[0] > 60


def test_a_rhythm_like_a_tremor_is_a_seizure_if_its_size_differs_over_the_head():
    """The difference must stand above that channel's background, which here is about 15 µV."""
    eeg = simulated(80)
    rhythm = waves.seizure(times(eeg), (40, 80))[during(0, 62)]  # from 6 Hz down to about 4
    unequal = np.array([0.85, 0.75, 0.8, 0.8, 0.9, 0.6])[:, None]
    assert not seizures(eeg[:, : len(rhythm)] + 0.8 * rhythm)
    assert seizures(eeg[:, : len(rhythm)] + unequal * rhythm)


def test_an_electrode_that_comes_and_goes_neither_raises_nor_hides_a_seizure(wang):
    block = block_of(wang[:, during(60, 220)])
    block.lead_off[4] = times(block.counts) % 20 < 8
    (alarm,) = seizures(block)
    assert 163 <= 60 + alarm <= 200


def test_a_stored_background_gives_the_scores_of_an_unbroken_run(wang):
    stored = background_after(wang[:, during(0, 160)] * 0.4)
    later = wang[:, during(160, 200)] * 0.4
    unbroken = scores(watch(wang[:, during(0, 200)] * 0.4, MONTAGE))[1][-25:]
    restored, cold = (
        scores(watch(later, MONTAGE, MonitorSettings(background=start)))[1][-25:]
        for start in (stored, None)
    )
    assert restored == pytest.approx(unbroken, abs=0.05)
    assert cold != pytest.approx(unbroken, abs=0.05)


def test_a_stored_background_serves_only_the_same_channels():
    sample = json.loads((ROOT / "tests/samples/background-v1.json").read_text())
    settings = MonitorSettings(background=StoredBackground.from_json(sample))
    assert Monitor(Montage(("T3", "T4")), settings).background == settings.background
    assert not any(Monitor(Montage(("C3", "C4")), settings).background.learnt.levels)
