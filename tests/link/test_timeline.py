import numpy as np
import pytest

from eegwatch.link.timeline import SampleTimeline
from eegwatch.samples import RATE, SampleBlock
from tests.link.wire import run


def steady(first, length, at, step=5, **kind):
    """Arrivals in real time, beginning at second `at`."""
    return [(at + (i + step) / RATE, run(first + i, step, **kind)) for i in range(0, length, step)]


def blocks_of(arrivals):
    timeline = SampleTimeline(1)
    blocks = [block for now, item in arrivals for block in timeline.add([item], now)]
    assert [block.start for block in blocks] == [0, *(block.stop for block in blocks[:-1])]
    return blocks


def lost(arrivals):
    return np.flatnonzero(SampleBlock.join(blocks_of(arrivals)).lost).tolist()


def test_a_lost_sample_keeps_its_place_and_holds_the_last_value():
    block = SampleBlock.join(blocks_of([(0, run(2, 2)), (0, run(6, 1))]))
    assert block.counts.tolist() == [[0, 0, 3, 4, 4, 4, 7]]
    assert block.lost.tolist() == [True, True, False, False, True, True, False]


def test_the_counter_may_wrap_even_inside_a_gap():
    assert lost([(0, run(2**32 - 10, 8)), (0, run(1, 3))]) == [8, 9, 10]


def test_a_long_counter_is_believed_whatever_the_clock_says():
    assert lost([(0, run(0, 5)), (100, run(7, 5))]) == [5, 6]


def test_a_counter_that_goes_back_is_a_new_stream_and_not_half_a_year_of_loss():
    assert lost([(0, run(0, 500)), (2.02, run(100, 5))]) == list(range(500, 1000))


def test_a_day_without_samples_comes_in_small_blocks():
    timeline = SampleTimeline(1)
    list(timeline.add([run(0, 5)], 0))
    lengths = [block.length for block in timeline.add([run(0, 5, stream=2)], 86400)]
    assert sum(lengths) == 86400 * RATE
    assert max(lengths) <= 10 * RATE


def test_a_restart_without_a_pause_loses_nothing():
    assert lost(steady(0, 100, at=0) + steady(0, 100, at=0.45, stream=2)) == []


@pytest.mark.parametrize("missing", [130, 255, 256, 300, 512, 2000])
def test_the_clock_supplies_the_laps_that_a_short_counter_cannot_show(missing):
    after = steady(100 + missing % 256, 200, at=(100 + missing) / RATE + 0.03, blind_to=256)
    assert lost(steady(0, 100, at=0, blind_to=256) + after) == list(range(100, 100 + missing))


@pytest.mark.parametrize("stall", [0.6, 1.024, 2.048, 5])
@pytest.mark.parametrize("catch_up", [1.39, 100])  # as fast as 115200 baud allows, and from USB
def test_a_stall_after_which_everything_arrives_loses_nothing(stall, catch_up):
    arrivals = steady(0, 5000, at=0, blind_to=256)
    late = [
        (max(now, 1 + stall + (now - 1) / catch_up) if now > 1 else now, item)
        for now, item in arrivals
    ]
    assert lost(late) == []
    assert blocks_of(late)[-1].stop == 5000


def test_a_board_that_only_pauses_loses_nothing():
    assert lost(steady(0, 100, 0, blind_to=256) + steady(100, 200, 4.0, blind_to=256)) == []


@pytest.mark.parametrize("size", [125, 256])
def test_lumps_lose_nothing_and_are_not_held_back(size):
    assert [block.length for block in blocks_of(steady(0, 8 * size, 0, size, blind_to=256))] == [
        size
    ] * 8


def test_samples_that_are_held_back_come_out_even_if_no_more_arrive():
    timeline = SampleTimeline(1)
    list(timeline.add([run(0, 5, blind_to=256)], 0))
    assert list(timeline.add([run(50, 5, blind_to=256)], 1.22)) == []
    assert sum(block.length for block in timeline.add([], 5)) == 256 + 50
