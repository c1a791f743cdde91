"""The two things that a report is made from: a record folder's logs, or a recording replayed."""

from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from eegwatch.errors import InputError, RecordingError
from eegwatch.events import Profile
from eegwatch.history.reading import History, day_span, read_history
from eegwatch.history.timeline import Timeline
from eegwatch.recordings import ReadOptions
from eegwatch.recordings.formats import is_folder_recording
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.runs import names_runs


@dataclass(frozen=True)
class ReplayOptions:
    """How to run a recording through the monitor. None leaves the choice to `eegwatch run`."""

    profile: Profile | None = None
    model: Path | None = None
    baseline: Path | None = None
    channels: tuple[str, ...] | None = None
    eog: str | None = None
    read_options: ReadOptions = field(default_factory=ReadOptions)


def is_recording(path: Path) -> bool:
    return not names_runs(path) or is_folder_recording(path)


def read_input(path: Path, replay: ReplayOptions, first: date | None, last: date | None) -> History:
    if is_recording(path):
        if first or last:
            raise InputError("--since and --until are for a record folder, not for one recording.")
        from eegwatch_host.report._replay import replay_recording  # it loads the whole monitor

        return History(Timeline.of([replay_recording(path, vars(replay))]), [], [])
    folder = path if path.is_dir() else path.parent
    only = None if path.is_dir() else [path.name.removesuffix(".events.jsonl")]
    history = read_history(folder, *day_span(first, last), only=only)
    stretches = history.timeline.stretches
    if not (stretches or history.entries or history.orphans) or (only and not stretches):
        if (first or last) and RunFiles.all_in(folder):
            raise RecordingError(
                "The monitor did not run on these dates, and the diary has no entry for them."
            )
        raise RecordingError(
            f"{path} holds nothing that eegwatch recorded. Name a folder that --record wrote, "
            "or one recording."
        )
    if replay != ReplayOptions():
        raise InputError(
            "A record folder is reported as it happened, so it takes no options for watching. "
            "To judge its signal afresh, name one of its .bdf files."
        )
    if only:
        begin, end = stretches[0].clock_at(0), stretches[0].clock_at(stretches[0].seconds)
        return replace(history, entries=[e for e in history.entries if e.entry.meets(begin, end)])
    return history
