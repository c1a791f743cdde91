"""A learnt background as JSON, for the next run and for a replay of this one."""

import math
from dataclasses import dataclass
from typing import Any, Self

from eegwatch.core.seizure.background import LearntBackground
from eegwatch.errors import InputError

FORMAT = 1
_LEVEL_LIMIT = 15.0  # the log of more microvolts than any converter gives


@dataclass(frozen=True)
class StoredBackground:
    channels: tuple[str, ...]
    features: tuple[str, ...]
    learnt: LearntBackground

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "channels": self.channels,
            "features": self.features,
            "levels": self.learnt.levels,
            "pause": self.learnt.pause,
            "recovery": self.learnt.recovery,
        }

    @classmethod
    def from_json(cls, data: Any) -> Self:
        try:
            if data["format"] > FORMAT:
                raise InputError(f"It has format {data['format']}, from a newer eegwatch.")
            levels = tuple(
                None if row is None else tuple(map(_level, row)) for row in data["levels"]
            )
            learnt = LearntBackground(levels, int(data["pause"]), int(data["recovery"]))
            return cls(tuple(data["channels"]), tuple(data["features"]), learnt)
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError("It is damaged.") from None


def _level(value: float) -> float:
    if not math.isfinite(value) or abs(value) > _LEVEL_LIMIT:
        raise ValueError
    return float(value)
