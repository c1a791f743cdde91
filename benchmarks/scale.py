"""`eegwatch evaluate --profile bedside` on much EEG: hours for each core-minute, and peak memory.

python benchmarks/scale.py [HOURS...]    # 10 and 100 if none are given

Each size is scored at the monitor's 250 Hz, and at SzCORE's 256 Hz, which has to be resampled.
The peer is a process that only runs the monitor over one of the recordings.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from eegwatch.recordings import open_recording
from eegwatch.samples import DEFAULT_MONTAGE, RATE
from eegwatch_host.datasets import Span, write_events

EEG = Path(os.environ.get("EEGWATCH_DATA", Path(__file__).parents[2] / "shared")) / "eeg"
HOUR = 3600


def write_hour(path, rate):
    """Write an hour of six channels of real EEG, by repeating shorter recordings."""
    files = sorted((EEG / "tasks").glob("*_run-1_eeg.edf"))
    parts = [open_recording(one).read(DEFAULT_MONTAGE, rate) for one in files]
    signals = [
        edfio.EdfSignal(np.resize(row, HOUR * rate), rate, label=name, physical_dimension="uV")
        for name, row in zip(DEFAULT_MONTAGE, np.hstack(parts), strict=True)
    ]
    edfio.Edf(signals).write(path)


def measure(folder, *arguments):
    """Run eegwatch. Return its last line of JSON, its processor minutes, and its peak MB."""
    # Linux counts in a child's peak what its parent held, so a small process stands between.
    report = "import json,resource,subprocess,sys; subprocess.run(sys.argv[1:], check=True); "
    report += "print(json.dumps(resource.getrusage(resource.RUSAGE_CHILDREN)))"
    command = [sys.executable, "-c", report, sys.executable, "-m", "eegwatch", *arguments, "--json"]
    cache = {**os.environ, "XDG_CACHE_HOME": str(folder / "cache")}
    lines = subprocess.check_output(command, env=cache, text=True).splitlines()
    user, system, kilobytes, *_ = json.loads(lines[-1])
    return json.loads(lines[-2]), (user + system) / 60, kilobytes / 1024


def report(folder, rate, sizes):
    write_hour(hour := folder / "hour.edf", rate)
    _, peer_minutes, peer_megabytes = measure(folder, "run", hour)
    print(f"{rate} Hz, run, 1 h: {1 / peer_minutes:.1f} h a core-minute, {peer_megabytes:.0f} MB")
    for hours in sizes:
        (data := folder / f"{hours} hours").mkdir()
        for number in range(hours):
            os.link(hour, data / f"sub-{number}_eeg.edf")
            write_events(data / f"sub-{number}_events.tsv", [Span(600, 60, "sz")], HOUR)
        words = ("evaluate", data, "--profile", "bedside", "--jobs", "1")
        result, minutes, megabytes = measure(folder, *words)
        speed = result["hours"] / minutes
        print(
            f"{rate} Hz, evaluate, {result['hours']:.0f} h: {speed:.1f} h a core-minute "
            f"({speed * peer_minutes:.2f} x run), {megabytes:.0f} MB",
            flush=True,
        )


def main():
    for rate in (RATE, 256):
        with tempfile.TemporaryDirectory() as scratch:
            report(Path(scratch), rate, [*map(int, sys.argv[1:])] or (10, 100))


if __name__ == "__main__":
    main()
