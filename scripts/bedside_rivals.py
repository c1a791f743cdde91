"""The seizure detector without one of its parts, and two published methods, on the same folds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from bedside_replays import AFTER, WIDE, WORN, Models, Trained
from bedside_tables import COLUMNS, Column, Trials, of, with_an_alarm, write
from bedside_trials import on_the_reference

from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.inputs import ChannelUse
from eegwatch_host.learning.measurements import PlaybackExamples
from eegwatch_host.learning.recipe_protocol import Fitted
from eegwatch_host.learning.spans import SEIZURES
from eegwatch_host.options import Options
from eegwatch_host.parallel.processes import run_all
from eegwatch_host.recipes.bedside import EMD_FEATURES, BedsideRecipe
from eegwatch_host.recipes.classifier import WindowClassifier
from eegwatch_host.recipes.methods import METHODS
from eegwatch_host.recipes.seizure.training import SeizureNetTrainer
from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.seizure_counts import SeizureCounts

FOLDERS = (*WORN, AFTER, *WIDE)
PUBLISHED = ("emd-pca-svm", "emd-entropy-knn")
_MISMATCHES = {"Equal channels": 0.0, "Channels that differ by up to 5 %": 0.05}


class WithoutEmd(BedsideRecipe):
    def estimator(self, seed: int) -> Any:
        return SeizureNetTrainer(self.extraction, seed, ignored=EMD_FEATURES)


def write_all(
    trained: Trained, examples: PlaybackExamples, replays: Sequence[Replay], options: Options
) -> None:
    rivals = {
        "Without EMD": _without_emd(trained, examples, options),
        "Without RLS": trained.with_fits(map(_without_rls, trained.fits)),
        "Without the rule on muscle": trained.with_fits(map(_without_muscle, trained.fits)),
        **{f"`{name}`": published(name, trained.models, options) for name in PUBLISHED},
    }
    trials: Trials = {"The shipped detector": of(replays, *FOLDERS).replays}
    for name, models in rivals.items():
        trials[name] = models.replay(models.among(*FOLDERS), options.jobs)
    write("rival", trials, COLUMNS)
    write_reference(trained.models, rivals["Without RLS"], options.jobs)


def write_reference(shipped: Models, without_rls: Models, jobs: int) -> None:
    def alarms_at(mismatch: float) -> Column:
        return lambda replays: with_an_alarm(
            SeizureCounts([one for one in replays if vars(one.playback)["mismatch"] == mismatch])
        )

    trials = {
        name: [one for by in _MISMATCHES.values() for one in on_the_reference(models, by, jobs)]
        for name, models in (("The shipped detector", shipped), ("Without RLS", without_rls))
    }
    write("reference", trials, {name: alarms_at(by) for name, by in _MISMATCHES.items()})


def published(name: str, shipped: Models, options: Options) -> Models:
    """Train a published method as a seizure alarm, on the people of each of the shipped folds.

    It scores each channel by itself, as these data sets have no one channel in common.
    """
    recipe = WindowClassifier(replace(METHODS[name], channel_use=ChannelUse.EACH))
    playbacks = shipped.among(*FOLDERS)
    calm = {span.label for one in playbacks for span in one.spans} - SEIZURES
    asked = replace(options, classes=f"{'+'.join(sorted(calm))},sz", alarm="seizure=sz")
    examples = recipe.gather([one.recordings[0] for one in playbacks], asked)
    sides = np.array([shipped.of_person[one.person] for one in examples.recordings])
    trainings = [
        np.flatnonzero(sides[examples.recording] != number)
        for number in range(1, len(shipped.files))
    ]
    fits = fit_each(recipe, examples, trainings, options.seed, options.jobs)
    files = [model_file(fitted, examples, options.seed, {}) for fitted in fits]
    return Models([b"", *files], shipped.of_person, playbacks)


def _without_muscle(fitted: Fitted) -> Fitted:
    assert fitted.recipe.alarm is not None
    rule = replace(fitted.recipe.alarm, muscle=None)
    return replace(fitted, recipe=replace(fitted.recipe, alarm=rule))


def _without_rls(fitted: Fitted) -> Fitted:
    extraction = replace(fitted.recipe.extraction, common_mode_rls=False)
    return replace(fitted, recipe=replace(fitted.recipe, extraction=extraction))


def _without_emd(trained: Trained, examples: PlaybackExamples, options: Options) -> Models:
    """Train each fold's nets again. The first model, which no fold uses, stays as it is."""
    calls = [(examples, fold.train, options.seed, None) for fold in examples.folds(examples.every)]
    fits = [trained.fits[0], *run_all("Fits without EMD", WithoutEmd().learn, calls, options.jobs)]
    return trained.with_fits(
        replace(new, recipe=old.recipe) for new, old in zip(fits, trained.fits, strict=True)
    )
