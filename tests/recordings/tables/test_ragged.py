"""Tables whose rows are not all alike, or whose names are not in a plain heading."""

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning
from eegwatch.recordings import open_recording
from tests.recordings.making import AT_250, NO_WARNINGS, noise, write_table

pytestmark = NO_WARNINGS

EEG = noise(2, 1000)
INDEX = np.arange(1000)
ROWS = [f"{1.7e9 + i / 250:.3f},{a},{b}" for i, (a, b) in enumerate(EEG.T)]


def check(tmp_path, lines, expected=EEG, channels=("C3", "C4"), rate=250):
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.rate, recording.channels) == (rate, channels)
    np.testing.assert_array_equal(recording.read(channels), expected)


@pytest.mark.parametrize("event", [",,,connected", ",,,7", ",stimulus shown"])
@pytest.mark.parametrize("places", [[0], [0, 0, 0], [500, 20]])
def test_rows_of_events_are_no_samples(tmp_path, event, places):
    rows = list(ROWS)
    for place in places:
        rows.insert(place, ROWS[place].split(",")[0] + event)
    check(tmp_path, ["time,C3,C4,Marker", *rows])


@pytest.mark.parametrize("first", [1, 100, 700])
def test_a_column_of_markers_that_begins_late(tmp_path, first):
    check(tmp_path, ["time,C3,C4,Marker", *ROWS[:first], *(f"{row},0" for row in ROWS[first:])])


def test_a_column_of_markers_that_stops(tmp_path):
    check(tmp_path, ["time,C3,C4,Marker", *(f"{row},0" for row in ROWS[:700]), *ROWS[700:]])


@pytest.mark.parametrize("extra", ["0", "blink"])
def test_a_late_column_with_no_name_is_passed_over(tmp_path, extra):
    with pytest.warns(EegwatchWarning, match="first rows lack"):
        check(tmp_path, ["time,C3,C4", *ROWS[:700], *(f"{row},{extra}" for row in ROWS[700:])])


@pytest.mark.parametrize("first", [100, 700])
def test_a_channel_that_begins_late_has_a_gap_and_the_others_have_none(tmp_path, first):
    early = [row.rpartition(",")[0] for row in ROWS[:first]]
    expected = [EEG[0], np.where(first > INDEX, np.nan, EEG[1])]
    with pytest.warns(EegwatchWarning, match="too few cells"):
        check(tmp_path, ["time,C3,C4", *early, *ROWS[first:]], expected)


@pytest.mark.parametrize(
    "title",
    [
        "title:a, recorded:05.03.24 21.30.00, sampling:128, labels:COUNTER C3 C4 CQ_C3, chan:4",
        "title:a, sampling rate:eeg_128;mot_64, channels:4\nEEG.Counter,EEG.C3,EEG.C4,CQ.C3",
        '# {"sample_rate": 128, "columns": ["counter", "C3", "C4", "gyro x"], "unit": "uV"}',
        '# {\n#  "SamplingFrequency": 128,\n#  "labels": [\n#   "C3",\n#   "C4"\n#  ]\n# }',
        '# {"fs": 128, "channels": [{"label": "C3", "gain": 24}, {"label": "C4", "gain": 24}]}',
        "# Sampling Rate (Hz):= 128.00\n# Labels:= C3\tC4",
        "# notch at 50 Hz, sampled at 128 Hz\nn,C3,C4,CQ",
        "# 128 samples/s\nn,C3,C4,CQ\nconnected",
        "# Accelerometer sampling rate: 25 Hz\n# EEG sampling rate: 128 Hz\n# channels: C3, C4",
        '# {"imu": {"sample_rate": 52}, "eeg": {"sample_rate": 128, "labels": ["C3", "C4"]}}',
        "# Sampling Rate: 1.280000e+002\n# channels: C3, C4",
        "# rate = 128 Hz\n# baud rate = 9600\n# channels: C3, C4",
    ],
)
def test_a_rate_and_labels_within_a_title(tmp_path, title):
    path = write_table(tmp_path / "a.csv", [INDEX % 129, *EEG, INDEX * 0 + 4], title, ", ")
    recording = open_recording(path)
    assert (recording.rate, len(recording.channels)) == (128, 2)
    np.testing.assert_array_equal(recording.read(["C3", "C4"]), EEG)


@pytest.mark.parametrize(
    "heading",
    [
        "T7 Value,T7 Quality,O1 Value,X Value,Y Value,Z Value",
        "T7Value,T7Quality,O1Value,gyroX,gyroY,gyroZ",
        "Sensor 1 (T7),T7 contact,Sensor 2 (O1),x,y,z",
        "headset_T3_filtered,imp_T3,headset_O1_filtered,roll,pitch,yaw",
    ],
)
def test_electrodes_within_longer_headings(tmp_path, heading):
    others = noise(4, 1000, seed=1)
    path = write_table(tmp_path / "a.csv", [EEG[0], others[0], EEG[1], *others[1:]], heading)
    recording = open_recording(path, AT_250)
    assert len(recording.channels) == 2
    np.testing.assert_array_equal(recording.read(["T7", "O1"]), EEG)


def test_nameless_columns_that_are_not_alike_send_the_user_to_the_flag(tmp_path):
    path = write_table(tmp_path / "a.csv", [*EEG, noise(1, 1000, seed=1)[0] / 100])
    with pytest.warns(EegwatchWarning, match="--channels"):
        open_recording(path, AT_250)


def test_a_blank_line_between_an_event_and_the_first_sample(tmp_path):
    event = ROWS[0].split(",")[0] + ",,,connected"
    check(tmp_path, ["time,C3,C4,Marker", event, "", *ROWS])


def test_a_rate_with_a_thousands_mark(tmp_path):
    rows = [row.partition(",")[2] for row in ROWS]
    check(tmp_path, ["# Sampling rate: 1,000 Hz, unit: uV", "C3,C4", *rows], rate=1000)


def test_a_line_for_each_channel_under_a_banner_of_settings(tmp_path):
    rows = [f"C3:{a}\nC4:{b}" for a, b in EEG.T]
    check(tmp_path, ["rate:250, gain:24", *rows])


def test_a_row_of_words_is_a_note_though_it_has_a_number(tmp_path):
    with pytest.warns(EegwatchWarning, match="lines of text"):
        check(tmp_path, ["time,C3,C4", *ROWS[:500], "EVENT,start,1", *ROWS[500:]])


def test_a_gyroscope_after_a_nameless_accelerometer_is_no_eeg(tmp_path):
    motion = noise(6, 1000, seed=1)
    columns = [*EEG, *(motion[:3] / 3000 + [[0], [1], [0]]), *motion[3:]]
    recording = open_recording(write_table(tmp_path / "a.csv", columns), AT_250)
    np.testing.assert_array_equal(recording.read(recording.channels), EEG)
