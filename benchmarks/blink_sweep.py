"""The blink study's K sweep on real EEG: RLS against PCA as its test blink grows.

python benchmarks/blink_sweep.py [RECORDING]

The recording needs the channels Fz and EOG. The error is 100 times the mean squared error, in the
units of the test blink.
"""

import os
import sys
from pathlib import Path

import numpy as np

from eegwatch.dsp import Rls
from eegwatch.recordings import open_recording
from eegwatch_host.analysis.removers import larger_component
from eegwatch_host.analysis.signals import zero_phase

SHARED = Path(os.environ.get("EEGWATCH_DATA", Path(__file__).parents[2] / "shared"))
RATE, EPOCH = 200, 500
SNR_AT_ONE = 0.0286
COUNTS = 5000  # in one unit of the test blink, which makes it about 100 µV
SIZES = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
PUBLISHED = {
    "RLS, order 6": (0.0204, 0.0319, 0.0466, 0.0571, 0.0693, 0.1343, 0.3745, 1.3419),
    "PCA": (0.1425, 0.0865, 0.0697, 0.0686, 0.0688, 0.0691, 0.0692, 0.0693),
}
HEIGHTS = (0.5915, 0.03834, 0.8067, -0.408, 0.1991, 0.1879, -0.5794, 0.1807)
CENTRES = (230.8, 280.1, 295.3, 234.8, 198.5, 334.4, 331.4, 163.4)
WIDTHS = (19.53, 3.122, 60.6, 13.66, 14.87, 8.043, 71.97, 273.5)
BLINK = np.exp(-(((np.arange(1, EPOCH + 1)[:, None] - CENTRES) / WIDTHS) ** 2)) @ HEIGHTS


def clean_epochs(path):
    """Return the epochs with the stillest eyes, as (epochs, 2, n) at the study's SNR."""
    signal = zero_phase(open_recording(path).read(["Fz", "EOG"], RATE), RATE, 0.5, 40)
    epochs = signal[:, : signal.shape[1] // EPOCH * EPOCH].reshape(2, -1, EPOCH).swapaxes(0, 1)
    unrest = np.ptp(epochs[:, 1], axis=1)
    epochs = epochs[unrest <= np.median(unrest)]
    return epochs * np.sqrt(SNR_AT_ONE * BLINK.var() / epochs[:, :1].var(axis=2, keepdims=True))


def rls(order):
    """Run RLS as published: started afresh in each epoch, and always adapting."""

    def clean(eeg, reference):
        eeg, reference = (np.rint(one * COUNTS).astype(np.int32) for one in (eeg, reference))
        return Rls(1, order, half_life=EPOCH).process(eeg[None], reference)[0] / COUNTS

    return clean


def pca(eeg, reference):
    return eeg - larger_component(eeg[None], reference)[0]


def error(remover, epochs, size):
    return 100 * np.mean([(remover(*(one + size * BLINK)) - one[0]) ** 2 for one in epochs])


def main():
    epochs = clean_epochs(
        sys.argv[1] if sys.argv[1:] else SHARED / "eeg/blinks/sub-eeglab_run-1_eeg.edf"
    )
    removers = {"RLS, order 3": rls(3), "RLS, order 6": rls(6), "PCA": pca}
    errors = {name: [error(one, epochs, size) for size in SIZES] for name, one in removers.items()}
    print(f"{len(epochs)} epochs\n{'K':24}", *(f"{size:7g}" for size in SIZES))
    for name, row in (*errors.items(), *((f"{n}, published", r) for n, r in PUBLISHED.items())):
        print(f"{name:24}", *(f"{value:7.4f}" for value in row))
    pairs = zip(SIZES, errors["RLS, order 6"], errors["PCA"], strict=True)
    wins = [
        f"{size:g} (SNR {SNR_AT_ONE / size**2:.2g})" for size, one, other in pairs if other < one
    ]
    print("PCA beats RLS of order 6 at K =", ", ".join(wins) or "none")


if __name__ == "__main__":
    main()
