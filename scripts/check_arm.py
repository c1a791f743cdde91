"""Run the arm64 package on an emulated Cortex-A53: python scripts/check_arm.py [RELEASE]...

A real seizure and a real drive go over the emulator's serial port to the shipped models. The events
must be those that this computer gives, and the page must show the seizure. Times under emulation
say nothing of a Pi's.
"""

import argparse
import json
import math
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import urllib.request
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from eegwatch import __version__
from eegwatch.recordings import open_recording
from eegwatch.samples import Montage
from eegwatch.sources.file import FileSource
from eegwatch_hw.emulator import Emulator

ROOT = Path(__file__).resolve().parent.parent
EEG = ROOT / os.environ.get("EEGWATCH_DATA", "../shared") / "eeg"


class ModelTrial(NamedTuple):
    profile: str
    recording: Path
    channels: tuple[str, ...]
    seconds: int
    score_kind: str


#: One for each shipped model. A driver's first two minutes go to calibration.
TRIALS = (
    ModelTrial(
        "bedside",
        EEG / "seizure/sub-wang_run-1_eeg.edf",
        ("C3", "C4", "P3", "P4", "T3", "T4"),
        320,
        "seizure",
    ),
    ModelTrial("driver", EEG / "drivers/sub-dd01_run-1_eeg.edf", ("O1", "O2"), 240, "drowsiness"),
)

# Alarms and times must be identical. Scores usually agree to their sixth, last decimal.
# But float32 FFTs and sums round differently on each processor, so about one sample in 5,000 enters
# the integer EMD one count higher or lower. Where that moves an extremum, the IMFs change, and the
# score with them: by 0.0003 at most in this seizure.
_MEDIAN_TOLERANCE, _SCORE_TOLERANCE = 2e-6, 1e-3
_LONGEST_SECONDS = 900  # only stops a hang
_KERNELS = """
import hashlib
import numpy as np
from eegwatch.dsp import FilterBank, Rls, emd

counts = np.random.default_rng(0).integers(-(2**20), 2**20, (7, 2000), np.int32)
filtered = FilterBank(7).process(counts)
cleaned = Rls(6).process(filtered[:6], filtered[6])
print(hashlib.sha256(b"".join(a.tobytes() for a in (filtered, cleaned, emd(cleaned)))).hexdigest())
"""

Event = dict[str, Any]


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(package: Path, release: str, folder: Path) -> list[str]:
    """Unpack the package over a copy of the release, and return the command for its Python."""
    root = folder / release
    output_of("cp", "-a", output_of("sh", ROOT / "scripts/arm_root.sh", release).strip(), root)
    output_of("dpkg-deb", "--extract", package, root)
    python = root / "usr/lib/eegwatch/bin/python"
    return ["qemu-aarch64-static", "-cpu", "cortex-a53", "-L", str(root), str(python), "-I"]


def signal_events(lines: Iterator[str] | Sequence[str]) -> Iterator[Event]:
    """Yield scores and alarms, but for the monitor's note that an emulated step took seconds.

    That note comes from the clock and not from the signal. It uses up an id, so ids are left out.
    """
    for event in map(json.loads, lines):
        if event["event"] in ("score", "alarm") and "frozen" not in event.get("cause", ""):
            yield {key: value for key, value in event.items() if key != "id"}


def agree(on_arm: Event, here: Event) -> bool:
    return on_arm.keys() == here.keys() and all(
        math.isclose(on_arm[key], value, abs_tol=_SCORE_TOLERANCE)
        if key == "value"
        else on_arm[key] == value
        for key, value in here.items()
    )


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def fetch(port: int, path: str) -> str:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{port}{path}", timeout=120) as reply:
        return str(reply.read().decode())


@contextmanager
def started(command: Sequence[str]) -> Iterator[Iterator[str]]:
    """Start the command, yield its lines of output, and end it afterwards."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        limit = threading.Timer(_LONGEST_SECONDS, process.kill)
        limit.start()
        try:
            yield process.stdout
        finally:
            limit.cancel()
            process.kill()


def check_profile(python: Sequence[str], trial: ModelTrial, folder: Path) -> str:
    profile, montage = trial.profile, Montage(trial.channels)
    flags = ["--profile", profile, "--channels", ",".join(trial.channels), "--json", "--scores"]
    replayed = output_of(
        sys.executable,
        "-m",
        "eegwatch",
        "run",
        trial.recording,
        "--duration",
        str(trial.seconds),
        *flags,
    )
    expected = list(signal_events(replayed.splitlines()))
    scores = [e for e in expected if e["event"] == "score" and e["kind"] == trial.score_kind]
    if not scores:
        sys.exit(f"The {profile} model gave no scores, so there is nothing to compare.")

    link, port = folder / f"{profile}.port", free_port()
    program = python[python.index("-L") + 1] + "/usr/bin/eegwatch"
    command = [*python, program, "run", str(link), *flags, "--web", f"127.0.0.1:{port}"]
    board = Emulator(FileSource(open_recording(trial.recording), montage), link, speed=100)
    with board, started([*command, "--record", str(folder / profile)]) as lines:
        found = list(islice(signal_events(lines), len(expected)))
        if len(found) < len(expected):
            sys.exit(f"On ARM, {profile} ended after {len(found)} of {len(expected)} events.")
        page, state = fetch(port, "/"), json.loads(fetch(port, "/api/state"))
    for on_arm, here in zip(found, expected, strict=True):
        if not agree(on_arm, here):
            sys.exit(f"On ARM, {profile} gave\n  {on_arm}\nin place of\n  {here}")
    shown = [alarm["kind"] for alarm in state["alarms"]]
    if "<title>" not in page or (profile == "bedside" and "seizure" not in shown):
        sys.exit(f"On ARM, the page is missing or does not show the seizure: {state}")
    pairs = zip(found, expected, strict=True)
    gaps = [abs(a["value"] - b["value"]) for a, b in pairs if a["event"] == "score"]
    if (median := statistics.median(gaps)) > _MEDIAN_TOLERANCE:
        sys.exit(f"On ARM, half of {profile}'s scores differ by {median:.1g} or more.")
    alarms = sum(event["event"] == "alarm" for event in found)
    return (
        f"{profile}: the same alarm events ({alarms}); {len(gaps)} scores differ by "
        f"{median:.1g} in the median and {max(gaps):.1g} at most"
    )


def check_release(package: Path, release: str) -> None:
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor() as pool:
        python = install(package, release, Path(scratch))
        if output_of(*python, "-c", _KERNELS) != output_of(sys.executable, "-c", _KERNELS):
            sys.exit("On ARM, the kernels give other bits.")
        print(f"{package.name} on {release}: the kernels give the same bits", flush=True)
        if not EEG.is_dir():
            print(
                f"  The rest is skipped: there is no real EEG in {EEG}. Point EEGWATCH_DATA at it."
            )
            return
        for line in pool.map(lambda trial: check_profile(python, trial, Path(scratch)), TRIALS):
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("releases", nargs="*", default=["bookworm"], help="bookworm or trixie")
    parser.add_argument("--package", type=Path, default=f"build/eegwatch_{__version__}-1_arm64.deb")
    options = parser.parse_args()
    for each in options.releases:
        check_release(options.package, each)
