"""Whether a long recording is worked on in the memory of a short one, and in proportionate time.

Each replay is a process of its own, so that its peak memory is its own.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HOURS = (1, 10)
RATE = 256  # not the monitor's own, so that resampling is part of the work
MAX_MEMORY_RATIO = 1.2
MAX_TIME_RATIO = 1.2 * HOURS[1] / HOURS[0]

# Writing gets its own process too, as on Linux a child starts with its parent's peak memory.
WRITE = f"""
import sys, edfio, numpy as np
from eegwatch.samples import DEFAULT_MONTAGE
path, hours = sys.argv[1], int(sys.argv[2])
minute = np.random.default_rng(0).normal(0, 20, (6, 60 * {RATE}))
if path.endswith(".edf"):
    edfio.Edf([
        edfio.EdfSignal(np.tile(row, 60 * hours), {RATE}, label=name, physical_dimension="uV")
        for name, row in zip(DEFAULT_MONTAGE, minute)
    ]).write(path)
else:
    rows = "".join(",".join(f"{{value:.2f}}" for value in row) + "\\n" for row in minute.T)
    with open(path, "w") as file:
        file.write("# Sampling rate: {RATE}, unit: uV\\n" + ",".join(DEFAULT_MONTAGE) + "\\n")
        file.writelines([rows] * 60 * hours)
"""
READ = """
import sys
from eegwatch.recordings import open_recording
from eegwatch.samples import Montage
from eegwatch.sources.file import FileSource
samples = sum(block.length for block in FileSource(open_recording(sys.argv[1]), Montage()).blocks())
assert samples == int(sys.argv[2]) * 3600 * 250
"""
MNE = """
import sys, mne
mne.io.read_raw_edf(sys.argv[1], preload=True, verbose="error").resample(250, verbose="error")
"""


def measure(arguments: list[str]) -> tuple[float, float]:
    """Return the processor seconds and the peak megabytes of one Python process."""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    process = subprocess.Popen(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=environment
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def compare(title: str, commands: list[list[str]], rounds: int) -> bool:
    """Print the short and the long replay, and return whether the long one is in proportion."""
    turns = [[measure(command) for command in commands] for _ in range(rounds)]
    (short_time, short_memory), (long_time, long_memory) = (
        map(statistics.median, zip(*results, strict=True)) for results in zip(*turns, strict=True)
    )
    time, memory = long_time / short_time, long_memory / short_memory
    print(
        f"{title:<26}{short_time:7.1f} s{long_time:7.1f} s{time:6.1f} x"
        f"{short_memory:7.0f} MB{long_memory:7.0f} MB{memory:6.2f} x",
        flush=True,
    )
    return memory <= MAX_MEMORY_RATIO and time <= MAX_TIME_RATIO


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=1)
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as folder:
        edf, text = (
            [[str(Path(folder) / f"{hours}{suffix}"), str(hours)] for hours in HOURS]
            for suffix in (".edf", ".csv")
        )
        for file in edf + text:
            measure(["-c", WRITE, *file])
        print(f"6 channels at {RATE} Hz: processor time and peak memory for {HOURS} hours")
        clean = ["-m", "eegwatch", "clean", "--eog", "C3", "--out", str(Path(folder) / "out.edf")]
        commands = {
            "eegwatch run": ["-m", "eegwatch", "run"],
            "clean by RLS": clean,
            "clean by ICA": [*clean, "--method", "ica"],
            "sources": ["-m", "eegwatch", "sources"],
        }
        passed = [
            compare("EDF, read and resampled", [["-c", READ, *file] for file in edf], rounds),
            compare("text, read and resampled", [["-c", READ, *file] for file in text], rounds),
            *(
                compare(f"EDF, {title}", [[*command, path] for path, _ in edf], rounds)
                for title, command in commands.items()
            ),
        ]
        compare("EDF, MNE loaded whole", [["-c", MNE, *file] for file in edf], rounds)
    print("All are in proportion." if all(passed) else "A long replay is out of proportion.")


if __name__ == "__main__":
    main()
