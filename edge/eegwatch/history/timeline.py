"""Stretches end to end on one axis, with the time between them. Seconds count from its start."""

import itertools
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
        """The most by which the clock was set during a run, in seconds."""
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

    def inputs_between(self, begin: float, end: float) -> list[str]:
        """Name the inputs of every run that has a part between two onsets."""
        runs = [one for at, one in self.placed if at <= end and begin <= at + one.seconds]
        return list(dict.fromkeys(name for one in runs for name in one.origin.montage.inputs))

    def scores(self) -> Floats:
        """Return every score as (2, n): its onset and its value."""
        placed = [stretch.scores + [[offset], [0]] for offset, stretch in self.placed]  # noqa: RUF005
        return np.concatenate([np.zeros((2, 0)), *placed], axis=1)

    def local(self, time: datetime) -> datetime:
        """In the time zone that the monitor then had."""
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
        """Only for a timeline with dates."""
        for _, stretch, (onset, seconds, reason) in self._gaps():
            yield stretch.clock_at(onset), stretch.clock_at(onset + seconds), reason

    def _gaps(self) -> Iterator[tuple[float, Stretch, Gap]]:
        """The time between two runs goes with the first."""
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
        """One timeline for each chart, cut at the longest breaks."""
        breaks = [_break(*pair) for pair in itertools.pairwise(self.stretches)]
        longest = sorted(range(len(breaks)), key=breaks.__getitem__, reverse=True)[: most - 1]
        cuts = sorted(index + 1 for index in longest if breaks[index] >= _LONG_BREAK)
        edges = itertools.pairwise([0, *cuts, len(self.stretches)])
        return [self.of(self.stretches[begin:end]) for begin, end in edges]


def _break(one: Stretch, other: Stretch) -> float:
    if one.ended is None or other.started is None:
        return 0
    return (other.started.astimezone() - one.ended.astimezone()).total_seconds()
