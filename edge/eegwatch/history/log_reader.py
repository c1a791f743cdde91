"""Reads a run's JSON events into a stretch."""

from array import array
from collections.abc import Iterable, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from eegwatch.alarms.status import BLINDING
from eegwatch.events import AlarmKind, AlarmState, Escalation, Phase
from eegwatch.history.gaps import find_gaps
from eegwatch.history.stretch import Episode, Gap, Origin, Reason, Stretch, with_pauses
from eegwatch.samples import RATE, Floats
from eegwatch.storage.log import seconds_of
from eegwatch.storage.timing import Readings, Timing

Entry = Mapping[str, Any]

#: A seizure that is seen again within these seconds is taken to have gone on in between.
_LONGEST_UNSEEN = 60.0
#: An alarm about the signal comes up to so many seconds after the last score.
_LONGEST_NOTICE = 15.0


def read_events(
    origin: Origin,
    entries: Iterable[Entry],
    removed: Iterable[tuple[float, float]] = (),
    unlogged: Sequence[tuple[float, float]] = (),
    scores: Floats | None = None,
    unscored: Iterable[tuple[float, float]] | None = None,
) -> Stretch:
    """Read a run's entries, which hold its scores unless `scores` gives them as `t` and value.

    `removed` is the signal that is gone, as (t, seconds) in order, and may have no end. `unscored`
    is likewise where scores are gone or were not read; unset, it is the same as `removed`.
    `unlogged` is where the event log is missing, from one `t` to another.
    """
    readings, others = Readings(origin.started), []
    score_times, score_values = array("d"), array("d")
    for entry in entries:
        line = readings.add(entry)
        if entry["event"] == "score":
            score_times.append(entry["t"])
            score_values.append(entry["value"])
        elif entry["event"] not in ("class", "clock", "quality"):
            others.append((line, entry))
    timing = Timing(readings)
    if scores is None:
        scores = np.array([score_times, score_values])
    pauses_at, pauses = np.reshape(timing.pauses, (-1, 2)).T
    waited = np.cumsum([0, *pauses])[np.searchsorted(pauses_at, scores[0])]
    scores = np.array([scores[0] + waited, scores[1]])
    reader = _EventFollower(timing, scores)
    for line, entry in others:
        reader.add(line, entry)
    seconds, t = float(timing.places[-1]), max(readings.t)
    reader.finish(seconds)

    def place(at: float) -> float:
        return min(with_pauses(at, timing.pauses), seconds)

    def placed(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
        return [
            (place(onset), place(min(onset + length, t)) - place(onset))
            for onset, length in takewhile(lambda span: span[0] < t, spans)
        ]

    gone = placed(removed)
    without_scores = gone if unscored is None else placed(unscored)
    unknown = [Gap(place(a), place(b) - place(a), Reason.NO_LOG) for a, b in unlogged]
    phases = reader.phases
    if unlogged and unlogged[0][0] == 0:  # the line that says that watching began is lost too
        phases[0] = (0.0, Phase.WATCHING)
    every = list(reader.episodes.values())
    gaps = find_gaps(seconds, scores[0], phases, every, without_scores, [*reader.holes, *unknown])
    episodes = [episode for episode in every if episode.id not in reader.restored]
    return Stretch(
        origin,
        timing,
        seconds,
        reader.stopped_cleanly,
        episodes,
        gaps,
        scores,
        gone,
        reader.reduced_cover,
        reader.tests,
    )


class _EventFollower:
    """Builds alarms and gaps from a run's events. Its seconds count from the run's start."""

    def __init__(self, timing: Timing, scores: Floats) -> None:
        self._timing = timing
        self._scored_at = scores[0]
        self._over_threshold = scores[0][scores[1] > 0.5]
        self._line = 0
        self._now = 0.0
        self._lasting: dict[AlarmKind, Episode] = {}
        self._unseen: dict[AlarmKind, Episode] = {}  # still on when the monitor lost sight
        self._raised_in: dict[int, int] = {}  # the line, by alarm id
        self.restored: set[int] = set()  # these explain gaps, but count in an earlier run
        self._standby_since: float | None = None
        self._reduced_since: float | None = None
        self.phases = [(0.0, Phase.STARTING)]
        self.episodes: dict[int, Episode] = {}
        self.holes: list[Gap] = []
        self.reduced_cover: list[tuple[float, float]] = []
        self.tests: list[float] = []
        self.stopped_cleanly = False

    def add(self, line: int, entry: Entry) -> None:
        self._line, self._now = line, float(self._timing.places[line])
        if (t := seconds_of(entry)) < self._timing.t[line]:  # restated in a log that began again
            self._now = with_pauses(t, self._timing.pauses)
        episode = self.episodes.get(entry.get("id", -1))
        match entry["event"]:
            case "phase":
                self.phases.append((self._now, Phase(entry["phase"])))
            case "restored":
                self.restored.add(entry["id"])
            case "alarm" if entry["state"] == AlarmState.ON:
                self._begin(entry)
            case "alarm" if episode and entry["state"] == AlarmState.ACKNOWLEDGED:
                self._answer(episode)
            case "escalation" if episode and entry.get("reason"):
                episode.escalations.setdefault(Escalation(entry["reason"]), self._now)
            case "condition" if not entry["active"]:
                self._end(AlarmKind(entry["kind"]))
            case "standby":
                self._follow_standby(entry["active"])
            case "cover":
                self._follow_cover(entry["reduced"])
            case "frozen":
                self._add_frozen(entry["seconds"])
            case "summary":
                self.stopped_cleanly = True

    def finish(self, seconds: float) -> None:
        self._now = seconds
        self._follow_standby(False)
        self._follow_cover(False)
        self._lose_sight(seconds)
        for kind in AlarmKind:
            self._end(kind)
        for episode in self.episodes.values():
            # A seizure that escalated only after sight of it was lost is not known to be long.
            last_seen = episode.onset + episode.seconds + _LONGEST_NOTICE
            if episode.escalations.get(Escalation.PROLONGED, 0) > last_seen:
                del episode.escalations[Escalation.PROLONGED]

    def _begin(self, entry: Entry) -> None:
        kind = AlarmKind(entry["kind"])
        if kind is AlarmKind.TEST:
            self.tests.append(self._now)
            return
        if kind in BLINDING:
            self._lose_sight(self._last_scored())
        sample, time = round(entry["t"] * RATE), self._timing.time_at(self._now)
        episode = Episode(entry["id"], kind, entry["cause"], self._now, sample, time)
        self.episodes[episode.id] = self._lasting[kind] = episode
        self._raised_in[episode.id] = self._line

    def _answer(self, episode: Episode) -> None:
        """Note the time to the first answer: by the signal, or by the clock while there is none."""
        if not episode.acknowledged:
            after = self._now - episode.onset
            if episode.kind is AlarmKind.NO_DATA or AlarmKind.NO_DATA in self._lasting:
                by_clock = self._timing.seconds_between(self._raised_in[episode.id], self._line)
                after = max(after, by_clock)
            episode.acknowledged_after = after

    def _last_scored(self) -> float:
        begin, end = np.searchsorted(
            self._scored_at, (self._now - _LONGEST_NOTICE, self._now), "right"
        )
        return float(self._scored_at[end - 1]) if begin < end else self._now

    def _lose_sight(self, place: float) -> None:
        """End the wearer's alarms where last seen, or a pulled cable would prolong them."""
        for kind in [kind for kind in self._lasting if not kind.technical]:
            episode = self._unseen[kind] = self._lasting.pop(kind)
            episode.seconds, episode.cut_short = max(place - episode.onset, 0), True

    def _end(self, kind: AlarmKind) -> None:
        if episode := self._lasting.pop(kind, None):
            episode.seconds = self._now - episode.onset
        elif episode := self._unseen.pop(kind, None):
            # Extend it over later high scores, or brief poor signal would cut a long one short.
            seen = episode.onset + episode.seconds
            begin, end = np.searchsorted(self._over_threshold, (seen, self._now), "right")
            for place in self._over_threshold[begin:end].tolist():
                if place - seen <= _LONGEST_UNSEEN:
                    seen = place
            episode.seconds = seen - episode.onset

    def _follow_standby(self, active: bool) -> None:
        if active and self._standby_since is None:
            self._standby_since = self._now
            self._lose_sight(self._now)
        elif not active and (since := self._standby_since) is not None:
            self.holes.append(Gap(since, self._now - since, Reason.STANDBY))
            self._standby_since = None

    def _follow_cover(self, reduced: bool) -> None:
        if reduced and self._reduced_since is None:
            self._reduced_since = self._now
        elif not reduced and (since := self._reduced_since) is not None:
            self.reduced_cover.append((since, self._now - since))
            self._reduced_since = None

    def _add_frozen(self, seconds: float) -> None:
        """Count a freeze as a gap: its buffered signal is scored too late to warn anybody."""
        begin, end = (self._timing.place_before(self._line, ago) for ago in (seconds, 0))
        self.holes.append(Gap(begin, end - begin, Reason.FROZEN))
        self._lose_sight(begin)
