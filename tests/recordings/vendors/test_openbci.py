import numpy as np
import pytest

from eegwatch.errors import RecordingError
from eegwatch.recordings import open_recording
from tests.recordings.making import noise, read_all, write_table

EEG = noise(16, 2000) + 20_000
INDEX = np.arange(2000)
ZEROS = np.zeros(2000)


def check(path, rate, expected):
    recording = open_recording(path)
    assert (recording.rate, recording.nameless, recording.unit_assumed) == (rate, True, False)
    np.testing.assert_array_equal(recording.read(recording.channels), expected)


def test_the_current_gui_with_java_numbers(tmp_path):
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(8)), *["Other"] * 13]
    heading = "%OpenBCI Raw EXG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n%Board = B\n"
    heading += ", ".join([*names, "Timestamp", "Marker Channel", "Timestamp (Formatted)"])
    stamps = [f"{1.7 + i / 250e9:.12f}E9" for i in INDEX]
    columns = [INDEX % 256.0, *EEG[:8], *[ZEROS] * 13, stamps, ZEROS]
    columns.append(["2023-11-14 22:13:20.000"] * 2000)
    check(write_table(tmp_path / "a.txt", columns, heading, ", "), 250, EEG[:8])


def test_an_old_gui_file_of_a_daisy(tmp_path):
    heading = "%OpenBCI Raw EEG Data\n%Sample Rate = 125.0 Hz"
    columns = [INDEX * 2 % 256, *EEG, *[ZEROS] * 3, ["12:00:00.000"] * 2000]
    check(write_table(tmp_path / "a.txt", columns, heading, ", "), 125, EEG)


@pytest.mark.parametrize("delimiter", "\t,")
def test_brainflow_with_a_daisy_and_a_lost_packet(tmp_path, delimiter):
    stamps = 1.7e9 + INDEX // 5 * 5 / 124.9
    columns = np.array([INDEX * 2 % 256, *EEG, *[ZEROS] * 13, stamps, ZEROS])
    path = write_table(tmp_path / "a.csv", np.delete(columns, 700, axis=1), delimiter=delimiter)
    check(path, 125, np.where(INDEX == 700, np.nan, EEG))


@pytest.mark.parametrize("saver", ["numpy", "rows", "pandas"])
def test_brainflow_s_array_saved_by_other_means(tmp_path, saver):
    aux = np.abs(noise(10, 2000)).round()
    board = np.array([INDEX % 256, *EEG[:8], *[ZEROS] * 3, *aux, 1.7e9 + INDEX / 250, ZEROS])
    if saver == "numpy":
        np.save(path := tmp_path / "a.npy", board)
    elif saver == "rows":
        path = write_table(tmp_path / "a.csv", board.T)
    else:
        path = write_table(
            tmp_path / "a.csv", [INDEX, *board], ",".join(["", *map(str, range(24))])
        )
    check(path, 250, EEG[:8])


@pytest.mark.parametrize("counter", [(INDEX + 190) % 201, (INDEX // 2 + 95) % 101])
def test_a_ganglion_whose_counter_wraps_at_once(tmp_path, counter):
    columns = [counter, *EEG[:4], *[ZEROS] * 8, 1.7e9 + INDEX // 2 / 100, ZEROS]
    check(write_table(tmp_path / "a.csv", columns, delimiter="\t"), 200, EEG[:4])


def old_gui_columns():
    times = [f"12:00:{i / 250:06.3f}" for i in INDEX]
    return np.array([INDEX % 256, *EEG[:8], *[ZEROS] * 3, times])


def test_the_time_of_day_of_2017_shows_a_gap_that_is_longer_than_the_counter(tmp_path):
    lost = range(1000, 1600)
    columns = np.delete(old_gui_columns(), lost, axis=1)
    path = write_table(tmp_path / "a.txt", columns, "%OpenBCI\n%Sample Rate = 250.0 Hz", ", ")
    check(path, 250, np.where(np.isin(INDEX, lost), np.nan, EEG[:8]))


@pytest.mark.filterwarnings("ignore:No unit is stated")
def test_a_gui_file_without_its_header_is_no_ganglion(tmp_path):
    path = write_table(tmp_path / "a.csv", [*old_gui_columns(), 1.55e12 + 4 * INDEX])
    np.testing.assert_array_equal(read_all(path), EEG[:8])


@pytest.mark.filterwarnings("ignore:No unit is stated")
def test_a_gui_file_that_has_lost_a_column_is_read_by_its_names(tmp_path):
    heading = "%OpenBCI\n%Number of channels = 2\nSample Index,EXG Channel 1,Accel Channel 0,Other"
    path = write_table(tmp_path / "a.csv", [INDEX % 256, EEG[0], EEG[1] / 1e5, ZEROS], heading)
    np.testing.assert_array_equal(read_all(path), EEG[:1])


def test_a_gui_file_whose_columns_fit_no_board(tmp_path):
    path = write_table(tmp_path / "a.txt", [INDEX, *EEG[:2]], "%OpenBCI Raw EEG Data")
    with pytest.raises(RecordingError, match="3 columns"):
        open_recording(path)
