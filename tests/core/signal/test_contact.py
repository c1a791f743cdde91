"""Signal that is no EEG, though it is neither large nor flat; and violence that hides the EEG."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.core import Monitor
from eegwatch.events import AlarmKind, ConvulsionEvent
from eegwatch.outputs.wording import title
from eegwatch.recordings.clipping import MainsClipping
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.service import Settings
from eegwatch.service.watch import Watch
from eegwatch.sources.connection import Input
from eegwatch.sources.conversion import Converter
from tests.core.signals import block_of, conditions, during, onsets, real, simulated, times, watch
from tests.support import WANG, WANG_CHANNELS

RAIL = 187_500


def pink(shape, microvolts, seed=0):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=shape))
    hertz = np.fft.rfftfreq(shape[1], 1 / RATE)
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(hertz, 0.5)), shape[1])
    return noise * microvolts / noise.std()


def fallen(signal, at, railed=2, shared_noise=0.0):
    noise = pink(signal.shape, 4) + pink((1, signal.shape[1]), shared_noise, seed=1)
    signal[:, at * RATE :] = noise[:, at * RATE :]
    signal[:, during(at, at + railed)] = RAIL
    return signal


def jolts(signal):
    noise = np.random.default_rng(0).normal(0, 200, signal.shape)
    return noise + 20_000 * np.sin(np.pi * np.minimum(times(signal) % 3 / 0.3, 1))


def jerks(signal):
    return np.broadcast_to(5000 * np.sin(2 * np.pi * 3 * times(signal)), signal.shape)


def convulsions(events):
    return [event.t for event in events if isinstance(event, ConvulsionEvent)]


@pytest.fixture
def wang(shared):
    return real(shared / WANG, WANG_CHANNELS.split(","))


@pytest.mark.parametrize(("railed", "shared_noise"), [(2, 0), (2, 3), (0, 0)])
def test_a_cap_that_falls_off_in_a_seizure_does_not_end_it(wang, railed, shared_noise):
    montage, signal = wang
    events = watch(fallen(signal, 215, railed, shared_noise), montage)
    (_, kind, active), (t, *rest) = conditions(events)
    assert (kind, active, rest, t <= 230) == ("seizure", True, ["poor_signal", True], True)


def test_the_cap_is_seen_again_once_it_is_back_on():
    signal = simulated(80)
    signal[:, during(20, 50)] = fallen(simulated(80), 20)[:, during(20, 50)]
    (_, *on), (t, *off) = conditions(watch(signal))
    assert (on, off, 50 < t < 60) == (["poor_signal", True], ["poor_signal", False], True)


def test_a_cap_on_the_table_is_known_at_a_start_by_its_channels_or_by_the_last_run():
    assert onsets(watch(pink((6, 20 * RATE), 4)), AlarmKind.POOR_SIGNAL)
    alike = pink((6, 20 * RATE), 2) + pink((1, 20 * RATE), 3, seed=1)
    assert conditions(watch(alike)) == []  # as quiet EEG would be
    earlier, later = Monitor(Montage()), Monitor(Montage())
    earlier.process(block_of(simulated(20)))
    later.recall(earlier.memory())
    assert onsets(later.process(block_of(alike)), AlarmKind.POOR_SIGNAL)
    assert not later.sees_enough


@pytest.mark.parametrize("violence", [jolts, jerks])
def test_violent_signal_over_a_real_seizure_is_a_possible_convulsion(wang, violence):
    montage, signal = wang
    signal = signal[:, during(150, 240)]
    signal[:, 30 * RATE :] += violence(signal)[:, 30 * RATE :]
    (t,) = convulsions(watch(signal, montage))
    assert 44 <= t <= 53


def wandering(signal):
    return np.broadcast_to(250_000 * np.sin(2 * np.pi * 0.2 * times(signal)), signal.shape)


def swelling_hum(signal):
    t = times(signal)
    return 20_000 * (1.2 + np.sin(2 * np.pi * 0.7 * t)) * np.sin(2 * np.pi * 50.1 * t)


@pytest.mark.parametrize("afterwards", [wandering, swelling_hum, lambda signal: RAIL])
def test_taking_the_electrodes_off_is_no_convulsion(afterwards):
    signal = simulated(80)
    off = signal + afterwards(signal)
    signal[:, during(20, 30)] += jolts(signal)[:, during(20, 30)]
    signal[:, 30 * RATE :] = off[:, 30 * RATE :]
    assert convulsions(watch(signal)) == []


def test_violence_that_follows_no_eeg_is_no_convulsion():
    signal = simulated(60)
    assert convulsions(watch(signal + jerks(signal))) == []


@pytest.mark.parametrize(("g", "expected"), [(1.0, 1), (0.3, 0)])
def test_a_board_that_shakes_tells_of_a_convulsion_that_tore_the_electrodes_off(g, expected):
    signal = simulated(50)
    signal[:, 20 * RATE :] = RAIL
    block, motion = block_of(signal), np.zeros((3, signal.shape[1]), np.float32)
    motion[0] = g * np.sin(2 * np.pi * 3 * times(signal))
    shaken = SampleBlock(0, block.counts, block.lost, block.lead_off, motion)
    assert len(convulsions(watch(shaken))) == expected


def ten_bits(rate, hertz, drive, seconds=30):
    t = np.arange(seconds * rate) / rate
    hum = drive * 512 * np.sin(2 * np.pi * hertz * t + np.arange(2)[:, None])
    hum += np.random.default_rng(0).normal(0, 15, hum.shape)
    return np.clip(np.rint(512 + hum), 0, 1023).astype(np.int32)


def converted(counts, rate):
    converter = Converter(rate, [Input(microvolts=0.5)] * 2)
    return SampleBlock.join(list(converter.process(SampleBlock.intact(0, counts))))


@pytest.mark.parametrize("hertz", [49.9, 50, 60.02])
@pytest.mark.parametrize(("rate", "drive"), [(250, 1.5), (250, 20), (256, 3), (500, 20)])
def test_mains_in_the_rails_of_a_ten_bit_board_is_no_eeg_and_no_seizure(rate, hertz, drive):
    events = watch(converted(ten_bits(rate, hertz, drive), rate), Montage(("C3", "C4")))
    ((t, kind, _),) = conditions(events)
    assert (kind in ("lead_off", "poor_signal"), t <= 8) == (True, True)


def test_the_core_finds_such_rails_by_itself_at_its_own_rate():
    events = watch(ten_bits(RATE, 49.9, 5) * 0.5, Montage(("C3", "C4")))
    assert [kind for _, kind, _ in conditions(events)] == ["poor_signal"]


def test_neither_hum_within_the_range_nor_clipped_muscle_counts():
    muscle = np.clip(np.random.default_rng(0).normal(512, 900, (2, 2560)), 0, 1023)
    for counts in (ten_bits(256, 50, 0.8), muscle.astype(np.int32)):
        assert not converted(counts, 256).lead_off.any()


@given(st.integers(1, 700), st.integers(1, 700))
def test_the_marks_do_not_depend_on_how_the_stream_is_cut(own_step, step):
    values = np.concatenate([ten_bits(256, 50, drive, 2) for drive in (0, 5, 0)], axis=1) * 1.0
    block = block_of(np.zeros((2, 6 * RATE)))

    def marks(own_step, step):
        clipping = MainsClipping(2, 256)
        source = (values[:, n : n + own_step] for n in range(0, values.shape[1], own_step))
        parts = [clipping.mark(block.cut(n, n + step), source) for n in range(0, 6 * RATE, step)]
        return SampleBlock.join(parts).lead_off

    assert np.array_equal(marks(own_step, step), marks(9999, 9999))
    assert marks(own_step, step).mean() == pytest.approx(1 / 3, abs=0.01)


def in_standby(signal):
    """Return the status at the end, of the real core behind the real alarm states."""
    source = SimpleNamespace(live=False, montage=Montage())
    watching = Watch(source, Monitor(source.montage), Settings(), now=0)
    watching.board.standby()
    watching.step(block_of(signal), now=0)
    return watching.take_update(now=0).status


def test_a_convulsion_sounds_in_standby_and_a_fallen_cap_does_not_end_standby():
    signal = simulated(40)
    signal[:, 20 * RATE :] += jerks(signal)[:, 20 * RATE :]
    status = in_standby(signal)
    assert (status.standby, title(status.sounding)) == (False, "Possible convulsion")
    assert status.sounding.priority == "high"
    status = in_standby(fallen(simulated(100), 15))
    assert (status.standby, status.standby_ends_in, status.enough_channels) == (True, None, False)


@pytest.mark.parametrize("crashes", [False, True])
def test_the_levels_pass_through_a_run_that_crashes_or_sees_no_signal(crashes):
    source, monitor = SimpleNamespace(live=False, montage=Montage()), Monitor(Montage())
    monitor.process(block_of(simulated(20)))
    levels = monitor.memory()["contact"]
    watching = Watch(source, monitor, Settings(), now=0)
    watching.take_update(now=0)
    if crashes:
        watching.halt("detection", now=1)
    assert all(levels["levels"])
    assert watching.take_update(now=1).status.memory.core["contact"] == levels
