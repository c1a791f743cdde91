"""The source analysis of one recording: its sources, and a signature for each labelled trial."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import signal

from eegwatch.errors import DatasetError
from eegwatch.samples import Floats
from eegwatch_host.analysis import ica
from eegwatch_host.analysis.cleaning import reference_of
from eegwatch_host.analysis.signals import bridged, zero_phase
from eegwatch_host.analysis.stretches import MARGIN, stretches, thinned
from eegwatch_host.datasets import Classes, LabelledRecording

RATE = 125.0  # enough for the band
MOST_TRIALS = 200  # of one condition in one recording
_SHORTEST = 2.0  # seconds that are unmixed
_SHOWN = 20.0  # seconds of the sources that are kept for a plot
_ALPHA = (8, 13)  # Hz


@dataclass(frozen=True)
class Design:
    channels: tuple[str, ...] | None = None  # None: all the EEG and EOG
    eog: str | None = None
    trial: float = 15.0  # seconds
    skip: float = 5.0  # seconds at the start of each trial
    seed: int = 0


class Trial(NamedTuple):
    condition: str
    signature: Floats  # the target's correlation with each channel
    alpha: float  # its share of the target's power


@dataclass(frozen=True, eq=False)
class Study:
    recording: LabelledRecording
    channels: tuple[str, ...]
    correlations: Floats  # (sources, channels)
    eyes: dict[int, ica.ComponentRole]
    target: int | None  # None with no occipital channel
    excerpt: Floats  # (sources, n) at `RATE`
    trials: list[Trial]
    trials_left_out: int = 0  # for being over `MOST_TRIALS`

    def role(self, source: int) -> str | None:
        return self.eyes.get(source, "target" if source == self.target else None)


def study(recording: LabelledRecording, design: Design, conditions: Classes) -> Study:
    opened = recording.open()
    reference = reference_of(opened, design.eog) if design.eog else None
    names = tuple(dict.fromkeys(filter(None, [*(design.channels or opened.channels), reference])))
    if opened.seconds < _SHORTEST:
        raise DatasetError(f"{recording.path} is under {_SHORTEST:g} s, too short for ICA.")
    spans = _cut_trials(recording, design, conditions) if ica.at_the_back(names) else []
    wanted = _spread(spans)
    longest = max((span.stop - span.start for _, span in wanted), default=0) / RATE
    kept, trials, opening = [], [], np.empty((len(names), 0))
    for stretch in stretches(opened, names, RATE, MARGIN + longest):
        raw, start, own = stretch
        samples = zero_phase(bridged(raw), RATE, *ica.BAND)
        kept.append(thinned(stretch, samples, opened.seconds * RATE))
        opening = opening if opening.size else samples[:, : round(_SHOWN * RATE)].copy()
        for condition, span in wanted:
            here = slice(span.start - start, span.stop - start)
            if own.start <= here.start < own.stop and not np.isnan(raw[:, here]).all(axis=0).any():
                trials.append(_trial(condition, samples[:, here], names, design.seed))
    try:
        sources = ica.separate(np.hstack(kept), design.seed)
    except DatasetError as error:
        raise DatasetError(f"{recording.path}: {error} It has {', '.join(names)}.") from None
    target = ica.occipital_target(sources, names)
    return Study(
        recording,
        names,
        sources.correlations,
        ica.eye_sources(sources, names, reference),
        target[0] if target else None,
        sources.unmixing @ opening,
        list(filter(None, trials)),
        len(spans) - len(wanted),
    )


def _spread(trials: list[tuple[str, slice]]) -> list[tuple[str, slice]]:
    """Keep at most `MOST_TRIALS` of each condition, spread evenly over the recording."""
    chosen: set[int] = set()
    for condition in {condition for condition, _ in trials}:
        own = [i for i, trial in enumerate(trials) if trial[0] == condition]
        chosen.update(own[i * len(own) // MOST_TRIALS] for i in range(MOST_TRIALS))
    return [trials[i] for i in sorted(chosen)]


def _cut_trials(
    recording: LabelledRecording, design: Design, conditions: Classes
) -> list[tuple[str, slice]]:
    """Cut each labelled span into trials. A span that is shorter than a trial makes one."""
    found = []
    for onset, duration, label in recording.spans:
        length, condition = min(duration, design.trial), conditions.of(label)
        if condition and length - design.skip >= _SHORTEST:
            for start in onset + length * np.arange(int(duration / length + 1e-9)):
                begin, end = (round((start + edge) * RATE) for edge in (design.skip, length))
                found.append((condition, slice(begin, end)))
    return found


def _trial(condition: str, samples: Floats, names: tuple[str, ...], seed: int) -> Trial | None:
    try:
        sources = ica.separate(samples, seed)
    except DatasetError:  # the electrodes were off
        return None
    target = ica.occipital_target(sources, names)
    assert target is not None
    hertz, power = signal.periodogram(sources.activity[target[0]], RATE)
    alpha = power[(hertz >= _ALPHA[0]) & (hertz <= _ALPHA[1])].sum() / power.sum()
    return Trial(condition, target[1], float(alpha))
