"""Muscle as a sign of a convulsion, through the shipped detector."""

import numpy as np
import pytest
from scipy import signal

from eegwatch.core.seizure.muscle import Muscle
from eegwatch.events import AlarmKind
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, Montage
from tests.core.signals import onsets, simulated, watch

MONTAGE = Montage(("F7", "F8", "T3", "T4", "C3", "C4"))
BEGIN, SECONDS = 10, 40
T = np.arange(SECONDS * RATE) / RATE - BEGIN


def alarms(tension, channels=slice(None)):
    """With 150 µV of muscle for as long as `tension` is true."""
    band = signal.butter(2, (20, 100), "bandpass", fs=RATE, output="sos")
    muscle = signal.sosfilt(band, np.random.default_rng(0).normal(size=(6, len(T))))
    eeg = simulated(SECONDS, montage=MONTAGE)
    eeg[channels] += (150 * muscle / muscle.std() * tension * (T > 0))[channels]
    return onsets(watch(eeg, MONTAGE), AlarmKind.SEIZURE)


def test_unbroken_muscle_on_both_sides_raises_the_alarm():
    (alarm,) = alarms(True)
    assert BEGIN + 8 <= alarm <= BEGIN + 15


@pytest.mark.parametrize(
    "tension",
    [
        pytest.param(np.sin(2 * np.pi * 1.3 * T) > 0, id="chewing"),
        pytest.param(T % 9 < 6, id="clenching"),
    ],
)
def test_muscle_that_lets_go_does_not(tension):
    assert alarms(tension) == []


def test_muscle_on_one_side_does_not():
    assert alarms(True, slice(0, None, 2)) == []


@pytest.mark.parametrize(
    ("channels", "microvolts", "usable", "odds"),
    [
        ("T3 T4", (40, 80), (1, 1), 5),
        ("T3 T4", (20, 80), (1, 1), 0),
        ("T3 T4", (80, 80), (1, 0), 0),
        ("T3 C3", (80, 80), (1, 1), 0),
        ("ch1 ch2", (80, 80), (1, 1), 10),
        ("F7-T7 T7-P7 C3-P3 F8-T8", (500, 5, 5, 80), (1, 1, 1, 1), 0),  # one bad electrode
    ],
)
def test_the_weaker_side_decides_after_eight_seconds(channels, microvolts, usable, odds):
    muscle = Muscle(channels.split(), Extraction(("muscle",)), 20)
    rows = np.log(microvolts)[:, None]
    found = [muscle.update(rows, np.array(usable, bool)) for _ in range(5)]
    assert found == pytest.approx([0, 0, 0, 0, odds])
