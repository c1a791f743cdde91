"""Turns what the user named as the source into one: a device, a recording or a record folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from eegwatch.channels import electrode
from eegwatch.errors import InputError, RecordingError, warn
from eegwatch.events import Profile
from eegwatch.model import shipped_model
from eegwatch.recordings import ReadOptions, Recording
from eegwatch.recordings.edf.recorded_bdf import RecordedHeader
from eegwatch.samples import Montage
from eegwatch.service.detection import model_of, profile_of
from eegwatch.service.settings import Settings
from eegwatch.sources.address import is_port, is_url
from eegwatch.sources.base import Source
from eegwatch.sources.connecting import connection_to
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.file import FileSource, choose_montage
from eegwatch.sources.wiring import Wiring
from eegwatch.storage import Run, list_runs
from eegwatch.storage.kept import hash_of, kept_model
from eegwatch.storage.replay import RecordedSource
from eegwatch.storage.runs import names_runs, runs_at


def open_source(given: dict[str, Any], read_options: ReadOptions) -> tuple[Source, Settings]:
    """Open the source in `given`, the user's settings. A recorded run supplies those left out."""
    settings = Settings(**given)
    if settings.source is None:
        raise InputError(
            "There is no source. Name a serial port or a recording, or set source in the "
            "configuration file."
        )
    path = Path(settings.source)
    read_options = replace(
        read_options,
        rate=read_options.rate or settings.rate,
        unit=read_options.unit or settings.unit,
    )
    if is_url(settings.source) or is_port(path) or (settings.wait_for_port and not path.exists()):
        return _open_device(settings.source, settings, read_options), settings
    if not path.exists():
        raise InputError(
            f"There is no port or recording at {path}. Check the name, and for a device that it "
            "is plugged in."
        )
    if recorded := _find_recorded(path):
        source, as_recorded = recorded
        source = source.choose(settings.channels, settings.eog)
        if _has_profile(settings, as_recorded["profile"]):
            settings = Settings(**{**_still_usable(as_recorded, given), **given})
        return replace(source, speed=settings.speed), settings
    from eegwatch.recordings import open_recording  # a live monitor needs none of the readers

    recording = open_recording(path, read_options)
    return FileSource(recording, montage_of(recording, settings), settings.speed), settings


def montage_of(recording: Recording, settings: Settings) -> Montage:
    """Choose a recording's channels, with those that the model is tied to if it needs others."""
    montage = choose_montage(recording, settings.channels, settings.eog, _profile(settings))
    if settings.channels or settings.model is None or recording.nameless:
        return montage
    tied = model_of(settings).recipe.channels or ()
    if set(map(electrode, tied)) <= set(map(electrode, montage.channels)):
        return montage
    return choose_montage(recording, tied, settings.eog)


def _open_device(name: str, settings: Settings, read_options: ReadOptions) -> Source:
    if settings.speed is not None:
        raise InputError("--speed is for recordings, as a device sets its own pace. Leave it out.")
    rate, unit = read_options.rate, read_options.scale
    connection = connection_to(name, settings.protocol, settings.baud, rate, unit)
    wiring = Wiring(settings.channels, settings.eog, _profile(settings))
    return DeviceSource(connection, wiring, wait=settings.wait_for_port)


def _profile(settings: Settings) -> Profile | None:
    """Return the profile that the choice of channels should suit."""
    if settings.model is not None and not settings.channels:
        return model_of(settings).recipe.channel_profile
    return settings.profile or Profile.BEDSIDE


def _find_recorded(path: Path) -> tuple[RecordedSource, dict[str, Any]] | None:
    """Open one of our own recordings, with the settings that it was made with."""
    from eegwatch.recordings.formats import is_folder_recording

    if names_runs(path) and not is_folder_recording(path):
        run = _choose_run(path)
        return RecordedSource(run.signal_files, run.montage, f"{path} ({run.name})"), _settings_of(
            run
        )
    header = RecordedHeader.read(path) if path.is_file() else None
    if header is None:
        return None
    for run in list_runs(path.parent):
        if path in run.signal_files.values():
            return RecordedSource({0: path}, run.montage, str(path)), _settings_of(run)
    return RecordedSource({0: path}, header.montage, str(path)), {"profile": header.profile}


def _choose_run(path: Path) -> Run:
    runs = [run for run in runs_at(path) if run.signal_files]
    if not runs:
        raise RecordingError(
            f"{path} holds no signal that eegwatch recorded. Name a folder that --record wrote, "
            "or one recording."
        )
    if len(runs) > 1:
        warn(
            f"{path} holds {len(runs)} runs, and the latest is replayed. For another, name its "
            f"log, such as {path / runs[-2].name}.events.jsonl"
        )
    return runs[-1]


def _has_profile(asked: Settings, recorded: Profile | None) -> bool:
    """Return whether a replay has the run's profile, and so can use its other settings."""
    if asked.model is not None:
        return profile_of(model_of(asked)) is recorded
    return asked.profile in (None, recorded)


def _settings_of(run: Run) -> dict[str, Any]:
    names = ("profile", "baseline", "sensitivity", "background", "core_memory")
    settings = {name: getattr(run, name) for name in names}
    return settings | {"model": run.model, "model_sha256": run.model_sha256, "folder": run.folder}


def _own_model(
    folder: Path, sha256: str, named: Path | None, profile: Profile | None
) -> Path | None:
    """Find a run's model by its hash, as its file may have been replaced, also by an update."""
    present = named or shipped_model(profile or Profile.BEDSIDE)
    if present.is_file() and hash_of(present.read_bytes()) == sha256:
        return named
    if (kept := kept_model(folder, sha256)) is None and present.is_file():
        warn(
            f"{present} has changed since the run, and the record folder's copy of the old one is "
            "gone, so its events may differ."
        )
    return kept or named


def _still_usable(as_recorded: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """Return a run's settings, and leave out with a warning each file that is gone."""
    usable = dict(as_recorded)
    sha256, folder = usable.pop("model_sha256", None), usable.pop("folder", None)
    if sha256 and "model" not in given:
        usable["model"] = _own_model(folder, sha256, usable["model"], usable["profile"])
    elif folder and "model" not in given:
        warn(
            "This run did not note which model it used. If that has been updated or replaced "
            "since, the replay's events may differ."
        )
    for name, value in list(usable.items()):
        if isinstance(value, Path) and name not in given and not value.is_file():
            del usable[name]
            warn(
                f"The run used the {name} {value}, which is not there now, so its events may "
                f"differ. Give it with --{name}."
            )
    return usable
