from pathlib import Path

import edfio
import numpy as np
import pytest

from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions, open_recording
from eegwatch_host.datasets import LabelledRecording, Span, read_labels, write_events
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.scoring import drowsiness
from eegwatch_host.scoring.replay import Replay
from tests.learning.data import command_json


def drive(*presses, seconds=3600):
    spans = tuple(Span(onset, 0, "press") for onset in presses)
    return LabelledRecording(Path("drive.edf"), "a", spans, seconds, ReadOptions())


def count(recording, *onsets, kind="drowsiness"):
    alarms, nothing = [Span(onset, 60, kind) for onset in onsets], np.zeros(0)
    playback = Playback((recording,), Inputs())
    return drowsiness.count_alarms(
        Replay(playback, 4, nothing, nothing, alarms, [Span(0, 120, "")])
    )


@pytest.mark.parametrize("kind", ["drowsiness", "eyes_closed"])
@pytest.mark.parametrize(("onset", "warned"), [(979, 0), (980, 1), (1005, 1), (1006, 0)])
def test_a_warning_must_begin_from_20_s_before_a_press_to_5_s_after(onset, warned, kind):
    counted = count(drive(1000), onset, kind=kind)
    assert (counted.presses, counted.presses_warned, counted.false_alarms) == (1, warned, 0)


def test_a_warning_is_false_over_two_minutes_from_any_press():
    counted = count(drive(1000, 1100), 879, 881, 1219, 1221)
    assert (counted.false_alarms, counted.at_risk_seconds) == (2, 3600 - 120 - 340)
    assert count(drive(), 500).false_alarms == 1


def test_chance_is_what_warnings_get_that_know_nothing_of_the_presses():
    presses = np.random.default_rng(0).uniform(200, 3500, 40).tolist()
    incessant = count(drive(*presses), *range(0, 3600, 20))
    assert incessant.presses_warned == incessant.presses_by_chance == 40
    clustered = count(drive(1000, 1100, 1200), 995, 1095, 1195)
    assert (clustered.presses_warned, clustered.presses_by_chance) == (3, 0)
    assert count(drive(1000), 995, 2795).presses_by_chance == pytest.approx(1 / 81)


def test_a_short_drive_has_no_chance_level():
    counted = count(drive(500, seconds=1000), 495)
    assert drowsiness.figures(counted)["presses_by_chance"] is None
    assert drowsiness.cells(counted)["presses (by chance)"] == "1 of 1 (?)"


def test_each_drive_is_played_alone_even_with_no_press():
    assert len(playbacks_for(Profile.DRIVER, [drive(500), drive()], Inputs())) == 2


def test_a_real_driver_is_warned_well_above_chance(shared, tmp_path):
    """The first 50 minutes. The model's thresholds saw this driver, but none of the presses."""
    path, seconds = shared / "eeg/drivers/sub-dd03_run-2_eeg.edf", 3000
    eeg = open_recording(path).read(["O1", "O2"])[:, : seconds * 128]
    signals = [
        edfio.EdfSignal(row, 128, label=name, physical_dimension="uV")
        for name, row in zip(("O1", "O2"), eeg, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "sub-a_eeg.edf")
    presses = [span for span in read_labels(path) if span.onset < seconds]
    write_events(tmp_path / "sub-a_events.tsv", presses, seconds)
    result = command_json("evaluate", tmp_path, "--profile", "driver")
    assert result["presses"] == result["events"] == len(presses)
    assert result["presses_warned"] >= max(2.5 * result["presses_by_chance"], len(presses) / 4)
    assert result["false_alarms"] <= 1
