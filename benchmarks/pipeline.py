"""Time the core beside the same steps on scipy, padasip, emd and scikit-learn, on real EEG.

It also finds the slowest window on hard input. Run: python benchmarks/pipeline.py
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would count against the peers
os.environ.setdefault("OMP_NUM_THREADS", "1")

import time
import warnings
from functools import cached_property

import numpy as np
import padasip
from kernels import DATA, sift_with_emd_package
from scipy import signal
from timing import race, report

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.signal.blinks import HALF_LIFE, ORDER
from eegwatch.events import Profile
from eegwatch.features import catalogue
from eegwatch.features.downsampled import DownsampledWindow
from eegwatch.features.extraction import Extraction
from eegwatch.features.window import Window
from eegwatch.recordings import open_recording
from eegwatch.samples import RATE, TICK, Floats, Montage, SampleBlock, to_counts, to_microvolts
from eegwatch.sources.file import FileSource
from eegwatch_host.recipes import find_recipe

RECORDING = DATA / "eeg/blinks/sub-eeglab_run-1_eeg.edf"
MONTAGE = Montage(eog="EOG")
SECONDS = 60


def peer_imfs(channels: Floats, extraction: Extraction) -> Floats:
    modes = np.zeros((len(channels), extraction.imfs, channels.shape[1]), channels.dtype)
    for row, channel in zip(modes, channels.astype(float), strict=True):
        found = sift_with_emd_package(channel, extraction.imfs, extraction.sifts)[:-1]
        row[: len(found)] = found
    return modes


class PeerWindow(Window):
    """Our features, on the IMFs of the emd package."""

    @cached_property
    def imfs(self) -> Floats:
        return peer_imfs(self.signal, self.extraction)

    @cached_property
    def downsampled(self) -> DownsampledWindow:
        downsampled = super().downsampled
        downsampled.imfs = peer_imfs(downsampled.signal, self.extraction)
        return downsampled


def with_peers(block: SampleBlock, extraction: Extraction, estimator: object) -> None:
    """Run the peers. Only our side pays for quality, repair, the common mode and evidence."""
    low, high = extraction.band
    sections = np.vstack(
        [
            signal.butter(2, low, "highpass", fs=RATE, output="sos"),
            signal.butter(4, high, fs=RATE, output="sos"),
            *(signal.tf2sos(*signal.iirnotch(hertz, 10, RATE)) for hertz in extraction.notches),
        ]
    )
    *eeg, reference = signal.sosfilt(sections, to_microvolts(block.counts - block.counts[:, :1]))
    history = padasip.input_from_history(np.pad(reference, (ORDER - 1, 0)), ORDER)
    filters = (padasip.filters.FilterRLS(ORDER, mu=0.5 ** (1 / HALF_LIFE), w="zeros") for _ in eeg)
    clean = to_counts([rls.run(row, history)[1] for rls, row in zip(filters, eeg, strict=True)])
    length, hop = round(extraction.window * RATE), round(extraction.hop * RATE)
    features = [
        catalogue.compute(PeerWindow(clean[:, stop - length : stop], extraction))
        for stop in range(length, block.length + 1, hop)
    ]
    # The columns that compare a window with its wearer are left at zero.
    for rows in np.split(catalogue.padded(np.concatenate(features), extraction), len(features)):
        estimator.predict_proba(rows)


def monitors(profile: Profile, eeg: SampleBlock, count: int) -> list[Monitor]:
    """Make monitors beforehand, so that loading a model and a baseline is not timed."""
    baseline = Baseline(MONTAGE, eeg.cut(0, 30 * RATE)) if profile is Profile.DRIVER else None
    return [Monitor(MONTAGE, MonitorSettings(profile, baseline=baseline)) for _ in range(count)]


def tick_times(monitor: Monitor, block: SampleBlock) -> Floats:
    times = []
    for begin in range(0, block.length, TICK):
        began = time.process_time()
        monitor.process(block.cut(begin, begin + TICK))
        times.append(time.process_time() - began)
    return np.array(times)


def time_pipeline(profile: Profile, eeg: SampleBlock) -> None:
    recipe, random = find_recipe(profile), np.random.default_rng(0)
    rows = random.normal(size=(4000, catalogue.width(recipe.extraction)))
    estimator = recipe.estimator(0).fit(rows, random.integers(2, size=len(rows)))  # of its size
    ready = monitors(profile, eeg, 40)
    seconds = race(
        {
            "eegwatch": lambda: tick_times(ready.pop(), eeg),
            "peers": lambda: with_peers(eeg, recipe.extraction, estimator),
        },
        rounds=3,
        turn=0.3,
    )
    report(f"The {profile} pipeline, 6 channels and a reference, a second", seconds, per=SECONDS)
    print(f"  {SECONDS / seconds['eegwatch']:.0f} times real time")


def time_worst_window(profile: Profile, eeg: SampleBlock) -> None:
    """Time each window as its least of five runs, which removes the machine's own pauses."""
    random, shape = np.random.default_rng(0), eeg.counts.shape
    t = np.arange(eeg.length) / RATE
    noise = to_counts(random.normal(0, 300, shape))
    glitches = eeg.counts + to_counts(20_000) * (random.random(shape) < 0.03)
    inputs = {
        "EEG": eeg,
        "white noise": SampleBlock.intact(0, noise),
        "40 Hz and noise": SampleBlock.intact(0, to_counts(900 * np.sin(80 * np.pi * t)) + noise),
        "3 % glitches": SampleBlock.intact(0, glitches.astype(np.int32)),
        "15 % lost": SampleBlock(0, eeg.counts, random.random(eeg.length) < 0.15, eeg.lead_off),
    }
    runs = [
        {name: tick_times(*monitors(profile, eeg, 1), block) for name, block in inputs.items()}
        for _ in range(5)
    ]
    windows = {
        name: np.min([run[name] for run in runs], axis=0).reshape(-1, 2).sum(axis=1)[4:]
        for name in inputs
    }
    seconds = {f"{name}, slowest": times.max() for name, times in windows.items()}
    report(f"One {profile} window", {"EEG, median": float(np.median(windows["EEG"])), **seconds})


def main() -> None:
    warnings.filterwarnings("ignore", module="emd")
    blocks = list(FileSource(open_recording(RECORDING), MONTAGE).blocks())
    eeg = SampleBlock.join(blocks).cut(0, SECONDS * RATE)
    for profile in Profile:
        time_pipeline(profile, eeg)
        time_worst_window(profile, eeg)


if __name__ == "__main__":
    main()
