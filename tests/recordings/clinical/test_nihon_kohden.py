import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import Annotation, open_recording
from tests.recordings.clinical.writers import (
    NIHON_STEP,
    START,
    write_nihon,
    write_nihon_1200,
    write_nihon_log,
)
from tests.recordings.making import NO_WARNINGS, noise, read_all
from tests.support import need_module

pytestmark = NO_WARNINGS
EEG = noise(3, 4000)
INPUTS = [4, 5, 17]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "A.21E").write_text("[ELECTRODE]\n0004=C3\n0005=C4\n0017=CZ\n")
    write_nihon_log(tmp_path / "A.LOG", [])
    return write_nihon(tmp_path / "A.EEG", [(0, INPUTS, EEG)])


def check(path, expected):
    recording = open_recording(path)
    np.testing.assert_allclose(recording.read(recording.channels), expected, atol=NIHON_STEP)
    return recording


def test_it_reads_what_mne_reads_and_takes_the_midline_for_eeg(path):
    mne = need_module("mne")
    recording = check(path, mne.io.read_raw_nihon(path, verbose="error").get_data() * 1e6)
    assert (recording.eeg_channels, recording.started) == (("C3", "C4", "CZ"), START)


@pytest.mark.parametrize("name", ["A.21e", "a.21E"])
def test_the_electrode_file_is_found_in_any_case(path, name):
    path.with_suffix(".21E").unlink()
    text = "[ELECTRODE]\r\n0004=C4\r\n0005 = C3\r\n0017=\r\n\r\n[SD_DEF]\r\n0004=ä\r\n"
    path.with_name(name).write_bytes(text.encode("cp1252"))
    assert check(path, EEG).channels == ("C4", "C3", "Cz")


def test_missing_companions_are_reported(path):
    path.with_suffix(".21E").unlink()
    path.with_suffix(".LOG").unlink()
    with pytest.warns(EegwatchWarning, match="usual name"), pytest.warns(match="notes were not"):
        assert open_recording(path).channels == ("C3", "C4", "Cz")


def test_direct_current_inputs_are_no_eeg_whatever_they_are_called(path):
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0042=O1\n")
    assert open_recording(write_nihon(path, [(0, [4, 42, 76], EEG)])).channels == ("C3",)


@pytest.mark.parametrize("stored", [12, 52])
def test_a_pause_over_midnight_is_a_gap_and_later_notes_keep_their_place(path, stored):
    write_nihon(path, [(0, INPUTS, EEG[:, :2000]), (50, INPUTS, EEG[:, 2000:])])
    write_nihon_log(path.with_suffix(".LOG"), [(3, 3, b"before"), (stored, 52, b"after")])
    recording = check(path, np.hstack([EEG[:, :2000], np.full((3, 8000), np.nan), EEG[:, 2000:]]))
    assert (recording.seconds, recording.gap_seconds) == (60, 40)
    assert [note.onset for note in recording.annotations] == [3, 52]


def test_blocks_within_the_clocks_second_are_unbroken_and_may_change_their_inputs(path):
    write_nihon(path, [(0, INPUTS, EEG[:, :2100]), (11, [17, 4], EEG[[2, 0], 2100:])])
    expected = EEG.copy()
    expected[1, 2100:] = np.nan
    check(path, expected)


def test_a_clock_that_goes_back_is_reported(path):
    write_nihon(path, [(0, INPUTS, EEG[:, :2000]), (-3000, INPUTS, EEG[:, 2000:])])
    with pytest.warns(EegwatchWarning, match="paused"):
        check(path, EEG)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Sz onset, Dr Bäx", "cp1252"),
        ("crise répétée", "cp1252"),
        ("Sz onset 発作", "cp932"),
        ("a note that is longer than its entry", "utf-8"),
    ],
)
def test_notes_are_read_in_any_encoding(path, text, encoding):
    path.with_suffix(".LOG").unlink()
    write_nihon_log(path.with_suffix(".log"), [(7.25, 7, text.encode(encoding))])
    assert open_recording(path).annotations == (Annotation(7.25, 0, text),)


def test_an_eeg_1200a_is_read_whole_or_refused_by_name(path):
    path.with_suffix(".21E").write_text("[ELECTRODE]\n0300=O2\n")
    assert check(write_nihon_1200(path, [4, 5, 300], EEG), EEG).channels == ("C3", "C4", "O2")
    with pytest.raises(RecordingError, match=r"EEG-1200A.*Export"):
        open_recording(write_nihon_1200(path, INPUTS, EEG, parts=2))


def test_a_file_that_is_cut_off_gives_what_it_has(path):
    whole = path.read_bytes()
    path.write_bytes(whole[:-8003])
    with pytest.warns(EegwatchWarning, match="1,001 of its samples"):
        check(path, EEG[:, :2999])
    path.write_bytes(whole[:0x1810])
    with pytest.raises(RecordingError, match="cut off"):
        read_all(path)


def test_a_clock_that_is_set_back_by_most_of_a_day_is_no_pause(path):
    write_nihon(path, [(0, INPUTS, EEG[:, :2000]), (-80000, INPUTS, EEG[:, 2000:])])
    with pytest.warns(EegwatchWarning, match="paused"):
        check(path, EEG)


def test_an_electrode_file_in_utf_16_and_its_references(path):
    text = "[ELECTRODE]\n0004=C4\n0005=C3\n[REFERENCE]\n0004=$A1\n0080=$Cz\n"
    path.with_suffix(".21E").write_text(text, "utf-16")
    recording = check(write_nihon(path, [(0, [4, 5, 80], EEG)]), EEG[:2])
    assert (recording.channels, recording.other_signals) == (("C4", "C3"), ("$Cz",))


def test_a_spoilt_note_costs_no_other_and_a_long_comment_is_reported(path):
    log = path.with_suffix(".LOG")
    write_nihon_log(log, [(1, 1, b"spoilt"), (5, 5, b"P_COMMENT"), (9, 9, b"Sz onset")])
    log.write_bytes(log.read_bytes().replace(b"000001(", b"??????("))
    with pytest.warns(match="left out: 'spoilt'"), pytest.warns(match="at 5 s have their text"):
        assert open_recording(path).annotations[-1] == Annotation(9, 0, "Sz onset")


def test_signal_that_the_header_does_not_account_for_is_reported(path):
    write_nihon_1200(path, INPUTS, EEG)
    path.write_bytes(path.read_bytes().replace(b"EEG-1200A", b"EEG-1100C"))
    with pytest.warns(EegwatchWarning, match="accounts for 1 s"):
        open_recording(path)


def test_an_unnamed_input_among_moved_electrodes_is_reported(path):
    path.with_suffix(".21E").write_text('[ELECTRODE]\n0004="C4" ; moved\n')
    with pytest.warns(EegwatchWarning, match="may be wrong: C4"):
        assert open_recording(path).channels == ("C4", "C4#2", "Cz")
