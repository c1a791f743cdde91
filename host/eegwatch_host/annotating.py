"""Finds the seizures in EEG that has no labels, and writes them in SzCORE's form."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core import MonitorSettings
from eegwatch.errors import InputError, ModelError, warn
from eegwatch.events import AlarmKind, Profile
from eegwatch.recordings import ReadOptions
from eegwatch.recordings.formats import is_folder_recording
from eegwatch.text import listed, printable
from eegwatch_host.datasets import Skipped, read_dataset
from eegwatch_host.datasets.labels import files_in, label_files
from eegwatch_host.datasets.szcore import events_name, events_paths
from eegwatch_host.learning.each_recording import dataset_run
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.options import Options
from eegwatch_host.saving import check_folder, check_output
from eegwatch_host.scoring.replay import Replay, replay_all, write_seizures

_MOST_UNWATCHED = 0.1  # share of a recording that may go by without a warning


@dataclass(frozen=True)
class Annotated:
    replays: dict[Path, Replay]  # by the file that was written
    skipped: list[Skipped]

    def to_text(self) -> str:
        replays = self.replays.values()
        seizures = sum(len(one.of(AlarmKind.SEIZURE)) for one in replays)
        hours = sum(one.playback.seconds for one in replays) / 3600
        text = f"Recordings {len(replays)}, hours {hours:.2f}, seizures found {seizures}."
        if self.skipped:
            text += f" Skipped {len(self.skipped)}, which SzCORE will score as having no detection."
        return text


def annotate(
    source: Path,
    output: Path,
    model: Path | None,
    options: Options,
    read_options: ReadOptions,
    progress: Callable[[str], None] | None = None,
) -> Annotated:
    """Write one events file for a recording, or a tree of them like that of a folder."""
    loaded = MonitorSettings(Profile.BEDSIDE, model).loaded_model()
    rule = loaded.recipe.alarm
    if rule is None or rule.kind is not AlarmKind.SEIZURE:
        raise ModelError(f"{loaded.name} is no seizure alarm, and SzCORE files hold seizures.")
    is_tree = source.is_dir() and not is_folder_recording(source)
    if is_tree and output.suffix.casefold() == ".tsv":
        raise InputError(f"{source} is a folder, so the output must be a folder too.")
    with dataset_run(options, progress) as running:
        found = read_dataset([source.absolute()], read_options, options.strict, needs_labels=False)
        found.warn_if_unplaced(options.channels)
        paths = [one.path for one in found.recordings]
        if is_tree:
            check_folder(output, output)
            targets = events_paths(paths, output, source)
        else:
            targets = [_lone_target(paths[0], output)]
        inputs = Inputs(options.channels or loaded.recipe.channels, options.eog)
        inputs = replace(inputs, profile=Profile.BEDSIDE)
        pairs = [(Playback((one,), inputs), loaded.serialised) for one in found.recordings]
        replays = replay_all(pairs, MonitorSettings(sensitivity=options.sensitivity), options.jobs)
        target_of = dict(zip(paths, targets, strict=True))
        written = {target_of[one.playback.recordings[0].path]: one for one in replays}
        for target, one in written.items():
            write_seizures(target, one)
    if blind := [printable(one.playback.name) for one in replays if _was_blind(one)]:
        warn(
            "The monitor could not watch a tenth or more of these, for want of good signal, and "
            f"SzCORE's form shows that as background: {listed(blind, 10)}."
        )
    return Annotated(written, [*found.skipped, *running.skipped])


def _lone_target(recording: Path, output: Path) -> Path:
    target = output / events_name(recording) if output.is_dir() else output
    check_output(target, ".tsv", [recording])
    labels = label_files(recording, files_in(recording.parent))
    if target.exists() and any(map(target.samefile, labels)):
        raise InputError(f"{target} holds the labels of {recording.name}. Give another name.")
    return target


def _was_blind(replay: Replay) -> bool:
    technical = sum(one.duration for one in replay.alarms if AlarmKind(one.label).technical)
    return not len(replay.t) or technical > _MOST_UNWATCHED * replay.playback.seconds
