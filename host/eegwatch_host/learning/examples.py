"""The labelled windows of a data set, as the monitor would see them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from eegwatch.core.rows import RowTable
from eegwatch.errors import DatasetError, RecordingError, warn
from eegwatch.events import AlarmKind, Profile
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.samples import RATE, Floats, Mask
from eegwatch.text import printable
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning import duplicates
from eegwatch_host.learning.cache import cached_rows, trim_cache
from eegwatch_host.learning.each_recording import for_recordings
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.target import NO_CLASS, Target

_PROFILES = {AlarmKind.SEIZURE: Profile.BEDSIDE, AlarmKind.DROWSINESS: Profile.DRIVER}


@dataclass(frozen=True, eq=False)
class Examples:
    """The arrays have one entry for each window."""

    recordings: tuple[LabelledRecording, ...]
    target: Target
    extraction: Extraction
    inputs: Inputs
    rows: Floats  # (windows, channels, columns); a recording with fewer channels is padded
    usable: Mask  # (windows, channels)
    label: Indices  # the index of its class
    t: Floats  # where it ends in its recording, in seconds
    recording: Indices
    original: Indices  # the same for copies of a recording
    group: Indices  # the same for a person's recordings and all their copies
    copies: tuple[tuple[str, ...], ...]  # the names of the files in each set of copies
    unscored: int  # labelled windows that the monitor would skip, for bad signal or calibration
    channels: tuple[tuple[str, ...], ...] = ()  # of each recording

    @property
    def every(self) -> Indices:
        return np.arange(len(self.label))

    @property
    def people(self) -> dict[str, Indices]:
        """The windows of each person who has an id."""
        owners = [recording.person for recording in self.recordings]
        return {
            person: np.flatnonzero(np.array([owner == person for owner in owners])[self.recording])
            for person in sorted(set(filter(None, owners)))
        }


class _Part(NamedTuple):
    table: RowTable
    label: Indices
    sketch: Floats
    unscored: int
    channels: tuple[str, ...]


def gather(
    recordings: Sequence[LabelledRecording],
    target: Target,
    extraction: Extraction,
    inputs: Inputs,
    jobs: int = 1,
) -> Examples:
    # On the channels that `run` would give it: see `model.Recipe.channel_profile`.
    if target.alarm and (target.alarm is AlarmKind.SEIZURE or extraction.auto_eog):
        inputs = replace(inputs, profile=_PROFILES[target.alarm])
    calls = [(recording, target, extraction, inputs) for recording in recordings]
    reads = [[recording] for recording in recordings]
    # A missing channel is not skipped: it would decide which files a tied model learns from.
    measured = for_recordings("Features", _measure, calls, reads, jobs, (RecordingError, OSError))
    recordings, parts = [recordings[index] for index in measured], list(measured.values())
    trim_cache()
    _check_coverage(recordings, parts, target, extraction)
    unscored = sum(part.unscored for part in parts)
    kept = tuple(one for one, part in zip(recordings, parts, strict=True) if len(part.label))
    parts = [part for part in parts if len(part.label)]
    widest = max(part.table.usable.shape[1] for part in parts)
    recording = np.repeat(np.arange(len(parts)), [len(part.label) for part in parts])
    original = duplicates.originals([part.sketch for part in parts])
    return Examples(
        kept,
        target,
        extraction,
        inputs,
        rows=np.concatenate([_padded(part.table.rows, widest) for part in parts]),
        usable=np.concatenate([_padded(part.table.usable, widest) for part in parts]),
        label=np.concatenate([part.label for part in parts]),
        t=np.concatenate([part.table.t for part in parts]),
        recording=recording,
        original=original[recording],
        group=duplicates.sides(original, [one.person for one in kept])[recording],
        copies=_copies(kept, original),
        unscored=unscored,
        channels=tuple(part.channels for part in parts),
    )


def _measure(
    recording: LabelledRecording, target: Target, extraction: Extraction, inputs: Inputs
) -> _Part:
    source = inputs.open(recording)
    blocks = [block for block in source.blocks() if block is not None]
    table = cached_rows(blocks, source.montage, extraction)
    label = target.label_windows(recording.spans, table.t, extraction.window)
    scored = table.usable.all(axis=1) if inputs.tied else table.usable.any(axis=1)
    keep = scored & (label != NO_CLASS)
    kept = RowTable(table.t[keep], table.rows[keep], table.usable[keep])
    ends = np.arange(extraction.window, blocks[-1].stop / RATE + 1e-6, extraction.hop)
    due = target.label_windows(recording.spans, ends, extraction.window) != NO_CLASS
    unscored = int(due.sum() - keep.sum())
    return _Part(kept, label[keep], duplicates.sketch(blocks), unscored, source.montage.channels)


def _check_coverage(
    recordings: Sequence[LabelledRecording],
    parts: Sequence[_Part],
    target: Target,
    extraction: Extraction,
) -> None:
    causes = f"shorter than a window of {extraction.window:g} s, or with a bad channel in each"
    if extraction.reference is Reference.BASELINE:
        causes = f"used up by the two minutes of the baseline, {causes}"
    found = {int(label) for part in parts for label in np.unique(part.label)}
    for index, name in enumerate(target.classes.names):
        if index not in found:
            raise DatasetError(
                f"Class {name} has no usable window: its stretches are {causes}. Try a shorter "
                "--window or other --channels, and check --rate and --unit."
            )
    if empty := [one for one, part in zip(recordings, parts, strict=True) if not len(part.label)]:
        names = ", ".join(printable(one.path.name) for one in empty[:5])
        warn(
            f"{len(empty)} of {len(parts)} recordings were left out, as their labelled stretches "
            f"are {causes}: {names}{' and more' if len(empty) > 5 else ''}."
        )


def _padded(array: np.ndarray, channels: int) -> np.ndarray:
    missing = channels - array.shape[1]
    return np.pad(array, [(0, missing if axis == 1 else 0) for axis in range(array.ndim)])


def _copies(
    recordings: Sequence[LabelledRecording], original: Indices
) -> tuple[tuple[str, ...], ...]:
    names = [printable(f"{one.path.parent.name}/{one.path.name}") for one in recordings]
    return tuple(
        tuple(names[index] for index in np.flatnonzero(original == number))
        for number in np.flatnonzero(np.bincount(original) > 1)
    )
