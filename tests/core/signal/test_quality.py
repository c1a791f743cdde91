"""Signal quality as a user meets it: through the monitor's events."""

import numpy as np
import pytest

from eegwatch.events import AlarmKind, ConditionEvent, Quality, QualityEvent
from eegwatch.samples import Montage
from tests.core.signals import (
    block_of,
    conditions,
    during,
    onsets,
    qualities,
    real,
    simulated,
    times,
    watch,
)
from tests.support import WANG, WANG_CHANNELS

#: Step and noise in µV: 12 bits, 10 bits, 10 bits at half the gain, and that without noise.
COARSE_BOARDS = [(0.8, 2.5), (4.9, 2.5), (9.8, 5), (9.8, 0.5)]
FAULT = during(10, 30)
NOISE = np.random.default_rng(0).standard_normal((6, FAULT.stop - FAULT.start))
T = times(NOISE)
FAULTS = {
    "rail": (187_500 + 0 * NOISE, Quality.RAILED),
    "dead": (0 * NOISE, Quality.FLAT),
    "frozen": (12_345 + 0 * NOISE, Quality.FLAT),
    "shorted input": (60 + 0.14 * NOISE, Quality.NO_EEG),
    "on the table": (9000 + 7 * NOISE + 80 * np.sin(100 * np.pi * T), Quality.NO_EEG),
    "50 Hz": (20 * NOISE + 2000 * np.sin(100 * np.pi * T), Quality.MAINS),
    "60 Hz": (20 * NOISE + 2000 * np.sin(2 * np.pi * 60.3 * T), Quality.MAINS),
    "test signal": (0.14 * NOISE + 1875 * np.sign(np.sin(2 * np.pi * 1.953 * T)), Quality.ARTEFACT),
    "swings": (NOISE + 20_000 * np.sin(2 * np.pi * 4 * T), Quality.ARTEFACT),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_on_every_channel_alarms_within_ten_seconds_and_clears(name):
    eeg, (fault, quality) = simulated(45), FAULTS[name]
    eeg[:, FAULT] = fault
    events = watch(eeg)
    (on, kind, _), (off, _, active) = conditions(events)
    assert (kind, active) == (AlarmKind.POOR_SIGNAL, False)
    assert 10 < on <= 20
    assert 30 < off <= 40
    assert quality in qualities(events, "C3")
    assert qualities(events, "C3")[-1] is Quality.GOOD


def test_lead_off_bits_give_their_own_alarm_and_name_the_electrodes():
    block = block_of(simulated(45))
    block.lead_off[1:, FAULT] = True
    on, off = (e for e in watch(block) if isinstance(e, ConditionEvent))
    assert (on.kind, off.kind) == (AlarmKind.LEAD_OFF, AlarmKind.LEAD_OFF)
    assert on.cause == "C4, P3, P4, O1, O2: electrode off"


@pytest.mark.parametrize(("share", "alarms"), [(0.05, 0), (0.3, 1), (1.0, 1)])
def test_only_heavy_loss_alarms(share, alarms):
    block = block_of(simulated(45))
    block.lost[FAULT] = np.random.default_rng(0).random(len(T)) < share
    assert len(onsets(watch(block), AlarmKind.POOR_SIGNAL)) == alarms


def test_a_board_that_comes_back_with_its_electrodes_off_says_so():
    block = block_of(simulated(45))
    block.lost[during(10, 20)] = block.lead_off[:, during(20, 35)] = True
    assert conditions(watch(block))[:3] == [
        (17, AlarmKind.POOR_SIGNAL, True),
        (27, AlarmKind.POOR_SIGNAL, False),
        (27, AlarmKind.LEAD_OFF, True),
    ]


def test_a_bad_channel_leaves_the_vote_and_returns_with_no_alarm():
    eeg = simulated(45)
    eeg[2, FAULT] = 0
    events = watch(eeg)
    assert qualities(events, "P3") == [Quality.FLAT, Quality.GOOD]
    assert conditions(events) == []


def test_turning_over_in_bed_wakes_nobody():
    eeg = simulated(30)
    eeg[:, during(10, 15)] = 187_500
    assert conditions(watch(eeg)) == []


def test_a_fault_that_comes_and_goes_is_not_silent():
    eeg = simulated(45)
    for second in range(10, 45, 3):  # never four good seconds, so never a window
        eeg[:, during(second, second + 0.5)] = 187_500
    assert len(onsets(watch(eeg), AlarmKind.POOR_SIGNAL)) == 1


def test_a_signal_that_is_bad_from_the_start_alarms():
    assert onsets(watch(np.zeros((1, 5000)), Montage(("Cz",))), AlarmKind.POOR_SIGNAL) == [7]


def coarse(microvolts, step, noise):
    noisy = microvolts + np.random.default_rng(0).normal(0, noise, microvolts.shape)
    return step * np.rint(noisy / step + 0.3)


@pytest.mark.parametrize(("step", "noise"), COARSE_BOARDS)
def test_real_eeg_from_a_coarse_converter_is_good_signal(shared, step, noise):
    montage, eeg = real(shared / WANG, WANG_CHANNELS.split(","))
    events = watch(coarse(eeg[:, during(120, 240)], step, noise), montage)
    assert not [event for event in events if isinstance(event, QualityEvent)]


@pytest.mark.parametrize(("step", "noise"), COARSE_BOARDS)
def test_a_coarse_converter_with_nothing_but_its_own_noise_alarms(step, noise):
    eeg = simulated(25)
    eeg[:, during(10, 25)] = 0
    (onset,) = onsets(watch(coarse(eeg, step, noise)), AlarmKind.POOR_SIGNAL)
    assert 10 < onset <= 20


def test_the_faintest_real_eeg_is_good_signal(shared):
    eeg = np.loadtxt(shared / "eeg/keirn_aunon/EEG_example.dat")[:6]
    assert not [event for event in watch(eeg) if isinstance(event, QualityEvent)]


@pytest.mark.parametrize("gain", [1, 1.8])
def test_the_largest_real_seizure_is_good_signal(shared, gain):
    montage, eeg = real(shared / "eeg/seizure/sub-iiic2_run-1_eeg.edf")
    events = watch(eeg * gain, montage)
    assert not [event for event in events if isinstance(event, QualityEvent)]
    assert onsets(events, AlarmKind.SEIZURE)
