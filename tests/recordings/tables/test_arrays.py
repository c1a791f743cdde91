import numpy as np
import pytest
from scipy.io import savemat

from eegwatch.errors import RecordingError
from eegwatch.recordings import open_recording
from tests.recordings.making import AT_250, NO_WARNINGS, noise, read_all

pytestmark = NO_WARNINGS

EEG = noise(3, 500)
TIME = np.arange(500) / 200
CHANLOCS = np.array([(name, 0.5) for name in ("C3", "Cz", "O1")], [("labels", "O"), ("X", "O")])


@pytest.mark.parametrize("array", [EEG, EEG.T, EEG[None], EEG.astype(">f8"), [TIME * 0.8, *EEG]])
def test_npy_in_either_orientation(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    np.testing.assert_array_equal(read_all(tmp_path / "a.npy"), EEG)


@pytest.mark.parametrize(
    "array", [np.array([{"a": 1}]), np.zeros((2, 3, 400)), EEG + 1j, np.array([]), np.array(["a"])]
)
def test_an_array_that_is_no_recording_is_refused(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(RecordingError, match="array"):
        open_recording(tmp_path / "a.npy", AT_250)


def test_an_npy_header_that_claims_terabytes_is_refused(tmp_path):
    with (tmp_path / "a.npy").open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (8, 10**12)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(RecordingError, match="cannot be read"):
        open_recording(tmp_path / "a.npy", AT_250)


@pytest.mark.parametrize(
    ("variables", "channels"),
    [
        ({"night": EEG, "Fs": 200, "time": TIME}, "ch1 ch2 ch3"),
        (
            {"data": EEG.T / 1e3, "srate": 200, "unit": "mV", "labels": ["C3", "Cz", "O1"]},
            "C3 Cz O1",
        ),
        ({"s": {"eeg": EEG, "other": EEG * 2, "sampling_rate": 200.0}}, "ch1 ch2 ch3"),
        ({"EEG": {"data": EEG, "srate": 200, "chanlocs": CHANLOCS}}, "C3 Cz O1"),
        ({"t": TIME, "C3": EEG[0], "C4": EEG[1], "EOG": EEG[2], "ECG": EEG[0]}, "C3 C4 EOG"),
    ],
)
def test_mat_with_its_rate_and_names(tmp_path, variables, channels):
    savemat(tmp_path / "a.mat", variables)
    recording = open_recording(tmp_path / "a.mat")
    assert (recording.rate, list(recording.channels)) == (200, channels.split())
    np.testing.assert_allclose(recording.read(recording.channels), EEG)


def test_a_mat_file_with_two_candidates_names_them(tmp_path):
    savemat(tmp_path / "a.mat", {"before": EEG, "after": EEG})
    with pytest.raises(RecordingError, match="before, after"):
        open_recording(tmp_path / "a.mat", AT_250)


def test_the_hdf5_kind_of_mat_file_says_how_to_save_it(tmp_path):
    (tmp_path / "a.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400))
    with pytest.raises(RecordingError, match="-v7"):
        open_recording(tmp_path / "a.mat", AT_250)
