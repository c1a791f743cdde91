import contextlib
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.errors import EegwatchWarning, InputError, RecordingError
from eegwatch.recordings import open_recording
from tests.recordings.making import AT_250, NO_WARNINGS, noise, read_all, write_table

pytestmark = NO_WARNINGS

EEG = noise(3, 400) + np.array([[0], [2000], [0]])
INDEX = np.arange(400)
ROWS = "".join(",".join(f"{value:.2f}" for value in row) + "\n" for row in EEG.T)
HEADING = "C3,C4 (µV),EOG\n"


def european(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return re.sub(r"[^,;\n]+" if ";" not in text else r"[^;\n]+", r'"\g<0>"', text)


SAVED = {
    "as it is": str,
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "byte-order mark": lambda text: "\ufeff" + text,
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons": european,
    "tabs and decimal commas": lambda text: european(text).replace(";", "\t"),
    "quoted decimal commas": lambda text: quoted(european(text)).replace(";", ","),
    "quoted": quoted,
    "spaces": lambda text: text.replace(" ", "").replace(",", "   "),
    "spaces and decimal commas": lambda text: european(text.replace(" ", "")).replace(";", " "),
    "commas for both": lambda text: re.sub(r"(?<=\d)\.", ",", text.replace(",", ", ")),
    "single quotes": lambda text: quoted(text).replace('"', "'"),
    "padded": lambda text: text.replace(",", " , "),
    "trailing delimiter": lambda text: text.replace("\n", ",\n"),
    "titles": lambda text: "sep=,\nNight 12,,\nRoom,4,\n\nExported by the lab,,\n" + text,
    "a year as a title": lambda text: ("2024,,\n" if text[0] == "C" else "") + text,
    "comments": lambda text: "# from 1 May 2024, 22:00\n" + text + "# end\n",
    "blank rows": lambda text: "\n\n" + text.replace("\n", "\n\n", 50) + ",,\n,,\n,,\n\n",
    "letter case": lambda text: text.lower(),
    "no last line end": lambda text: text.rstrip(),
    "thousands": lambda text: re.sub(r"(\d)(\d{3},)", r"\1.\2", european(text)),
    "typeset minus": lambda text: text.replace("-", "−"),
    "full-width": lambda text: text.translate({c: c + 0xFEE0 for c in b"0123456789()"}),
}


def write(tmp_path, text):
    (path := tmp_path / "a.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


@pytest.mark.parametrize("heading", [HEADING, ""])
@pytest.mark.parametrize("way", SAVED)
def test_however_it_is_saved_a_table_gives_the_same_samples(tmp_path, way, heading):
    recording = open_recording(write(tmp_path, SAVED[way](heading + ROWS)), AT_250)
    names = ["c3", "c4", "eog"] if heading else ["ch1", "ch2", "ch3"]
    assert [name.lower() for name in recording.channels] == names
    np.testing.assert_array_equal(recording.read(names), EEG)


def test_a_legacy_code_page(tmp_path):
    with pytest.warns(EegwatchWarning, match="Windows-1252"):
        recording = open_recording(write(tmp_path, (HEADING + ROWS).encode("cp1252")), AT_250)
    assert recording.channels == ("C3", "C4", "EOG")


@pytest.mark.parametrize("above", ["", "Cz\n", "Subject 5\n", "sep=,\n"])
@pytest.mark.parametrize("mark", ".,")
def test_one_column(tmp_path, above, mark):
    text = above + "".join(f"{value}\n" for value in EEG[0]).replace(".", mark)
    recording = open_recording(write(tmp_path, text), AT_250)
    assert recording.channels == ("Cz" if "Cz" in above else "ch1",)
    np.testing.assert_array_equal(recording.read(recording.channels), EEG[:1])


def test_a_spoilt_first_sample_is_not_silently_taken_for_a_name(tmp_path):
    with pytest.warns(EegwatchWarning, match="'-4O', which was taken for a title"):
        recording = open_recording(write_table(tmp_path / "a.txt", EEG[:1], "-4O"), AT_250)
    assert recording.channels == ("ch1",)


@pytest.mark.parametrize("heading", [None, ",".join(["", *map(str, INDEX)])])
def test_the_index_of_a_data_frame_with_channels_in_rows_is_no_sample(tmp_path, heading):
    path = write_table(tmp_path / "a.csv", [range(3), *EEG.T], heading)
    np.testing.assert_array_equal(read_all(path), EEG)


@pytest.mark.parametrize("save", [str, european, lambda text: text.replace(",", " ")])
@pytest.mark.parametrize("names", [[], [["C3", "C4", "EOG"]]])
def test_channels_in_rows(tmp_path, save, names):
    path = write_table(tmp_path / "a.csv", [*names, *EEG.T], heading="Trial one")
    recording = open_recording(write(tmp_path, save(path.read_text())), AT_250)
    assert recording.channels[1] == ("C4" if names else "ch2")
    np.testing.assert_array_equal(recording.read(recording.channels), EEG)


@pytest.mark.parametrize(
    ("heading", "first_column"),
    [
        (",0,1,2", [INDEX]),
        ("0,1,2", []),
        ("time,1,2,3", [INDEX / 250]),
        ('"C3","C4","O1"', [[f'"{i + 1}"' for i in INDEX]]),
        ("# t,C3,C4,O1", [INDEX / 250]),
    ],
)
def test_the_headings_of_pandas_r_and_numpy(tmp_path, heading, first_column):
    path = write_table(tmp_path / "a.csv", [*first_column, *EEG], heading)
    np.testing.assert_array_equal(read_all(path), EEG)


@pytest.mark.parametrize(
    "heading",
    [
        "# Sampling rate: 173.61 Hz\nC3 [mV],C4_mV,O1 (millivolts)",
        "fs,173.61\nC3,C4,O1\nmV,mV,mV",
        "Sample Rate (Hz) = 173.61\nUnits: mV",
    ],
)
def test_a_rate_and_a_unit_above_the_table(tmp_path, heading):
    recording = open_recording(write_table(tmp_path / "a.csv", EEG / 1000, heading))
    assert (recording.rate, recording.unit_assumed) == (173.61, False)
    np.testing.assert_allclose(recording.read(recording.channels), EEG)


@pytest.mark.parametrize("named", [True, False])
def test_other_columns_are_never_taken_for_eeg(tmp_path, named):
    gravity = noise(3, 400) / 3000 + np.array([[0], [0.6], [0.8]])
    columns = [INDEX % 128, 1.7e9 + INDEX / 250, *EEG, *gravity, INDEX // 90 % 3, INDEX * 0]
    heading = "n,stamp,C3,C4,O1,x,y,z,cue,spare"
    if named:
        columns, heading = [*columns, EEG[0] * 9, ["fine"] * 400], heading + ",ECG,note"
    path = write_table(tmp_path / "a.csv", columns, heading * named)
    np.testing.assert_array_equal(read_all(path), EEG)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "inf"])
@pytest.mark.parametrize("row", [0, 200])
def test_a_missing_cell_is_a_gap_in_its_channel(tmp_path, cell, row):
    columns, expected = EEG.astype(object), EEG.copy()
    columns[0, row], expected[0, row] = cell, np.nan
    np.testing.assert_array_equal(read_all(write_table(tmp_path / "a.csv", columns)), expected)


@pytest.mark.parametrize("rows", [slice(100, 150), slice(350)])
def test_a_run_of_empty_rows_is_a_gap(tmp_path, rows):
    columns, expected = EEG.astype(object), EEG.copy()
    columns[:, rows], expected[:, rows] = "", np.nan
    with pytest.warns(EegwatchWarning, match="gaps"):
        samples = read_all(write_table(tmp_path / "a.csv", columns, "C3,C4,O1"))
    np.testing.assert_array_equal(samples, expected)


def test_a_table_that_begins_with_a_long_gap(tmp_path):
    expected = np.where(INDEX < 350, np.nan, EEG)
    np.testing.assert_array_equal(read_all(write_table(tmp_path / "a.csv", expected)), expected)


def test_one_channel_among_columns_of_text(tmp_path):
    path = write_table(tmp_path / "a.csv", [["Ann"] * 400, EEG[0], ["rest"] * 400], "who,Cz,task")
    np.testing.assert_array_equal(read_all(path), EEG[:1])


@pytest.mark.parametrize(("shape", "named"), [((128, 100), True), ((320, 400), False)])
def test_a_dense_cap_is_not_taken_for_channels_in_rows(tmp_path, shape, named):
    heading = ",".join(f"E{i}" for i in range(shape[0])) * named
    samples = read_all(write_table(tmp_path / "a.csv", noise(*shape), heading))
    np.testing.assert_array_equal(samples, noise(*shape))


@pytest.mark.parametrize("lost", [2, 3, 9, 16])
def test_a_cut_off_last_row_loses_only_itself(tmp_path, lost):
    with pytest.warns(EegwatchWarning, match="cut off"):
        np.testing.assert_array_equal(read_all(write(tmp_path, ROWS[:-lost])), EEG[:, :-1])


def test_a_repeated_heading_is_passed_over(tmp_path):
    with pytest.warns(EegwatchWarning, match="lines of text"):
        samples = read_all(write(tmp_path, (HEADING + ROWS) * 2))
    np.testing.assert_array_equal(samples, np.tile(EEG, 2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADING + ROWS + "1.5,oops,2.5\n" + ROWS, "line 402: 'oops'"),
        ("about " + ROWS, "line 1: 'about"),
        (ROWS + "1.5,2.5,3.5,4.5\n" + ROWS, "line 401 has 4 cells"),
        (HEADING + ROWS.replace(".", ","), "3 names, but its rows have 6"),
        ("12,5\n13,7\n" * 50, "one number or two"),
        ("1,234\t2,345\n" * 50, "decimals or thousands"),
        ("1,5;2.5\n" * 50, "mixes decimal points and commas"),
        ("time,channel,value\n" + "0.1,C3,1.5\n0.1,C4,2.5\n" * 50, "a column for each channel"),
        (HEADING, "no table of numbers"),
        ("time,ECG\n" + "".join(f"{i / 250},{i % 7}\n" for i in INDEX), "no EEG, only time, ECG"),
    ],
)
def test_what_cannot_be_read_safely_is_named(tmp_path, text, cause):
    with pytest.raises(RecordingError, match=cause):
        open_recording(write(tmp_path, text), AT_250)


def test_a_long_table_is_streamed_in_pieces(tmp_path):
    recording = open_recording(write(tmp_path, ROWS * 200), AT_250)
    pieces = list(recording.stream(recording.channels))
    assert len(pieces) > 2
    np.testing.assert_array_equal(np.concatenate(pieces, axis=1), np.tile(EEG, 200))


@given(st.lists(st.tuples(st.integers(0, 600), st.text('0123456789,.;-e"\n\t #%:x', max_size=9))))
def test_a_damaged_table_gives_all_its_samples_or_an_error(tmp_path_factory, damage):
    text = HEADING + ROWS[:600]
    for place, insertion in damage:
        text = text[:place] + insertion + text[place:]
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", EegwatchWarning)
        recording = open_recording(write(tmp_path_factory.mktemp("table"), text), AT_250)
        pieces = recording.stream(recording.channels)
        assert sum(piece.shape[1] for piece in pieces) == round(recording.seconds * 250)
