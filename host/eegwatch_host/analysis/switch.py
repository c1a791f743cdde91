"""Picks RLS or PCA for each blink and channel by its signal-to-noise ratio (SNR).

The SNR is the variance of clean EEG over that of the blink. The point at which PCA begins to win
depends on the data, so it is found by adding the recording's own mean blink, in several sizes, to
its own clean epochs.
"""

import numpy as np

from eegwatch.samples import Floats
from eegwatch_host.analysis.removers import Blinking
from eegwatch_host.analysis.signals import off_its_ends

PUBLISHED_SWITCH = 0.0074
_EPOCH = 2.5  # seconds
_BLINK = 0.8  # seconds around its peak
_EPOCHS = 12
_SIZES = (8.0, 4.0, 2.0, 1.0, 0.5)  # of the mean blink, so that the SNR rises


def by_switch(signal: Blinking) -> tuple[Floats, float]:
    """Return the blinks to subtract, and the share of them for which PCA was chosen."""
    found, other = signal.by_rls(), signal.by_pca()
    clean, switch = _calibrate(signal, found)
    chosen = []
    for blink in signal.blinks:
        chosen.append(clean < switch * _variance(found[:, blink.samples], signal.rate))
        found[chosen[-1], blink.samples] = other[chosen[-1], blink.samples]
    return found, float(np.mean(chosen)) if chosen else 0.0


def _calibrate(signal: Blinking, by_rls: Floats) -> tuple[Floats, Floats]:
    """Return each channel's variance of clean EEG, and the SNR under which PCA wins."""
    epochs, blink = _clean_epochs(signal), _mean_blink(signal)
    if not epochs or blink is None:
        clean = off_its_ends(signal.eeg - by_rls).var(axis=1)
        return clean, np.full(len(clean), PUBLISHED_SWITCH)
    clean = np.median([epoch[:-1].var(axis=1) for epoch in epochs], axis=0)
    calm = np.hstack([epochs[number % len(epochs)] for number in range(_EPOCHS)])
    spare = epochs[0].shape[1] - blink.shape[1]
    train = np.tile(np.pad(blink, [(0, 0), (spare // 2, spare - spare // 2)]), _EPOCHS)
    switch, winning = np.zeros(len(clean)), np.ones(len(clean), bool)
    for size in _SIZES:
        mixed = calm + size * train
        trial = Blinking.of(mixed[:-1], mixed[-1], signal.rate)
        rls, pca = (
            (one - size * train[:-1]).var(axis=1) for one in (trial.by_rls(), trial.by_pca())
        )
        winning &= pca < rls
        switch[winning] = (clean / _variance(size * blink[:-1], signal.rate))[winning]
    return clean, switch


def _variance(blink: Floats, rate: float) -> Floats:
    """Return a blink's variance as if it lay in one epoch."""
    return np.asarray(np.vecdot(blink, blink) / max(blink.shape[1], _EPOCH * rate) + 1e-12)


def _clean_epochs(signal: Blinking) -> list[Floats]:
    """Cut epochs without blinks. The reference is the last row of each."""
    length, epochs = round(_EPOCH * signal.rate), []
    begins = [0, *(blink.samples.stop for blink in signal.blinks)]
    ends = [*(blink.samples.start for blink in signal.blinks), len(signal.reference)]
    for begin, end in zip(begins, ends, strict=True):
        epochs += [slice(start, start + length) for start in range(begin, end - length + 1, length)]
    return [_cut(signal, samples) for samples in epochs[:_EPOCHS]]


def _mean_blink(signal: Blinking) -> Floats | None:
    half, cuts = round(_BLINK / 2 * signal.rate), []
    for blink in signal.blinks:
        peak = blink.samples.start + np.abs(off_its_ends(signal.reference[blink.samples])).argmax()
        if half <= peak < len(signal.reference) - half:
            cut = _cut(signal, slice(peak - half, peak + half))
            cuts.append(cut * np.sign(cut[-1, half]))
    return np.mean(cuts, axis=0) if cuts else None


def _cut(signal: Blinking, samples: slice) -> Floats:
    return off_its_ends(np.vstack([signal.eeg[:, samples], signal.reference[samples]]))
