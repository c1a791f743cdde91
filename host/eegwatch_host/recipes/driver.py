"""The drowsiness detector's recipe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegwatch.channels.places import occipital
from eegwatch.core.drowsiness.driver_evidence import (
    BurstEvidence,
    ClosingEvidence,
    DriftEvidence,
)
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.model import AlarmRule
from eegwatch.model.recipe import Thresholds
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.cache import cached_rows
from eegwatch_host.learning.measurements import Measurement, draw, select, stack, usable_rows
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.spans import ALERT, ASLEEP, DROWSY, labelled, near_presses, within
from eegwatch_host.recipes.detector import DetectorRecipe

# What the model sees. The other features have a threshold each, and no weights.
_DRIFT_FEATURES = ("vigilance", "eye-alpha")
# Rows drawn from each person. One who is seen both awake and drowsy shows the boundary itself;
# the others, awake or in deep sleep, show how much people differ.
_BOUNDARY_ROWS = {"alert": 3000, "drowsy": 4500, "asleep": 180}
_OTHER_ROWS = {"alert": 300, "drowsy": 0, "asleep": 180}
#: The share of alert time, as a mean over people, in which the score may be over the threshold.
_PASSING = {Sensitivity.LOW: 0.01, Sensitivity.NORMAL: 0.03, Sensitivity.HIGH: 0.08}
#: Each threshold on alpha is the peak that this share of alert wearers stay under, and a margin.
_ALPHA_QUANTILE = 0.85
_CLOSING_MARGIN = {Sensitivity.LOW: 0.22, Sensitivity.NORMAL: 0.07, Sensitivity.HIGH: -0.08}
_BURST_MARGIN = {Sensitivity.LOW: 0.12, Sensitivity.NORMAL: 0.06, Sensitivity.HIGH: 0.0}
#: Floors for those peaks, as a few calm people say little about the next one.
_LEAST_PEAK = {"lasting-alpha": 0.55, "alpha-share": 0.2}
_UNREACHED = 10.0


@dataclass(frozen=True, eq=False)
class _Drive(Measurement):
    """A drive, which sets only the thresholds on alpha, as its recording has no amplitudes."""


class DriverRecipe(DetectorRecipe):
    name = "driver"
    summary = "the shipped drowsiness alarm: alpha bursts, STFT bands and EMD against a baseline"
    profile = Profile.DRIVER
    kind = AlarmKind.DROWSINESS
    extraction = Extraction(
        (*_DRIFT_FEATURES, "alpha-share", "lasting-alpha"),
        imfs=3,
        reference=Reference.BASELINE,
        auto_eog=True,
    )
    classes = ("alert", "drowsy")
    needs = 'people who are seen both awake ("W" or "alert") and drowsy ("N1", "N2" or "drowsy")'

    def measure(self, playback: Playback, seed: int) -> Measurement:
        montage, window = playback.montage(), self.extraction.window
        with playback.baseline() as baseline:
            table = cached_rows(playback.blocks(), montage, self.extraction, baseline)
        if playback.is_drive:
            calm = select(table, ~within(table.t, near_presses(playback.spans)))
            none = dict.fromkeys(_OTHER_ROWS, usable_rows(table)[:0])
            return _Drive(playback.person, none, calm, montage.channels, False)
        table = select(table, ~within(table.t - window / 2, playback.baseline_spans()))
        tables = {
            kind: select(table, within(table.t, labelled(playback.spans, labels), window))
            for kind, labels in (("alert", ALERT), ("drowsy", DROWSY), ("asleep", ASLEEP))
        }
        rows = {kind: usable_rows(table) for kind, table in tables.items()}
        return Measurement(
            playback.person, rows, tables["alert"], montage.channels, len(rows["drowsy"]) > 0
        )

    def examples(self, person: Sequence[Measurement], seed: int) -> tuple[Floats, Indices]:
        random = np.random.default_rng(seed)
        counts = (
            _BOUNDARY_ROWS if any(measurement.positive for measurement in person) else _OTHER_ROWS
        )
        alert, drowsy, asleep = (draw(person, *wanted, random) for wanted in counts.items())
        return stack([alert], [drowsy, asleep])

    def estimator(self, seed: int) -> Any:
        seen = list(range(catalogue.columns(self.extraction)[_DRIFT_FEATURES[-1]].stop))
        return make_pipeline(
            make_column_transformer((StandardScaler(), seen)),
            # Linear and strongly regularised: very few people stand behind it.
            LogisticRegression(C=0.003, class_weight="balanced"),
        )

    def rule(self, calm: Sequence[tuple[Measurement, Floats]]) -> AlarmRule:
        drifts = [odds for one, odds in calm if len(odds) and not isinstance(one, _Drive)]
        scores = [self._smoothed(odds) for odds in drifts] or [np.zeros(1)]
        weights = np.concatenate([np.full(len(one), 1 / len(one)) for one in scores])
        every = np.concatenate(scores)
        thresholds = {
            level: float(np.quantile(every, 1 - share, weights=weights, method="inverted_cdf"))
            for level, share in _PASSING.items()
        }
        alert = [measurement for measurement, _ in calm]
        closed = self._over_peaks(alert, "lasting-alpha", ClosingEvidence, _CLOSING_MARGIN)
        bursts = self._over_peaks(alert, "alpha-share", BurstEvidence, _BURST_MARGIN)
        return AlarmRule(self.kind, "drowsy", thresholds, closed, bursts, lid_swings=True)

    def _smoothed(self, odds: Floats) -> Floats:
        evidence = DriftEvidence(self.extraction.hop, 0.0)
        return np.array([evidence.update(value) for value in odds.tolist()])

    def _over_peaks(
        self,
        alert: Sequence[Measurement],
        features: str,
        weigher: type[ClosingEvidence | BurstEvidence],
        margins: Thresholds,
    ) -> Thresholds:
        """Set thresholds above most alert wearers' peaks of a feature.

        A wearer's peak is the lowest threshold at which they get no warning.
        """
        column, peaks = catalogue.columns(self.extraction)[features].start, []
        for one in alert:
            channels = one.calm.usable & occipital(one.channels)
            if (seen := channels.any(axis=1)).any():
                values = np.mean(one.calm.rows[seen, :, column], axis=1, where=channels[seen])
                evidence = weigher(self.extraction.hop, _UNREACHED)
                peaks.append(max(map(evidence.update, values.tolist())) + _UNREACHED)
        usual = max(float(np.quantile(peaks or [0.0], _ALPHA_QUANTILE)), _LEAST_PEAK[features])
        return {level: usual + margin for level, margin in margins.items()}
