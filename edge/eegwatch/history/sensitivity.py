"""What each sensitivity would have done on the wearer's own nights.

A logged score is the evidence less the threshold, as a probability, and the evidence does not
depend on the sensitivity. So the scores alone replay the alarm at any other level.
"""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eegwatch.core.seizure.evidence import SeizureEvidence, Trigger
from eegwatch.events import AlarmKind, Sensitivity, Verdict
from eegwatch.history.reading import History, night_of, read_history
from eegwatch.history.stretch import Stretch
from eegwatch.model import Generation, Recipe, generation_of, load_model
from eegwatch.samples import Floats
from eegwatch.storage.kept import kept_model
from eegwatch.storage.store.rows import DOUBT_SECONDS

DAYS = 90
_COUNTS = ("real", "false", "unchecked", "new")
_SCORE_STEP = 1e-6  # scores are logged to six places
#: Either trigger is back at rest after so long with margins at or under this.
_IDLE_MARGIN, _SETTLING_SECONDS = -2.0, 60
_LEAD_SECONDS = 30  # by which a higher sensitivity may be earlier


class _Known(NamedTuple):
    """An alarm or an added seizure, with the carer's verdict."""

    begin: float
    end: float
    standing: str  # one of `_COUNTS`
    alarmed: bool


def try_sensitivities(folder: Path, model_sha256: str) -> dict[str, Any]:
    """Count the alarms of each level, over the recent nights that this model watched."""
    history = read_history(folder, datetime.now().astimezone() - timedelta(days=DAYS))
    path = kept_model(folder, model_sha256)
    recipe = load_model(path).recipe if path else None
    counts = {level: Counter[str]() for level in Sensitivity}
    known: Counter[str] = Counter()
    nights, seconds = set(), 0.0
    for stretch in history.timeline.stretches:
        run = stretch.origin.run
        if not (recipe and recipe.alarm and run and run.model_sha256 == model_sha256):
            continue
        if recipe.alarm.kind is not AlarmKind.SEIZURE or not stretch.scores.size:
            continue
        used = run.sensitivity.get(AlarmKind.SEIZURE, Sensitivity.NORMAL)
        raised = {level: _alarms_at(stretch.scores, recipe, used, level) for level in Sensitivity}
        events = _known_events(stretch, history)
        known.update(one.standing for one in events)
        for level in Sensitivity:
            counts[level] += _count_alarms(events, raised[level], raised[used])
        seconds += stretch.scores.shape[1] * recipe.extraction.hop
        nights |= {night_of(stretch.clock_at(onset)) for onset in stretch.scores[0, ::1000]}
    return {
        "nights": len(nights),
        "hours": round(seconds / 3600, 1),
        "known": {name: known[name] for name in _COUNTS if name != "new"},
        "levels": {level: {name: own[name] for name in _COUNTS} for level, own in counts.items()},
    }


def _alarms_at(
    scores: Floats, recipe: Recipe, used: Sensitivity, level: Sensitivity
) -> list[tuple[float, float]]:
    rule, hop = recipe.alarm, recipe.extraction.hop
    assert rule is not None
    values = scores[1].clip(_SCORE_STEP, 1 - _SCORE_STEP)
    margins = np.log(values / (1 - values)) + rule.thresholds[used] - rule.thresholds[level]
    is_plain = generation_of(recipe) is Generation.PLAIN_SEIZURE
    trigger = SeizureEvidence(hop, 0) if is_plain else Trigger(hop)
    spans: list[tuple[float, float]] = []
    # Nearly all of a night is far from any alarm, and need not go through the trigger.
    windows = np.arange(len(margins))
    last_high = np.maximum.accumulate(np.where(margins > _IDLE_MARGIN, windows, -np.inf))
    near = (windows - last_high) * hop <= _SETTLING_SECONDS
    for onset, margin in zip(scores[0, near].tolist(), margins[near].tolist(), strict=True):
        was_active = trigger.active
        trigger.update(margin)
        if trigger.active:
            spans.append((spans.pop()[0] if was_active else onset, onset))
    return spans


def _known_events(stretch: Stretch, history: History) -> list[_Known]:
    """List the alarms and added seizures for whose time the scores are still there."""
    events = [
        _Known(one.onset - _LEAD_SECONDS, one.onset + one.seconds, one.verdict or "unchecked", True)
        for one in stretch.episodes
        if one.kind is AlarmKind.SEIZURE
    ]
    for stored in history.added_seizures:
        onset = stretch.onset_at(stored.entry.time)
        begin, end = onset - DOUBT_SECONDS, onset + (stored.entry.seconds or 0) + DOUBT_SECONDS
        same = [
            index
            for index, one in enumerate(events)
            if one.alarmed and one.standing != Verdict.FALSE and _meets(one, [(begin, end)])
        ]
        for index in same:
            events[index] = events[index]._replace(standing=Verdict.REAL)
        if not same:
            events.append(_Known(begin, end, Verdict.REAL, False))
    onsets = stretch.scores[0]
    return [one for one in events if np.diff(np.searchsorted(onsets, (one.begin, one.end))).any()]


def _count_alarms(
    events: Sequence[_Known],
    raised: Sequence[tuple[float, float]],
    raised_as_used: Sequence[tuple[float, float]],
) -> Counter[str]:
    # An alarm that the scores do not explain, such as for a convulsion, comes at every level.
    counts = Counter(
        str(one.standing)
        for one in events
        if _meets(one, raised) or (one.alarmed and not _meets(one, raised_as_used))
    )
    counts["new"] = sum(not any(_meets(one, [span]) for one in events) for span in raised)
    return counts


def _meets(event: _Known, spans: Sequence[tuple[float, float]]) -> bool:
    return any(begin <= event.end and event.begin <= end for begin, end in spans)
