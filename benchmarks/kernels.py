"""The kernels beside their Python peers, on real EEG: python benchmarks/kernels.py [RECORDING]"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would count against the peers

import functools
import importlib.util
import platform
import subprocess
import sys
import sysconfig
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import emd as emd_package
import numpy as np
import padasip
from PyEMD import EMD
from timing import race, report

from eegwatch import dsp
from eegwatch.dsp import FilterBank, Rls, _emd, _kernels, _rls, emd
from eegwatch.errors import EegwatchError
from eegwatch.recordings import open_recording, resample
from eegwatch.samples import FULL_SCALE, RATE, Counts, Floats, to_counts, to_microvolts

DATA = Path(__file__).parent.parent / os.environ.get("EEGWATCH_DATA", "../shared")
RECORDING = DATA / "eeg/seizure/sub-wang_run-1_eeg.edf"
CHANNELS, WINDOW, IMFS, SIFTS = 6, 1000, 6, 10
ORDER, HALF_LIFE = 6, 500
# Each window is new to the processor, which would learn the branches of a single one by heart.
WINDOWS = 4


@functools.cache
def narrow_kernels() -> ModuleType:
    """Build the kernels without AVX2 and AVX-512, which leaves vectors as wide as a Pi's."""
    sources = list(Path(dsp.__file__).parent.rglob("*.c"))
    flags = ["-std=c99", "-O3", "-shared", "-fPIC", "-DEW_NO_DISPATCH"]
    flags += ["-DPy_LIMITED_API=0x030B0000", f"-I{sysconfig.get_path('include')}"]
    if platform.machine() == "x86_64":
        flags.append("-march=x86-64-v2")  # NEON has a minimum, maximum and product of 32 bits too
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "_kernels.so")
        subprocess.run(["cc", *flags, *sources, "-o", library], check=True)
        return importlib.util.module_from_spec(
            importlib.util.spec_from_file_location("_kernels", library)
        )


def both_builds(job: Callable[[], object]) -> dict[str, Callable[[], object]]:
    """Return the job on each build of the kernels, the one that is like a Pi's first."""

    def narrow() -> object:
        _emd._kernels = _rls._kernels = narrow_kernels()
        try:
            return job()
        finally:
            _emd._kernels = _rls._kernels = _kernels

    return {"eegwatch, 128-bit": narrow, "eegwatch, as installed": job}


def cut_windows(signal: Counts) -> Counts:
    starts = np.linspace(0, signal.shape[1] - WINDOW, WINDOWS + 2, dtype=int)[1:-1]
    return np.array([signal[:CHANNELS, start : start + WINDOW] for start in starts])


def sift_with_emd_package(channel: Floats, imfs: int = IMFS, sifts: int = SIFTS) -> Floats:
    fixed = {"stop_method": "fixed", "max_iters": sifts}
    return emd_package.sift.sift(channel, max_imfs=imfs, energy_thresh=None, imf_opts=fixed).T


def time_emd(title: str, windows: Counts) -> None:
    channels = to_microvolts(windows).reshape(-1, WINDOW)
    pyemd = EMD(FIXE=SIFTS)
    jobs = {
        **both_builds(lambda: [rows for window in windows for rows in emd(window, IMFS, SIFTS)]),
        "emd": lambda: [sift_with_emd_package(channel) for channel in channels],
        "PyEMD": lambda: [pyemd.emd(channel, max_imf=IMFS) for channel in channels],
    }
    report(f"EMD of {CHANNELS} x {WINDOW}, {title}", race(jobs, rounds=5, turn=0.5), per=WINDOWS)
    # The work is the same only if each finds as many IMFs before the signal runs out of extrema.
    found = {name: [rows[:-1].any(axis=1).sum() for rows in job()] for name, job in jobs.items()}
    print("  IMFs a channel:", ", ".join(f"{name} {np.mean(n):.2f}" for name, n in found.items()))


def time_worst_emd(eeg: Counts) -> None:
    """Time inputs with as many extrema as possible, since the cost grows with those."""
    random = np.random.default_rng(0)
    noise = random.integers(-FULL_SCALE, FULL_SCALE, eeg.shape, np.int32)
    alternating = np.resize(np.array([FULL_SCALE // 2, -FULL_SCALE // 2], np.int32), WINDOW)
    inputs = {
        "filtered EEG": eeg,
        "white noise": noise,
        "alternating": np.broadcast_to(alternating, eeg.shape).copy(),
        "alternating and noise": alternating + noise // 1000,
        "white noise, filtered": np.array([FilterBank(CHANNELS).process(part) for part in noise]),
    }
    jobs = {
        name: lambda windows=windows: [emd(window, IMFS, SIFTS) for window in windows]
        for name, windows in inputs.items()
    }
    report("EMD on hard input", race(jobs, rounds=15), per=WINDOWS)


def time_rls(eeg: Counts, reference: Counts) -> None:
    history = padasip.input_from_history(np.pad(to_microvolts(reference), (ORDER - 1, 0)), ORDER)
    channels = to_microvolts(eeg)

    def with_padasip(channel: Floats) -> object:
        rls = padasip.filters.FilterRLS(ORDER, mu=0.5 ** (1 / HALF_LIFE), eps=1.0, w="zeros")
        return rls.run(channel, history)

    seconds = race(
        {
            **both_builds(lambda: Rls(CHANNELS, ORDER, HALF_LIFE).process(eeg, reference)),
            "padasip": lambda: [with_padasip(channel) for channel in channels],
        },
        turn=0.3,
    )
    report(f"RLS of {CHANNELS} x {len(reference)}, order {ORDER}, always adapting", seconds)


def main(path: Path) -> None:
    recording = open_recording(path)
    if len(recording.channels) <= CHANNELS or recording.seconds * recording.rate < 4 * WINDOW:
        sys.exit(f"{path} is too small: it needs {CHANNELS + 1} channels of {4 * WINDOW} samples.")
    recorded = np.nan_to_num(recording.read(recording.channels[: CHANNELS + 1]))
    filtered = FilterBank(CHANNELS + 1).process(to_counts(resample(recorded, recording.rate)))

    warnings.filterwarnings("ignore", module="emd")
    time_emd(f"filtered at {RATE} Hz as the monitor does", cut_windows(filtered))
    time_emd(f"unfiltered at {recording.rate:g} Hz", cut_windows(to_counts(recorded)))
    time_worst_emd(cut_windows(filtered))
    *eeg, reference = filtered[:, : 10 * RATE]
    time_rls(np.array(eeg), reference)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]) if sys.argv[1:] else RECORDING)
    except EegwatchError as error:
        sys.exit(f"{error}\n{__doc__}")
