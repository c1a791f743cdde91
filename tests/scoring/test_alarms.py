import edfio
import pytest

from eegwatch.core import MonitorSettings
from eegwatch.errors import DatasetError, EegwatchWarning
from eegwatch.events import Profile
from eegwatch.samples import RATE
from eegwatch_host.datasets import Span, load_dataset, write_events
from eegwatch_host.scoring.alarms import evaluate
from tests.core.signals import during, simulated


def dataset(folder, microvolts, label):
    signal = edfio.EdfSignal(microvolts, RATE, label="C3", physical_dimension="uV")
    edfio.Edf([signal]).write(folder / "sub-a_eeg.edf")
    seconds = len(microvolts) / RATE
    write_events(folder / "sub-a_events.tsv", [Span(0, seconds, label)], seconds)
    return load_dataset([folder])


def test_a_baseline_of_bad_signal_names_its_recording(tmp_path):
    eeg = simulated(160)[0]
    eeg[during(0, 110)] = eeg[0]
    with pytest.raises(DatasetError, match=r"sub-a_eeg\.edf hold too little usable EEG"):
        evaluate(dataset(tmp_path, eeg, "W"), MonitorSettings(Profile.DRIVER))


def test_seizures_under_an_unknown_label_are_not_called_false_without_a_word(tmp_path):
    with pytest.warns(EegwatchWarning, match="look like seizures but were not counted"):
        recordings = dataset(tmp_path, simulated(110, "seizure")[0], "fit")
    with pytest.warns(EegwatchWarning, match="every alarm counts as false"):
        result = evaluate(recordings, MonitorSettings())
    assert result.total.false_alarms == 1
