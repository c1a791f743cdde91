"""Follows a seizure that the detector did not raise: a convulsion, or one of an earlier run."""

from collections.abc import Set
from dataclasses import dataclass

from eegwatch.core.scoring import score_of
from eegwatch.core.seizure.evidence import Trigger

#: Quiet means what it does to the detector: well under the threshold, and not merely under it.
_QUIET_SCORE = score_of(Trigger.QUIET_MARGIN)
#: Seconds of low scores that end it: the detector's own wait, and the time it needs to rise.
QUIET_SECONDS = 30.0
#: A longer time between two scores is a gap, and counts as no more quiet than this.
_LONGEST_HOP = 4.0


@dataclass
class _Held:
    channels: Set[str]  # those that were usable when it began
    scored_at: float
    seen_at: float
    quiet: float = 0.0

    def is_seen(self, usable: Set[str]) -> bool:
        return bool(usable) and 2 * len(self.channels & usable) >= len(self.channels)


class HeldSeizures:
    """The detector will not end these, so each is held until half of its channels are quiet."""

    def __init__(self) -> None:
        self._held: dict[str, _Held] = {}  # by origin

    def __bool__(self) -> bool:
        return bool(self._held)

    def add(self, origin: str, channels: Set[str], t: float) -> None:
        self._held[origin] = _Held(channels, t, t)

    def add_score(self, t: float, score: float, usable: Set[str]) -> list[str]:
        """Take in a seizure score. Drop the seizures that it ends, and return their origins."""
        for held in self._held.values():
            if score > _QUIET_SCORE:
                held.quiet = 0.0
            elif held.is_seen(usable):
                held.quiet += min(t - held.scored_at, _LONGEST_HOP)
            held.scored_at = t
        ended = [origin for origin, held in self._held.items() if held.quiet >= QUIET_SECONDS]
        for origin in ended:
            del self._held[origin]
        return ended

    def unseen_for(self, t: float, usable: Set[str]) -> float:
        """Return for how many seconds one of them has been out of sight, or 0."""
        for held in self._held.values():
            if held.is_seen(usable):
                held.seen_at = t
        return max(t - held.seen_at for held in self._held.values())

    def drop_all(self) -> list[str]:
        """Drop every seizure, and return their origins."""
        origins, self._held = list(self._held), {}
        return origins
