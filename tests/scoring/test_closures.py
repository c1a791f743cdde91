import numpy as np
import pytest

from eegwatch.events import Profile
from eegwatch_host.datasets import Span
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.scoring import drowsiness
from eegwatch_host.scoring.replay import Replay
from tests.learning.data import command_json
from tests.scoring.test_alarm_counts import recording

SHUT = "eyes_closed"
# A closure from 10 to 15 s, a blink at 25 s and a long blink at 35 s.
LABELS = (("W", 10), (SHUT, 5), ("W", 10), (SHUT, 0.3), ("W", 9.7), (SHUT, 1))


def replayed(onset, alert_after):
    labelled = recording(*LABELS, ("W", alert_after))
    (playback,) = playbacks_for(Profile.DRIVER, [labelled], Inputs())
    return Replay(playback, 4, np.zeros(0), np.zeros(0), [Span(onset, 1, SHUT)], [])


@pytest.mark.parametrize("alert_after", [14, 300])
@pytest.mark.parametrize(
    ("onset", "delays", "false"),
    [(5, (), 1), (12.5, (2.5,), 0), (15.5, (5.5,), 0), (17, (), 0), (27, (), 1), (37.5, (), 0)],
)
def test_a_closure_is_found_and_a_warning_of_a_blink_is_false(onset, delays, false, alert_after):
    replay = replayed(onset, alert_after)
    counts = drowsiness.count_alarms(replay)
    assert (counts.closings, counts.closing_delays, counts.false_closings) == (1, delays, false)
    assert counts.open_seconds == 36 + alert_after - (5 + 3) - (1 + 3)
    events, false_warnings = drowsiness.matches(replay)
    assert events == [(Span(10, 5, SHUT), delays[0] if delays else None)]
    assert len(false_warnings) == false


def test_a_recording_too_short_for_a_baseline_counts_its_false_alarms():
    counts = drowsiness.count_alarms(replayed(27, alert_after=14))
    assert (counts.false_alarms, counts.at_risk_seconds) == (1, counts.open_seconds)


def test_evaluate_scores_real_closures(shared):
    result = command_json("evaluate", shared / "eeg/eye_state", "--profile", "driver")
    assert result["closings"] == result["closings_found"] == len(result["cases"]) == 7
    assert max(result["closing_delays"]) <= 3
    assert result["false_closings"] == result["false_alarms"] == 0
