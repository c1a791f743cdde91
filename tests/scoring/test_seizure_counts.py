from types import SimpleNamespace

import numpy as np
import pytest

from eegwatch.events import AlarmKind
from eegwatch_host.datasets import Span
from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.seizure_counts import (
    SeizureCounts,
    mean_share_found,
    median_delay,
    share_found,
)

SEIZURE = [Span(100, 30, "sz")]


def night(person, spans, alarms, scored=3600, kind=AlarmKind.SEIZURE):
    playback = SimpleNamespace(person=person, spans=spans, seconds=3600)
    raised = [Span(onset, 20, kind) for onset in alarms]
    return Replay(playback, 4, np.arange(scored), np.zeros(scored), raised, [])


@pytest.mark.parametrize(
    ("alarms", "delay", "false"),
    [
        ([112], 12, 0),
        ([95], 0, 0),
        ([140], 40, 0),
        ([94], np.nan, 1),
        ([141], np.nan, 1),
        ([105, 135], 5, 0),
        ([10, 35, 110], 10, 2),
    ],
)
def test_an_alarm_must_begin_near_its_seizure_and_every_other_is_false(alarms, delay, false):
    counts = SeizureCounts([night("a", SEIZURE, alarms)])
    np.testing.assert_array_equal(counts.delays, [delay])
    assert counts.false_alarms.false_alarms == false


def test_a_technical_alarm_neither_finds_a_seizure_nor_is_a_false_one():
    counts = SeizureCounts([night("a", SEIZURE, [10, 110], kind=AlarmKind.POOR_SIGNAL)])
    assert (counts.found, counts.false_alarms.false_alarms) == (0, 0)


def test_figures_by_person():
    nights = [night("a", SEIZURE, [100 + delay]) for delay in (4, 6, 20)]
    nights += [night("b", SEIZURE, [500, 900]), night("c", [], [7], scored=1800)]
    counts = SeizureCounts(nights)
    people = list(counts.delays_by_person().values())
    assert (share_found(people), mean_share_found(people), median_delay(people)) == (0.75, 0.5, 6)
    assert counts.false_alarms_by_person() == {"b": 2, "c": 1}
    assert (counts.recordings_with_a_false_alarm, counts.scored_share) == (2, 0.9)
    assert counts.false_alarms.false_alarms_a_day()[0] == pytest.approx(3 * 24 / 5)
    assert counts.interval(share_found) == (0, 1)  # two people, drawn whole
