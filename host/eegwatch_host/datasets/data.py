"""What DATA names: labelled recordings, and record folders with their marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from eegwatch.errors import DatasetError, warn
from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions
from eegwatch.storage import list_runs
from eegwatch_host.datasets import Dataset, LabelledRecording, read_dataset
from eegwatch_host.datasets.marks import Hour, hours_of

#: Every record folder in one command is taken for one person's.
WEARER = "wearer"


@dataclass(frozen=True)
class Data:
    general: list[LabelledRecording]
    own: list[Hour]  # folder by folder, oldest first
    understood: Dataset = field(default_factory=Dataset)  # all the recordings, and what was not

    @classmethod
    def load(cls, paths: Sequence[Path], options: ReadOptions, strict: bool = True) -> Self:
        general, own = [], []
        for path in {path.resolve(): path for path in paths}.values():
            if runs := list_runs(path) if path.is_dir() else []:
                nights = [run for run in runs if run.profile is Profile.BEDSIDE]
                hours = [hour for run in nights for hour in hours_of(run, WEARER)]
                if not hours:
                    raise DatasetError(
                        f"The record folder {path} holds no signal of a bedside run."
                    )
                own += hours
            else:
                general.append(path)
        if unmarked := sum(hour.unmarked for hour in own):
            warn(
                f"Seizure alarms with no mark: {unmarked}. Nothing is learnt from them, and "
                "scoring counts an alarm there as false. Mark them real or false."
            )
        found = read_dataset(general, options, strict)
        every = [*found.recordings, *(hour.recording for hour in own)]
        return cls(found.recordings, own, replace(found, recordings=every))

    @property
    def recordings(self) -> list[LabelledRecording]:
        return [*self.general, *(hour.recording for hour in self.own)]
