"""A recording as a source of sample blocks."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from eegwatch.channels import Kind, electrode, is_placed, kind_of, wire_numbers
from eegwatch.errors import ChannelError, warn
from eegwatch.events import Profile
from eegwatch.recordings import Recording
from eegwatch.recordings.clipping import MainsClipping
from eegwatch.samples import (
    DEFAULT_MONTAGE,
    RATE,
    Montage,
    SampleBlock,
)
from eegwatch.sources.choice import spare_forehead, suiting
from eegwatch.sources.wires import needs_choosing, spread

_PACE_SECONDS = 0.04  # on the clock, between the blocks of a paced replay
_LONGEST_WAIT = 0.1


def choose_montage(
    recording: Recording,
    channels: Sequence[str] | None,
    eog: str | None,
    profile: Profile | None = None,
) -> Montage:
    """Choose the channels that were asked for, or else those that suit the profile.

    If the file names no channels, the given names are assigned to its first ones, as for a device,
    and `recording` keeps those names. An EOG in the list becomes the blink reference.
    """
    names = list(channels or _default_channels(recording, profile))
    if channels and recording.nameless:
        _name_in_order(recording, names, eog)
    if channels:
        _check_wires(recording, names)
    signs = [recording.signs(name) for name in names]
    for i, name in enumerate(names):
        if (first := signs.index(signs[i])) < i:
            raise ChannelError(f"{names[first]} and {name} are one channel. Give each once.")
    eyes = [name for name in names if recording.is_eog(name)]
    if eog is None and len(eyes) == 1 and len(names) > 1:
        eog = eyes[0]
    if eog is None and not channels:
        eog = spare_forehead(recording.eeg_channels, names, profile)
    if eog is not None and (reference := recording.signs(eog)) in signs:
        eog = names[signs.index(reference)]
        if eog in eyes:
            names.remove(eog)
    return Montage(tuple(names), eog)


def _default_channels(recording: Recording, profile: Profile | None) -> Sequence[str]:
    if needs_choosing(recording.eeg_channels):
        return spread(recording.eeg_channels)
    # A device's default montage has no temporal electrode, and seizures need those most.
    has_better = profile is Profile.BEDSIDE and len(recording.eeg_channels) > len(DEFAULT_MONTAGE)
    if not has_better and all(map(recording.has, DEFAULT_MONTAGE)):
        return DEFAULT_MONTAGE
    if not recording.eeg_channels:
        raise ChannelError(f"{recording.path} holds no EEG, only {', '.join(recording.channels)}.")
    return suiting(recording.eeg_channels, profile)


def _check_wires(recording: Recording, names: Sequence[str]) -> None:
    wires = set(map(electrode, wire_numbers(recording.eeg_channels)))
    if alike := [name for name in names if is_placed(name) and electrode(name) in wires]:
        warn(
            f"{recording.path} numbers the wires of its cap, so {', '.join(alike)} in --channels "
            "stands for the wire of that number, and not for the place on the head."
        )


def _name_in_order(recording: Recording, channels: Sequence[str], eog: str | None) -> None:
    names = list(channels)
    if any(recording.has(name) or kind_of(name) not in (Kind.EEG, Kind.EOG) for name in names):
        return
    if any(name.casefold().startswith("ch") for name in names):  # a number that is out of range
        return
    if eog and not recording.has(eog) and eog.casefold() not in map(str.casefold, names):
        names.append(eog)
    recording.name_channels(names)
    if len(names) < len(recording.channels):
        warn(
            f"The file names none of its {len(recording.channels)} channels, so the first "
            f"{len(names)} were taken for {', '.join(names)}. To pick others, give ch1, ch2..."
        )


class FileSource:
    """Streams a recording at 250 Hz: as fast as it is read, or at `speed` times real time."""

    live = False
    problem = None

    def __init__(self, recording: Recording, montage: Montage, speed: float | None = None) -> None:
        for name in montage.inputs:
            recording.signs(name)  # a missing channel fails now, not at the first block
        self.montage = montage
        self.description = f"{recording.path} ({recording.format}, {recording.rate:g} Hz)"
        self.started = recording.started
        self._recording = recording
        self._speed = speed

    def blocks(self) -> Iterator[SampleBlock | None]:
        blocks = self._read()
        return blocks if self._speed is None else paced(blocks, RATE * self._speed)

    def close(self) -> None:
        """Do nothing: the file is open only while `blocks` is being iterated."""

    def _read(self) -> Iterator[SampleBlock]:
        start = 0
        last = np.zeros((len(self.montage.inputs), 1), np.int32)
        rate, as_recorded = self._recording.rate, self._recording.stream(self.montage.inputs)
        clipping = MainsClipping(len(self.montage.inputs), rate)
        for piece in self._recording.stream(self.montage.inputs, RATE):
            block = SampleBlock.of_microvolts(start, piece, last)
            start, last = block.stop, block.counts[:, -1:].copy()
            yield block if rate == RATE else clipping.mark(block, as_recorded)


def paced(blocks: Iterator[SampleBlock], per_second: float) -> Iterator[SampleBlock | None]:
    step = max(round(min(per_second * _PACE_SECONDS, 2**20)), 1)
    began = time.monotonic()
    for block in blocks:
        for begin in range(0, block.length, step):
            part = block.cut(begin, begin + step)
            while (wait := began + part.stop / per_second - time.monotonic()) > _LONGEST_WAIT:
                time.sleep(_LONGEST_WAIT)
                yield None
            time.sleep(max(wait, 0))
            yield part
