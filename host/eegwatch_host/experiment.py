"""An experiment is one run of `train` or `evaluate`, from paths to a repeatable result."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from eegwatch.core import MonitorSettings
from eegwatch.errors import InputError
from eegwatch.model import Model
from eegwatch.recordings import ReadOptions
from eegwatch.text import printable
from eegwatch_host import pipeline
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.each_recording import dataset_run
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.recipe_protocol import TrainingRecipe
from eegwatch_host.options import Options
from eegwatch_host.provenance import provenance
from eegwatch_host.saving import check_output, replacing
from eegwatch_host.scoring.cases import write_csv
from eegwatch_host.scoring.classes import ClassEvaluation
from eegwatch_host.scoring.predictions import Predictions, of_classes, of_replays
from eegwatch_host.scoring.summary import Outcome


@dataclass(frozen=True)
class Result:
    outcome: Outcome
    data: Data
    options: Options
    provenance: dict[str, Any] = field(default_factory=dict)

    @property
    def model(self) -> Model | None:
        return self.outcome.model

    def to_json(self) -> dict[str, Any]:
        judgement, understood = self.outcome.judgement, self.data.understood
        return {
            **(judgement.to_json() if judgement else {"balanced_accuracy": None}),
            "understood": understood.to_json(),
            "skipped": [one.to_json() for one in understood.skipped],
            "provenance": self.provenance,
        }

    def to_text(self) -> str:
        judgement, skipped = self.outcome.judgement, self.data.understood.skipped
        lines = [printable(f"  {one.path}: {one.reason}") for one in skipped]
        listed = "\n".join([f"Skipped, and in no figure: {len(lines)}", *lines]) if lines else ""
        return "\n\n".join(filter(None, [judgement.to_text() if judgement else "", listed]))

    def predictions(self) -> Predictions:
        """Return every scored window as arrays. After cross-validation they are out of fold."""
        judgement = self.outcome.judgement
        if isinstance(judgement, ClassEvaluation):
            return of_classes(judgement)
        if judgement is None:
            raise InputError("Nothing was scored, as validate=False.")
        alarm = pipeline.whole_alarm(self.outcome, "predictions")
        return of_replays(alarm.replays, alarm.rules)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write a row for each seizure, or other event, and for each false alarm."""
        check_output(Path(path), ".csv")
        write_csv(Path(path), pipeline.whole_alarm(self.outcome, "rows for a CSV file").cases)

    def write_report(self, path: str | os.PathLike[str]) -> None:
        from eegwatch_host.report.evaluation import write_report

        judgement, model, skipped = self.outcome.judgement, self.model, self.data.understood.skipped
        if judgement is None or model is None:
            raise InputError("A report needs figures and a model. Give report= to the call.")
        check_output(Path(path), ".html")
        left_out = {one.path for one in skipped}
        channels = model.recipe.channels or self.options.channels
        inputs = Inputs(channels, self.options.eog, profile=model.recipe.channel_profile)
        read = [one for one in self.data.recordings if one.path not in left_out]
        footer = {**self.provenance, "skipped": [one.to_json() for one in skipped] or None}
        write_report(Path(path), judgement, model, read, inputs, footer)


@dataclass(frozen=True)
class Experiment:
    paths: Sequence[Path]
    options: Options
    read_options: ReadOptions
    command: str = ""  # empty for this process's own command line
    tell: Callable[[str], None] | None = None  # gets the summary of the data, before the work
    progress: Callable[[str], None] | None = None

    def learn(
        self, recipe: TrainingRecipe[Any], *, validate: bool, build: bool, out: Path | None = None
    ) -> Result:
        described = recipe.described() if hasattr(recipe, "described") else {}
        work = partial(pipeline.run_recipe, recipe, validate=validate, build=build)
        result = self._run(work, {"name": recipe.name, **described})
        if out and result.model:
            with replacing(out) as draft:
                draft.write_bytes(result.model.serialised)
        return result

    def score(self, settings: MonitorSettings) -> Result:
        model = settings.loaded_model()
        checksum = hashlib.sha256(model.serialised).hexdigest()
        described = {"name": model.recipe.method, "model_sha256": checksum}
        return self._run(partial(pipeline.run_model, settings), described)

    def _run(self, work: Callable[[Data, Options], Outcome], recipe: dict[str, Any]) -> Result:
        # A cluster's workers start in other folders.
        paths = [path.absolute() if self.options.cluster else path for path in self.paths]
        with dataset_run(self.options, self.progress) as running:
            data = Data.load(paths, self.read_options, self.options.strict)
            if self.tell:
                self.tell(data.understood.to_text())
            data.understood.warn_if_unplaced(self.options.channels)
            source = _describe(self.paths, data)
            outcome = work(data, self.options)
        skipped = [*data.understood.skipped, *running.skipped]
        data = replace(data, understood=replace(data.understood, skipped=skipped))
        made = provenance(recipe, self.options.seed, source, self.command)
        return Result(outcome, data, self.options, made)


def _describe(paths: Sequence[Path], data: Data) -> dict[str, Any]:
    """Describe the data, with a fingerprint of its files and labels that ignores their folders."""
    files = [
        (one.path.name, one.path.stat().st_size, one.person, one.spans) for one in data.recordings
    ]
    return {
        "paths": [str(path.absolute()) for path in paths],
        "recordings": len(files),
        "fingerprint": hashlib.sha256(repr(files).encode()).hexdigest()[:16],
    }
