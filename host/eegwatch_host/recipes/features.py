"""A recipe's features as a step of a scikit-learn pipeline."""

import os
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.exceptions import NotFittedError

from eegwatch.api import argument, hertz
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.core.signal.windows import Windows
from eegwatch.errors import InputError
from eegwatch.features import catalogue
from eegwatch.features.extraction import STEP, Extraction, Reference
from eegwatch.features.window import Window
from eegwatch.recordings import resample
from eegwatch.samples import MAX_CHANNELS, RATE, Floats, Montage, SampleBlock, to_counts
from eegwatch_host.recipes import find_recipe
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.recipes.classifier import WindowClassifier
from eegwatch_host.recipes.methods import Classifier, Method
from eegwatch_host.recipes.windowing import LONGEST_SEGMENT

_SURELY_VOLTS = 0.01  # no EEG in µV stays below this
_NOT_FOR_TRIALS = (
    "{} works on whole recordings, and has no features for a trial alone. "
    "Give bedside or a published method."
)


class Features(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turns (trials, channels, samples) in microvolts into one row of features for each trial.

    It uses the monitor's own filters and features. A row is the mean of the trial's windows, one
    channel after another.
    """

    def __init__(self, method: str | os.PathLike[str] = "emd-pca-svm", rate: float = RATE) -> None:
        self.method = method
        self.rate = rate

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note only the number of channels, so that no trial can leak into another."""
        trials = _trials(X)
        self._extraction(trials.shape[2])
        self.n_channels_ = trials.shape[1]
        return self

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name each column as `<channel>_<feature set>_<index>`.

        `input_features` names the channels, which are otherwise ch1, ch2 and so on.
        """
        fitted = getattr(self, "n_channels_", None)
        if input_features is None and fitted is None:
            raise NotFittedError("Fit Features first, or give the names of the channels.")
        numbered = (f"ch{i + 1}" for i in range(fitted or 0))
        channels = list(numbered if input_features is None else input_features)
        if fitted not in (None, len(channels)):
            raise InputError(f"{len(channels)} channels were named, but the trials had {fitted}.")
        columns = catalogue.columns(method_named(self.method).extraction)
        own = [f"{name}_{i}" for name, at in columns.items() for i in range(at.stop - at.start)]
        return np.array([f"{channel}_{name}" for channel in channels for name in own], object)

    def transform(self, X: Any) -> Floats:
        trials = _trials(X)
        extraction = self._extraction(trials.shape[2])
        firsts = range(0, trials.shape[1], MAX_CHANNELS)
        return np.array(
            [
                np.concatenate([_row(trial[i : i + MAX_CHANNELS], extraction) for i in firsts])
                for trial in (resample(one, float(self.rate)) for one in trials)
            ]
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit, tags.input_tags.three_d_array = False, True
        return tags

    def _extraction(self, samples: int) -> Extraction:
        method = method_named(self.method)
        if method.extraction.reference is not Reference.NONE:
            raise InputError(_NOT_FOR_TRIALS.format(method.name))
        rate = argument("rate", hertz, self.rate)
        seconds = round(samples / rate * RATE) / RATE // STEP * STEP
        if not seconds:
            raise InputError(f"A trial of {samples} samples at {rate:g} Hz is under {STEP:g} s.")
        whole = method.whole_segments and seconds <= LONGEST_SEGMENT
        window = seconds if whole else min(method.extraction.window, seconds)
        return replace(method.extraction, window=window)


def method_named(name: str | os.PathLike[str]) -> Method:
    """Find a method whose features need no baseline.

    The bedside recipe's are taken as measured, before they are set against a wearer's background.
    """
    recipe = find_recipe(os.fspath(name))
    if isinstance(recipe, WindowClassifier):
        return recipe.method
    if not isinstance(recipe, BedsideRecipe):
        raise InputError(_NOT_FOR_TRIALS.format(recipe.name))
    extraction = replace(recipe.extraction, reference=Reference.NONE)
    return Method(recipe.name, recipe.summary, extraction, Classifier.MLP)


def _trials(given: Any) -> Floats:
    trials = np.asarray(given, np.float64)
    if trials.ndim != 3 or not trials.size:
        raise InputError(f"Features takes (trials, channels, samples), but got {trials.shape}.")
    if not (finite := np.isfinite(trials).all(axis=(1, 2))).all():
        raise InputError(f"Trial {finite.argmin()} holds NaN or infinity. Leave it out.")
    if 0 < np.ptp(trials, axis=2).max() < _SURELY_VOLTS:
        raise InputError("The trials seem to be in volts, as MNE gives them. Multiply by 1e6.")
    return trials


def _row(microvolts: Floats, extraction: Extraction) -> Floats:
    """Compute a trial's row. Unlike the monitor it skips no bad window, as each trial needs one."""
    montage = Montage(tuple(f"ch{i + 1}" for i in range(len(microvolts))))
    ticks = Cleaner(montage, extraction).process(SampleBlock.intact(0, to_counts(microvolts)))
    windows = map(Windows(montage, extraction).push, ticks)
    rows = [catalogue.compute(Window(one, extraction)) for one in windows if one is not None]
    return np.asarray(np.mean(rows, axis=0).ravel())
