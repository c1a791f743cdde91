"""Reads the part of a record folder that lies between two times, and little else."""

import json
import math
import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from eegwatch.errors import RecordingError, warn
from eegwatch.events import Verdict
from eegwatch.history.log_reader import Entry, read_events
from eegwatch.history.scores import read_scores
from eegwatch.history.stretch import Episode, Origin, Stretch
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE
from eegwatch.storage.layout import HOUR_SECONDS, RunFiles
from eegwatch.storage.log import read_log, seconds_of
from eegwatch.storage.replay import RecordedSource
from eegwatch.storage.runs import Run, read_run
from eegwatch.storage.store import Store, StoredAlarm, StoredEntry, read_store
from eegwatch.storage.thinning import needs_import, thinned

#: The local hour at which one night ends and the next begins.
NOON = 12
_TAIL_BYTES = 8192
#: A run's first and last lines date it only roughly, as its clock may have been set meanwhile.
_SLACK = timedelta(days=1)
_HOUR_OF = re.compile(r"(.+)\.hour(\d+)\.bdf")


@dataclass(frozen=True)
class History:
    timeline: Timeline  # it has no stretches if the monitor did not run in this time
    entries: list[StoredEntry]  # the diary's, oldest first
    #: Seizures and warnings that the store knows, but whose run's files are gone.
    orphans: list[StoredAlarm]
    since: datetime | None = None
    until: datetime | None = None

    @property
    def added_seizures(self) -> list[StoredEntry]:
        return [one for one in self.entries if one.entry.seizure and one.verdict != Verdict.FALSE]


def night_of(moment: datetime, first_hour: int = NOON) -> date:
    """Return the date on which a night began. It runs from `first_hour` to the same next day."""
    local = moment.astimezone()
    return local.date() - timedelta(days=local.hour < first_hour)


def night_span(night: date, first_hour: int = NOON) -> tuple[datetime, datetime]:
    return _local(night, first_hour), _local(night + timedelta(days=1), first_hour)


def day_span(first: date | None, last: date | None) -> tuple[datetime | None, datetime | None]:
    """Return the start of the first day and the end of the last."""
    since = _local(first, 0) if first else None
    return since, _local(last + timedelta(days=1), 0) if last else None


def read_history(
    folder: Path,
    since: datetime | None = None,
    until: datetime | None = None,
    *,
    scores: bool = True,
    only: Collection[str] | None = None,
    exact_times: bool = True,
) -> History:
    """Read the runs that lie between two times, or those named in `only`, cut to that time.

    Without `scores` it is several times quicker, and a gap too brief for an alarm goes unseen.
    Without `exact_times` a long run is quicker still, and its times may be some seconds out.
    """
    every = RunFiles.all_in(folder) if folder.is_dir() else []
    chosen = [
        files
        for files in every
        if (only is None or files.name in only) and _may_overlap(files, since, until)
    ]
    is_part = bool(since or until)
    store = read_store(folder, [])
    store.import_logs([one.name for one in chosen if not is_part or needs_import(one, store)])
    span = (since.timestamp() if since else -math.inf, until.timestamp() if until else math.inf)
    numbers, signal = {files.number for files in every}, signal_files(folder)
    stretches: list[Stretch] = []
    for files in chosen:
        reading = thinned(files, span if exact_times else None) if is_part else nullcontext(files)
        with reading as light:
            if (run := read_run(light)) is None:
                if not files.log.is_file() or files.log.stat().st_size:
                    warn(f"{folder / files.name} is too damaged to read, and was skipped.")
                continue
            follows_lost_run = bool(stretches) and files.number - 1 not in numbers
            origin = _origin(run, light, signal.get(files.name, {}), follows_lost_run)
            if stretch := _read_run(run, origin, store, since, until, scores):
                stretches.append(stretch)
    names = {files.name for files in every} if only is None else None
    orphans = [
        alarm
        for alarm in reversed(store.alarms(since, until))
        if names is not None and alarm.run not in names and not alarm.kind.technical
    ]
    return History(Timeline.of(stretches), store.entries(since, until)[::-1], orphans, since, until)


def signal_files(folder: Path) -> dict[str, dict[int, Path]]:
    """Find every run's hours of signal, in one pass over the folder."""
    found: dict[str, dict[int, Path]] = {}
    for name in os.listdir(folder) if folder.is_dir() else []:  # noqa: PTH208 - far quicker
        if match := _HOUR_OF.fullmatch(name):
            found.setdefault(match[1], {})[int(match[2])] = folder / name
    return found


def logged_span(files: RunFiles) -> tuple[datetime, datetime] | None:
    """Bound a run in time from the two ends of its log. Return None if they cannot be read."""
    try:
        with files.log.open("rb") as file:
            began = datetime.fromisoformat(json.loads(file.readline(_TAIL_BYTES))["time"])
            file.seek(max(os.fstat(file.fileno()).st_size - _TAIL_BYTES, 0))
            lines = file.read().split(b"\n")[1:-1]
        # A mark may have been added long after the run.
        last = json.loads(next(line for line in reversed(lines) if b'"mark"' not in line))
        ended, length = datetime.fromisoformat(last["time"]), timedelta(seconds=seconds_of(last))
        return min(began, ended - length), max(ended, began + length)
    except (OSError, ValueError, KeyError, TypeError, StopIteration, OverflowError):
        return None


def _local(day: date, hour: int) -> datetime:
    return datetime.combine(day, time(hour)).astimezone()


def _may_overlap(files: RunFiles, since: datetime | None, until: datetime | None) -> bool:
    if not (since or until) or (span := logged_span(files)) is None:
        return True
    return (not since or since - _SLACK <= span[1]) and (not until or span[0] <= until + _SLACK)


def _origin(run: Run, files: RunFiles, hours: dict[int, Path], follows_lost_run: bool) -> Origin:
    source = RecordedSource(hours, run.montage, str(files.folder / files.name))
    model = run.model.name if run.model else f"the shipped {run.profile} model"
    described = (run.name, run.started, run.profile, run.montage, source, model)
    return Origin(*described, follows_lost_run, files, run)


def _read_run(
    run: Run,
    origin: Origin,
    store: Store,
    since: datetime | None,
    until: datetime | None,
    with_scores: bool,
) -> Stretch | None:
    """Read the event log, and then the scores of those hours that it places in the time."""
    assert origin.files is not None
    assert isinstance(origin.source, RecordedSource)
    kept, unlogged = origin.source.files, run.unlogged()

    def read(hours: Sequence[int]) -> Stretch:
        assert origin.files is not None
        scores, clock_lines = read_scores(origin.files, hours)
        entries = sorted([*events, *clock_lines], key=_order)
        return read_events(origin, entries, _hours_but(kept), unlogged, scores, _hours_but(hours))

    try:
        events = _events(origin.files) or _length_alone(origin.source)
        events += _signal_end(origin.source, events)
        if with_scores and not (since or until):
            stretch = read(sorted(kept))
        else:
            stretch = read([])
            if with_scores and (hours := _hours_between(stretch, since, until, kept)):
                stretch = read(hours)
    except (KeyError, TypeError, ValueError) as error:
        raise RecordingError(
            f"The log of {run.name} holds an event that eegwatch did not write ({error!r}). "
            "Mend that line, or move the run's files out of the folder."
        ) from error
    _apply_store(stretch, store.alarms(run=run.name))
    return stretch.between(since, until)


def _events(files: RunFiles) -> list[Entry]:
    """List a log's lines in order. Each gets `reached`, the highest `t` so far, for sorting."""
    events: list[Entry] = []
    reached = 0.0
    for entry in read_log(files.log):
        if entry["event"] not in ("log", "mark"):
            reached = max(reached, seconds_of(entry))
            entry["reached"] = reached
            events.append(entry)
    return events


def _order(entry: Entry) -> tuple[float, bool]:
    return (entry["reached"], True) if "reached" in entry else (entry["t"], False)


def _hours_but(hours: Collection[int]) -> Iterator[tuple[float, float]]:
    """Yield the spans of signal outside these hours, as (t, seconds). The last has no end."""
    following = 0
    for hour in sorted(hours):
        if hour > following:
            yield following * HOUR_SECONDS, (hour - following) * HOUR_SECONDS
        following = hour + 1
    yield following * HOUR_SECONDS, np.inf


def _hours_between(
    stretch: Stretch, since: datetime | None, until: datetime | None, hours: Collection[int]
) -> list[int]:
    begin = stretch.t_at(stretch.onset_at(since)) if since else 0
    end = stretch.t_at(stretch.onset_at(until)) if until else np.inf
    return sorted(n for n in hours if begin - HOUR_SECONDS - 60 < n * HOUR_SECONDS < end + 60)


def _signal_end(source: RecordedSource, events: Sequence[Entry]) -> list[Entry]:
    """Lengthen a run that is still going, or was killed, to the end of its last file."""
    last = events[-1]
    if last["event"] == "summary" or "time" not in last or source.seconds <= last["reached"]:
        return []
    ended = datetime.fromisoformat(last["time"]) + timedelta(
        seconds=source.seconds - last["reached"]
    )
    return [{"event": "class", "t": source.seconds, "time": ended.isoformat()}]


def _length_alone(source: RecordedSource) -> list[Entry]:
    """Stand in for a lost log: the signal can be shown, but not what the monitor made of it."""
    return [{"event": "summary", "seconds": source.seconds, "reached": source.seconds}]


def _apply_store(stretch: Stretch, alarms: Sequence[StoredAlarm]) -> None:
    """Correct the alarms from the store, which knows marks, restarts and what a full disk lost."""
    logged = {episode.id: episode for episode in stretch.episodes}
    for alarm in alarms:
        episode = logged.get(alarm.id)
        if episode is None and not alarm.kind.technical:
            onset, sample = stretch.onset_of(alarm.t), round(alarm.t * RATE)
            episode = Episode(alarm.id, alarm.kind, alarm.cause, onset, sample, alarm.time)
            stretch.episodes.append(episode)
        if episode is None:
            continue
        episode.key, episode.verdict = alarm.key, alarm.verdict
        if not episode.acknowledged:
            episode.acknowledged_after = alarm.answered_after
        if alarm.kind.technical:
            continue
        if alarm.seconds > episode.seconds:
            episode.escalations = dict.fromkeys(alarm.escalations, episode.onset) | (
                episode.escalations
            )
        if (alarm.ended and alarm.seconds) or alarm.seconds > episode.seconds:
            episode.seconds, episode.cut_short = alarm.seconds, not alarm.end_seen
    stretch.episodes.sort(key=lambda episode: episode.onset)
