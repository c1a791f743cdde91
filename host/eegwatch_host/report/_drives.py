"""A drive's warnings over time, so that a driver sees when tiredness set in."""

import math
from dataclasses import dataclass

from eegwatch.events import AlarmKind, Escalation, Profile
from eegwatch.history.stretch import overlaps
from eegwatch.history.timeline import Timeline

_MOST_COLUMNS = 24
_COLUMN_MINUTES = (1, 2, 5, 10, 15, 20, 30, 60)
_WARNINGS = (AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED)


@dataclass(frozen=True)
class Drive:
    """One drive. Its times are seconds from its start."""

    timeline: Timeline
    warnings: list[float]
    breaks_advised: list[float]
    watched: list[tuple[float, float]]  # (onset, seconds)

    @property
    def column_seconds(self) -> int:
        least = self.timeline.seconds / _MOST_COLUMNS / 60
        return 60 * next((n for n in _COLUMN_MINUTES if n >= least), 60 * math.ceil(least / 60))

    def columns(self) -> list[tuple[int, int, float]]:
        """List each column's onset, its count of warnings, and the share that was watched."""
        step, seconds = self.column_seconds, self.timeline.seconds
        onsets = range(0, max(math.ceil(seconds), 1), step)
        columns = [min(onset // step, len(onsets) - 1) for onset in self.warnings]
        spans = [(onset, min(step, seconds - onset)) for onset in onsets]
        shares = overlaps(self.watched, spans) / [length or 1 for _, length in spans]
        return [(onset, columns.count(n), float(shares[n])) for n, onset in enumerate(onsets)]


def find_drives(timeline: Timeline) -> list[Drive]:
    """Split the driver's runs into drives at each long break."""
    driven = [one for one in timeline.stretches if one.origin.profile is Profile.DRIVER]
    return [_drive(part) for part in Timeline.of(driven).split(len(driven))] if driven else []


def _drive(timeline: Timeline) -> Drive:
    alarms = [alarm for alarm in timeline.alarms() if alarm.episode.kind in _WARNINGS]
    breaks = [
        onset + episode.escalations[Escalation.TAKE_A_BREAK] - episode.onset
        for onset, _, episode in alarms
        if Escalation.TAKE_A_BREAK in episode.escalations
    ]
    watched = [
        (offset + onset, seconds)
        for offset, stretch in timeline.placed
        for onset, seconds in stretch.watched()
    ]
    return Drive(timeline, [alarm.onset for alarm in alarms], breaks, watched)
