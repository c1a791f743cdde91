"""The recipe that a `Method` describes: a classifier of single windows."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from eegwatch import model
from eegwatch.core.scoring import log_odds, pool
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.channel_choice import choose_channel
from eegwatch_host.learning.examples import Examples, gather
from eegwatch_host.learning.folds import Fold, Split, split, split_across, split_within
from eegwatch_host.learning.inputs import ChannelUse, Inputs
from eegwatch_host.learning.predictions import model_rows, votes_of
from eegwatch_host.learning.recipe_protocol import ROWS_TO_CHECK, Fitted, Settings
from eegwatch_host.learning.target import Target
from eegwatch_host.options import FOLDS, Options
from eegwatch_host.recipes.estimators import CANDIDATES, balanced_sample, fit_pipeline
from eegwatch_host.recipes.methods import Classifier, Method
from eegwatch_host.recipes.thresholds import tune_thresholds
from eegwatch_host.recipes.windowing import settle_window

_INNER_FOLDS = 3


@dataclass(frozen=True)
class WindowClassifier:
    method: Method

    @property
    def name(self) -> str:
        return self.method.name

    def gather(self, recordings: Sequence[LabelledRecording], options: Options) -> Examples:
        target = Target.choose(recordings, options.classes, options.alarm)
        recordings = target.among(recordings)
        extraction = settle_window(self.method, recordings, options, target.alarm is not None)
        inputs = Inputs.choose(self.method, recordings, options.channels, options.eog)
        return gather(recordings, target, extraction, inputs, options.jobs)

    def split(self, examples: Examples, options: Options) -> Split:
        splitter = split_within if options.within_person else split_across
        return splitter(examples, options.folds or FOLDS, options.seed)

    def learn(
        self, examples: Examples, among: Indices, seed: int, settings: Settings | None
    ) -> Fitted:
        method, label = self.method, examples.label
        channels, choice = examples.inputs.channels if examples.inputs.tied else None, None
        if channels and method.channel_use is ChannelUse.BEST:
            choice = choose_channel(examples.rows[among], label[among], channels)
            channels = (choice.channel,)
        recipe = model.Recipe(
            self.name, examples.extraction, examples.target.classes.names, channels
        )
        rows, voting = model_rows(recipe, examples, among)
        origin = among[np.nonzero(voting)[0]]
        sample = self._sample(label[origin], seed)
        rows, origin = rows[sample], origin[sample]
        folds = [
            Fold(*(np.flatnonzero(np.isin(origin, side)) for side in fold))
            for fold in _inner_folds(examples, np.unique(origin), seed)
        ]
        pipeline, settings = self._fit(rows, label[origin], folds, settings, seed)
        notes = {
            "scikit-learn": version("scikit-learn"),
            **self._notes(),
            "settings": settings,
            **({"channel_choice": asdict(choice)} if choice else {}),
        }
        checked = among[np.unique(np.linspace(0, len(among) - 1, ROWS_TO_CHECK).astype(int))]
        rows, _ = model_rows(recipe, examples, checked)
        return Fitted(pipeline, recipe, settings, choice, rows, notes)

    def threshold_folds(self, examples: Examples, among: Indices, seed: int) -> list[Fold]:
        if examples.target.alarm is None:
            return []
        # Enough windows to place a threshold, however long the recordings are.
        tried = among[balanced_sample(examples.label[among], Classifier.MLP, seed)]
        folds = _inner_folds(examples, among, seed)
        return [
            Fold(train, few) for train, test in folds if len(few := np.intersect1d(test, tried))
        ]

    def alarm_rule(
        self, examples: Examples, held_out: Sequence[tuple[Fitted, Indices]]
    ) -> model.AlarmRule | None:
        kind, positive = examples.target.alarm, examples.target.positive
        if kind is None:
            return None
        odds, truth = [np.empty(0)], [np.empty(0, bool)]
        for fitted, test in held_out:
            votes, voting = votes_of(fitted.pipeline.predict_proba, fitted.recipe, examples, test)
            odds.append(pool(kind, log_odds(votes[..., positive]), voting))
            truth.append(examples.label[test] == positive)
        thresholds = tune_thresholds(np.concatenate(odds), np.concatenate(truth))
        return model.AlarmRule(kind, examples.target.classes.names[positive], thresholds)

    def described(self) -> dict[str, Any]:
        """Return the whole recipe, for a result's provenance."""
        return asdict(self.method)

    def _notes(self) -> dict[str, Any]:
        return {"reduction": self.method.reduction, "classifier": self.method.classifier}

    def _sample(self, label: Indices, seed: int) -> Indices:
        return balanced_sample(label, self.method.classifier, seed)

    def _fit(
        self,
        rows: Floats,
        label: Indices,
        folds: Sequence[Fold],
        settings: Settings | None,
        seed: int,
    ) -> tuple[Any, Settings]:
        candidates = [settings] if settings else CANDIDATES[self.method.classifier]
        return fit_pipeline(self.method, rows, label, folds, candidates, seed)


def _inner_folds(examples: Examples, among: Indices, seed: int) -> list[Fold]:
    found = split(examples, among, _INNER_FOLDS, seed)
    return found.folds if found else []
