"""What is known of one run. Its seconds count from the start of the stretch that holds them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple, Protocol, Self

import numpy as np

from eegwatch.events import AlarmKind, Escalation, Profile, Verdict
from eegwatch.samples import Floats, Montage, SampleBlock
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.runs import Run
from eegwatch.storage.timing import Timing

Spans = Sequence[tuple[float, float]]  # (onset, seconds)


class Reason(StrEnum):
    """Why nobody was watching."""

    STARTING = "Starting"
    CALIBRATING = "Calibrating"
    NO_DATA = "No data from the device"
    LEAD_OFF = "Electrodes off"
    POOR_SIGNAL = "Poor signal"
    BRIEF = "Bad signal, too brief for an alarm"
    FAULT = "Fault in the monitor"
    NO_ALARM_MODEL = "The model was no alarm"
    STANDBY = "Standby"
    FROZEN = "The monitor was frozen"
    NO_LOG = "Not known: the event log is missing"
    STOPPED = "The monitor was stopped"
    DIED = "The monitor ended without warning (a crash or a power cut)"


class Gap(NamedTuple):
    """Time not watched."""

    onset: float
    seconds: float
    reason: Reason


@dataclass
class Episode:
    """One alarm, from when it sounded until its cause ended."""

    id: int
    kind: AlarmKind
    cause: str
    onset: float
    sample: int  # the onset, as an index into the signal
    time: datetime | None
    seconds: float = 0.0
    cut_short: bool = False  # the monitor stopped watching first, so it may have lasted longer
    acknowledged_after: float | None = None
    verdict: Verdict | None = None
    escalations: dict[Escalation, float] = field(default_factory=dict)  # and when each came
    key: str = ""  # in the store; a recording's alarms have none

    @property
    def acknowledged(self) -> bool:
        return self.acknowledged_after is not None

    @property
    def title(self) -> str:
        if self.kind is AlarmKind.LEAD_OFF:
            return Reason.LEAD_OFF
        return self.kind.replace("_", " ").capitalize()


class SeekableSignal(Protocol):
    def read(self, start: int, stop: int) -> SampleBlock:
        """Return the samples between two indices. Those that it does not hold are marked lost."""


@dataclass(frozen=True)
class Origin:
    """A run of the monitor, or a recording."""

    name: str
    started: datetime | None
    profile: Profile | None
    montage: Montage
    source: SeekableSignal
    recipe: str = ""  # what judged it
    follows_lost_run: bool = False  # the run before it is not in the folder
    files: RunFiles | None = None  # None for a recording
    run: Run | None = None

    @property
    def incomplete(self) -> bool:
        """Whether some of its events were lost, as on a full disk."""
        return self.run is not None and self.run.incomplete


@dataclass(frozen=True, eq=False)
class Stretch:
    """What happened in one origin, or in a part of it."""

    origin: Origin
    timing: Timing
    seconds: float
    stopped_cleanly: bool
    episodes: list[Episode]
    gaps: list[Gap]
    scores: Floats  # (2, n): seconds and values
    #: Watched, but the signal and the scores are no longer there: (onset, seconds).
    removed: list[tuple[float, float]]
    #: On half of the channels or fewer: (onset, seconds).
    reduced_cover: list[tuple[float, float]]
    tests: list[float]  # the onsets of the test alarms, which are no episodes
    skipped: float = 0.0  # seconds of the run before this part

    @property
    def test_alarms(self) -> int:
        return len(self.tests)

    @property
    def started(self) -> datetime | None:
        return self.time_at(0) if self.skipped else self.timing.started

    @property
    def ended(self) -> datetime | None:
        return self.time_at(self.seconds)

    def time_at(self, onset: float) -> datetime | None:
        return self.timing.time_at(self.skipped + onset)

    def clock_at(self, onset: float) -> datetime:
        """Return the time of day, for a stretch that has a date."""
        time = self.time_at(onset)
        assert time is not None
        return time

    def onset_at(self, time: datetime) -> float:
        """Invert `clock_at`, to a hundredth of a second. The result may lie outside the stretch."""
        if time <= self.clock_at(0):
            return (time - self.clock_at(0)).total_seconds()
        if time >= self.clock_at(self.seconds):
            return self.seconds + (time - self.clock_at(self.seconds)).total_seconds()
        steps = range(math.ceil(self.seconds * 100))
        return bisect_left(steps, time, key=lambda step: self.clock_at(step / 100)) / 100

    def onset_of(self, t: float) -> float:
        return with_pauses(t, self.timing.pauses) - self.skipped

    def t_at(self, onset: float) -> float:
        """Return the seconds of signal that the run had reached."""
        t = self.skipped + onset
        for at, seconds in self.timing.pauses:
            t -= min(max(t - at, 0), seconds)
        return t

    def pieces(self) -> Iterator[tuple[float, float, float]]:
        """Yield the parts between the signal's pauses, as (onset, seconds, `t`)."""
        t, waited = 0.0, -self.skipped
        for at, pause in [*self.timing.pauses, (math.inf, 0.0)]:
            begin, end = max(t + waited, 0), min(at + waited, self.seconds)
            if end > begin:
                yield begin, end - begin, begin - waited
            t, waited = at, waited + pause

    def recorded(self) -> list[tuple[float, float]]:
        """List where the folder holds samples, as (onset, seconds)."""
        silent = [gap[:2] for gap in self.gaps if gap.reason is Reason.NO_DATA]
        spans = []
        for begin, length, _ in self.pieces():
            end = begin + length
            for onset, seconds in [*sorted([*self.removed, *silent]), (end, 0.0)]:
                if min(onset, end) > begin:
                    spans.append((begin, min(onset, end) - begin))
                begin = max(begin, onset + seconds)
        return spans

    def between(self, since: datetime | None, until: datetime | None) -> Self | None:
        """Cut out what lies between two times. An alarm belongs where it began."""
        begin = self.onset_at(since) if since else -math.inf
        end = self.onset_at(until) if until else math.inf
        episodes = [one for one in self.episodes if begin <= one.onset < end]
        if not episodes and (end <= 0 or begin >= self.seconds):
            return None
        if begin <= 0 and end > self.seconds:
            return self
        inside = (self.scores[0] >= begin) & (self.scores[0] < end)
        begin = min(max(begin, 0), self.seconds)
        length = max(min(end, self.seconds) - begin, 0)

        def cut(onset: float, seconds: float) -> tuple[float, float]:
            low, high = max(onset - begin, 0), min(onset + seconds - begin, length)
            return low, high - low

        def cut_all(spans: Spans) -> list[tuple[float, float]]:
            return [part for span in spans if (part := cut(*span))[1] > 0]

        gaps = [Gap(*cut(onset, seconds), reason) for onset, seconds, reason in self.gaps]
        return replace(
            self,
            seconds=length,
            stopped_cleanly=self.stopped_cleanly or end < self.seconds,
            episodes=[_moved(episode, -begin) for episode in episodes],
            gaps=[gap for gap in gaps if gap.seconds > 0],
            scores=self.scores[:, inside] - [[begin], [0]],
            removed=cut_all(self.removed),
            reduced_cover=cut_all(self.reduced_cover),
            tests=[onset - begin for onset in self.tests if begin <= onset < end],
            skipped=self.skipped + begin,
        )

    def watched(self) -> list[tuple[float, float]]:
        """List the time between the gaps, as (onset, seconds)."""
        begins = [0.0, *(gap.onset + gap.seconds for gap in self.gaps)]
        ends = [*(gap.onset for gap in self.gaps), self.seconds]
        return [(a, b - a) for a, b in zip(begins, ends, strict=True) if b > a]

    def watched_with_reduced_cover(self) -> float:
        return float(overlaps(self.watched(), self.reduced_cover).sum())


def _moved(episode: Episode, seconds: float) -> Episode:
    escalations = {reason: onset + seconds for reason, onset in episode.escalations.items()}
    return replace(episode, onset=episode.onset + seconds, escalations=escalations)


def overlaps(spans: Spans, others: Spans) -> Floats:
    """Count the seconds that each of `others` shares with `spans`, which are in order."""
    if not spans or not others:
        return np.zeros(len(others))
    edges = np.cumsum(spans, axis=1).ravel()
    so_far = np.cumsum([(0, seconds) for _, seconds in spans])
    begins, ends = np.interp(np.cumsum(others, axis=1), edges, so_far).T
    return np.asarray(ends - begins, np.float64)


def with_pauses(t: float, pauses: list[tuple[float, float]]) -> float:
    """Turn seconds of signal into seconds from the run's start."""
    return t + sum(seconds for at, seconds in pauses if at < t)
