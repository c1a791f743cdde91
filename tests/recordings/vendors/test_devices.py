"""Files that a device or its software writes in a form of its own."""

import json
import warnings

import numpy as np
import pytest

from eegwatch.errors import EegwatchWarning, RecordingError
from eegwatch.recordings import ReadOptions, open_recording
from eegwatch.recordings.vendors.brainflow import BOARDS
from tests.recordings.making import AT_250, NO_WARNINGS, noise, write_table

pytestmark = NO_WARNINGS

INDEX = np.arange(1000)
COUNTS = (noise(16, 1000) * 45).astype(int)
MICROVOLTS_PER_COUNT = 4.5e6 / 24 / 2**23


def brainflow_file(tmp_path, width, rate, eeg, counter=0, packet=1):
    table = np.zeros((width, 1000))
    table[counter] = INDEX // packet % 256
    table[eeg] = samples = noise(len(eeg), 1000)
    table[-2] = 1.7e9 + INDEX / rate
    return write_table(tmp_path / "a.csv", table, delimiter="\t"), samples


@pytest.mark.parametrize("board", BOARDS, ids=lambda board: f"{board.name} {board.width}")
def test_every_brainflow_board_gives_its_eeg_and_no_more(tmp_path, board):
    eeg = range(board.first, board.first + board.channels)
    path, samples = brainflow_file(tmp_path, board.width, board.rate or 2000, eeg, board.counter)
    with warnings.catch_warnings(action="ignore"):  # that another board has as many columns
        recording = open_recording(path)
    assert (recording.rate, recording.unit_assumed) == (board.rate or 2000, False)
    np.testing.assert_array_equal(recording.read(recording.channels), samples)


def test_a_headset_s_electrodes_have_their_names_and_their_numbers(tmp_path):
    path, samples = brainflow_file(tmp_path, 8, 256, range(1, 6), packet=12)
    recording = open_recording(path)
    assert recording.channels == ("TP9", "AF7", "AF8", "TP10")
    np.testing.assert_array_equal(recording.read(["AF7", "ch3"]), samples[1:3])


def test_boards_that_write_alike_send_the_user_to_the_flag(tmp_path):
    path, _ = brainflow_file(tmp_path, 12, 250, range(1, 5))
    with pytest.warns(EegwatchWarning, match="BrainBit, with 4 channels.*--channels"):
        assert open_recording(path).channels == ("T3", "T4", "O1", "O2")


def sd_rows(channels):
    return [
        f"{i % 256:02X},"
        + ",".join(f"{count % 2**24:06X}" for count in COUNTS[:channels, i])
        + (",FF10,01F0,1F60" if i % 10 == 0 else "")
        for i in range(1000)
    ]


@pytest.mark.parametrize(
    ("channels", "footer", "rate"),
    [
        (8, b"\n%SamplingFreq:\n001F4\n%block, uS\n00000002,00000F00\n" + bytes(900), 500),
        (16, b"\xff" * 900, 250),
    ],
    ids=["footer", "daisy"],
)
def test_a_cyton_s_sd_card(tmp_path, channels, footer, rate):
    rows = sd_rows(channels)
    del rows[300:303]
    path = tmp_path / "OBCI_01.TXT"
    path.write_bytes("\n".join(["%START AT", "00001770", *rows, ""]).encode() + footer)
    expected = COUNTS[:channels] * MICROVOLTS_PER_COUNT
    expected[:, 300:303] = np.nan
    recording = open_recording(path)
    assert recording.rate == rate
    np.testing.assert_allclose(recording.read(recording.channels), expected, rtol=1e-5)


def test_a_pause_on_the_sd_card_is_a_gap_and_another_gain_can_be_given(tmp_path):
    rows = sd_rows(8)
    pause = ["%STOP AT", f"{4000:08X}", "%START AT", f"{7000:08X}"]
    (path := tmp_path / "OBCI_01.TXT").write_text("\n".join([*rows, *pause, *rows, ""]))
    recording = open_recording(path, ReadOptions(unit="0.05"))
    assert (recording.seconds, recording.gap_seconds) == (11, 3)
    np.testing.assert_allclose(recording.read(["ch1"])[0, -1000:], COUNTS[0] * 0.05)


@pytest.mark.parametrize(
    "line",
    [
        "Fp1:{a},Fp2:{b}",
        "Fp1:{a} Fp2:{b} Max:1023",
        "Fp1: {a}\tFp2: {b}\t\r",
        "millis={ms}, Fp1={a}, Fp2={b}",
        ">Fp1:{a}\n>Fp2:{b}",
        "21:30:{s:06.3f} -> Fp1:{a},Fp2:{b}",
        "21:30:{s:06.3f} -> {a},{b}",
    ],
)
def test_lines_for_the_serial_plotter(tmp_path, line):
    eeg = noise(2, 1000) + 512
    lines = [line.format(a=a, b=b, ms=4 * i, s=i / 250) for i, (a, b) in enumerate(eeg.T)]
    (path := tmp_path / "serial.txt").write_text(
        "\n".join(["p2:51", "Ready!", *lines, lines[0][:-3].split("\n")[0]])
    )
    recording = open_recording(path, ReadOptions(250, "0.5"))
    assert recording.channels == (("Fp1", "Fp2") if "Fp1" in line else ("ch1", "ch2"))
    np.testing.assert_array_equal(recording.read(recording.channels), eeg * 0.5)


def opensignals_file(tmp_path, values, **changes):
    device = {
        "device": "bitalino_rev",
        "sampling rate": 1000,
        "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A2"],
        "label": ["A1", "A2"],
        "sensor": ["ECGBIT", "EEGBITREV"],
        "resolution": [4, 1, 1, 1, 1, 10, 10],
    }
    header = f"# OpenSignals Text File Format\n# {json.dumps({'00:01': device | changes})}"
    columns = [INDEX % 16, *[INDEX * 0] * 4, values[::-1], values, [""] * 1000]
    return write_table(tmp_path / "a.txt", columns, f"{header}\n# EndOfHeader", "\t")


@pytest.mark.parametrize(
    ("changes", "zero", "scale"),
    [
        ({}, 512, 3.3e6 / 41782 / 2**10),
        ({"device": "biosignalsplux", "resolution": [16, 16]}, 2**15, 3e6 / 41990 / 2**16),
        ({"convertedValues": 1}, 0, 1),
    ],
)
def test_opensignals_gives_its_eeg_sensors_in_microvolts(tmp_path, changes, zero, scale):
    swing = np.rint(noise(1, 1000)[0] / 5 / scale).astype(int)
    recording = open_recording(opensignals_file(tmp_path, zero + swing, **changes))
    assert (recording.rate, recording.channels) == (1000, ("EEG input A2",))
    np.testing.assert_allclose(recording.read(recording.channels)[0], swing * scale)


def test_opensignals_with_other_sensors_alone_is_no_eeg(tmp_path):
    with pytest.raises(RecordingError, match="no EEG, only ECG input A1, EDA input A2"):
        open_recording(opensignals_file(tmp_path, COUNTS[0], sensor=["ECG", "EDA"]), AT_250)


def test_a_brainflow_file_of_no_known_board_sends_the_user_to_the_flag(tmp_path):
    with pytest.warns(EegwatchWarning, match="no board.*--channels"):
        open_recording(brainflow_file(tmp_path, 9, 250, range(1, 7))[0])


@pytest.mark.parametrize(
    ("line", "channels", "scale"),
    [
        ("A0 = {}, A1 = {}", ("A0", "A1"), 1),
        ("C3: {} mV, C4: {} mV", ("C3", "C4"), 1000),
        ('{{"C3": {}, "C4": {}}}', ("C3", "C4"), 1),
    ],
)
def test_plotter_lines_with_pins_units_or_braces(tmp_path, line, channels, scale):
    eeg = noise(2, 500)
    (path := tmp_path / "a.txt").write_text("".join(line.format(*v) + "\n" for v in eeg.T / scale))
    recording = open_recording(path, AT_250)
    assert recording.channels == channels
    np.testing.assert_allclose(recording.read(channels), eeg)


def test_muse_player_s_other_messages_are_no_samples(tmp_path):
    eeg, lines = noise(4, 1000) + 800, []
    for i, values in enumerate(eeg.T):
        stamp = f"{1.7e9 + i / 220:.6f}"
        lines += (
            [f"{stamp}, /muse/elements/alpha_absolute, 0.1, 0.2, 0.3, 0.4"] if i % 22 == 0 else []
        )
        lines += [f"{stamp}, /muse/eeg, {', '.join(map(str, values))}"]
        lines += [f"{stamp}, /muse/acc, 12.1, 980.2, 30.3"] if i % 4 == 0 else []
    (path := tmp_path / "a.csv").write_text("\n".join(lines))
    recording = open_recording(path)
    assert (recording.rate, recording.channels[0]) == (220, "TP9")
    np.testing.assert_array_equal(recording.read(recording.channels), eeg)
