"""The labels that the alarms know, and which windows lie in labelled spans."""

from collections.abc import Collection, Sequence

import numpy as np

from eegwatch.samples import Floats, Mask
from eegwatch_host.datasets import SEIZURE, Span

#: Labels, in lower case. N1 and N2 stand in for drowsiness where there are no tired drivers.
SEIZURES = frozenset({SEIZURE, "ictal"})
ALERT = frozenset({"w", "rest", "arithmetic", "alert", "awake", "normal", "fresh"})
DROWSY = frozenset({"n1", "n2", "drowsy", "fatigue", "tired"})
ASLEEP = frozenset({"n3"})
EYES_CLOSED = frozenset({"eyes_closed"})
PRESSES = frozenset({"press"})  # of a button, by a driver who feels drowsy
_NEAR_A_PRESS = 120.0  # seconds

SLACK = 0.011  # seconds: events files round their times


def labelled(spans: Sequence[Span], labels: Collection[str]) -> list[Span]:
    return [span for span in spans if span.label.casefold() in labels]


def is_drive(spans: Sequence[Span]) -> bool:
    """Tell whether these are a drive's labels: presses, or none if the driver never pressed."""
    return not spans or bool(labelled(spans, PRESSES))


def near_presses(spans: Sequence[Span]) -> list[Span]:
    """Return the spans around presses, in which a driver cannot be taken for alert."""
    presses = [span._replace(duration=0.0) for span in labelled(spans, PRESSES)]
    return widened(presses, _NEAR_A_PRESS, _NEAR_A_PRESS)


def merged(spans: Sequence[Span]) -> list[Span]:
    """Merge spans that touch or overlap, under the first one's label."""
    found: list[Span] = []
    for span in sorted(spans):
        if found and span.onset <= found[-1].onset + found[-1].duration + SLACK:
            end = max(span.onset + span.duration - found[-1].onset, found[-1].duration)
            found[-1] = found[-1]._replace(duration=end)
        else:
            found.append(span)
    return found


def within(t: Floats, spans: Sequence[Span], window: float = 0.0) -> Mask:
    """Tell which of the windows that end at `t` lie wholly inside the spans."""
    inside = np.zeros(len(t), bool)
    for onset, duration, _ in merged(spans):
        inside |= (t - window >= onset - SLACK) & (t <= onset + duration + SLACK)
    return inside


def widened(spans: Sequence[Span], before: float, after: float) -> list[Span]:
    return [Span(onset - before, before + length + after, label) for onset, length, label in spans]
