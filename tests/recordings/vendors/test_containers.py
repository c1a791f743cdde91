"""XDF, MATLAB 7.3, and what MNE reads beyond the usual, each written here from its description."""

import struct

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import Annotation, open_recording
from tests.recordings.making import NO_WARNINGS, noise, patch, write_edf
from tests.support import need_module

pytestmark = NO_WARNINGS

EEG = noise(2, 1000).round()
TIMES = 5000 + np.arange(1000) / 200


def xdf_stream(number, kind, channels, times, samples):
    """`channels` are each a label, a type and a unit. Markers are samples of text."""

    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content

    is_text = kind == "Markers"
    described = "".join(
        f"<channel><label>{label}</label><type>{type}</type><unit>{unit}</unit></channel>"
        for label, type, unit in channels
    )
    header = (
        f"<info><name>{kind}{number}</name><type>{kind}</type>"
        f"<channel_count>{len(channels) or 1}</channel_count>"
        f"<nominal_srate>{0 if is_text else 200}</nominal_srate>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )
    body = b"".join(
        struct.pack("<Bd", 8, time)
        + (bytes([1, len(sample)]) + sample.encode() if is_text else sample.tobytes())
        for time, sample in zip(times, samples, strict=True)
    )
    return chunk(2, header.encode()) + chunk(3, struct.pack("<BI", 4, len(times)) + body)


def xdf(tmp_path, *streams):
    need_module("pyxdf")
    (tmp_path / "a.xdf").write_bytes(b"XDF:" + b"".join(streams))
    return tmp_path / "a.xdf"


MOTION = xdf_stream(1, "Accelerometer", [("X", "", "g"), ("Y", "", "g")], TIMES, EEG.T)
CHANNELS = [("C3", "EEG", "millivolts"), ("C4", "EEG", "millivolts")]


def test_xdf_gives_its_eeg_with_its_gaps_and_its_markers(tmp_path):
    kept = np.delete(np.arange(1000), range(200, 400))
    samples = np.vstack([EEG / 1e3, EEG[0]]).T[kept]
    eeg = xdf_stream(3, "EEG", [*CHANNELS, ("X1", "ECG", "")], TIMES[kept], samples)
    markers = xdf_stream(2, "Markers", [], [4000, 5003], ["before", "sz onset"])
    recording = open_recording(xdf(tmp_path, MOTION, markers, eeg))
    assert (recording.rate, recording.channels, recording.gap_seconds) == (200, ("C3", "C4"), 1)
    assert recording.annotations == (Annotation(3, 0, "sz onset"),)
    np.testing.assert_allclose(recording.read(["C3", "C4"])[:, kept], EEG[:, kept])


def test_xdf_with_no_eeg_or_with_two_streams_of_it_says_so(tmp_path):
    with pytest.raises(RecordingError, match="only Accelerometer1"):
        open_recording(xdf(tmp_path, MOTION))
    two = [xdf_stream(n, "EEG", CHANNELS, TIMES[: 400 * n], EEG.T[: 400 * n] / 1e3) for n in (1, 2)]
    with pytest.warns(EegwatchWarning, match="Only EEG2"):
        assert open_recording(xdf(tmp_path, *two)).seconds == 4


def test_xdf_with_a_power_of_ten_for_a_unit(tmp_path):
    stream = xdf_stream(2, "EEG", [("C3", "EEG", "0"), ("C4", "EEG", "0")], TIMES, EEG.T / 1e6)
    np.testing.assert_allclose(open_recording(xdf(tmp_path, stream)).read(["C3", "C4"]), EEG)


def test_xdf_that_is_cut_off_gives_what_it_has(tmp_path):
    whole = xdf_stream(2, "EEG", CHANNELS, TIMES, EEG.T / 1e3)
    with pytest.warns(EegwatchWarning, match="cut off"):
        assert open_recording(xdf(tmp_path, whole, MOTION[:-500])).seconds == 5


def test_matlab_7_3(tmp_path):
    need_module("pymatreader")
    with need_module("h5py").File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:

        def put(name, value):
            is_text = isinstance(value, str)
            data = np.array([[ord(c)] for c in value], "u2") if is_text else np.atleast_2d(value).T
            item = file.create_dataset(name, data=data)
            item.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
            return item.ref

        put("data", EEG / 1e3), put("fs", 200.0), put("unit", "mV")
        labels = file.create_dataset("labels", data=[[put(f"#refs#/{n}", n)] for n in ("C3", "C4")])
        labels.attrs["MATLAB_class"] = np.bytes_("cell")
    patch(path, 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    recording = open_recording(path)
    assert (recording.rate, recording.channels) == (200, ("C3", "C4"))
    np.testing.assert_allclose(recording.read(recording.channels), EEG)


@pytest.mark.parametrize("version", [b"05.03.24", b"        ", b"1       ", bytes(8)])
def test_an_edf_with_a_wrong_version(tmp_path, version):
    patch(path := write_edf(tmp_path / "a.edf", {"C3": EEG[0]}), 0, version)
    np.testing.assert_allclose(open_recording(path).read(["C3"]), EEG[:1], atol=0.01)


@pytest.mark.parametrize("end", [(3.2, 0.8, "BAD_ACQ_SKIP"), (3.2, None, "Recording ends")])
def test_padding_in_an_edf_is_no_signal(tmp_path, end):
    signals = {"C3": EEG[0], "C4": (EEG[1, :500], 125)}
    path = write_edf(tmp_path / "a.edf", signals, annotations=[(1, 1, "BAD_ACQ_SKIP"), end])
    recording = open_recording(path)
    assert (recording.seconds, recording.gap_seconds) == (3.2, 1)
    expected = np.where(np.arange(800) // 250 == 1, np.nan, EEG[0, :800])
    np.testing.assert_allclose(recording.read(["C3", "C4"])[0], expected, atol=0.01)


def test_bids_says_which_signals_are_eeg(tmp_path):
    types = {"EEG 001": "EEG", "EEG 002": "VEOG", "EEG 003": "ECG", "EKG": "EEG", "LAH1": "SEEG"}
    rows = "".join(f"{name}\t{type}\tuV\n" for name, type in types.items())
    (tmp_path / "sub-1_channels.tsv").write_text(f"name\ttype\tunits\n{rows}")
    recording = open_recording(write_edf(tmp_path / "sub-1_eeg.edf", dict.fromkeys(types, EEG[0])))
    assert recording.eeg_channels == ("EEG 001", "LAH1")
    assert recording.other_signals == ("EEG 003", "EKG")
