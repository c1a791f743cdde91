"""Stores the calibration that the button asked for, and finds it again at the next start."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from eegwatch.core import Monitor
from eegwatch.core.baseline.stored import Baseline
from eegwatch.errors import InputError, warn
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.worker import explain
from eegwatch.service.calibrating import store_baseline
from eegwatch.service.detection import core_for
from eegwatch.service.persistence.state import state_folder
from eegwatch.service.settings import Settings
from eegwatch.sources.base import Source

_NAME = "baseline.json"


def baseline_path(source: Source, settings: Settings) -> Path | None:
    """Return where a new baseline is stored, or None for a run that keeps nothing."""
    if settings.baseline is not None:
        return settings.baseline if source.live else None
    folder = state_folder(source, settings)
    return None if folder is None else folder / _NAME


def with_stored_baseline(
    monitor: Monitor, source: Source, settings: Settings, path: Path
) -> tuple[Monitor, Settings]:
    """Remake the core with the stored baseline, if there is one.

    A bad one is ignored, as a car has no screen on which to show a refusal to start.
    """
    if settings.baseline is None and path.is_file():
        stored = replace(settings, baseline=path)
        try:
            return core_for(source.montage, monitor.model, stored), stored
        except (InputError, OSError) as error:
            warn(f"The stored calibration is not used, and a new one is taken. {explain(error)}")
    return monitor, settings


class BaselineFile:
    """An output that stores the baseline from `to_store`, whenever that is a new one."""

    name = "calibration file"
    rest_seconds = 60.0

    def __init__(self, path: Path, to_store: Callable[[], Baseline | None]) -> None:
        self._path = path
        self._to_store = to_store
        self._stored: Baseline | None = None

    def open(self, controls: Controls) -> None:
        pass

    def deliver(self, update: Update) -> None:
        baseline = self._to_store()
        if baseline is not None and baseline is not self._stored:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            store_baseline(baseline, self._path)
            self._stored = baseline

    def close(self) -> None:
        pass
