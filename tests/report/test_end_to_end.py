"""From the real `eegwatch run --record` to the real `eegwatch report`."""

import csv
import shutil
import signal
import subprocess
import time
from datetime import datetime

import edfio
import numpy as np
import pytest

from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from tests.service.processes import Running, command_line, scripted
from tests.service.scripted import Zeros
from tests.support import eegwatch, wait_until

EVENING = 1_772_402_400  # 2026-03-01 22:00 UTC
#: The recorder's clocks follow the signal, 0.5 % ahead of it, and are 40 days slow for ten minutes.
DRIFT_AND_STEP = f"""
from types import SimpleNamespace
from eegwatch.storage import clock, recorder
up = [0.0]
clock.since_boot = lambda: up[0]
clock.time = SimpleNamespace(time=lambda: {EVENING} + up[0] - 40 * 86400 * (up[0] < 600))
deliver = recorder.Recorder.deliver
def deliver_in_time(self, update):
    up[0] = 1.005 * update.status.t
    deliver(self, update)
recorder.Recorder.deliver = deliver_in_time
"""


def report(folder):
    """The page, and the diary's rows."""
    page, diary = folder.with_suffix(".html"), folder.with_suffix(".csv")
    eegwatch("report", folder, "--out", page, "--diary", diary)
    with diary.open(encoding="utf-8-sig") as file:
        return page.read_text(), list(csv.DictReader(file))


def test_diary_times_are_right_to_two_seconds_through_a_clock_step_and_drift(tmp_path):
    signal_file, folder = tmp_path / "night.npy", tmp_path / "night"
    np.save(signal_file, np.random.default_rng(0).normal(0, 20, (1, 1500 * 250)))
    prelude = DRIFT_AND_STEP + scripted(("seizure", 300, 330), ("seizure", 1400, 1430))
    options = [signal_file, "--rate", 250, "--unit", "uV", "--channels", "C3", "--record", folder]
    subprocess.run(command_line(options, prelude), check=True, capture_output=True)
    page, rows = report(folder)
    seizures = [row for row in rows if row["entry"] == "seizure"]
    times = [
        datetime.fromisoformat("{date}T{time}{0}".format(r["zone"][3:], **r)) for r in seizures
    ]
    assert [one.timestamp() - EVENING for one in times] == pytest.approx([301.5, 1407], abs=2)
    assert "have been corrected" in page
    assert f"eegwatch report {folder} --out" in page
    recording = edfio.read_bdf(*folder.glob("*.bdf"))
    started = datetime.combine(recording.startdate, recording.starttime)
    assert started.timestamp() == pytest.approx(EVENING, abs=2)


def test_a_folder_removed_during_a_run_and_a_freeze_read_as_not_watched(tmp_path):
    folder = tmp_path / "night"
    with Emulator(Zeros(600), tmp_path / "port"):
        arguments = [tmp_path / "port", "--channels", "C3", "--record", folder]
        running = Running(arguments, scripted(("seizure", 1, 1.5)), patient=False)
        try:
            running.wait_for(event="condition", kind="seizure", active=False)
            running.process.send_signal(signal.SIGUSR1)
            running.wait_for(event="alarm", kind="seizure", state="off")
            wait_until(lambda: logged(folder, kind="seizure", state="off"), "the log")
            shutil.rmtree(folder.rename(tmp_path / "gone"))
            wait_until(lambda: logged(folder, event="score"), "the folder to come back")
            running.process.send_signal(signal.SIGSTOP)
            time.sleep(4)
            running.process.send_signal(signal.SIGCONT)
            wait_until(lambda: logged(folder, event="frozen"), "the freeze")
            running.stop()
        finally:
            running.kill()
    page, rows = report(folder)
    assert "Part of the record is missing" in page
    assert "There were none" not in page
    assert {row["seizures"] for row in rows} == {""}
    holes = [(row["detail"], int(row["seconds"])) for row in rows if row["entry"] == "not watched"]
    assert holes[0][0] == "Not known: the event log is missing"
    assert sum(seconds for why, seconds in holes if why == "The monitor was frozen") >= 3


def logged(folder, **fields):
    runs = list_runs(folder) if folder.is_dir() else []
    return [event for run in runs for event in run.events() if fields.items() <= event.items()]
