"""Personal learning on the device: from a record folder to a verdict and a kept model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from eegwatch.errors import DatasetError
from eegwatch.recordings import ReadOptions
from eegwatch.storage.kept import hash_of, keep_lesson, keep_model
from eegwatch_host.datasets.data import Data
from eegwatch_host.datasets.marks import Hour
from eegwatch_host.learning.each_recording import dataset_run
from eegwatch_host.options import Options
from eegwatch_host.recipes.personal import need_marks, train_personal
from eegwatch_host.scoring.personal import Finding, compare

#: Limits on a Pi's time and memory: about a week of nights, and older hours that hold a mark.
RECENT_HOURS, OLDER_MARKED_HOURS = 84, 40
#: A carer's words for the tasks whose progress is reported.
_TASKS = {"Features": "Reading the hours of EEG", "Replay": "Trying a model on the later hours"}


def learn_from(
    folder: Path, options: Options, say: Callable[[int, int, str], None]
) -> tuple[dict[str, Any], Path | None]:
    """Return the verdict as the page shows it, and the model unless it is worse.

    `say` takes the step, the number of steps, and what is being done.
    """
    step = 1

    def report(line: str) -> None:
        task, _, progress = line.partition(": ")
        if task not in _TASKS:
            say(step, 2, line)
        elif not progress.startswith("resuming"):
            say(step, 2, f"{_TASKS[task]}: {progress}")

    if not any(folder.glob("run*.bdf")):
        raise DatasetError("No EEG has been recorded yet, so there is nothing to learn from.")
    with dataset_run(options, report):
        data = Data.load([folder], ReadOptions(), strict=False)
        data = replace(data, own=_worth_learning(data.own))
        need_marks(data)
        report("Testing on the later nights")
        comparison = compare(data, options)
        model = None
        if comparison.finding is not Finding.WORSE:
            step = 2
            report("Learning from all the nights")
            model = train_personal(data, options)
    path = keep_model(folder, model) if model else None
    lesson = {
        "time": datetime.now().astimezone().isoformat(timespec="seconds"),
        "verdict": comparison.finding,
        "words": comparison.in_words(),
        **comparison.counts(),
        "on_unseen_hours": comparison.unseen,
        "model": hash_of(model) if model else None,
    }
    keep_lesson(folder, lesson)
    return lesson, path


def _worth_learning(hours: Sequence[Hour]) -> list[Hour]:
    marked = [hour for hour in hours[:-RECENT_HOURS] if hour.seizures or hour.false_alarms]
    # Real seizures are the rarest, and the ones that the new model must not lose.
    kept = sorted(marked, key=lambda hour: bool(hour.seizures))[-OLDER_MARKED_HOURS:]
    return [*(hour for hour in marked if hour in kept), *hours[-RECENT_HOURS:]]
