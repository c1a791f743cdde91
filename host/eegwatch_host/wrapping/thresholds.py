"""A wrapped net's thresholds, from its scores on labelled recordings."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eegwatch.core.scoring import log_odds, pool
from eegwatch.core.seizure.evidence import SeizureEvidence
from eegwatch.errors import DatasetError, warn
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.model.recipe import Thresholds
from eegwatch.samples import Floats
from eegwatch_host.datasets import Span
from eegwatch_host.learning.spans import merged, widened
from eegwatch_host.recipes.thresholds import tune_thresholds
from eegwatch_host.scoring.alarm_counts import overlap
from eegwatch_host.scoring.alarms import AlarmEvaluation
from eegwatch_host.scoring.cases import AFTER, BEFORE
from eegwatch_host.scoring.replay import Replay

#: In log-odds: a probability of 0.5, and one step to each side.
EVEN_ODDS = {Sensitivity.LOW: 1.0, Sensitivity.NORMAL: 0.0, Sensitivity.HIGH: -1.0}
FALSE_ALARMS_A_DAY = {Sensitivity.LOW: 0.5, Sensitivity.NORMAL: 2.0, Sensitivity.HIGH: 8.0}
_CANDIDATES = 60
_LEAST_STEP = 0.5  # between levels, in log-odds
_LONGEST_ALARM = 300.0  # seconds; SzCORE counts a longer one as several


class _Run(NamedTuple):
    t: list[float]
    odds: list[float]
    accepted: list[Span]  # around each seizure


def thresholds_from(evaluation: AlarmEvaluation, kind: AlarmKind, hop: float) -> Thresholds:
    replays, rules = evaluation.replays, evaluation.rules
    odds = [_pooled_odds(one, kind) for one in replays]
    masks = (one.classes(*rules.classes(one)) for one in replays)
    negative, positive = map(np.concatenate, zip(*masks, strict=True))
    if not (negative.any() and positive.any()):
        raise DatasetError(
            f"Thresholds need usable EEG labelled both {' and '.join(rules.CLASSES)}, and the data "
            "lacks one of them. Add some, or leave out --data."
        )
    every = np.concatenate(odds)
    if np.median(every[positive]) < np.median(every[negative]):
        warn(f"The net's second column is lower in {kind} than outside it. Are the two swapped?")
    if kind is AlarmKind.DROWSINESS:
        return tune_thresholds(every[negative | positive], positive[negative | positive])
    runs = [
        _Run(one.t.tolist(), own.tolist(), widened(merged(rules.classes(one)[1]), BEFORE, AFTER))
        for one, own in zip(replays, odds, strict=True)
    ]
    return _by_false_alarms(runs, np.linspace(every.min(), every.max(), _CANDIDATES), hop)


def _pooled_odds(replay: Replay, kind: AlarmKind) -> Floats:
    scores = replay.channel_scores.astype(np.float64)
    return pool(kind, log_odds(scores), ~np.isnan(scores))


def _by_false_alarms(runs: Sequence[_Run], candidates: Floats, hop: float) -> Thresholds:
    """Choose, within each rate of false alarms, the middle of the thresholds that find the most.

    The highest candidate never raises an alarm, so there is always one to choose.
    """
    days = sum(len(run.t) for run in runs) * hop / 86400
    found, false = np.array([_count(runs, float(one), hop) for one in candidates]).T
    chosen = {}
    for level, a_day in FALSE_ALARMS_A_DAY.items():
        lowest = np.flatnonzero(false > a_day * days).max(initial=-1) + 1
        most = found[lowest:].max()
        best = candidates[lowest:][found[lowest:] == most]
        chosen[level] = float(np.median(best) if most else best[0])
        if not most and level is Sensitivity.NORMAL:
            warn(f"At {a_day:g} false alarms a day, the net finds none of the data's seizures.")
    normal = chosen[Sensitivity.NORMAL]
    return {
        Sensitivity.LOW: max(chosen[Sensitivity.LOW], normal + _LEAST_STEP),
        Sensitivity.NORMAL: normal,
        Sensitivity.HIGH: min(chosen[Sensitivity.HIGH], normal - _LEAST_STEP),
    }


def _count(runs: Sequence[_Run], threshold: float, hop: float) -> tuple[int, int]:
    """Count the seizures found and the false alarms.

    An alarm that is always on overlaps every seizure, so false alarms are judged by their onsets.
    """
    found = false = 0
    for run in runs:
        alarms = list(_alarms(run, threshold, hop))
        found += sum(any(overlap(one, span) for one in alarms) for span in run.accepted)
        for alarm in alarms:
            onset = alarm._replace(duration=0.0)
            ends = [span.end for span in run.accepted if overlap(onset, span)]
            overrun = max(alarm.end - max(ends, default=alarm.onset), 0)
            false += (not ends) + math.floor(overrun / _LONGEST_ALARM)
    return found, false


def _alarms(run: _Run, threshold: float, hop: float) -> Iterator[Span]:
    evidence, began = SeizureEvidence(hop, threshold), None
    for t, odds in zip(run.t, run.odds, strict=True):
        evidence.update(odds)
        if evidence.active and began is None:
            began = t
        elif began is not None and not evidence.active:
            yield Span(began, t - began, "")
            began = None
    if began is not None:
        yield Span(began, run.t[-1] - began, "")
