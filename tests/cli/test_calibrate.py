import os
import subprocess

import edfio
import pytest

from eegwatch.core.baseline.stored import Baseline
from eegwatch.samples import DEFAULT_MONTAGE, RATE
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.core.signals import simulated
from tests.support import EEGWATCH, eegwatch, json_lines


@pytest.fixture
def drive(tmp_path):
    eeg = simulated(40)
    eeg[3] = 0
    signals = [
        edfio.EdfSignal(row, RATE, label=name, physical_dimension="uV")
        for name, row in zip(DEFAULT_MONTAGE, eeg, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "drive.edf")
    return tmp_path / "drive.edf"


def test_a_baseline_from_a_port_lets_a_run_score_at_once(tmp_path, drive):
    with Emulator(Simulator("rest"), tmp_path / "port", speed=100):
        eegwatch("calibrate", tmp_path / "port", "--out", tmp_path / "me.json")
    assert Baseline.load(tmp_path / "me.json").signal.length == 120 * RATE
    flags = ("--profile", "driver", "--baseline", tmp_path / "me.json", "--json", "--scores")
    events = json_lines(eegwatch("run", drive, *flags).stdout)
    assert next(event["t"] for event in events if event["event"] == "score") == 4


def test_a_short_signal_and_a_dead_channel_are_told(tmp_path, drive):
    said = eegwatch("calibrate", drive, "--out", tmp_path / "me.json").stderr
    assert "after 40 of 120 s" in said
    assert "No baseline for P4" in said


def test_nothing_is_overwritten_by_a_failure(tmp_path, drive):
    before, out = drive.read_bytes(), tmp_path / "me.json"
    out.write_text("the old one")
    assert (
        "usable EEG"
        in eegwatch("calibrate", drive, "--channels", "P4", "--out", out, status=2).stderr
    )
    assert "source itself" in eegwatch("calibrate", drive, "--out", drive, status=2).stderr
    assert (out.read_text(), drive.read_bytes()) == ("the old one", before)


def test_a_run_that_ends_during_calibration_says_so(drive):
    assert "never scored" in eegwatch("run", drive, "--profile", "driver", "--json").stderr
    assert "never scored" not in eegwatch("run", drive, "--json").stderr


@pytest.mark.parametrize(
    ("name", "reason"),
    [("wake_and_deep_sleep/sub-ucd005_run-2", "sleep"), ("awake/sub-mmi01_run-02", "closed eyes")],
)
def test_a_wrong_baseline_is_refused_with_its_reason(shared, tmp_path, name, reason):
    source = shared / f"eeg/{name}_eeg.edf"
    said = eegwatch("calibrate", source, "--out", tmp_path / "me.json", status=2).stderr
    assert f"looks like {reason}" in said
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("typed", "flags", "replaced"),
    [("n\n", (), False), ("y\n", (), True), ("n\n", ("--force",), True), (None, (), True)],
)
def test_a_terminal_is_asked_and_a_replaced_file_is_kept(tmp_path, drive, typed, flags, replaced):
    out = tmp_path / "me.json"
    out.write_text("the old one")
    keyboard, terminal = os.openpty()
    os.write(keyboard, (typed or "").encode())
    done = subprocess.run(
        [*EEGWATCH, "calibrate", drive, "--out", out, *flags],
        stdin=terminal if typed else subprocess.DEVNULL,
        capture_output=True,
        timeout=240,
    )
    os.close(keyboard)
    os.close(terminal)
    assert done.returncode == (0 if replaced else 2)
    assert ("counts" in out.read_text()) == replaced
    assert (tmp_path / "me.json.previous" if replaced else out).read_text() == "the old one"
