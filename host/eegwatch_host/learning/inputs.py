"""Which channels of each recording a method or a model gets."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol, Self

from eegwatch.errors import ChannelError, EegwatchWarning
from eegwatch.events import Profile
from eegwatch.recordings import Recording
from eegwatch.sources.file import FileSource, choose_montage
from eegwatch_host.datasets import LabelledRecording


class ChannelUse(StrEnum):
    EACH = "each"  # one at a time, with the scores pooled: the model serves any montage
    TOGETHER = "together"  # side by side in one row: the model is tied to them
    BEST = "best"  # the one that tells the classes apart best: the model is tied to it


class _Method(Protocol):
    @property
    def channels(self) -> tuple[str, ...]: ...

    @property
    def channel_use(self) -> ChannelUse: ...


@dataclass(frozen=True)
class Inputs:
    channels: tuple[str, ...] | None = None  # None: each recording's own default
    eog: str | None = None
    tied: bool = False  # whether a window counts only if every channel is usable
    profile: Profile | None = None  # whose default it is

    @classmethod
    def choose(
        cls,
        method: _Method,
        recordings: Sequence[LabelledRecording],
        channels: tuple[str, ...] | None = None,
        eog: str | None = None,
    ) -> Self:
        """Choose a method's inputs.

        A model of one channel is never tied, so it serves any montage.
        """
        first = _reopen(recordings[0])
        if channels is None and method.channels and all(map(first.has, method.channels)):
            channels = method.channels
        montage = choose_montage(first, channels, eog)
        if method.channel_use is ChannelUse.EACH or len(montage.channels) == 1:
            return cls(channels, eog)
        return cls(montage.channels, montage.eog, tied=True)

    def open(self, recording: LabelledRecording) -> FileSource:
        opened = _reopen(recording)
        try:
            return FileSource(opened, choose_montage(opened, self.channels, self.eog, self.profile))
        except ChannelError as error:
            if not self.tied:
                raise
            raise ChannelError(
                f"{error} This model needs the same channels in every recording: "
                f"{', '.join(self.channels or ())}. Check --channels, or leave the file out."
            ) from None


def _reopen(recording: LabelledRecording) -> Recording:
    """Open a recording without its warnings, which were shown when the data set was loaded."""
    with warnings.catch_warnings(action="ignore", category=EegwatchWarning):
        return recording.open()
