"""Headings that do not fit their rows, and columns that only repeat another."""

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import ReadOptions, open_recording
from tests.recordings.making import AT_250, NO_WARNINGS, noise, read_all, write_table

EEG = noise(3, 1000)
INDEX = np.arange(1000)
TIME, MARKS = INDEX / 250, (INDEX % 300 == 200) * 2


def check(path, options=AT_250):
    recording = open_recording(path, options)
    assert recording.channels == ("C3", "C4")
    np.testing.assert_allclose(recording.read(recording.channels), EEG[:2], atol=1e-6)


@pytest.mark.parametrize("begins", [0, 1, 12, 200, 700])
@pytest.mark.parametrize("first", [{}, {"timestamps": TIME}, {"index": INDEX + 1}])
def test_a_last_column_without_a_name_shifts_no_name(tmp_path, first, begins):
    path = write_table(tmp_path / "a.csv", [*first.values(), *EEG[:2]], ",".join([*first, "C3,C4"]))
    heading, *rows = path.read_text().split()
    marked = [f"{row},{mark}" for row, mark in zip(rows, MARKS, strict=True)]
    path.write_text("\n".join([heading, *rows[:begins], *marked[begins:], ""]))
    with pytest.warns(EegwatchWarning, match="passed over"):
        check(path)


@NO_WARNINGS
@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("C3,C4", [INDEX + 1, *EEG[:2]]),
        ("time,C3,C4", [INDEX + 1, TIME, *EEG[:2]]),
        ("label,C3,C4", [INDEX + 1, MARKS, *EEG[:2]]),
        ("C3,C4,state", [INDEX + 1, *EEG[:2], ["rest"] * 1000]),
    ],
)
def test_a_first_column_without_a_name_shifts_no_name(tmp_path, heading, columns):
    check(write_table(tmp_path / "a.csv", columns, heading))


def test_a_first_column_of_times_without_a_name_is_reported(tmp_path):
    with pytest.warns(EegwatchWarning, match="begin at the second column"):
        check(write_table(tmp_path / "a.csv", [TIME, *EEG[:2]], "C3,C4"))


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("time,C3,C4", EEG[:2]),
        ("time,C3,C4,AUX", EEG),
        ("index,time,C3,C4", [TIME, *EEG[:2]]),
        (",time,C3,C4", [TIME, *EEG[:2]]),
        (",C3,C4", EEG[:2]),
    ],
)
def test_a_first_name_without_a_column_shifts_no_name(tmp_path, heading, columns):
    with pytest.raises(RecordingError, match="names that have no column"):
        open_recording(write_table(tmp_path / "a.csv", columns, heading), AT_250)


def test_a_heading_that_is_not_used_is_reported(tmp_path):
    path = write_table(tmp_path / "a.csv", noise(5, 1000), "left,right,back")
    with pytest.warns(EegwatchWarning, match="3 names, but its rows have 5 cells"):
        assert open_recording(path, AT_250).nameless


@pytest.mark.parametrize("first", [EEG[0], INDEX * 0 - 1000], ids=["EEG", "railed"])
def test_a_heading_that_fits_either_way_is_refused(tmp_path, first):
    with pytest.raises(RecordingError, match="2 names, but its rows have 3 cells"):
        open_recording(write_table(tmp_path / "a.csv", [first, *EEG[1:]], "C3,C4"), AT_250)


def test_a_note_among_ragged_first_rows_does_not_hide_the_heading(tmp_path):
    rows = [f"{t},{a},{b}" for t, a, b in zip(TIME, *EEG[:2], strict=True)]
    lines = ["time,C3,C4", *rows[:9], "paused,,,", *(f"{row},0" for row in rows[9:]), ""]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(RecordingError, match="first rows under the heading"):
        open_recording(tmp_path / "a.csv")


@NO_WARNINGS
def test_a_signal_in_counts_and_in_volts_is_one_channel(tmp_path):
    columns = [EEG[0] * 7 + 512, EEG[0] / 1e6, EEG[1] / 1e3, EEG[1]]
    check(write_table(tmp_path / "a.csv", columns, "C3 raw,C3 volts,C4_mV,C4_uV"))


COUNTS = np.rint(EEG[0] / 0.2197)
ESTIMATES = dict.fromkeys(("attention", "lowAlpha", "familiarity"), 50 + INDEX // 250)


@NO_WARNINGS
@pytest.mark.parametrize(
    "raw",
    [
        {"eegRawValue": COUNTS, "eegRawValueVolts": COUNTS * 0.2197e-6},
        {"eegRawValue": COUNTS, "eegRawValueVolts": (COUNTS * 0.2197e-6).round(4)},
        {"raw": COUNTS, "microvolts": EEG[0]},
        {"rawEeg": COUNTS},
        {"raw_uV": EEG[0]},
    ],
)
def test_a_neurosky_table_is_one_channel_of_microvolts(tmp_path, raw):
    columns = {**raw, **ESTIMATES, "effort": 50 + INDEX // 300}
    recording = open_recording(
        write_table(tmp_path / "a.csv", columns.values(), ",".join(columns)), AT_250
    )
    np.testing.assert_allclose(recording.read(recording.channels), EEG[:1], atol=0.11)


@NO_WARNINGS
@pytest.mark.parametrize(
    "columns",
    [
        {"eegRawValue": COUNTS},
        {"Value": COUNTS, "Attention": INDEX // 250, "Meditation": INDEX // 250, "Link": INDEX * 0},
        {"adc": COUNTS + 512, "voltage_mV": EEG[0] / 1000},
        {"raw": COUNTS, "attention": INDEX // 250, "effort": EEG[1]},
    ],
)
def test_one_electrode_in_counts_under_other_headings(tmp_path, columns):
    path = write_table(tmp_path / "a.csv", columns.values(), ",".join(columns))
    np.testing.assert_allclose(read_all(path), EEG[:1], atol=0.11)


def test_the_users_unit_holds_for_neurosky_counts(tmp_path):
    path = write_table(tmp_path / "a.csv", [COUNTS, ESTIMATES["attention"]], "raw,attention")
    assert (open_recording(path, ReadOptions(250, "0.5")).read(["raw"]) == COUNTS / 2).all()
