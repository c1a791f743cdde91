from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eegwatch.core import GapCondition, Monitor, MonitorSettings
from eegwatch.events import AlarmKind, ConditionEvent, ConvulsionEvent, Profile, Sensitivity
from eegwatch.samples import FULL_SCALE, RATE, Montage, SampleBlock
from tests.core.signals import block_of, conditions, during, onsets, scores, simulated, watch

WITH_EOG = Montage(eog="EOG")


@cache
def eventful():
    block = block_of(simulated(56, "seizure", WITH_EOG))
    block.lost[during(3, 3.1)] = True
    block.lead_off[:, during(8, 20)] = True
    return block, watch(block, WITH_EOG)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 56 * RATE), max_size=300))
def test_any_chunking_gives_identical_events(cuts):
    block, expected = eventful()
    assert {kind for _, kind, _ in conditions(expected)} == {"lead_off", "seizure"}
    monitor = Monitor(WITH_EOG)
    pieces = pairwise([0, *sorted(cuts), block.length])
    assert [event for span in pieces for event in monitor.process(block.cut(*span))] == expected


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1), st.integers(1, 8), st.integers(0, 23))
def test_any_samples_give_finite_scores(seed, channels, bits):
    random = np.random.default_rng(seed)
    counts = random.integers(-(2**bits), 2**bits, (channels + 1, 8 * RATE), np.int32)
    counts[:, random.integers(8 * RATE) :][:, :40] = FULL_SCALE
    montage = Montage(tuple(f"ch{i}" for i in range(channels)), "EOG")
    _, values = scores(watch(SampleBlock.intact(0, counts), montage))
    assert ((values >= 0) & (values <= 1)).all()


@pytest.mark.parametrize("offset", [-60_000, 60_000])
def test_an_electrode_offset_leaves_no_trace_at_the_start(offset):
    eeg = simulated(12)
    np.testing.assert_allclose(scores(watch(eeg + offset)), scores(watch(eeg)), atol=0.01)


@pytest.mark.parametrize(("one_lost_in", "is_gap"), [(1, True), (2, False)])
def test_only_a_stretch_without_any_samples_is_a_gap(one_lost_in, is_gap):
    block = block_of(simulated(30))
    block.lost[during(5, 20)][::one_lost_in] = True
    events = watch(block)
    assert conditions(events) == [(12.0, "poor_signal", True), (25.5, "poor_signal", False)]
    gaps = [event for event in events if isinstance(event, GapCondition)]
    assert conditions(gaps) == (conditions(events) if is_gap else [])


def test_a_gap_is_pending_until_its_last_tick_has_been_judged():
    block, monitor, pending = block_of(simulated(2)), Monitor(Montage()), []
    block.lost[100:260] = True
    for span in pairwise([0, 90, 250, 255, 300, 375, 400]):
        monitor.process(block.cut(*span))
        pending.append(monitor.gap_is_pending)
    assert pending == [False, False, True, True, False, False]


@pytest.mark.parametrize("recalls", [True, False])
def test_a_convulsion_is_found_across_a_restart_in_its_first_seconds(recalls):
    shaking = np.random.default_rng(0).normal(0, 20_000, (6, 25 * RATE))
    before, after = Monitor(Montage()), Monitor(Montage())
    before.process(block_of(np.hstack([simulated(20), shaking[:, during(0, 5)]])))
    memory = before.memory()
    after.recall(memory if recalls else {"channels": memory["channels"]})
    found = [e for e in after.process(block_of(shaking)) if isinstance(e, ConvulsionEvent)]
    assert [event.channels for event in found] == ([Montage().channels] if recalls else [])


def test_a_higher_sensitivity_gives_higher_scores():
    low, normal, high = (
        scores(watch(simulated(8), settings=MonitorSettings(sensitivity={"seizure": level})))[1]
        for level in Sensitivity
    )
    assert (low < normal).all()
    assert (normal < high).all()


def test_eyes_closed_needs_occipital_channels():
    eeg, driver = simulated(160, "drowsy"), MonitorSettings(Profile.DRIVER)
    (warned,) = onsets(watch(eeg[4:], Montage(("O1", "O2")), driver), AlarmKind.EYES_CLOSED)
    assert 135 < warned <= 145
    assert not onsets(watch(eeg[4:], Montage(("F3", "F4")), driver), AlarmKind.EYES_CLOSED)


def test_the_view_is_the_last_four_seconds():
    monitor = Monitor(WITH_EOG)
    assert monitor.view() is None
    monitor.process(block_of(simulated(6, montage=WITH_EOG)).cut(0, 1400))
    view = monitor.view()
    assert (view.stop, view.filtered.shape, view.cleaned.shape) == (1375, (6, 1000), (6, 1000))


def test_a_renamed_or_moved_channel_keeps_what_was_learnt_of_it():
    before, after = Monitor(Montage(("C3", "C4", "T4"))), Monitor(Montage(("C4", "C3", "T6")))
    before.process(block_of(simulated(20)[:3] * [[1], [2], [3]]))
    after.recall(before.memory())
    c3, c4, t4 = before.memory()["contact"]["levels"]
    assert 0 < c3 < c4 < t4
    assert after.memory()["contact"]["levels"] == [c4, c3, t4]
    assert after.memory()["good_eeg"] == ["C4", "C3", "T6"]


def test_a_gaps_condition_equals_the_plain_event():
    fields = (7.0, AlarmKind.POOR_SIGNAL, True, "why")
    assert {GapCondition(*fields)} == {ConditionEvent(*fields)}
    assert ConditionEvent(*fields) == GapCondition(*fields) != ConditionEvent(8.0, *fields[1:])
