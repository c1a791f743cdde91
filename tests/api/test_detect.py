import json
import subprocess
import sys

import mne
import numpy as np
import pytest

from eegwatch import detect, to_annotations
from eegwatch.errors import InputError
from eegwatch.events import AlarmEvent, AlarmKind, AlarmState, Priority, SummaryEvent
from tests.learning.data import with_seizure, write_edf
from tests.support import alarm_times, eegwatch, json_lines


def as_json(events):
    return json.loads(json.dumps([event.to_json() for event in events]))


def test_a_path_a_raw_and_an_array_give_the_commands_events(tmp_path):
    names = ["Fp1", "F7", "T3", "C3", "O1", "Fp2", "F8", "T4", "C4", "O2"]
    signal = with_seizure(len(names))[:, :-20]
    signal[2, 20 * 256 : 40 * 256] = 0
    path = write_edf(tmp_path / "a.edf", signal[:, : 107 * 256], names, rate=256)
    printed = json_lines(
        eegwatch("run", path, "--json", "--scores", "--sensitivity", "high").stdout
    )
    assert alarm_times(printed, "seizure")
    assert any(event["event"] == "quality" for event in printed)
    raw, flags = mne.io.read_raw_edf(path), {"sensitivity": "high", "scores": True}
    assert as_json(detect(path, **flags)) == printed
    assert as_json(detect(raw, **flags)) == printed
    assert as_json(detect(raw.get_data() * 1e6, rate=256, channels=names, **flags)) == printed


@pytest.mark.filterwarnings("ignore:There will be no eyes_closed")
def test_channels_and_the_profile_work_as_the_flags_do(folder):
    start = detect(folder / "night.edf", channels="C4,P3", profile="driver")[0].to_json()
    assert (start["profile"], start["channels"]) == ("driver", ("C4", "P3"))


def test_annotations_lie_where_the_alarms_were_also_in_a_cropped_raw():
    def alarm(t, kind, state, number):
        return AlarmEvent(t, kind, state, Priority.HIGH, number)

    events = [
        alarm(2.0, AlarmKind.LEAD_OFF, AlarmState.ON, 1),
        alarm(3.0, AlarmKind.SEIZURE, AlarmState.ON, 2),
        alarm(4.0, AlarmKind.LEAD_OFF, AlarmState.ON, 1),  # it grew more urgent
        alarm(5.0, AlarmKind.LEAD_OFF, AlarmState.OFF, 1),
        SummaryEvent(10.0, 2500, 0),
    ]
    raw = mne.io.RawArray(np.zeros((1, 3000)), mne.create_info(1, 100, "eeg")).crop(20)
    notes = raw.set_annotations(to_annotations(events)).annotations
    found = zip(notes.onset - raw.first_time, notes.duration, notes.description, strict=True)
    assert list(found) == [(2, 3, "lead_off"), (3, 7, "seizure")]


@pytest.mark.parametrize(
    ("signal", "given", "message"),
    [
        (np.ones((2, 999)), {}, "needs rate="),
        (np.ones((2, 999)), {"rate": 0}, "rate must be"),
        (np.ones((999, 2)), {"rate": 250}, r"must be \(channels, samples\)"),
        (np.ones((1, 2, 999)), {"rate": 250}, r"must be \(channels, samples\)"),
        (np.ones((2, 999)), {"rate": 250, "channels": ["C3"]}, "2 channels, but channels= names 1"),
        (np.ones((2, 999)), {"rate": 250, "profile": "pilot"}, "profile must be one of"),
        (np.ones((2, 999)), {"rate": 250, "sensitivity": "max"}, "sensitivity must be"),
        ({"C3": 1}, {}, "a path, an MNE Raw or an array"),
        ("no such.edf", {}, "no recording at"),
    ],
)
def test_a_mistake_is_named(signal, given, message):
    with pytest.raises(InputError, match=message):
        detect(signal, **given)


def test_importing_the_packages_loads_no_library():
    code = "import sys, eegwatch, eegwatch_host; print({'numpy', 'click'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
