from pathlib import Path

import numpy as np
import pytest
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.scoring.alarm_counts import AlarmCounts
from eegwatch_host.scoring.drowsiness import count_alarms as count_drowsiness
from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.seizures import count_alarms as count_seizures


def recording(*spans, person="a", name="a.edf"):
    """Spans as (label, seconds), one after another."""
    ends = np.cumsum([seconds for _, seconds in spans]).tolist()
    laid = [
        Span(end - length, length, label) for (label, length), end in zip(spans, ends, strict=True)
    ]
    return LabelledRecording(Path(name), person, tuple(laid), ends[-1], ReadOptions())


def replayed(labelled, alarms, scores=(), unscored=()):
    t, values = np.array(scores, float).reshape(-1, 2).T
    alarms = [Span(*alarm) for alarm in alarms]
    return Replay(Playback((labelled,), Inputs()), 4.0, t, values, alarms, list(unscored))


def test_seizures_are_scored_by_the_szcore_rules_and_buzzes_are_counted_apart():
    night = recording(("bckg", 1000), ("sz", 50), ("bckg", 1000), ("sz", 50), ("bckg", 1500))
    alarms = [(100, 20), (150, 20), (1012, 60), (3000, 20)]  # the first two merge
    counts = count_seizures(replayed(night, [(*alarm, "seizure") for alarm in alarms]))
    assert (counts.events, counts.delays) == (2, (12,))
    assert (counts.false_alarms, counts.false_buzzes) == (2, 3)
    assert counts.false_alarms_a_day()[0] == 48


@pytest.mark.parametrize(
    ("onset", "found"),
    [(960, 0), (965, 0), (965.04, 0), (965.1, 1), (1109.9, 1), (1109.96, 0), (1110, 0), (1115, 0)],
)
def test_a_seizure_is_widened_by_30_and_60_seconds(onset, found):
    night = recording(("bckg", 1000), ("sz", 50), ("bckg", 1000))
    counts = count_seizures(replayed(night, [(onset, 5, "seizure")]))
    assert len(counts.delays) == found
    assert counts.false_alarms == counts.false_buzzes == 1 - found


def test_as_many_are_found_as_timescoring_finds_however_the_events_lie():
    def spans(count, label):  # on a coarse grid, so that many just touch
        onsets = np.sort(random.choice(40, count, replace=False)) * 30.0
        return [Span(onset, random.choice([0.1, 15, 30]), label) for onset in onsets]

    def annotation(spans):
        return Annotation([(onset, onset + length) for onset, length, _ in spans], 10, 12_000)

    random = np.random.default_rng(0)
    for _ in range(200):
        seizures, alarms = spans(4, "sz"), spans(5, "seizure")
        night = LabelledRecording(Path("a.edf"), "a", tuple(seizures), 1200, ReadOptions())
        counts = count_seizures(replayed(night, alarms))
        theirs = EventScoring(annotation(seizures), annotation(alarms))
        assert (counts.events, len(counts.delays)) == (theirs.refTrue, theirs.tp)
        assert counts.false_alarms == theirs.fp


@pytest.mark.parametrize(("count", "interval"), [(0, (0, 3.689)), (5, (1.623, 11.668))])
def test_the_interval_is_the_exact_poisson_one(count, interval):
    rate = AlarmCounts(at_risk_seconds=86400, false_alarms=count).false_alarms_a_day()
    assert rate == pytest.approx((count, *interval), abs=1e-3)


def test_a_drivers_alarm_is_false_only_in_alert_time_outside_the_baseline():
    drive = recording(("W", 1000), ("N1", 100), ("N2", 100), ("W", 300), ("eyes_closed", 60))
    alarms = [(60, 5, "drowsiness"), (500, 5, "eyes_closed"), (1120, 90, "drowsiness")]
    alarms += [(1508, 50, "eyes_closed"), (300, 39, "lead_off")]
    scores = [(60, 0.9), (200, 0.1), (300, 0.9), (1050, 0.9), (1150, 0.9), (1550, 0.9)]
    counts = count_drowsiness(replayed(drive, alarms, scores, [Span(0, 120, "W")]))
    assert (counts.false_alarms, counts.delays, counts.closing_delays) == (1, (120,), (8,))
    assert counts.at_risk_seconds == 1300 - 120 - 3 * 30
    assert (counts.balanced_accuracy, counts.technical_seconds) == (0.75, 39)


@pytest.mark.parametrize("more", [[], [("W", 30)], [("W", 300)]])
def test_the_recording_before_a_closing_counts_once(more):
    first = recording(("W", 400), ("N1", 100), ("W", 100))
    second = recording(("W", 100), ("eyes_closed", 60), name="b.edf")
    runs = [first, second, *(recording(span, name="c.edf") for span in more)]
    alarms = [Span(200, 5, "drowsiness"), Span(300, 10, "lead_off")]
    total = AlarmCounts()
    for playback in playbacks_for(Profile.DRIVER, runs, Inputs()):
        total += count_drowsiness(Replay(playback, 4.0, np.zeros(0), np.zeros(0), alarms, []))
    assert total.seconds == sum(run.seconds for run in runs)
    assert total.at_risk_seconds == total.seconds - 100 - 60 - 3 * 30
    assert (total.events, total.closings) == (1, 1)
    assert (total.false_alarms, total.technical_seconds) == (1, 10)


def test_a_drivers_runs_are_joined_and_a_closing_borrows_its_baseline():
    kinds = [("W", 60), ("eyes_closed", 60), ("W", 100), ("W", 100)]
    runs = [recording(kind, name=f"{i}.edf") for i, kind in enumerate(kinds)]
    brief = recording(("N2", 900), ("W", 40), person="b")
    with pytest.warns(UserWarning, match="baseline: b"):
        drive, closing = playbacks_for(Profile.DRIVER, [*runs, brief], Inputs())
    assert drive.recordings == (runs[0], runs[2], runs[3])
    assert drive.baseline_spans() == [Span(0, 60, "W"), Span(60, 60, "W")]
    assert closing.recordings == (runs[0], runs[1])
    assert closing.baseline_from.recordings == (runs[2], runs[3])
