"""All that the alarm states must remember across a restart. Its times are spans, in seconds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from eegwatch.events import AlarmKind, Escalation, Priority, Verdict

#: After a longer time off, nothing that the new run sees can tell how a seizure ended.
LONGEST_RESTART = 15 * 60.0
END_NOT_SEEN = "its end was not seen, as the monitor was off"
UNANSWERED_BEFORE = "not acknowledged before the restart"


@dataclass(frozen=True)
class SavedSeizure:
    """A seizure alarm that was not over."""

    id: int
    key: str
    cause: str
    age: float  # since it was raised
    seconds: float = 0.0  # how long the seizure had lasted
    active: bool = False
    remind_in: float | None = None  # None while it is unanswered
    unanswered_for: float = 0.0
    escalation: Escalation | None = None
    convulsion: bool = False
    secret: str = field(default="", repr=False)


@dataclass(frozen=True)
class SavedEpisode:
    began_ago: float
    ended_ago: float | None
    verdicts: Mapping[str, Verdict | None]  # by the key of each of its alarms


@dataclass(frozen=True)
class AnsweredFault:
    """A loss of signal that someone knew of, and that the new run may find again."""

    kind: AlarmKind
    priority: Priority
    remind_in: float


@dataclass(frozen=True)
class Checkpoint:
    alarms: tuple[SavedSeizure, ...] = ()
    seizures: tuple[SavedEpisode, ...] = ()
    warnings: tuple[SavedEpisode, ...] = ()
    faults: tuple[AnsweredFault, ...] = ()
    told_to_rest: bool = False
    muted_for: float = 0.0
    standby_for: float = 0.0  # until it times out
    standby_signal_needed: float | None = None  # of good signal to end it; None without signal
    seizure_channels: tuple[str, ...] = ()  # those that were usable when the seizure began

    def to_json(self) -> dict[str, Any]:
        lists = ("alarms", "seizures", "warnings", "faults")
        return vars(self) | {name: [{**vars(each)} for each in vars(self)[name]] for name in lists}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> Self:
        """Read what `to_json` wrote, or raise `KeyError`, `TypeError` or `ValueError`."""
        return cls(
            tuple(map(_seizure, saved["alarms"])),
            tuple(map(_episode, saved["seizures"])),
            tuple(map(_episode, saved["warnings"])),
            tuple(
                AnsweredFault(AlarmKind(f["kind"]), Priority(f["priority"]), _span(f["remind_in"]))
                for f in saved["faults"]
            ),
            bool(saved["told_to_rest"]),
            _span(saved["muted_for"]),
            _span(saved["standby_for"]),
            _optional_span(saved["standby_signal_needed"]),
            tuple(map(str, saved["seizure_channels"])),
        )

    def after(self, away: float) -> Self:
        """Return it as it stands once the monitor has been off for `away` seconds."""
        start = self.without_running_seizure().without_silence() if away > LONGEST_RESTART else self
        return replace(
            start,
            alarms=tuple(_aged_seizure(alarm, away) for alarm in start.alarms),
            seizures=tuple(_aged_episode(episode, away) for episode in start.seizures),
            warnings=tuple(_aged_episode(episode, away) for episode in start.warnings),
            faults=tuple(
                replace(fault, remind_in=fault.remind_in - away)
                for fault in start.faults
                if fault.remind_in > away
            ),
            muted_for=max(start.muted_for - away, 0),
            standby_for=max(start.standby_for - away, 0),
        )

    def without_silence(self) -> Self:
        """Drop the mute, standby and answered faults, which nobody expects after so long."""
        return replace(self, faults=(), muted_for=0.0, standby_for=0.0)

    def without_running_seizure(self) -> Self:
        """Close a seizure that the new run cannot follow. A person must be told, so it sounds."""
        alarms = tuple(
            replace(alarm, active=False, remind_in=None, cause=END_NOT_SEEN, unanswered_for=0.0)
            if alarm.active
            else alarm
            for alarm in self.alarms
        )
        seizures = tuple(replace(each, ended_ago=each.ended_ago or 0.0) for each in self.seizures)
        muted_for = self.muted_for if alarms == self.alarms else 0.0
        return replace(self, alarms=alarms, seizures=seizures, muted_for=muted_for)


def _aged_seizure(alarm: SavedSeizure, away: float) -> SavedSeizure:
    return replace(
        alarm,
        age=alarm.age + away,
        unanswered_for=alarm.unanswered_for + away,
        remind_in=None if alarm.remind_in is None else alarm.remind_in - away,
    )


def _aged_episode(episode: SavedEpisode, away: float) -> SavedEpisode:
    ended_ago = None if episode.ended_ago is None else episode.ended_ago + away
    return replace(episode, began_ago=episode.began_ago + away, ended_ago=ended_ago)


def _seizure(saved: Mapping[str, Any]) -> SavedSeizure:
    return SavedSeizure(
        int(_span(saved["id"])),
        str(saved["key"]),
        str(saved["cause"]),
        _span(saved["age"]),
        _span(saved["seconds"]),
        bool(saved["active"]),
        _optional_span(saved["remind_in"]),
        _span(saved["unanswered_for"]),
        Escalation(saved["escalation"]) if saved["escalation"] else None,
        bool(saved["convulsion"]),
        str(saved["secret"]),
    )


def _episode(saved: Mapping[str, Any]) -> SavedEpisode:
    verdicts = {key: Verdict(v) if v else None for key, v in dict(saved["verdicts"]).items()}
    return SavedEpisode(_span(saved["began_ago"]), _optional_span(saved["ended_ago"]), verdicts)


def _span(value: float) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a number of seconds")
    return float(value)


def _optional_span(value: float | None) -> float | None:
    return None if value is None else _span(value)
