import numpy as np
import pytest
from scipy.io import savemat

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import Annotation, open_recording
from tests.recordings.making import noise
from tests.support import need_module

EEG = noise(4, 1000)


def write_fif(path, notes):
    mne = need_module("mne")
    info = mne.create_info(["C3", "above eye", "X1", "X2"], 200, ["eeg", "eog", "ecg", "stim"])
    raw = mne.io.RawArray(EEG / 1e6, info, first_samp=600, verbose="error")
    raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    raw.save(path, buffer_size_sec=0.7, verbose="error")
    return path


@pytest.mark.parametrize("name", ["a_raw.fif", "a_raw.fif.gz"])
def test_fif_keeps_its_kinds_annotations_and_gaps(tmp_path, name):
    recording = open_recording(write_fif(tmp_path / name, [(1, 2, "sz"), (3, 1, "BAD_ACQ_SKIP")]))
    assert (recording.channels, recording.eeg_channels) == (("C3", "above eye"), ("C3",))
    assert recording.annotations[0] == Annotation(1, 2, "sz")
    samples = recording.read(recording.channels)
    np.testing.assert_allclose(samples[:, :600], EEG[:2, :600], rtol=1e-5)
    assert np.isnan(samples[:, 600:800]).all()


def test_a_pause_of_unknown_length_is_reported(tmp_path):
    with pytest.warns(EegwatchWarning, match="paused"):
        open_recording(write_fif(tmp_path / "a_raw.fif", [(2, 0, "New Segment/")]))


def test_eeglab(tmp_path):
    need_module("mne")
    names = np.rec.fromarrays([["C3", "C4", "ECG", "VEOG"]], names=["labels"])
    fields = {"data": EEG, "srate": 200.0, "nbchan": 4, "pnts": 1000, "trials": 1, "xmin": 0.0}
    savemat(
        tmp_path / "a.set", {"EEG": {**fields, "chanlocs": names, "event": []}}, appendmat=False
    )
    recording = open_recording(tmp_path / "a.set")
    assert (recording.rate, recording.channels) == (200, ("C3", "C4", "VEOG"))
    np.testing.assert_allclose(recording.read(["C4"]), EEG[1:2], rtol=1e-5)


def test_a_brainvision_header_with_absurd_channels_is_refused(tmp_path):
    need_module("mne")
    (tmp_path / "a.vhdr").write_text("[Common Infos]\nNumberOfChannels=2000000000\n")
    with pytest.raises(RecordingError, match="limit"):
        open_recording(tmp_path / "a.vhdr")
