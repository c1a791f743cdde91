"""The counts of a replay's alarms against its labels, and what every alarm's rules share."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Protocol, Self

from scipy import special

from eegwatch.events import AlarmKind
from eegwatch_host.datasets import Span
from eegwatch_host.scoring.cases import Matches
from eegwatch_host.scoring.replay import Replay


@dataclass(frozen=True)
class AlarmCounts:
    """Counts that add up over playbacks and people."""

    seconds: float = 0.0
    at_risk_seconds: float = 0.0  # the time in which a false alarm could be counted
    technical_seconds: float = 0.0  # with a technical alarm on
    events: int = 0
    delays: tuple[float, ...] = ()  # one for each event found
    closings: int = 0
    closing_delays: tuple[float, ...] = ()
    false_alarms: int = 0
    false_buzzes: int = 0  # SzCORE merges alarms under 90 s apart; a buzzer does not
    positive_windows: int = 0
    positive_over: int = 0
    negative_windows: int = 0
    negative_over: int = 0
    presses: int = 0  # these are among the events
    presses_warned: int = 0
    presses_by_chance: float = 0.0  # NaN if a drive is too short to tell
    false_closings: int = 0  # warnings of closed eyes while they were open
    open_seconds: float = 0.0  # the time in which those could be counted

    def __add__(self, other: Self) -> Self:
        return type(self)(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def balanced_accuracy(self) -> float | None:
        """The balanced accuracy of single windows, or None unless both classes are there."""
        if not (self.positive_windows and self.negative_windows):
            return None
        missed = 1 - self.positive_over / self.positive_windows
        return 1 - (missed + self.negative_over / self.negative_windows) / 2

    def false_alarms_a_day(self) -> tuple[float, float, float] | None:
        """Return the rate, and its exact 95 % Poisson interval."""
        if not self.at_risk_seconds:
            return None
        count, days = self.false_alarms, self.at_risk_seconds / 86400
        low = special.gammaincinv(count, 0.025) if count else 0.0
        return (
            count / days,
            float(low / days),
            float(special.gammaincinv(count + 1, 0.975) / days),
        )


class Rules(Protocol):
    """How one kind of alarm is scored. The modules `seizures` and `drowsiness` implement it."""

    CLASSES: tuple[str, str]

    def classes(self, replay: Replay) -> tuple[list[Span], list[Span]]:
        """Return the spans of each class, the alarm's class last."""

    def count_alarms(self, replay: Replay) -> AlarmCounts: ...

    def matches(self, replay: Replay) -> Matches:
        """Return each event with its delay (None if it was missed), and the false alarms."""

    def figures(self, counts: AlarmCounts) -> dict[str, Any]:
        """Return the fields of the JSON that only this alarm has."""

    def cells(self, counts: AlarmCounts) -> dict[str, str]:
        """Return the columns of the table that only this alarm has."""


def count_windows(
    replay: Replay, negative: Sequence[Span], positive: Sequence[Span]
) -> AlarmCounts:
    (negatives, positives), over = replay.classes(negative, positive), replay.scores > 0.5
    technical = [alarm for alarm in replay.alarms if AlarmKind(alarm.label).technical]
    return AlarmCounts(
        seconds=replay.playback.seconds - replay.playback.lead_in,
        technical_seconds=sum(
            alarm.duration for alarm in after(replay.playback.lead_in, technical)
        ),
        positive_windows=int(positives.sum()),
        positive_over=int(over[positives].sum()),
        negative_windows=int(negatives.sum()),
        negative_over=int(over[negatives].sum()),
    )


def delays_of(
    events: Sequence[Span], accepted: Sequence[Span], alarms: Sequence[Span]
) -> tuple[float, ...]:
    """Return the delay from each found event to its first alarm; zero if that was already on."""
    firsts = (
        (event, min((alarm.onset for alarm in alarms if overlap(alarm, span)), default=None))
        for event, span in zip(events, accepted, strict=True)
    )
    return tuple(max(first - event.onset, 0.0) for event, first in firsts if first is not None)


def after(t: float, spans: Sequence[Span]) -> list[Span]:
    """Clip the spans to the time after `t`."""
    cut = (Span(max(onset, t), length - max(t - onset, 0), label) for onset, length, label in spans)
    return [span for span in cut if span.onset > t or span.duration > 0]


def overlap(a: Span, b: Span) -> bool:
    return a.onset <= b.onset + b.duration and b.onset <= a.onset + a.duration


def found(delays: Sequence[float], events: int) -> str:
    """Format a cell of the table: how many were found, and the median delay."""
    median = f" ({statistics.median(delays):.0f} s)" if delays else ""
    return f"{len(delays)} of {events}{median}" if events else "-"
