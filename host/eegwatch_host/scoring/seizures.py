"""The rules that score a seizure alarm."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring

from eegwatch.events import AlarmKind
from eegwatch_host.datasets import BACKGROUND, SEIZURE, Span
from eegwatch_host.learning.spans import SEIZURES, labelled, widened
from eegwatch_host.scoring.alarm_counts import AlarmCounts, count_windows, delays_of, overlap
from eegwatch_host.scoring.cases import AFTER, BEFORE, Matches
from eegwatch_host.scoring.replay import Replay

CLASSES: tuple[str, str] = (BACKGROUND, SEIZURE)
_SZCORE_RATE = 10  # Hz


def classes(replay: Replay) -> tuple[list[Span], list[Span]]:
    seizures = labelled(replay.playback.spans, SEIZURES)
    return [span for span in replay.playback.spans if span not in seizures], seizures


def count_alarms(replay: Replay) -> AlarmCounts:
    """Count by the SzCORE rules, which set false alarms against the whole recording's length."""
    events, false_alarms = matches(replay)
    accepted = _accepted([event for event, _ in events])
    buzzes = _on_grid(replay)
    return count_windows(replay, *classes(replay)) + AlarmCounts(
        at_risk_seconds=replay.playback.seconds,
        events=len(events),
        delays=tuple(delay for _, delay in events if delay is not None),
        false_alarms=len(false_alarms),
        false_buzzes=sum(not any(overlap(alarm, span) for span in accepted) for alarm in buzzes),
    )


def matches(replay: Replay) -> Matches:
    """Return each seizure with its delay, and the false alarms, as SzCORE merges and cuts them."""
    length, alarms = _length(replay), _on_grid(replay)
    scoring = EventScoring(_annotation(classes(replay)[1], length), _annotation(alarms, length))
    events, detections = (
        [Span(float(begin), float(end - begin), SEIZURE) for begin, end in side.events]
        for side in (scoring.ref, scoring.hyp)
    )
    delays = [
        next(iter(delays_of([event], [accepted], alarms)), None)
        for event, accepted in zip(events, _accepted(events), strict=True)
    ]
    false_alarms = [one for one in detections if not scoring.tpMask[_steps(one, length)].any()]
    return list(zip(events, delays, strict=True)), false_alarms


def figures(counts: AlarmCounts) -> dict[str, Any]:
    return {}


def cells(counts: AlarmCounts) -> dict[str, str]:
    return {"false buzzes": str(counts.false_buzzes)}


def _length(replay: Replay) -> int:
    return max(math.ceil(replay.playback.seconds * _SZCORE_RATE), 1)


def _accepted(events: Sequence[Span]) -> list[Span]:
    """Widen by the tolerance as `timescoring` does, on whose grid to touch is not to overlap."""
    half_a_step = 0.5 / _SZCORE_RATE
    return widened(events, BEFORE - half_a_step, AFTER - half_a_step)


def _on_grid(replay: Replay) -> list[Span]:
    """Return the seizure alarms as `timescoring` sees them."""
    every = (_steps(alarm, _length(replay)) for alarm in replay.of(AlarmKind.SEIZURE))
    return [Span(steps.start / _SZCORE_RATE, len(steps) / _SZCORE_RATE, "") for steps in every]


def _annotation(spans: Sequence[Span], length: int) -> Annotation:
    mask = np.zeros(length, bool)
    for steps in (_steps(span, length) for span in spans):
        mask[steps.start : steps.stop] = True
    return Annotation(mask, _SZCORE_RATE)


def _steps(span: Span, length: int) -> range:
    """Return a span's steps on the scoring grid: at least one, and all inside the recording."""
    first = min(max(round(span.onset * _SZCORE_RATE), 0), length - 1)
    stop = min(round((span.onset + span.duration) * _SZCORE_RATE), length)
    return range(first, max(stop, first + 1))
