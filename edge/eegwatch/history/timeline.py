"""Stretches end to end on one axis, with the time between them. Seconds count from its start."""

import itertools
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple, Self

import numpy as np

from eegwatch.history.stretch import Episode, Gap, Reason, Stretch
from eegwatch.samples import Floats
from eegwatch.storage import DiaryEntry

#: A break this long begins a new chart, as between two nights.
_LONG_BREAK = 3600
_TIMING_ERROR = 3.0  # seconds by which a run's end may be out
MAX_CHARTS = 10


class PastAlarm(NamedTuple):
    onset: float  # on the timeline
    stretch: Stretch
    episode: Episode


@dataclass(frozen=True, eq=False)
class Timeline:
    stretches: Sequence[Stretch]
    offsets: Sequence[float]

    @classmethod
    def of(cls, stretches: Sequence[Stretch]) -> Self:
        pairs = itertools.pairwise(stretches)
        steps = (one.seconds + max(_break(one, other), 0) for one, other in pairs)
        return cls(stretches, list(itertools.accumulate(steps, initial=0.0))[: len(stretches)])

    @property
    def placed(self) -> list[tuple[float, Stretch]]:
        return list(zip(self.offsets, self.stretches, strict=True))

    @property
    def started(self) -> datetime | None:
        return self.stretches[0].started if self.stretches else None

    @property
    def seconds(self) -> float:
        return self.offsets[-1] + self.stretches[-1].seconds if self.stretches else 0.0

    @property
    def clock_went_back(self) -> bool:
        return any(_break(*pair) < -60 for pair in itertools.pairwise(self.stretches))

    @property
    def clock_slip(self) -> float:
        """Return the most by which the clock was set during a run, in seconds."""
        return max(abs(one.timing.step) for one in self.stretches) if self.stretches else 0.0

    def time_at(self, onset: float) -> datetime | None:
        """Tell the time by the last run that had begun, as the clock may be set between runs."""
        begun = (pair for pair in reversed(self.placed) if pair[0] <= onset)
        offset, stretch = next(begun, self.placed[0])
        return stretch.time_at(onset - offset)

    def onset_at(self, time: datetime) -> float:
        """Place a time of day in the last run that holds it, or else after the last that began."""
        begun = [pair for pair in self.placed if pair[1].clock_at(0) <= time]
        holding = [pair for pair in begun if time <= pair[1].clock_at(pair[1].seconds)]
        offset, stretch = (holding or begun or self.placed[:1])[-1]
        return offset + stretch.onset_at(time)

    def around(self, onset: float, seconds: float) -> tuple[Self, float]:
        """Return the runs that really came before and after an event, and its onset among them.

        Runs overlap in time if the clock was set back, or a recording was played at speed. One's
        signal is then no lead-in to the next, unless the event itself goes on into the next.
        """
        runs = self.stretches
        first = last = max(bisect_right(self.offsets, onset) - 1, 0)
        while first and not _overlap(runs[first - 1], runs[first]):
            first -= 1
        while last + 1 < len(runs):
            goes_on = onset + seconds > self.offsets[last + 1] + 1
            if _overlap(runs[last], runs[last + 1]) and not goes_on:
                break
            last += 1
        return self.of(runs[first : last + 1]), onset - self.offsets[first]

    def inputs_between(self, begin: float, end: float) -> list[str]:
        """Name the inputs of every run that has a part between two onsets."""
        runs = [one for at, one in self.placed if at <= end and begin <= at + one.seconds]
        return list(dict.fromkeys(name for one in runs for name in one.origin.montage.inputs))

    def scores(self) -> Floats:
        """Return every score as (2, n): its onset and its value."""
        placed = [stretch.scores + [[offset], [0]] for offset, stretch in self.placed]  # noqa: RUF005
        return np.concatenate([np.zeros((2, 0)), *placed], axis=1)

    def local(self, time: datetime) -> datetime:
        """Convert a time to the zone that the monitor then had."""
        if not self.stretches:
            return time.astimezone()
        begun = (one for one in reversed(self.stretches) if one.started and one.started <= time)
        return next(begun, self.stretches[0]).timing.local(time)

    def localise(self, entry: DiaryEntry) -> DiaryEntry:
        return replace(entry, time=self.local(entry.time))

    def alarms(self) -> list[PastAlarm]:
        return [
            PastAlarm(offset + episode.onset, stretch, episode)
            for offset, stretch in self.placed
            for episode in stretch.episodes
        ]

    def gaps(self) -> list[Gap]:
        return [gap._replace(onset=offset + gap.onset) for offset, _, gap in self._gaps()]

    def gaps_by_clock(self) -> Iterator[tuple[datetime, datetime, Reason]]:
        """Yield each gap's start, end and reason. The timeline must have dates."""
        for _, stretch, (onset, seconds, reason) in self._gaps():
            yield stretch.clock_at(onset), stretch.clock_at(onset + seconds), reason

    def _gaps(self) -> Iterator[tuple[float, Stretch, Gap]]:
        """Yield each gap with its run. The time between two runs belongs to the earlier one."""
        for (offset, stretch), following in itertools.zip_longest(self.placed, self.stretches[1:]):
            yield from ((offset, stretch, gap) for gap in stretch.gaps)
            if following and (seconds := _break(stretch, following)) > 1e-3:
                reason = Reason.STOPPED if stretch.stopped_cleanly else Reason.DIED
                if following.origin.follows_lost_run or stretch.origin.incomplete:
                    reason = Reason.NO_LOG
                yield offset, stretch, Gap(stretch.seconds, seconds, reason)

    def removed(self) -> list[tuple[float, float]]:
        return [
            (offset + onset, seconds)
            for offset, stretch in self.placed
            for onset, seconds in stretch.removed
        ]

    def split(self, most: int = MAX_CHARTS) -> list[Self]:
        """Cut at the longest breaks into one timeline for each chart."""
        breaks = [_break(*pair) for pair in itertools.pairwise(self.stretches)]
        longest = sorted(range(len(breaks)), key=breaks.__getitem__, reverse=True)[: most - 1]
        cuts = sorted(index + 1 for index in longest if breaks[index] >= _LONG_BREAK)
        edges = itertools.pairwise([0, *cuts, len(self.stretches)])
        return [self.of(self.stretches[begin:end]) for begin, end in edges]


def _overlap(one: Stretch, other: Stretch) -> bool:
    return _break(one, other) < -_TIMING_ERROR


def _break(one: Stretch, other: Stretch) -> float:
    """Return the seconds from one run's end to the next one's start."""
    if one.ended is None or other.started is None:
        return 0
    return (other.started.astimezone() - one.ended.astimezone()).total_seconds()
