import json
import struct
import warnings
from datetime import UTC, datetime

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import Annotation, open_recording
from eegwatch_host.datasets import read_dataset
from tests.recordings.clinical.writers import write_egi, write_gdf, write_gdf_2, write_micromed
from tests.recordings.making import NO_WARNINGS, noise, patch
from tests.support import eegwatch, need_module

EEG = noise(3, 1000)


def check(path, expected=EEG, atol=0.1):
    recording = open_recording(path)
    np.testing.assert_allclose(recording.read(recording.channels), expected, atol=atol)
    return recording


@NO_WARNINGS
@pytest.mark.parametrize(
    ("version", "bits", "span", "step"), [(2, 16, 5000, 5000 / 2**16), (4, 0, 0, 1), (6, 0, 0, 1)]
)
def test_egi_has_the_size_that_its_header_gives(tmp_path, version, bits, span, step):
    recording = check(write_egi(tmp_path / "a.raw", EEG / step, version, bits, span))
    assert recording.started == datetime(2024, 3, 5, 21, 30)


def test_egi_events_and_a_date_of_zeros(tmp_path):
    events = np.zeros((2, 1000))
    events[0, 250], events[1, 750:] = 1, 1
    values = np.vstack([EEG, events])
    path = write_egi(tmp_path / "a.raw", values, 4, 0, 0, (0,) * 6, (b"DIN1", b"seiz"))
    assert check(path).annotations == (Annotation(1, 0, "DIN1"), Annotation(3, 1, "seiz"))


def test_a_break_in_an_egi_recording_is_reported(tmp_path):
    values = np.vstack([EEG, np.isin(np.arange(1000), (0, 600))])
    with pytest.warns(EegwatchWarning, match="paused"):
        check(write_egi(tmp_path / "a.raw", values, 4, 0, 0, codes=(b"epoc",)))


def test_egi_trials_are_refused(tmp_path):
    with pytest.raises(RecordingError, match=r"cut into trials.*Export"):
        open_recording(write_egi(tmp_path / "a.raw", EEG, version=3))


def test_an_egi_folder_is_one_recording(tmp_path):
    mffpy = need_module("mffpy")
    eeg, path = noise(33, 1000), tmp_path / "night.mff"
    writer, samples = mffpy.Writer(str(path)), mffpy.bin_writer.BinWriter(sampling_rate=250)
    samples.add_block(eeg.astype(np.float32))
    writer.addxml("fileInfo", recordTime=datetime(2024, 3, 5, tzinfo=UTC))
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    writer.write()
    for given in (path, path / "signal1.bin"):
        np.testing.assert_allclose(
            open_recording(given).read(["E1", "E32"]), eeg[[0, 31]], atol=0.01
        )
    assert json.loads(eegwatch("info", path, "--json").stdout)["seconds"] == 4
    for given in (tmp_path, path):
        assert [one.path for one in read_dataset([given], needs_labels=False).recordings] == [path]


@pytest.mark.parametrize("name", ["a.mff", "a.mefd", "a.e", "a.TRC", "a.eeg"])
def test_what_cannot_be_read_says_how_to_go_on(tmp_path, name):
    path = tmp_path / name
    path.mkdir() if name in ("a.mff", "a.mefd") else path.write_bytes(bytes(range(256)))
    with pytest.raises(RecordingError, match="Export it as EDF"):
        open_recording(path)


@NO_WARNINGS
@pytest.mark.parametrize(("unit", "size"), [(b"uV", 1), (b"\xb5V", 1), (b"mV", 1e3), (b"", 1)])
def test_gdf_needs_no_table_of_events_and_keeps_its_unit(tmp_path, unit, size):
    assert check(write_gdf(tmp_path / "a.gdf", EEG / size, unit)).channels == ("C3", "C4", "Cz")


def test_gdf_events(tmp_path):
    table = struct.pack("<BHBIIH", 1, 250, 0, 1, 501, 769)
    (note,) = check(write_gdf(tmp_path / "a.gdf", EEG, b"uV", table)).annotations
    assert (note.onset, note.text) == (2, "769")


@NO_WARNINGS
@pytest.mark.parametrize(
    "odd",
    [{}, {"patient": "X Bäx".encode("cp1252")}, {"day": 1}, {"tags": bytes(256)}],
    ids=list("abcd"),
)
def test_gdf_2_with_a_western_name_an_odd_date_or_tags(tmp_path, odd):
    recording = check(write_gdf_2(tmp_path / "a.gdf", EEG, events=[(501, 769)], **odd))
    assert [(note.onset, note.text) for note in recording.annotations] == [(2, "769")]
    assert recording.started == (None if "day" in odd else datetime(2024, 3, 5))


def test_a_break_in_a_gdf_recording_is_reported(tmp_path):
    with pytest.warns(EegwatchWarning, match="paused"):
        check(write_gdf_2(tmp_path / "a.gdf", EEG, events=[(501, 0x7FFE)]))


REFERENTIAL = [(b"C3", b"G2"), (b"C4", b"G2"), (b"Cz", b"G2")]


@NO_WARNINGS
@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_micromed_without_a_date_and_with_a_japanese_note(tmp_path, encoding):
    need_module("neo")
    path = write_micromed(
        tmp_path / "a.TRC", REFERENTIAL, EEG, notes=[(512, "Sz 発作、右".encode(encoding))]
    )
    assert check(path).started == datetime(2024, 3, 5, 21, 30)
    patch(path, 128, bytes(6))
    recording = check(path)
    assert (recording.started, recording.annotations) == (None, (Annotation(2, 0, "Sz 発作、右"),))


@NO_WARNINGS
def test_micromed_that_lists_only_its_second_segment_and_ends_within_a_frame(tmp_path):
    need_module("neo")
    path = write_micromed(tmp_path / "a.TRC", REFERENTIAL, EEG, [(768, 512)])
    path.write_bytes(path.read_bytes()[:-1])
    check(path, np.hstack([EEG[:, :512], np.full((3, 256), np.nan), EEG[:, 512:-1]]))


def test_compressed_micromed_is_refused(tmp_path):
    need_module("neo")
    patch(path := write_micromed(tmp_path / "a.TRC", REFERENTIAL, EEG), 150, b"\1")
    with pytest.raises(RecordingError, match=r"compressed.*Export"):
        open_recording(path)


@NO_WARNINGS
def test_micromed_with_a_pause_and_a_western_note(tmp_path):
    need_module("neo")
    labels = [(b"C3", b"G2"), (b"C4", b"P4"), (b"ECG1+", b"ECG1-")]
    notes = [(768, "Sz début".encode("cp1252"))]
    path = write_micromed(tmp_path / "a.TRC", labels, EEG, [(2560, 0), (5632, 512)], notes)
    recording = check(path, np.hstack([EEG[:2, :512], np.full((2, 2560), np.nan), EEG[:2, 512:]]))
    assert recording.channels == ("C3", "C4-P4")
    assert recording.annotations == (Annotation(13, 0, "Sz début"),)


def write_brainvision(folder, data="a.eeg", markers="a.vmrk", date="20240305213000000000", at=251):
    need_module("mne")
    (folder / "a.eeg").write_bytes(EEG.T.astype("<f4").tobytes())
    (folder / "a.vhdr").write_bytes(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=ANSI\n"
        f"DataFile={data}\nMarkerFile={markers}\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\n"
        "NumberOfChannels=3\nSamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=C3,,1,µV\nCh2=C4,,1,µV\nCh3=Cz,,1,µV\n".encode("cp1252")
    )
    (folder / "a.vmrk").write_bytes(
        "Brain Vision Data Exchange Marker File, Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"[Marker Infos]\nMk1=New Segment,,1,1,0,{date}\nMk2=Comment,Bäx,{at},1,0\n".encode(
            "cp1252"
        )
    )
    return folder / "a.vhdr"


@NO_WARNINGS
@pytest.mark.parametrize(
    "odd",
    [{}, {"data": r"C:\Raw\A.EEG", "markers": r"C:\Raw\a.vmrk"}, {"date": "20240231" + "0" * 12}],
)
def test_brainvision_with_windows_paths_an_odd_date_and_a_western_note(tmp_path, odd):
    folder = tmp_path / "100% größer"
    folder.mkdir()
    note = check(write_brainvision(folder, **odd)).annotations[-1]
    assert (note.onset, note.text) == (1, "Comment/Bäx")


@NO_WARNINGS
@pytest.mark.parametrize(
    ("unit", "encoding"), [("\u03bcV", "utf-8"), ("\u03bcV", "cp932"), ("microV", "utf-16")]
)
def test_brainvision_with_another_spelling_of_microvolts(tmp_path, unit, encoding):
    path = write_brainvision(tmp_path)
    path.write_text(path.read_text("cp1252").replace("µV", unit), encoding)
    check(path)


def test_what_mne_warns_of_is_passed_on(tmp_path):
    with pytest.warns(EegwatchWarning, match="MNE says.*Omitted 1 annotation"):
        check(write_brainvision(tmp_path, at=9000))


def test_a_warning_is_not_taken_for_harmless_by_the_name_of_its_file(tmp_path, monkeypatch):
    mne = need_module("mne")
    read = mne.io.read_raw_brainvision

    def warning(*given, **named):
        warnings.warn("Samples are missing in filtered.eeg", RuntimeWarning, stacklevel=1)
        return read(*given, **named)

    monkeypatch.setattr(mne.io, "read_raw_brainvision", warning)
    with pytest.warns(EegwatchWarning, match="Samples are missing"):
        check(write_brainvision(tmp_path))


def test_what_mne_prints_is_dropped(tmp_path, monkeypatch, capsys):
    mne = need_module("mne")
    read = mne.io.read_raw_brainvision
    monkeypatch.setattr(
        mne.io, "read_raw_brainvision", lambda *given, **named: print("!") or read(*given, **named)
    )
    check(write_brainvision(tmp_path))
    assert capsys.readouterr().out == ""
