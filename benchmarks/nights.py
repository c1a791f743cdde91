"""The page's heavy work on a year of made-up nights, and whether the monitor notices it.

Run it from the project's folder: python -m benchmarks.nights
Each job is a new process, so its time includes Python's start and its peak memory is its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from datetime import date, timedelta
from pathlib import Path

from eegwatch.storage.store import Store
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.history.nights import MONTAGE, MadeUpNights
from tests.service.processes import Running, free_port
from tests.web.monitor import get, post, request

NIGHTS, WHOLE_NIGHTS = 365, 36  # the default size cap holds the signal of about so many
NIGHT_LIMIT, REPORT_LIMIT = 1.0, 10.0  # seconds
#: The peer: Python's JSON parser on the scores of one night.
PEER = """
import json, pathlib, sys
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.scores.jsonl"))[-10:]:
    for line in path.open(): json.loads(line)
"""
# On Linux a child starts with its parent's peak memory, so a small process starts each job.
LAUNCHER = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
sys.exit(bool(status))
"""


def make_year(folder: Path, one_run: bool) -> None:
    """Write ten hours a night with an alarm on four nights of five, and mark them."""
    nights = [date.today() - timedelta(days) for days in range(NIGHTS, 0, -1)]
    made = MadeUpNights(folder)
    for own in [nights] if one_run else [[night] for night in nights]:
        made.run(
            own,
            lambda night: (night.day % 9,) if night.day % 5 else (),
            lambda night: night >= nights[-WHOLE_NIGHTS],
            lambda night: night >= nights[-WHOLE_NIGHTS - 30],
        )
    store = Store(folder)
    store.import_logs()
    for number, alarm in enumerate(store.alarms(limit=40)):
        store.mark(alarm.key, "false" if number % 3 else "real", log=False)


def measure(arguments: list[object], stdin: str = "") -> tuple[float, float]:
    """Return a job's processor seconds and peak megabytes."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, input=stdin, stdout=subprocess.PIPE, text=True, check=True, env=environment
    )
    seconds, megabytes = map(float, done.stdout.split())
    return seconds, megabytes


def measure_jobs(folder: Path) -> bool:
    night = date.today() - timedelta(2)
    worker, key = ["-m", "eegwatch.history.worker", folder], Store(folder).alarms(limit=1)[0].key
    month = ["--since", night - timedelta(29), "--until", night]
    jobs = {
        "peer: a night's scores as JSON": (["-c", PEER, folder], None),
        "a night's view": (worker, {"task": "night", "date": str(night)}),
        "the calendar": (worker, {"task": "month", "date": str(night.replace(day=1))}),
        "an alarm's EEG": (worker, {"task": "eeg", "key": key, "begin": -80, "seconds": 160}),
        "a night as EDF+": (worker, {"task": "whole night", "date": str(night)}),
        "a month's report": (
            ["-m", "eegwatch", "report", folder, *month, "--out", f"{folder}.html"],
            None,
        ),
    }
    taken = {}
    for name, (arguments, task) in jobs.items():
        taken[name], megabytes = measure(arguments, json.dumps(task) + "\n" if task else "")
        ratio = taken[name] / next(iter(taken.values()))
        print(f"  {name:<32}{taken[name]:6.2f} s{ratio:7.1f} x{megabytes:6.0f} MB", flush=True)
    return taken["a night's view"] <= NIGHT_LIMIT and taken["a month's report"] <= REPORT_LIMIT


def watch_a_seizure(folder: Path) -> tuple[float, int, float]:
    """Watch in real time. Return the alarm's lateness, the samples lost and the peak megabytes.

    Lateness is against the run's most prompt score, as both come with their sample's time.
    """
    port, link, done = free_port(), folder.with_name("board"), threading.Event()
    night, key = date.today() - timedelta(2), Store(folder).alarms(limit=1)[0].key

    def keep_busy() -> None:
        while not done.is_set():
            for path in (f"nights/{night}", f"alarms/{key}/eeg.edf"):
                assert done.is_set() or request(port, f"/api/{path}").status == 200

    options = ["--web", port, "--record", folder, "--channels", ",".join(MONTAGE.channels)]
    with Emulator(Simulator("seizure", montage=MONTAGE), link):
        running = Running([link, *options, "--scores"], patient=False)
        exporting = threading.Thread(target=keep_busy)
        try:
            running.wait_for(event="start")
            assert post(port, "learning").status == 202
            exporting.start()
            delays, seen = [], 0
            while not (alarms := running.matching(event="alarm", kind="seizure")):
                time.sleep(0.005)
                if seen < len(running.events):
                    seen = len(running.events)
                    delays.append(time.monotonic() - running.events[-1]["t"])
            lateness = time.monotonic() - alarms[0]["t"] - min(delays)
            assert get(port, "learning")["running"]
            done.set()
            exporting.join()
            status = Path(f"/proc/{running.process.pid}/status").read_text()
            running.stop()
        finally:
            done.set()
            running.kill()
    peak = int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return lateness, running.events[-1]["lost_samples"], peak


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="Make the nights in this folder, or reuse them.")
    parser.add_argument("--no-monitor", action="store_true", help="Leave out the live part.")
    options, passed = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as scratch:
        for name, one_run in (("one run for the year", True), ("a run each night", False)):
            folder = (options.keep or Path(scratch)) / name.replace(" ", "-")
            if not folder.exists():
                make_year(folder, one_run)
            print(f"{NIGHTS} nights, {name}: processor time, ratio to the peer, peak memory")
            passed &= measure_jobs(folder)
        if not options.no_monitor:
            lateness, lost, peak = watch_a_seizure(folder)
            print(
                f"While it learns and exports: alarm {lateness:.2f} s late, "
                f"{lost} samples lost, monitor {peak:.0f} MB"
            )
            passed &= not lost
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
