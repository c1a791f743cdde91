import contextlib
import tracemalloc
import warnings
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.errors import EegwatchWarning, InputError, RecordingError
from eegwatch.recordings import Annotation, open_recording
from tests.recordings.making import NO_WARNINGS, noise, patch, read_all, restamp, sine, write_edf

pytestmark = NO_WARNINGS

EEG = noise(2, 1250)
SIZE, RECORDS, DURATION, SIGNALS = 184, 236, 244, 252
UNIT, DIGITAL_MAXIMUM, SAMPLES = (256 + 2 * offset for offset in (96, 128, 216))


@pytest.fixture
def edf(tmp_path):
    return write_edf(tmp_path / "a.edf", {"C3": EEG[0], "C4": EEG[1]})


def assert_eeg(samples, expected=EEG):
    np.testing.assert_allclose(samples, expected, atol=0.01)


def test_the_gaps_of_edf_d_stay_gaps(tmp_path):
    signals = {"C3": EEG[0], "C4": (sine(5, 100), 100)}
    path = write_edf(tmp_path / "a.edf", signals, annotations=[(3.5, 1, "note")])
    restamp(path, [0, 1, 5, 6, 9])
    recording = open_recording(path)
    assert (recording.format, recording.seconds, recording.gap_seconds) == ("EDF+D", 10, 5)
    seconds = recording.read(["C3", "C4"]).reshape(2, 10, 250)
    assert_eeg(seconds[0, [0, 1, 5, 6, 9]].ravel(), EEG[0])
    assert np.isnan(seconds[:, [2, 3, 4, 7, 8]]).all()
    assert not np.isnan(seconds[:, [0, 1, 5, 6, 9]]).any()


def test_records_that_go_back_in_time_are_kept(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": EEG[0]}, annotations=[])
    restamp(path, [0, 1, 2, 2, 3])
    with pytest.warns(EegwatchWarning, match="overlap"):
        assert_eeg(read_all(path), EEG[:1])


def test_an_unknown_number_of_records(edf):
    patch(edf, RECORDS, b"-1      ")
    assert_eeg(read_all(edf))


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8"])
def test_a_header_that_is_not_ascii(edf, encoding):
    patch(edf, 8, "37°C".encode(encoding))
    patch(edf, UNIT, "µV".encode(encoding))
    assert_eeg(read_all(edf))
    assert not open_recording(edf).unit_assumed


def test_a_file_with_more_records_than_its_header_says(edf):
    patch(edf, RECORDS, b"3       ")
    with pytest.warns(EegwatchWarning, match="5 whole records where its header says 3"):
        assert_eeg(read_all(edf))


def test_a_file_with_bytes_after_its_last_record(edf):
    edf.write_bytes(edf.read_bytes() + bytes(100))
    with pytest.warns(EegwatchWarning, match="100 bytes"):
        assert_eeg(read_all(edf))


@pytest.mark.parametrize("padding", [0, 256])
def test_a_header_that_says_it_is_longer_is_believed_if_the_records_bear_it_out(edf, padding):
    patch(edf, SIZE, b"1024    ")
    content = edf.read_bytes()
    edf.write_bytes(content[:768] + bytes(padding) + content[768:])
    assert_eeg(read_all(edf))


def test_a_cut_off_record_loses_only_itself(edf):
    edf.write_bytes(edf.read_bytes()[:-7])
    with pytest.warns(EegwatchWarning, match="cut off"):
        assert_eeg(read_all(edf), EEG[:, :1000])


def test_the_content_counts_for_more_than_the_extension(edf):
    assert_eeg(read_all(edf.rename(edf.with_suffix(".dat"))))


def test_annotations_and_start(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": EEG[0]}, annotations=[(1.5, 2, "仰卧\x1b[2J")])
    assert open_recording(path).annotations == (Annotation(1.5, 2, "仰卧 [2J"),)
    assert open_recording(path).started is None  # it is withheld
    patch(path, 88, b"Startdate 02-MAR-2091 X X X")
    patch(path, 168, b"02.03.9122.15.07")
    assert open_recording(path).started == datetime(2091, 3, 2, 22, 15, 7)


@pytest.mark.parametrize(
    ("offset", "field", "cause"),
    [
        (0, b"junk" * 50, "EDF or BDF header"),
        (SIGNALS, b"9999", "9999 signals"),
        (SIGNALS, b"900 ", "cut off inside its header"),
        (SIGNALS, b"-2  ", "number of signals"),
        (SAMPLES, b"99999999" * 2, "claims records of"),
        (SAMPLES, b"9999999 ", "no whole data record"),
        (DURATION, b"0       ", "record duration"),
        (DURATION, b"nan     ", "record duration"),
        (DURATION, b"1e-9    ", "samples a second"),
        (DURATION, b"99999999", "samples a second"),
    ],
)
def test_an_absurd_header_is_refused_and_allocates_nothing(edf, offset, field, cause):
    patch(edf, offset, field)
    tracemalloc.start()
    try:
        with pytest.raises(RecordingError, match=cause):
            open_recording(edf)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_a_signal_with_no_range_loses_only_itself(edf):
    patch(edf, DIGITAL_MAXIMUM, b"-32768  ")
    with pytest.warns(EegwatchWarning, match="C3 no usable range"):
        assert_eeg(read_all(edf), EEG[1:])


def test_time_stamps_that_contradict_a_continuous_file_are_reported(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": EEG[0]}, annotations=[])
    restamp(path, [0, 1, 2, 3, 9])
    patch(path, 192, b"EDF+C")
    with pytest.warns(EegwatchWarning, match="5 s out"):
        assert_eeg(read_all(path), EEG[:1])


def test_a_gap_of_years_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", {"C3": EEG[0]}, annotations=[(0, 1, "room to write in")])
    restamp(path, range(5))
    patch(path, path.read_bytes().rindex(b"+4\x14\x14"), b"+999999999\x14\x14")
    with pytest.raises(RecordingError, match="days"):
        open_recording(path)


@given(st.lists(st.tuples(st.integers(0, 1023), st.text("0123456789-.e \0", max_size=8))))
def test_a_damaged_header_gives_all_its_samples_or_an_error(tmp_path_factory, damage):
    path = write_edf(tmp_path_factory.mktemp("edf") / "a.edf", {"C3": EEG[0], "C4": EEG[1]})
    for offset, text in damage:
        patch(path, offset, text.encode())
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", EegwatchWarning)
        recording = open_recording(path)
        pieces = recording.stream(recording.channels, 250)
        assert sum(piece.shape[1] for piece in pieces) == round(recording.seconds * 250)
