from datetime import datetime

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import Annotation, open_recording
from tests.recordings.making import NO_WARNINGS, noise
from tests.support import need_module

pytestmark = NO_WARNINGS
EEG = noise(2, 2000).round(1)
INFO = (
    "[FileInfo]\nFile=night.dat\nFileType=Interleaved\nSamplingRate=200\nHeaderLength=0\n"
    "Calibration=0.1\nWaveformCount=2\nDataType=0\n"
)
MAP = "[ChannelMap]\nC3-Ref=1\nC4-Ref=2\n"
PATIENT = "[Patient]\nSex=F\nHand=\nBirthDate=02/11/90\nTestDate=2024.03.05\nTestTime=21:30:00\n"


def write(folder, text, data="night.dat", dtype="<i2", encoding="utf-8", header=b""):
    (folder / data).write_bytes(header + np.rint(EEG.T * 10).astype(dtype).tobytes())
    (folder / "night.lay").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    return folder / "night.lay"


def check(path, expected=EEG):
    recording = open_recording(path)
    np.testing.assert_allclose(recording.read(recording.channels), expected, atol=1e-6)
    return recording


def test_it_reads_what_mne_reads(tmp_path):
    path = write(tmp_path, INFO + PATIENT + MAP)
    raw = need_module("mne").io.read_raw_persyst(path, verbose="error")
    recording = check(path.with_suffix(".dat"), (raw.get_data() * 1e6).round(3))
    assert (recording.channels, recording.started) == (("C3", "C4"), datetime(2024, 3, 5, 21, 30))


@pytest.mark.parametrize("date", ["11-FEB-199", "", "00/00/00"])
def test_an_odd_date_is_no_fault(tmp_path, date):
    patient = PATIENT.replace("02/11/90", date).replace("2024.03.05", date)
    assert check(write(tmp_path, INFO + patient + MAP)).started is None


def test_only_the_file_info_is_needed(tmp_path):
    info = INFO.replace("DataType=0", "Data Type = 7").replace("Length=0", "Length=6")
    assert check(write(tmp_path, info, dtype="<i4", header=b"header")).channels == ("ch1", "ch2")


@pytest.mark.parametrize("stated", [r"D:\Ward 4\night.dat", "/mnt/eeg/NIGHT.DAT", ""])
def test_the_samples_are_found_beside_the_layout(tmp_path, stated):
    check(write(tmp_path, INFO.replace("night.dat", stated) + MAP))


def test_a_renamed_pair_is_read_with_a_warning(tmp_path):
    with pytest.warns(EegwatchWarning, match="names old.dat"):
        check(write(tmp_path, INFO.replace("night.dat", "old.dat")))
    (tmp_path / "night.dat").unlink()
    with pytest.raises(RecordingError, match=r"no \.dat file"):
        open_recording(tmp_path / "night.lay")


def test_the_maps_numbers_place_the_names(tmp_path):
    assert check(write(tmp_path, INFO + "[ChannelMap]\nC3=2\nC4=1\n")).channels == ("C4", "C3")
    with pytest.raises(RecordingError, match="number of its own"):
        open_recording(write(tmp_path, INFO + "[ChannelMap]\nC3=1\nC4=1\n"))


@pytest.mark.parametrize("times", [(100, 135), (86390, 25)])
def test_a_pause_is_a_gap_and_comments_move_with_the_signal(tmp_path, times):
    stamps = "[SampleTimes]\n0={}\n1000={}\n9000=0\n".format(*times)
    comments = "[Comments]\n4.0,2.0,0,65536,across\n7.5,1.0,0,100,Sz, Dr Bäx\n"
    with pytest.warns(EegwatchWarning, match="not UTF-8"):
        recording = check(
            write(tmp_path, INFO + MAP + stamps + comments, encoding="cp1252"),
            np.hstack([EEG[:, :1000], np.full((2, 6000), np.nan), EEG[:, 1000:]]),
        )
    assert recording.annotations == (Annotation(4, 32, "across"), Annotation(37.5, 1, "Sz, Dr Bäx"))


def test_a_drifting_clock_is_no_pause(tmp_path):
    check(write(tmp_path, INFO + "[SampleTimes]\n0=0\n400=2.04\n800=4.08\n1200=6.12\n"))


def test_a_comment_with_decimal_commas(tmp_path):
    path = write(tmp_path, INFO + "[Comments]\n3,500,2,250,0,65536,Sz, left\n")
    assert check(path).annotations == (Annotation(3.5, 2.25, "Sz, left"),)


def test_many_short_pauses_are_reported(tmp_path):
    stamps = "".join(f"{200 * second}={1.4 * second}\n" for second in range(10))
    with pytest.warns(EegwatchWarning, match="paused"):
        check(write(tmp_path, f"{INFO}[SampleTimes]\n{stamps}"))
