"""Counts seizures found and false alarms as a carer would, which is stricter than SzCORE."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.events import AlarmKind
from eegwatch.samples import Floats
from eegwatch_host.datasets import Span
from eegwatch_host.learning.spans import SEIZURES, labelled
from eegwatch_host.scoring.alarm_counts import AlarmCounts
from eegwatch_host.scoring.replay import Replay

_BEFORE, _AFTER = 5.0, 10.0  # seconds around a seizure in which its alarm must begin
_RESAMPLES = 2000


@dataclass(frozen=True)
class SeizureCounts:
    replays: Sequence[Replay]

    @property
    def people(self) -> list[str]:
        return sorted({_person(one) for one in self.replays})

    @property
    def seconds(self) -> float:
        return sum(one.playback.seconds for one in self.replays)

    @property
    def scored_share(self) -> float:
        """The share of the seconds that have a score."""
        return sum(len(one.t) for one in self.replays) / self.seconds

    @property
    def delays(self) -> Floats:
        """Seconds to the alarm, for each seizure; NaN for a missed one."""
        return np.array([_delay(one, each) for one in self.replays for each in _seizures(one)])

    @property
    def found(self) -> int:
        return int(np.isfinite(self.delays).sum())

    def delays_by_person(self) -> dict[str, Floats]:
        """Return the delays of each person who has a seizure."""
        each = {
            person: SeizureCounts([one for one in self.replays if _person(one) == person]).delays
            for person in self.people
        }
        return {person: delays for person, delays in each.items() if len(delays)}

    def false_alarms_by_person(self) -> Counter[str]:
        """Count every alarm that begins away from a seizure, however soon after another."""
        return Counter(_person(one) for one in self.replays for _ in false_onsets(one))

    @property
    def false_alarms(self) -> AlarmCounts:
        count = self.false_alarms_by_person().total()
        return AlarmCounts(at_risk_seconds=self.seconds, false_alarms=count)

    @property
    def recordings_with_a_false_alarm(self) -> int:
        return sum(bool(false_onsets(one)) for one in self.replays)

    def interval(self, figure: Callable[[Sequence[Floats]], float]) -> tuple[float, float]:
        """Estimate a 95 % interval by resampling people, as one person's seizures are alike."""
        people = list(self.delays_by_person().values())
        drawn = np.random.default_rng(0).integers(len(people), size=(_RESAMPLES, len(people)))
        low, high = np.percentile([figure([people[i] for i in row]) for row in drawn], (2.5, 97.5))
        return low, high


def share_found(people: Sequence[Floats]) -> float:
    return float(np.isfinite(np.concatenate(people)).mean())


def mean_share_found(people: Sequence[Floats]) -> float:
    """Average over people, so that someone with many seizures counts once."""
    return float(np.mean([np.isfinite(delays).mean() for delays in people]))


def median_delay(people: Sequence[Floats]) -> float:
    return float(np.nanmedian(np.concatenate(people)))


def onsets(replay: Replay) -> list[float]:
    return [alarm.onset for alarm in replay.of(AlarmKind.SEIZURE)]


def false_onsets(replay: Replay) -> list[float]:
    seizures = _seizures(replay)
    return [t for t in onsets(replay) if not any(_finds(t, seizure) for seizure in seizures)]


def _delay(replay: Replay, seizure: Span) -> float:
    return next((max(t - seizure.onset, 0) for t in onsets(replay) if _finds(t, seizure)), np.nan)


def _finds(alarm: float, seizure: Span) -> bool:
    return -_BEFORE <= alarm - seizure.onset <= seizure.duration + _AFTER


def _seizures(replay: Replay) -> list[Span]:
    return labelled(replay.playback.spans, SEIZURES)


def _person(replay: Replay) -> str:
    return replay.playback.person or ""
