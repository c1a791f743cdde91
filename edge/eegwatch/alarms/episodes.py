"""Counts a wearer's alarms as people would: those with hardly a pause between them are one."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from eegwatch.alarms.checkpoint import SavedEpisode
from eegwatch.events import Verdict


@dataclass
class _Episode:
    began: float
    verdicts: dict[str, Verdict | None]  # by the key of each of its alarms
    ended: float = math.inf

    @property
    def is_false(self) -> bool:
        """Whether it is over, and people have called each of its alarms false."""
        return self.ended < math.inf and set(self.verdicts.values()) == {Verdict.FALSE}


class Episodes:
    """The episodes that began within `memory` seconds. A `pause` of so many seconds separates two.

    One that begins within `aftermath` seconds of the end of a counted one is not counted, unless
    someone marks it real. False ones are kept but not counted, as a mark can be changed.
    """

    def __init__(self, pause: float, memory: float, aftermath: float = 0.0) -> None:
        self._pause = pause
        self._memory = memory
        self._aftermath = aftermath
        self._episodes: list[_Episode] = []

    @property
    def latest_began(self) -> float:
        return self._episodes[-1].began

    @property
    def latest_counts(self) -> bool:
        return self._counted()[-1] is self._episodes[-1]

    def since_latest(self, t: float) -> float:
        """Return the seconds since the latest ended: 0 while it lasts, infinite if none."""
        standing = self._standing()
        return max(t - standing[-1].ended, 0) if standing else math.inf

    def count(self) -> int:
        return len(self._counted())

    def begin(self, t: float, key: str) -> bool:
        """Add an alarm, and return whether it begins a new episode."""
        if self.since_latest(t) < self._pause and not self._episodes[-1].is_false:
            self._episodes[-1].verdicts[key] = None
            self._episodes[-1].ended = math.inf
            return False
        self._episodes = [each for each in self._episodes if t - each.began <= self._memory]
        self._episodes.append(_Episode(t, {key: None}))
        return True

    def end(self, t: float) -> None:
        if self._episodes:
            self._episodes[-1].ended = min(self._episodes[-1].ended, t)

    def mark(self, verdicts: Mapping[str, Verdict | None]) -> None:
        for episode in self._episodes:
            episode.verdicts |= {key: verdicts[key] for key in episode.verdicts if key in verdicts}

    def clear(self) -> None:
        self._episodes = []

    def save(self, t: float) -> tuple[SavedEpisode, ...]:
        return tuple(
            SavedEpisode(t - e.began, None if e.ended == math.inf else t - e.ended, {**e.verdicts})
            for e in self._episodes
            if t - e.began <= self._memory or e is self._episodes[-1]
        )

    def load(self, saved: Iterable[SavedEpisode], t: float) -> None:
        self._episodes = [
            _Episode(
                t - e.began_ago,
                {**e.verdicts},
                math.inf if e.ended_ago is None else t - e.ended_ago,
            )
            for e in saved
        ]

    def backdate(self, before: float, seconds: float) -> None:
        """Make those that had ended by `before` so many seconds older."""
        for episode in self._episodes:
            if episode.ended <= before:
                episode.began -= seconds
                episode.ended -= seconds

    def _standing(self) -> list[_Episode]:
        return [episode for episode in self._episodes if not episode.is_false]

    def _counted(self) -> list[_Episode]:
        # The aftermath runs from the last counted one, so that a long series still adds up.
        counted: list[_Episode] = []
        for episode in self._standing():
            is_apart = not counted or episode.began - counted[-1].ended >= self._aftermath
            if is_apart or Verdict.REAL in episode.verdicts.values():
                counted.append(episode)
        return counted
