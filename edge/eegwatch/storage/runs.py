"""Reads a record folder, and marks its alarms afterwards."""

import heapq
import math
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from eegwatch.alarms.status import alarm_key
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.errors import EegwatchWarning, InputError, RecordingError
from eegwatch.events import AlarmKind, Profile, Sensitivity, Verdict
from eegwatch.recordings.edf.recorded_bdf import RecordedHeader
from eegwatch.samples import Montage
from eegwatch.sources.base import Source
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.log import Entry, Log, read_lines, read_log, seconds_of
from eegwatch.storage.replay import RecordedSource
from eegwatch.storage.timing import Readings, Timing


@dataclass(frozen=True)
class Run:
    """One start of the monitor. Its times and alarm ids count from that start."""

    _files: RunFiles
    started: datetime  # by the clock as it was last set in the run
    montage: Montage
    profile: Profile | None  # None: the model was no alarm
    model: Path | None = None  # None: the shipped one
    baseline: Path | None = None
    sensitivity: dict[AlarmKind, Sensitivity] = field(default_factory=dict)
    model_sha256: str | None = None  # None: from a release that did not note it
    #: What the detector knew of the wearer at the start.
    background: StoredBackground | None = field(default=None, repr=False)
    #: The `Monitor.memory` that it took over from the run before.
    core_memory: Entry | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self._files.name

    @property
    def folder(self) -> Path:
        return self._files.folder

    @property
    def number(self) -> int:
        return self._files.number

    @property
    def has_log(self) -> bool:
        return any(entry and entry["event"] != "log" for _, entry in read_lines(self._files.log))

    @property
    def incomplete(self) -> bool:
        """Whether events were lost for good, as on a disk that was still full at the end."""
        return self._files.incomplete.exists()

    @property
    def signal_files(self) -> dict[int, Path]:
        """By hour of the run. The size cap may have removed some."""
        paths = {hour: self._files.signal(hour) for hour in self._files.hours()}
        return {hour: path for hour, path in paths.items() if path.is_file()}

    def events(self) -> Iterator[Entry]:
        """Yield the events in order of `t`, each with its `time`. After a crash there is no
        summary.

        They are read lazily, as a run may have lasted for months.
        """
        return (entry for entry in self.lines() if entry["event"] != "clock")

    def lines(self) -> Iterator[Entry]:
        """Yield the events together with the recorder's own clock lines."""
        scores = _entries(map(self._files.scores, self._files.hours()))
        others = _entries([self._files.log])
        return heapq.merge(scores, others, key=lambda entry: entry.get("t", math.inf))

    def timing(self) -> Timing:
        """Work out the run's timing from the event log alone, which is quick to read."""
        readings = Readings(self.started)
        for entry in _entries([self._files.log]):
            readings.add(entry)
        return Timing(readings)

    def unlogged(self) -> list[tuple[float, float]]:
        """Return the spans of `t` where the log is missing or damaged, and so may lack alarms."""
        spans, t, in_doubt, silence = [], 0.0, True, math.inf
        for _, entry in read_lines(self._files.log):
            if entry is None:
                in_doubt = True
            elif entry["event"] == "log":
                silence = 2 * entry.get("beat_seconds", math.inf)
            elif entry["event"] != "mark":
                before, t = t, max(t, seconds_of(entry))
                if in_doubt and t > before:
                    spans.append((before, t))
                in_doubt = False
                if entry["event"] == "summary":
                    return spans
        return [*spans, (t if in_doubt or self.incomplete else t + silence, math.inf)]

    def source(self) -> Source:
        """Open the recorded samples, with their marks of loss. A removed hour reads as lost."""
        return RecordedSource(self.signal_files, self.montage, f"{self._files.folder / self.name}")


def list_runs(folder: Path | str) -> list[Run]:
    """List a record folder's runs, the oldest first. Any other folder has none."""
    runs = []
    for files in RunFiles.all_in(Path(folder)):
        if run := read_run(files):
            runs.append(run)
        elif not files.log.is_file() or files.log.stat().st_size:
            message = f"{files.folder / files.name} is too damaged to read, and was skipped."
            warnings.warn(message, EegwatchWarning, stacklevel=2)
    return runs


def read_run(files: RunFiles) -> Run | None:
    return _from_log(files) or _from_signal(files)


def names_runs(path: Path) -> bool:
    """Return whether the path stands for runs: a folder for all, or an event log for its own."""
    return path.is_dir() or path.name.endswith(".events.jsonl")


def runs_at(path: Path) -> list[Run]:
    if path.is_dir():
        return list_runs(path)
    return [run for run in list_runs(path.parent) if run._files.log == path]


def mark_alarm(run: Run, alarm_id: int, verdict: Verdict | None) -> None:
    """Say whether an alarm was real, or clear its mark. The monitor may be running."""
    from eegwatch.storage.store import Store  # which reads runs through this module

    found = log_of_alarm(run._files, alarm_id)
    raised_in = found[0].path.name.partition(".")[0] if found else run.name
    store = Store(run.folder)
    store.import_logs(only=[raised_in])
    if not store.mark(alarm_key(raised_in, alarm_id), verdict):
        raise RecordingError(f"{run.name} holds no alarm with the id {alarm_id}.")


def log_of_alarm(files: RunFiles, alarm_id: int) -> tuple[Log, float] | None:
    """Return the log of the run that first raised an alarm, and that log's last `t`."""
    runs = RunFiles.all_in(files.folder)
    for run in reversed(runs[: runs.index(files) + 1] if files in runs else runs):
        kinds = {entry["event"] for entry in read_log(run.log) if entry.get("id") == alarm_id}
        if "restored" not in kinds:
            last = max((entry.get("t", 0.0) for entry in read_log(run.log)), default=0.0)
            return (Log(run.log), last) if "alarm" in kinds else None
    return None


def _entries(paths: Iterable[Path]) -> Iterator[Entry]:
    """Yield the lines without headings, and the summary last, even if marks were added after it."""
    summaries = []
    for path in paths:
        for entry in read_log(path):
            if entry["event"] == "summary":
                summaries.append(entry)
            elif entry["event"] != "log":
                yield entry
    yield from summaries


def _from_log(files: RunFiles) -> Run | None:
    about = next(read_log(files.log), {})
    try:
        lines = (entry for _, entry in read_lines(files.log) if entry)
        step = sum(entry["step"] for entry in lines if entry["event"] == "clock")
        return Run(
            files,
            datetime.fromisoformat(about["time"]) + timedelta(seconds=step),
            Montage(tuple(about["channels"]), about["eog"]),
            about["profile"] and Profile(about["profile"]),
            about["model"] and Path(about["model"]),
            about["baseline"] and Path(about["baseline"]),
            {AlarmKind(kind): Sensitivity(level) for kind, level in about["sensitivity"].items()},
            about.get("model_sha256"),
            _background(about),
            about.get("core_memory"),
        )
    except (KeyError, TypeError, ValueError, AttributeError):
        return None


def _background(about: Entry) -> StoredBackground | None:
    try:
        return StoredBackground.from_json(about["background"]) if about.get("background") else None
    except InputError:
        return None


def _from_signal(files: RunFiles) -> Run | None:
    for hour in files.hours():
        if files.signal(hour).is_file() and (header := RecordedHeader.read(files.signal(hour))):
            started = header.started - timedelta(hours=hour)
            return Run(files, started, header.montage, header.profile)
    return None
