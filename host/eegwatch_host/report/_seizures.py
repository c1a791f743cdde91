"""Joins the monitor's alarms and the carer's entries into one list of seizures."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from enum import StrEnum

from eegwatch.alarms.escalation import SEIZURE_PAUSE, Limits
from eegwatch.events import AlarmKind, Escalation, Profile, Verdict
from eegwatch.history.export import alarm_file_name, entry_file_name
from eegwatch.history.reading import History
from eegwatch.history.timeline import Timeline
from eegwatch.storage.store import DiaryEntry, StoredEntry
from eegwatch.storage.store.rows import DOUBT_SECONDS
from eegwatch_host.report._wording import anchor, length


class Standing(StrEnum):
    """How a seizure came into the diary."""

    CONFIRMED = "alarm, confirmed"
    UNCHECKED = "alarm, not checked"
    ADDED = "added by the carer"


@dataclass
class Seizure:
    time: datetime
    seconds: float | None
    standing: Standing
    at_least: bool = False  # its end was not seen
    escalations: tuple[Escalation, ...] = ()
    notes: list[str] = field(default_factory=list)
    anchors: list[str] = field(default_factory=list)  # of its alarms and its entry, in the report
    clip: str = ""  # the file that `eegwatch export` writes its EEG to
    missed: bool = False  # the carer added it, although the monitor was watching
    timed_by_carer: bool = False

    @property
    def ended(self) -> datetime:
        return self.time + timedelta(seconds=self.seconds or 0)


def list_seizures(history: History, limits: Limits) -> list[Seizure]:
    """List the seizures. An entry merges with the alarms that it touches, never with an entry."""
    alarms: list[Seizure] = []
    for alarm in _alarms(history):
        if alarms and 0 <= (alarm.time - alarms[-1].ended).total_seconds() < SEIZURE_PAUSE:
            alarm = _as_one(alarms.pop(), alarm)
        alarms.append(alarm)
    entries = history.added_seizures
    claimed: dict[str, list[Seizure]] = {stored.key: [] for stored in entries}
    seizures: list[Seizure] = []
    for alarm in alarms:
        near = [stored for stored in entries if stored.entry.meets(alarm.time, alarm.ended)]
        nearest = min(near, key=lambda stored: _distance(stored.entry, alarm), default=None)
        (claimed[nearest.key] if nearest else seizures).append(alarm)
    for stored in entries:
        seizure = _from_entry(stored, claimed[stored.key], history.timeline)
        is_long = stored.entry.seconds and stored.entry.seconds >= 60 * limits.prolonged_minutes
        if is_long and Escalation.PROLONGED not in seizure.escalations:
            seizure.escalations += (Escalation.PROLONGED,)
        seizures.append(seizure)
    return sorted(seizures, key=lambda one: one.time.timestamp())


def _alarms(history: History) -> Iterator[Seizure]:
    for _, stretch, episode in history.timeline.alarms():
        if episode.kind is AlarmKind.SEIZURE and episode.verdict is not Verdict.FALSE:
            yield Seizure(
                stretch.clock_at(episode.onset),
                episode.seconds,
                Standing.CONFIRMED if episode.verdict else Standing.UNCHECKED,
                episode.cut_short,
                tuple(episode.escalations),
                anchors=[anchor(episode)],
                clip=alarm_file_name(episode) if episode.key else "",
            )
    for alarm in history.orphans:
        if alarm.kind is AlarmKind.SEIZURE and alarm.verdict is not Verdict.FALSE:
            standing = Standing.CONFIRMED if alarm.verdict else Standing.UNCHECKED
            yield Seizure(
                alarm.time, alarm.seconds, standing, not alarm.end_seen, alarm.escalations
            )


def _as_one(first: Seizure, second: Seizure) -> Seizure:
    return Seizure(
        first.time,
        (second.ended - first.time).total_seconds(),
        second.standing if first.standing is Standing.UNCHECKED else first.standing,
        second.at_least,
        tuple(dict.fromkeys(first.escalations + second.escalations)),
        anchors=first.anchors + second.anchors,
        clip=first.clip,
    )


def _distance(entry: DiaryEntry, alarm: Seizure) -> tuple[timedelta, timedelta]:
    apart = max(entry.time - alarm.ended, alarm.time - entry.ended, timedelta())
    return apart, abs(entry.time - alarm.time)


def _from_entry(stored: StoredEntry, alarms: list[Seizure], timeline: Timeline) -> Seizure:
    entry = timeline.localise(stored.entry)
    notes = [entry.note] if entry.note else []
    added = Seizure(entry.time, entry.seconds, Standing.ADDED, notes=notes, timed_by_carer=True)
    added.anchors = [stored.key]
    if timeline.stretches:
        added.clip = entry_file_name(stored)
    if not alarms:
        added.missed = _was_watching(timeline, entry)
        return added
    seizure = alarms[0]
    for alarm in alarms[1:]:
        seizure = _as_one(seizure, alarm)
    seizure.standing, seizure.notes = Standing.CONFIRMED, notes
    seizure.anchors.append(stored.key)
    if not entry.seconds:
        return seizure
    sounded = seizure.seconds or 0
    begin, end = min(entry.time, seizure.time), max(entry.ended, seizure.ended)
    together = (end - begin).total_seconds()
    # A carer's time may be a minute out, so the joint span counts only if it is longer by more.
    seconds = max(sounded, entry.seconds)
    seconds = together if together > seconds + DOUBT_SECONDS else seconds
    notes.insert(0, f"The carer timed it at {length(entry.seconds)}.")
    if seconds > sounded:
        notes.insert(1, f"The alarm began at {seizure.time:%H:%M:%S} and lasted {length(sounded)}.")
        seizure.at_least &= seizure.ended > entry.ended
        seizure.timed_by_carer = begin < seizure.time
        seizure.time, seizure.seconds = begin, seconds
        seizure.anchors.insert(0, seizure.anchors.pop())
        seizure.clip = added.clip
    return seizure


def _was_watching(timeline: Timeline, entry: DiaryEntry) -> bool:
    if not timeline.stretches:
        return False
    begin = timeline.onset_at(entry.time)
    end = begin + (entry.seconds or 0)
    return any(
        offset + onset <= end and begin <= offset + onset + seconds
        for offset, stretch in timeline.placed
        if stretch.origin.profile is Profile.BEDSIDE
        for onset, seconds in stretch.watched()
    )
