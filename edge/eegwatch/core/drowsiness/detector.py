"""The driver's detector: several signs of sleepiness, joined into two warnings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from eegwatch.channels.places import beside_the_eyes, lid_inputs, occipital
from eegwatch.core.drowsiness.driver_evidence import BurstEvidence, ClosingEvidence, DriftEvidence
from eegwatch.core.drowsiness.lids import LidTracker
from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer, log_odds, pool
from eegwatch.events import AlarmKind, ConditionEvent, Event, Quality, ScoreEvent, Sensitivity
from eegwatch.features import catalogue
from eegwatch.legacy.evidence import DrowsinessEvidence, Evidence, EyesClosedEvidence
from eegwatch.legacy.eyelids import Eyelids
from eegwatch.model import Recipe
from eegwatch.model.recipe import Thresholds
from eegwatch.samples import Floats, Mask, Montage, to_microvolts

_DROWSY, _CLOSED = AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED
_SLOWED = "the EEG has slowed, as on falling asleep"
_BURST = "a burst of alpha waves, as on nodding off"
_ALPHA = "lasting alpha at the back of the head, as with closed eyes"
_BLINKS = "long blinks"
_SHUT = "the eyelids have stayed shut"
# A lid that rests in either place leaves a trace too quiet to pass for EEG.
_SHOWS_LIDS = (Quality.GOOD, Quality.NO_EEG)
_STALE_SECONDS = 30.0
_BURST_SCALE = 10.0  # brings a burst's margin to about the size of the model's log-odds

#: A window's value from its rows and the usable channels, or None if they are too few.
Reading = Callable[[Floats, Mask], float | None]


class _Sign(Protocol):
    cause: str

    @property
    def active(self) -> bool: ...

    def update(self, step: Step) -> float | None:
        """The margin over the threshold, if this step has one."""


@dataclass
class _WindowSign:
    cause: str
    read: Reading
    weigher: Callable[[float, float], Evidence]
    hop: float
    threshold: float
    scale: float

    def __post_init__(self) -> None:
        self._start_afresh()

    @property
    def active(self) -> bool:
        return self._evidence.active

    def update(self, step: Step) -> float | None:
        value = None if step.rows is None else self.read(step.rows, step.usable)
        if value is not None:
            self._stale_at = step.t + self.hop + _STALE_SECONDS
            return self._evidence.update(value) * self.scale
        if step.t >= self._stale_at:  # so that what comes after a blind spell is a new warning
            self._start_afresh()
        return None

    def _start_afresh(self) -> None:
        self._evidence = self.weigher(self.hop, self.threshold)
        self._stale_at = math.inf


class _LongBlinks:
    cause = _BLINKS

    def __init__(self, row: int) -> None:
        self._row = row
        self._eyelids = Eyelids()

    @property
    def active(self) -> bool:
        return self._eyelids.active

    def update(self, step: Step) -> None:
        assert step.tick.raw is not None
        good = step.tick.quality[self._row] in _SHOWS_LIDS
        self._eyelids.update(step.tick.raw.counts[self._row], good)


class _LidSwings:
    def __init__(self, montage: Montage) -> None:
        self.cause = _SHUT
        self._rows = self._good_rows = lid_inputs(montage)
        self._lids = LidTracker()

    @property
    def active(self) -> bool:
        return self._lids.shut or self._lids.blinking_long

    def update(self, step: Step) -> None:
        assert step.tick.raw is not None
        # Not the repaired signal: cancelling one edge of a sharp blink would leave a closure.
        raw = step.tick.raw.counts
        rows = [row for row in self._rows if step.tick.quality[row] in _SHOWS_LIDS]
        # The mean of other inputs lies at another level, so the trace must start afresh.
        unbroken, self._good_rows = bool(rows) and rows == self._good_rows, rows
        self._lids.update(to_microvolts(raw[rows]).mean(axis=0) if unbroken else None)
        self.cause = _SHUT if self._lids.shut else _BLINKS


class DrowsinessDetector:
    """Each warning is on while any of its signs is. The score is that of the strongest sign."""

    def __init__(
        self,
        recipe: Recipe,
        scorer: Scorer,
        montage: Montage,
        sensitivity: Mapping[AlarmKind, Sensitivity],
    ) -> None:
        rule = recipe.alarm
        assert rule is not None
        columns, back = catalogue.columns(recipe.extraction), occipital(montage.channels)

        def sign(
            kind: AlarmKind,
            cause: str,
            read: Reading,
            weigher: Callable[[float, float], Evidence],
            thresholds: Thresholds,
            scale: float = 1.0,
        ) -> _Sign:
            threshold = thresholds[sensitivity.get(kind, Sensitivity.NORMAL)]
            return _WindowSign(cause, read, weigher, recipe.extraction.hop, threshold, scale)

        odds = _model_odds(scorer, recipe.classes.index(rule.label))
        drift = DriftEvidence if rule.bursts else DrowsinessEvidence
        self._drift = sign(_DROWSY, _SLOWED, odds, drift, rule.thresholds)
        self._burst: _Sign | None = None
        self._eyes: list[_Sign] = []
        if rule.eyes_closed:
            alpha = _mean_of(back, columns[rule.eye_features].start)
            closing = ClosingEvidence if rule.bursts else EyesClosedEvidence
            self._eyes.append(sign(_CLOSED, _ALPHA, alpha, closing, rule.eyes_closed))
        if rule.bursts:
            share = _mean_of(back, columns["alpha-share"].start)
            self._burst = sign(_DROWSY, _BURST, share, BurstEvidence, rule.bursts, _BURST_SCALE)
        if (row := beside_the_eyes(montage)) is not None:
            if rule.lid_swings:
                self._eyes.append(_LidSwings(montage))
            elif rule.bursts:
                self._eyes.append(_LongBlinks(row))
        self._on = {_DROWSY: False, _CLOSED: False}
        self._burst_is_told = False

    def update(self, step: Step) -> list[Event]:
        drowsy = [self._drift, *filter(None, [self._burst])]
        margins = [margin for sign in drowsy if (margin := sign.update(step)) is not None]
        for sign in self._eyes:
            sign.update(step)
        if self._burst is not None:
            # Closed eyes make a burst too, which is no second warning.
            closed = any(sign.active for sign in self._eyes)
            self._burst_is_told = self._burst.active and (closed or self._burst_is_told)
            if self._burst_is_told:
                drowsy.remove(self._burst)
        events: list[Event] = []
        if margins:
            score = (1 + math.tanh(max(margins) / 2)) / 2
            events.append(ScoreEvent(step.t, _DROWSY, round(score, 6)))
        for kind, signs in ((_DROWSY, drowsy), (_CLOSED, self._eyes)):
            cause = next((sign.cause for sign in signs if sign.active), "")
            if bool(cause) != self._on[kind]:
                self._on[kind] = bool(cause)
                events.append(ConditionEvent(step.t, kind, bool(cause), cause))
        return events


def _model_odds(scorer: Scorer, column: int) -> Reading:
    def read(rows: Floats, usable: Mask) -> float | None:
        if not scorer.can_score(usable):
            return None
        odds = log_odds(scorer.probabilities(rows, usable)[:, column])
        return float(pool(_DROWSY, odds, np.ones(len(odds), bool)))

    return read


def _mean_of(channels: Mask, column: int) -> Reading:
    def read(rows: Floats, usable: Mask) -> float | None:
        seen = channels & usable
        return float(rows[seen, column].mean()) if seen.any() else None

    return read
