import pytest

from eegwatch.alarms.held import HeldSeizures


@pytest.mark.parametrize(("score", "ended_at"), [(0.2, [30]), (0.4, []), (0.9, [])])
def test_only_scores_that_are_quiet_to_the_detector_end_a_held_seizure(score, ended_at):
    held = HeldSeizures()
    held.add("an earlier run", {"C3"}, 0)
    assert [t for t in range(1, 200) if held.add_score(t, score, {"C3"})] == ended_at
