"""The rules that score a driver's alarm."""

import math
from collections.abc import Collection, Sequence
from itertools import compress
from typing import Any

import numpy as np

from eegwatch.events import AlarmKind
from eegwatch.samples import Floats, Mask
from eegwatch_host.datasets import Span
from eegwatch_host.learning.drives import ShortPlayback
from eegwatch_host.learning.spans import (
    ALERT,
    ASLEEP,
    DROWSY,
    EYES_CLOSED,
    PRESSES,
    labelled,
    merged,
    near_presses,
    widened,
    within,
)
from eegwatch_host.scoring.alarm_counts import AlarmCounts, after, count_windows, delays_of, found
from eegwatch_host.scoring.cases import Matches
from eegwatch_host.scoring.replay import Replay

CLASSES: tuple[str, str] = ("alert", "drowsy")
_GRACE = 30.0  # seconds: a driver's alarm this near to sleep or closed eyes is not false
_SLEEP = DROWSY | ASLEEP | {"rem"}
_BEFORE, _AFTER = 20.0, 5.0  # seconds around a press in which a warning must begin
_LEAST_SHIFT, _SHIFT_STEP = 600.0, 30.0  # seconds
# Seconds. Shut eyes must be warned of from `_CLOSURE` on, and must not be under `_LONG_BLINK`.
_LONG_BLINK, _CLOSURE = 0.6, 2.0
_LATE = 1.0  # a warning this long after the eyes opened still finds the closure
_AFTER_OPENING = 3.0  # and one this long after is not yet false


def classes(replay: Replay) -> tuple[list[Span], list[Span]]:
    spans = after(replay.playback.lead_in, replay.playback.spans)
    return labelled(spans, ALERT), labelled(spans, DROWSY)


def count_alarms(replay: Replay) -> AlarmCounts:
    """Count presses and runs of sleep or drowsiness as events, and closures of the eyes apart."""
    playback, episodes, closures = replay.playback, _episodes(replay), _closures(replay)
    presses = np.array([span.onset for span in _labelled(replay, PRESSES)])
    each_second = np.arange(0.5, playback.seconds)
    false_alarms = len(_false_alarms(replay))
    return (
        count_windows(replay, *classes(replay))
        + count_presses(presses, _onsets(_warnings(replay)), playback.seconds)
        + AlarmCounts(
            at_risk_seconds=int(_at_risk(replay, each_second).sum()),
            events=len(episodes),
            delays=tuple(delay for _, delay in episodes if delay is not None),
            closings=len(closures),
            closing_delays=tuple(delay for _, delay in closures if delay is not None),
            false_closings=len(_false_closings(replay)),
            open_seconds=int(_eyes_open(replay, each_second).sum()),
            false_alarms=false_alarms,
            false_buzzes=false_alarms,
        )
    )


def matches(replay: Replay) -> Matches:
    """Return each episode, press and closure with its delay, and every false warning."""
    onsets = _onsets(_warnings(replay))
    presses = [
        (press, next(iter(_delays(np.array([press.onset]), onsets).tolist()), None))
        for press in _labelled(replay, PRESSES)
    ]
    false = sorted({*_false_alarms(replay), *_false_closings(replay)})
    return [*_episodes(replay), *presses, *_closures(replay)], false


def count_presses(presses: Floats, onsets: Floats, seconds: float) -> AlarmCounts:
    """Count the presses warned of. For chance, count again with shifted warnings."""
    if not len(presses):
        return AlarmCounts()
    delays = _delays(presses, onsets)
    shifts = np.arange(_LEAST_SHIFT, seconds - _LEAST_SHIFT + 1, _SHIFT_STEP)
    by_chance = [len(_delays(presses, (onsets + shift) % seconds)) for shift in shifts]
    return AlarmCounts(
        events=len(presses),
        delays=tuple(delays.tolist()),
        presses=len(presses),
        presses_warned=len(delays),
        presses_by_chance=float(np.mean(by_chance)) if by_chance else math.nan,
    )


def figures(counts: AlarmCounts) -> dict[str, Any]:
    chance = counts.presses_by_chance
    return {
        "closings": counts.closings,
        "closings_found": len(counts.closing_delays),
        "closing_delays": [round(delay, 2) for delay in counts.closing_delays],
        "false_closings": counts.false_closings,
        "eyes_open_hours": counts.open_seconds / 3600,
        "presses": counts.presses,
        "presses_warned": counts.presses_warned,
        "presses_by_chance": None if math.isnan(chance) else round(chance, 1),
    }


def cells(counts: AlarmCounts) -> dict[str, str]:
    chance = "?" if math.isnan(counts.presses_by_chance) else f"{counts.presses_by_chance:.0f}"
    warned = f"{counts.presses_warned} of {counts.presses} ({chance})"
    return {
        "presses (by chance)": warned if counts.presses else "-",
        "eyes closed": found(counts.closing_delays, counts.closings),
        "false, eyes open": f"{counts.false_closings} in {counts.open_seconds / 3600:.2f} h",
    }


def _labelled(replay: Replay, labels: Collection[str]) -> list[Span]:
    return labelled(after(replay.playback.lead_in, replay.playback.spans), labels)


def _warnings(replay: Replay) -> list[Span]:
    return replay.of(AlarmKind.DROWSINESS) + replay.of(AlarmKind.EYES_CLOSED)


def _onsets(spans: Sequence[Span]) -> Floats:
    return np.array([span.onset for span in spans], np.float64)


def _episodes(replay: Replay) -> list[tuple[Span, float | None]]:
    episodes = merged(_labelled(replay, _SLEEP))
    return _with_delays(episodes, replay.of(AlarmKind.DROWSINESS), late=0.0)


def _closures(replay: Replay) -> list[tuple[Span, float | None]]:
    shut = [one for one in merged(_labelled(replay, EYES_CLOSED)) if one.duration >= _CLOSURE]
    return _with_delays(shut, replay.of(AlarmKind.EYES_CLOSED), late=_LATE)


def _with_delays(
    events: Sequence[Span], alarms: Sequence[Span], late: float
) -> list[tuple[Span, float | None]]:
    return [
        (event, next(iter(delays_of([event], widened([event], 0, late), alarms)), None))
        for event in events
    ]


def _false_alarms(replay: Replay) -> list[Span]:
    warnings = _warnings(replay)
    return list(compress(warnings, _at_risk(replay, _onsets(warnings))))


def _false_closings(replay: Replay) -> list[Span]:
    warnings = replay.of(AlarmKind.EYES_CLOSED)
    return list(compress(warnings, _eyes_open(replay, _onsets(warnings))))


def _at_risk(replay: Replay, t: Floats) -> Mask:
    """Return at which times a warning of either kind is false."""
    if isinstance(replay.playback, ShortPlayback):  # too short to leave any time outside the grace
        return _eyes_open(replay, t)
    excused = [*widened(_not_blinks(replay), _GRACE, _GRACE), *replay.unscored]
    return _eyes_open(replay, t) & ~within(t, excused)


def _eyes_open(replay: Replay, t: Floats) -> Mask:
    """Return at which times a warning of closed eyes is false. The lids need no baseline."""
    playback = replay.playback
    awake = _labelled(replay, ALERT | EYES_CLOSED)
    excused = [
        *widened(labelled(playback.spans, _SLEEP), _GRACE, _GRACE),
        *widened(_not_blinks(replay), 0, _AFTER_OPENING),
        *near_presses(playback.spans),
    ]
    calm = [Span(0.0, playback.seconds, "")] if playback.is_drive else awake
    return within(t, calm) & ~within(t, excused)


def _not_blinks(replay: Replay) -> list[Span]:
    shut = merged(labelled(replay.playback.spans, EYES_CLOSED))
    return [one for one in shut if one.duration >= _LONG_BLINK]


def _delays(presses: Floats, onsets: Floats) -> Floats:
    """Return the delay from each press that has a warning to the first one; most are negative."""
    onsets = np.append(np.sort(onsets), math.inf)
    delays: Floats = onsets[np.searchsorted(onsets, presses - _BEFORE)] - presses
    return delays[delays <= _AFTER]
