"""The driver's detector: several signs of sleepiness, joined into two warnings."""

from collections.abc import Mapping

from eegwatch.channels.places import beside_the_eyes, occipital
from eegwatch.core.drowsiness.driver_evidence import (
    BurstEvidence,
    ClosingEvidence,
    DriftEvidence,
    DrowsinessEvidence,
)
from eegwatch.core.drowsiness.signs import EvidenceFactory, LidSwings, Reading, Sign, WindowSign
from eegwatch.core.rows import Step
from eegwatch.core.scoring import Scorer, score_of
from eegwatch.events import AlarmKind, ConditionEvent, Event, ScoreEvent, Sensitivity
from eegwatch.features import catalogue
from eegwatch.model import Recipe
from eegwatch.samples import Floats, Mask, Montage

_DROWSY, _CLOSED = AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED
_SLOWED = "the EEG has slowed, as on falling asleep"
_BURST = "a burst of alpha waves, as on nodding off"
_ALPHA = "lasting alpha at the back of the head, as with closed eyes"
_BURST_SCALE = 10.0  # brings a burst's margin to about the size of the model's log-odds


class DrowsinessDetector:
    """Each warning is on while any of its signs is. The score is that of the strongest sign."""

    drift_evidence: EvidenceFactory = DriftEvidence
    closing_evidence: EvidenceFactory = ClosingEvidence
    closing_features = "lasting-alpha"

    def __init__(
        self,
        recipe: Recipe,
        scorer: Scorer,
        montage: Montage,
        sensitivity: Mapping[AlarmKind, Sensitivity],
    ) -> None:
        rule, hop = recipe.alarm, recipe.extraction.hop
        assert rule is not None
        columns, back = catalogue.columns(recipe.extraction), occipital(montage.channels)
        threshold = rule.threshold_at(sensitivity)
        self._drift = WindowSign(_SLOWED, _model_odds(scorer), self.drift_evidence, hop, threshold)
        self._burst: Sign | None = None
        self._eyes: list[Sign] = []
        if rule.bursts:
            share = _mean_of(back, columns["alpha-share"].start)
            threshold = rule.bursts[sensitivity.get(_DROWSY, Sensitivity.NORMAL)]
            self._burst = WindowSign(_BURST, share, BurstEvidence, hop, threshold, _BURST_SCALE)
        if rule.eyes_closed:
            alpha = _mean_of(back, columns[self.closing_features].start)
            threshold = rule.eyes_closed[sensitivity.get(_CLOSED, Sensitivity.NORMAL)]
            self._eyes.append(WindowSign(_ALPHA, alpha, self.closing_evidence, hop, threshold))
        if (row := beside_the_eyes(montage)) is not None:
            self._eyes += [LidSwings(montage)] if rule.lid_swings else self._other_lid_signs(row)
        self._on = {_DROWSY: False, _CLOSED: False}
        self._burst_is_closed_eyes = False

    def _other_lid_signs(self, row: int) -> list[Sign]:
        """Return what watches input `row`, beside the eyes, for a rule without `lid_swings`."""
        return []

    def update(self, step: Step) -> list[Event]:
        drowsy: list[Sign] = [self._drift, *filter(None, [self._burst])]
        margins = [margin for sign in drowsy if (margin := sign.update(step)) is not None]
        for sign in self._eyes:
            sign.update(step)
        if self._burst is not None:
            # Closed eyes make a burst too, which must not be a second warning.
            closed = any(sign.active for sign in self._eyes)
            self._burst_is_closed_eyes = self._burst.active and (
                closed or self._burst_is_closed_eyes
            )
            if self._burst_is_closed_eyes:
                drowsy.remove(self._burst)
        events: list[Event] = []
        if margins:
            events.append(ScoreEvent(step.t, _DROWSY, score_of(max(margins))))
        for kind, signs in ((_DROWSY, drowsy), (_CLOSED, self._eyes)):
            cause = next((sign.cause for sign in signs if sign.active), "")
            if bool(cause) != self._on[kind]:
                self._on[kind] = bool(cause)
                events.append(ConditionEvent(step.t, kind, bool(cause), cause))
        return events


class PlainDrowsinessDetector(DrowsinessDetector):
    """For a published method, a user's own recipe or a wrapped net: the model is the only sign."""

    drift_evidence = DrowsinessEvidence


def _model_odds(scorer: Scorer) -> Reading:
    def read(rows: Floats, usable: Mask) -> float | None:
        return scorer.pooled_odds(rows, usable) if scorer.can_score(usable) else None

    return read


def _mean_of(channels: Mask, column: int) -> Reading:
    def read(rows: Floats, usable: Mask) -> float | None:
        seen = channels & usable
        return float(rows[seen, column].mean()) if seen.any() else None

    return read
