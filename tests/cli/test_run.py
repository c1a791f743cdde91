import os
import pty
import select
import signal
import subprocess
import termios
from pathlib import Path

import pytest

from eegwatch.events import Phase, PhaseEvent, Profile
from eegwatch.model import shipped_model
from eegwatch.samples import RATE, Montage
from tests.service.processes import command_line, scripted
from tests.storage.folders import noise, record
from tests.support import eegwatch, json_lines, wait_until


@pytest.fixture
def folder(tmp_path):
    """Two runs, of 2 and 30 seconds."""
    model = shipped_model(Profile.BEDSIDE).read_bytes()
    for seconds in (2, 30):
        block = noise(seconds * RATE, 2)
        events = [PhaseEvent(0.0, Phase.WATCHING)]
        record(tmp_path / "nights", block, events, Montage(("C3", "T3")), model=model)
    return tmp_path / "nights"


def test_a_folder_replays_its_latest_run_with_the_channels_asked_for(folder):
    result = eegwatch("run", folder, "--json", "--channels", "t7")
    events = json_lines(result.stdout)
    assert (events[0]["channels"], events[-1]["seconds"]) == (["T3"], 30)
    assert "holds 2 runs" in result.stderr
    assert "channels T3" in result.stderr


def test_piped_output_is_plain_lines(folder):
    lines = eegwatch("run", min(folder.glob("*.bdf"))).stdout.splitlines()
    assert lines[0] == "Profile bedside; channels C3, T3"
    assert lines[-1] == "Done: 0:00:02 of signal, 500 samples, 0 lost."
    assert all(line.isprintable() for line in lines)


def test_a_reader_that_leaves_ends_a_replay_quietly(folder):
    command = command_line([max(folder.glob("*.bdf")), "--scores", "--speed", 5], scripted())
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 0


def test_output_that_could_not_be_written_is_a_failure(folder):
    command = command_line([min(folder.glob("*.bdf")), "--duration", 1e308], scripted())
    with Path("/dev/full").open("w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.stderr.startswith("Error: Standard output could not be written: No space")
    assert result.returncode == 1


def test_a_stop_before_the_board_has_answered_still_ends_with_a_summary():
    board, port = pty.openpty()
    command = command_line([os.ttyname(port), "--json"])
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        os.read(board, 1)  # the greeting
        process.send_signal(signal.SIGUSR1)
        process.terminate()
        events = json_lines(process.stdout.read())
    os.close(board)
    os.close(port)
    assert events == [{"event": "summary", "seconds": 0, "samples": 0, "lost_samples": 0}]
    assert process.returncode == 0


def test_a_terminal_shows_a_live_status_takes_keys_and_is_left_as_it_was(folder):
    ours, theirs = pty.openpty()
    mode, screen = termios.tcgetattr(theirs), bytearray()
    prelude = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)\n"
    arguments = [max(folder.glob("*.bdf")), "--speed", 1]
    process = subprocess.Popen(
        command_line(arguments, prelude + scripted(("seizure", 0.5, 1))),
        stdin=theirs,
        stdout=theirs,
        start_new_session=True,
        env=os.environ | {"TERM": "xterm"},
    )

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 4096))
        return text.encode() in screen

    try:
        for key, text in (
            ("", " ALARM "),
            ("m", "MUTED 0:09"),
            ("a", " WATCHING "),
            ("\3", "Done"),
        ):
            screen.clear()
            os.write(ours, key.encode())
            wait_until(lambda text=text: shows(text), text)
        assert process.wait(30) == 0
        assert termios.tcgetattr(theirs) == mode
    finally:
        process.send_signal(signal.SIGKILL)
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "There is no source"),
        (["{}/nothing"], "There is no port or recording at"),
        (["{}"], "holds no signal that eegwatch recorded"),
        (["{}/nights", "--channels", "Fz"], "has no channel Fz. It holds C3, T3"),
        (["{}/nights", "--sensitivity", "no_data=low"], "KIND=LEVEL"),
        (["{}/nights", "--web", "http://here"], "PORT or HOST:PORT"),
        (["{}/nights", "--command", "no-such-pager now"], "no-such-pager was not found"),
        (["{}/port", "--wait-for-port", "--speed", "2"], "--speed is for recordings"),
    ],
)
def test_bad_input_gets_one_message_and_no_json(folder, arguments, words):
    result = eegwatch("run", *(a.format(folder.parent) for a in arguments), "--json", status=2)
    assert words in result.stderr
    assert (result.stdout, result.stderr.count("Error")) == ("", 1)
