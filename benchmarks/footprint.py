"""What the service asks of a small Pi: python benchmarks/footprint.py [memory | wear]

memory  The peak memory of watching, and of each job that the page can start, on a month of nights.
wear    The bytes and the syncs that watching sends to the card, counted for minutes in real time.

The nights are synthetic: they load the machinery, and say nothing of accuracy. `wear` needs strace.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parent.parent))

from eegwatch.events import Verdict
from eegwatch.storage.store import Store
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.history.nights import MONTAGE, MadeUpNights

#: EEGWATCH_PYTHON=/usr/lib/eegwatch/bin/python measures the package. A developer's environment
#: reads higher, as some libraries load pandas and others wherever they find them.
EEGWATCH = (os.environ.get("EEGWATCH_PYTHON", sys.executable), "-m", "eegwatch")
NIGHTS, NIGHT_HOURS, BUDGET_MB = 30, 8, 350
WARM_UP_SECONDS = 20


@contextmanager
def service(folder: Path, *launch: str, phone: bool = True) -> Iterator[tuple[int, str]]:
    """Watch in real time as the package does, and give the process and its page's address."""
    link, log = folder / "port", folder / "log"
    command = [*launch, *EEGWATCH, "run", link, "--channels", ",".join(MONTAGE.channels)]
    command += ["--web", "127.0.0.1:0", "--record", folder / "live"]
    if phone:  # nothing listens there, but the library is loaded
        command += ["--notify", "ntfy://127.0.0.1:9/x"]
    with (
        Emulator(Simulator("rest", montage=MONTAGE), link) as board,
        log.open("w") as said,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said) as process,
    ):
        try:
            while board.seconds < WARM_UP_SECONDS:
                if process.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.5)
            yield process.pid, re.search(r"http://127\S+", log.read_text())[0]
        finally:
            process.terminate()


def field(pid: int, file: str, name: str) -> int:
    return int(re.search(rf"^{name}:\s*(\d+)", Path(f"/proc/{pid}/{file}").read_text(), re.M)[1])


def peak_of(*arguments: object) -> tuple[float, float]:
    """Run a command, and return its peak of resident megabytes and its processor seconds."""
    # GNU time reports the child alone. A direct child's figure would start at this process's size.
    command = ["/usr/bin/time", "--format=%M %U %S", *EEGWATCH, *map(str, arguments)]
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    kilobytes, user, system = map(float, result.stderr.split()[-3:])
    return kilobytes * 1024 / 1e6, user + system


def make_nights(folder: Path, count: int) -> list[date]:
    """Write nights with an alarm in every second one, and mark a third of the alarms false."""
    nights = [date.today() - timedelta(days) for days in range(count, 0, -1)]
    MadeUpNights(folder, NIGHT_HOURS).run(nights, lambda night: [3] * (night.toordinal() % 2))
    store = Store(folder)
    store.import_logs()
    for number, alarm in enumerate(store.alarms()):
        store.mark(alarm.key, Verdict.FALSE if number % 3 == 2 else Verdict.REAL)
    return nights


def measure_watching(folder: Path, phone: bool) -> float:
    """Print the monitor's peak megabytes, and return them."""
    with service(folder, phone=phone) as (pid, page):
        for path in ("", "api/state", "api/signal", "api/imfs", "api/history", "api/alarms"):
            urllib.request.urlopen(page + path).read()
        peak, code = (field(pid, "status", name) * 1024 / 1e6 for name in ("VmHWM", "RssFile"))
    title = "watching, with page, phone and recording" if phone else "the same without a phone"
    print(f"  {title:<42}{peak:4.0f} MB, of which {code:.0f} are libraries' files", flush=True)
    return peak


def measure_memory(folder: Path, jobs: list[str]) -> None:
    print(f"Peak resident memory, of {BUDGET_MB} MB")
    watching = measure_watching(folder, phone=True)
    measure_watching(folder, phone=False)
    if not jobs:
        return
    month, week = folder / "month", folder / "week"
    last = make_nights(month, NIGHTS)[-1]
    make_nights(week, 7)
    commands = {
        "report": (f"a report of {NIGHTS} nights", month, "--out", folder / "report.html"),
        "export": ("an export of a night", month, "--out", folder / "export", "--since", last),
        "learn": ("learning from 7 nights", week),
    }
    for job in jobs:
        title, *arguments = commands[job]
        peak, seconds = peak_of(job, *arguments)
        print(
            f"  {title:<42}{peak:4.0f} MB, {watching + peak:4.0f} with watching, "
            f"{seconds:4.0f} s of a core",
            flush=True,
        )


def measure_wear(folder: Path, minutes: float) -> None:
    trace = folder / "trace"
    strace = ["strace", "-DD", "-f", "--seccomp-bpf", "-qq", "-y", "-o", str(trace)]
    with service(folder, *strace, "-e", "trace=fsync,fdatasync,sync,syncfs") as (pid, _):

        def counts() -> Counter[str]:
            synced = re.findall(r"sync\w*\((?:\d+<[^>]*?(\.[\w-]+)?>)?", trace.read_text())
            return Counter(f"syncs of {suffix or 'a folder'}" for suffix in synced) + Counter(
                {
                    "bytes kept": sum(f.stat().st_size for f in (folder / "live").rglob("*")),
                    "bytes of pages sent to the disk": field(pid, "io", "write_bytes"),
                }
            )

        before = counts()
        time.sleep(60 * minutes)
        used = counts() - before
    print(f"A quiet night of {NIGHT_HOURS} hours, scaled from {minutes:g} minutes")
    for name, count in sorted(used.items()):
        print(f"  {name:<34}{round(count * NIGHT_HOURS * 60 / minutes):>14,}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["memory", "wear"])
    parser.add_argument("--jobs", default="report,export,learn", help="which, for memory")
    parser.add_argument("--minutes", type=float, default=5, help="of counting the wear")
    options = parser.parse_args()
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # as the page sets them
    if options.part != "wear":
        with tempfile.TemporaryDirectory() as scratch:
            measure_memory(Path(scratch), list(filter(None, options.jobs.split(","))))
    if options.part != "memory":
        with tempfile.TemporaryDirectory() as scratch:
            measure_wear(Path(scratch), options.minutes)
