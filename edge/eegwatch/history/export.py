"""Clips and whole nights as EDF+, with alarms, marks, the diary and gaps as annotations."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegwatch.errors import RecordingError
from eegwatch.events import Verdict
from eegwatch.history.edf import EdfAnnotation, EdfFile, EdfSignal, edf_labels
from eegwatch.history.reading import NOON, History, night_span, read_history
from eegwatch.history.signal import WIDE_BAND, read_acceleration, stream_microvolts
from eegwatch.history.stretch import Episode
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE, Floats
from eegwatch.storage.motion import G_PER_COUNT, MOTION_RATE
from eegwatch.storage.store import StoredAlarm, StoredEntry, read_store

#: Seconds of a clip before its event, and again after the event's end.
MARGIN = 60
_MICROVOLTS_PER_COUNT = 0.1
_SHORTEST_ANNOTATED_GAP = 2.0  # seconds
_MOTION_PROBE_SECONDS = 600
#: How far around an event the record is read, in case its logged time is a little out.
_REACH = timedelta(minutes=15)


class NoEegError(RecordingError):
    """There is no such event, or none of its signal is in the folder."""


class Focus(NamedTuple):
    """An alarm, a diary entry or a moment, and the record around it."""

    history: History
    onset: float  # on its timeline
    seconds: float
    time: datetime
    name: str  # for a file


@dataclass(frozen=True)
class Clip:
    """A part of a timeline that holds signal."""

    history: History
    onset: float
    seconds: int
    name: str  # of its file

    def edf(self, patient: str | None = None) -> Iterator[bytes]:
        timeline = self.history.timeline
        names = timeline.inputs_between(self.onset, self.onset + self.seconds)
        prefilter = f"HP:{WIDE_BAND[0]}Hz"
        signals = [
            EdfSignal(label, "uV", RATE, _MICROVOLTS_PER_COUNT, "EEG electrode", prefilter)
            for label in edf_labels(names)
        ]
        if with_motion := self._has_motion():
            signals += [
                EdfSignal(f"Accel {axis}", "g", MOTION_RATE, G_PER_COUNT, "accelerometer")
                for axis in "XYZ"
            ]
        annotations = list(annotations_between(self.history, self.onset, self.seconds))
        if patient and not patient.isascii():  # the header cannot spell it
            annotations.append(EdfAnnotation(0, None, f"Patient: {patient}"))
        started = timeline.time_at(self.onset)
        assert started is not None
        file = EdfFile(
            started + timedelta(seconds=0.5), self.seconds, signals, annotations, patient
        )
        return file.encode(self._chunks(names, with_motion))

    def _has_motion(self) -> bool:
        return any(
            np.isfinite(read_acceleration(self.history.timeline, self.onset + at, 60)).any()
            for at in range(0, self.seconds, _MOTION_PROBE_SECONDS)
        )

    def _chunks(self, names: Sequence[str], with_motion: bool) -> Iterator[list[Floats]]:
        timeline, onset = self.history.timeline, self.onset
        for microvolts in stream_microvolts(timeline, names, onset, self.seconds):
            seconds = microvolts.shape[1] // RATE
            yield [
                *microvolts,
                *(read_acceleration(timeline, onset, seconds) if with_motion else ()),
            ]
            onset += seconds


def focus_on_key(folder: Path, key: str, scores: bool = True) -> Focus:
    # An alarm's key begins with its run, whose log is searched only if the store lacks it.
    found = read_store(folder, []).find(key) or read_store(folder, [key.rpartition("-")[0]]).find(
        key
    )
    if found is None:
        raise NoEegError("No alarm or diary entry has that key.")
    if isinstance(found, StoredEntry):
        history = read_history(
            folder, *_around(found.entry.time, found.entry.seconds), scores=scores
        )
        return focus_on_entry(history, found)
    history = read_history(folder, *_around(found.time, found.seconds), scores=scores)
    if focus := _find_alarm(history, found):
        return focus
    # If it was played at speed, the alarm's time of day does not tell where it is in its run.
    if focus := _find_alarm(read_history(folder, scores=scores, only=[found.run]), found):
        return focus
    raise NoEegError("The files of that alarm's run are no longer in the record folder.")


def focus_on_moment(folder: Path, time: datetime, scores: bool = True) -> Focus:
    history = read_history(folder, *_around(time, 0), scores=scores)
    return _focus_at(history, time, 0, f"{_stamp(time.astimezone())}_moment.edf")


def focus_on_entry(history: History, stored: StoredEntry) -> Focus:
    return _focus_at(history, stored.entry.time, stored.entry.seconds or 0, entry_file_name(stored))


def focus_on_alarm(history: History, onset: float, episode: Episode) -> Focus:
    assert episode.time is not None
    timeline, onset = history.timeline.around(onset, episode.seconds)
    history = replace(history, timeline=timeline)
    return Focus(history, onset, episode.seconds, episode.time, alarm_file_name(episode))


def alarm_file_name(episode: Episode) -> str:
    """Name an alarm's clip. The run's number and the alarm's id keep two names apart."""
    run = episode.key.partition("_")[0]
    return f"{_stamp(episode.time)}_{episode.kind}_{run}-{episode.id}.edf"


def entry_file_name(stored: StoredEntry) -> str:
    what = "added-seizure" if stored.entry.seizure else "note"
    return f"{_stamp(stored.entry.time.astimezone())}_{what}_{stored.id}.edf"


def clip_of(focus: Focus) -> Clip:
    """Cut from a minute before to a minute after the end, as far as signal was recorded."""
    begin, end = focus.onset - MARGIN, focus.onset + focus.seconds + MARGIN
    if clip := _clip(focus.history, begin, end, focus.name):
        return clip
    raise NoEegError(
        "There is no EEG of this time: the board sent none, or it was deleted to make room."
    )


def night_clip(folder: Path, night: date, first_hour: int = NOON) -> Clip | None:
    history = read_history(folder, *night_span(night, first_hour), scores=False)
    return _clip(history, 0, history.timeline.seconds, f"{night}_night.edf")


def annotations_between(history: History, onset: float, seconds: float) -> Iterator[EdfAnnotation]:
    """Yield what touches a span, cut to it, with onsets that count from its start."""
    for at, length, text in _annotations(history):
        begin, end = max(at - onset, 0), min(at + (length or 0) - onset, seconds)
        if begin <= end and begin < seconds and (end > begin or not length):
            yield EdfAnnotation(begin, None if length is None else end - begin, text)


def _annotations(history: History) -> Iterator[EdfAnnotation]:
    timeline = history.timeline
    for onset, _, episode in timeline.alarms():
        if not episode.kind.technical:
            mark = f"marked {episode.verdict}" if episode.verdict else "not checked"
            unseen = ", end not seen" if episode.cut_short else ""
            yield EdfAnnotation(onset, episode.seconds, f"{episode.title} alarm ({mark}{unseen})")
    for stored in history.entries:
        entry = stored.entry
        what = "Seizure added by the carer" if entry.seizure else "Note"
        what += " (marked false)" if stored.verdict is Verdict.FALSE else ""
        text = f"{what}: {entry.note}" if entry.note else what
        yield EdfAnnotation(timeline.onset_at(entry.time), entry.seconds, text)
    for onset, seconds, reason in timeline.gaps():
        if seconds >= _SHORTEST_ANNOTATED_GAP:
            yield EdfAnnotation(onset, seconds, f"Not watched: {reason}")
    for onset, seconds in timeline.removed():
        yield EdfAnnotation(onset, seconds, "No signal: deleted to make room")


def _clip(history: History, begin: float, end: float, name: str) -> Clip | None:
    if (recorded := _recorded_between(history.timeline, begin, end)) is None:
        return None
    seconds = math.ceil(recorded[1] - recorded[0] - 1 / RATE)
    return Clip(history, recorded[0], seconds, name) if seconds > 0 else None


def _recorded_between(timeline: Timeline, begin: float, end: float) -> tuple[float, float] | None:
    """Find the first and the last moment between two onsets at which a sample was recorded."""
    spans = [
        (offset + onset, offset + onset + seconds)
        for offset, stretch in timeline.placed
        for onset, seconds in stretch.recorded()
    ]
    inside = [
        (max(low, begin), min(high, end)) for low, high in spans if low < end and high > begin
    ]
    return (inside[0][0], inside[-1][1]) if inside else None


def _find_alarm(history: History, alarm: StoredAlarm) -> Focus | None:
    timeline = history.timeline
    for onset, stretch, episode in timeline.alarms():
        has_lead_in = onset >= MARGIN or not stretch.skipped
        if episode.key == alarm.key and has_lead_in:
            return focus_on_alarm(history, onset, episode)
    return None


def _focus_at(history: History, time: datetime, seconds: float, name: str) -> Focus:
    if not history.timeline.stretches:
        raise NoEegError("The monitor was not running at this time, so there is no EEG of it.")
    timeline, onset = history.timeline.around(history.timeline.onset_at(time), 0)
    return Focus(replace(history, timeline=timeline), onset, seconds, time, name)


def _around(time: datetime, seconds: float | None) -> tuple[datetime, datetime]:
    return time - _REACH, time + timedelta(seconds=seconds or 0) + _REACH


def _stamp(time: datetime | None) -> str:
    return f"{time:%Y-%m-%d_%H%M%S}" if time else "undated"
