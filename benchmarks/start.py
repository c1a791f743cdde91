"""CPU time of a short recorded run in a folder of 1,000 runs, as a ratio to an empty folder.

python benchmarks/start.py
"""

import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from eegwatch.storage.store import Store

SAMPLE = Path(__file__).parent.parent / "tests/samples/record-v1"
RUNS, REPEATS = 1000, 3


def cpu_seconds(folder: Path) -> float:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    before = used()
    command = [sys.executable, "-m", "eegwatch", "run", str(SAMPLE), "--record", str(folder)]
    subprocess.run(command, check=True, capture_output=True)
    return used() - before


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        empty, full = Path(scratch, "empty"), Path(scratch, "full")
        full.mkdir()
        for number in range(1, RUNS + 1):
            for path in SAMPLE.iterdir():
                shutil.copy(path, full / path.name.replace("run0001", f"run{number:04}"))
        Store(full).import_logs()  # which a monitor does once, in the background
        pairs = [(cpu_seconds(empty), cpu_seconds(full)) for _ in range(REPEATS)]
    few, many = map(min, zip(*pairs, strict=True))
    print(f"empty: {few:.2f} s; {RUNS} runs: {many:.2f} s; ratio {many / few:.2f}")


if __name__ == "__main__":
    main()
