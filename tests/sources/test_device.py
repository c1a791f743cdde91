"""When a device source wakes, and how it keeps time, on a clock that only its sleeps move."""

import math

import numpy as np
import pytest

from eegwatch.alarms.link import SILENCE_SECONDS
from eegwatch.errors import DeviceError
from eegwatch.link.runs import SampleRun
from eegwatch.samples import RATE, TICK, SampleBlock
from eegwatch.sources import device
from eegwatch.sources.connection import BoardDescription, Input
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.wiring import Wiring


class Rig:
    """The clock, and a board without a counter. `sent(t)` is how many samples have arrived."""

    description, known_board, patience = "rig", None, 10

    def __init__(self, monkeypatch, sent, rate=RATE, capacity=90):
        self.now, self.reads, self.capacity, self.rate = 0.0, [], capacity, rate
        self._sent, self.wakings, self.fullest, self._emptied = sent, 0, 0, 0
        monkeypatch.setattr(device, "time", self)

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.wakings += 1

    def open(self, choose):
        choose(BoardDescription("rig", self.rate, (Input(microvolts=1),)))
        yield None

    def buffer_pending(self):
        sent = math.floor(self._sent(self.now))
        self.fullest, self._emptied = max(self.fullest, sent - self._emptied), sent
        return sent - sum(self.reads)

    def read(self):
        first = sum(self.reads)
        self.reads.append(self.buffer_pending())
        return (
            [SampleRun.of_values(1, first, np.ones((1, self.reads[-1])))] if self.reads[-1] else []
        )

    def explain_silence(self):
        return "silent"

    def start(self):
        pass

    nudge = drop = close = start

    def watch(self, seconds):
        """Each thing that a source yields, and when."""
        self.source, seen = DeviceSource(self, Wiring()), []
        for block in self.source.blocks():
            if self.now > seconds:
                return seen
            seen.append((self.now, block))


def joined(seen):
    return SampleBlock.join([block for _, block in seen if block])


@pytest.mark.parametrize("clock", [0.975, 1, 1.025])
@pytest.mark.parametrize("lump", [0.001, 0.016])
def test_it_wakes_twice_a_tick_and_hands_each_over_at_once(monkeypatch, clock, lump):
    rig = Rig(monkeypatch, lambda t: t // lump * lump * RATE * clock)
    seen = rig.watch(60)
    assert rig.wakings < 60 * 4.3
    assert len(rig.reads) < 60 * 2.3
    assert max(np.diff([now for now, _ in seen])) <= 0.3
    for end in range(TICK, 50 * RATE, TICK):
        handed_over = next(now for now, block in seen if block and block.stop >= end)
        assert handed_over - end / RATE / clock < 0.06


@pytest.mark.parametrize(("rate", "speed"), [(2000, 1), (RATE, 10)])
def test_a_fast_board_never_overfills_the_port(monkeypatch, rate, speed):
    rig = Rig(monkeypatch, lambda t: t * rate * speed, rate, capacity=150)
    rig.watch(10)
    assert rig.fullest <= 151


@pytest.mark.parametrize("stops_at", np.arange(5, 5.5, 0.06))
def test_the_last_samples_come_soon_enough_for_no_data_within_3_s(monkeypatch, stops_at):
    rig = Rig(monkeypatch, lambda t: min(t, stops_at) * 256, 256)
    seen = rig.watch(9)
    last = max(now for now, block in seen if block)
    assert next(now for now, _ in seen if now >= last + SILENCE_SECONDS) - stops_at < 2.5
    assert rig.source.problem == "silent"


@pytest.mark.parametrize("stops_at", np.arange(5, 5.5, 0.11))
def test_the_clock_measures_an_outage_that_no_counter_shows(monkeypatch, stops_at):
    rig = Rig(monkeypatch, lambda t: (min(t, stops_at) + max(t - stops_at - 3, 0)) * RATE)
    assert joined(rig.watch(12)).lost.sum() == pytest.approx(3 * RATE, abs=0.06 * RATE)


@pytest.mark.parametrize(
    "sent",
    [lambda t: t // 0.5 * TICK, lambda t: RATE * (5 if 5 < t < 8 else t), lambda t: t * RATE / 2],
    ids=["lumps", "stall", "slow"],
)
def test_samples_that_are_late_or_slow_are_not_called_lost(monkeypatch, sent):
    block = joined(Rig(monkeypatch, sent).watch(20))
    assert block.length >= sent(19.4)
    assert not block.lost.any()


def test_a_board_that_is_back_at_another_rate_is_not_misread(monkeypatch):
    def sent(t):
        if t > 2:
            rig.rate = 125
            raise DeviceError("gone")
        return t * RATE

    rig = Rig(monkeypatch, sent)
    assert joined(rig.watch(9)).length <= 2 * RATE
    assert "another rate" in rig.source.problem
