"""Exports a record folder's clips and nights to files."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

from eegwatch.errors import RecordingError, warn
from eegwatch.history import export
from eegwatch.history.reading import History, day_span, night_of, read_history
from eegwatch.storage.layout import RunFiles

_REACH = timedelta(hours=1)  # a clip may run past the last date's midnight


def export_folder(
    folder: Path,
    out: Path,
    first: date | None = None,
    last: date | None = None,
    wearer: str | None = None,
    with_nights: bool = True,
) -> Iterator[Path]:
    """Write the clips of these dates and the nights that touch them, and yield each file."""
    if not RunFiles.all_in(folder):
        raise RecordingError(
            f"{folder} holds nothing that eegwatch recorded. Name a folder that --record wrote."
        )
    since, until = day_span(first, last)
    around = read_history(folder, since and since - _REACH, until and until + _REACH, scores=False)
    for focus in _events(around, since, until):
        try:
            yield _write(export.clip_of(focus), out, wearer)
        except export.NoEegError as error:
            warn(f"{focus.name} was not written. {error}")
    for night in _nights(around, since, until) if with_nights else []:
        if clip := export.night_clip(folder, night):
            yield _write(clip, out, wearer)


def _events(history: History, since: datetime | None, until: datetime | None) -> list[export.Focus]:
    events = [
        export.focus_on_alarm(history, onset, episode)
        for onset, _, episode in history.timeline.alarms()
        if not episode.kind.technical
    ]
    if history.timeline.stretches:
        events += [export.focus_on_entry(history, one) for one in history.added_seizures]
    return [
        one
        for one in events
        if (not since or since <= one.time) and (not until or one.time < until)
    ]


def _nights(history: History, since: datetime | None, until: datetime | None) -> list[date]:
    nights: set[int] = set()
    for whole in history.timeline.stretches:
        stretch = whole.between(since, until)
        for onset, seconds in stretch.recorded() if stretch else []:
            assert stretch is not None
            begin, end = (night_of(stretch.clock_at(at)) for at in (onset, onset + seconds))
            nights.update(range(begin.toordinal(), end.toordinal() + 1))
    return [date.fromordinal(night) for night in sorted(nights)]


def _write(clip: export.Clip, out: Path, wearer: str | None) -> Path:
    """Write a clip under a temporary name first, so that a partial file is never left behind."""
    out.mkdir(parents=True, exist_ok=True)
    path, draft = out / clip.name, out / f".{clip.name}.part"
    try:
        with draft.open("wb") as file:
            file.writelines(clip.edf(wearer))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path
