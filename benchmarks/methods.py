"""The published methods on real EEG: the figures of docs/methods.md.

python benchmarks/methods.py [--jobs N] [STUDY...]
"""

import argparse
import os
import warnings
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from eegwatch.errors import EegwatchWarning
from eegwatch.recordings import ReadOptions
from eegwatch_host.datasets.data import Data
from eegwatch_host.options import Options
from eegwatch_host.pipeline import run_recipe
from eegwatch_host.recipes import find_recipe
from eegwatch_host.recipes.methods import METHODS

EEG = Path(os.environ.get("EEGWATCH_DATA", Path(__file__).parents[2] / "shared")) / "eeg"
RATES = {"bonn": 173.61, "delhi": 200}


class Case(NamedTuple):
    method: str
    folder: str
    classes: str | None = None
    within_person: bool = False
    seeds: int = 1  # how many splits to try, where the data is so small that the split matters


def named(study):
    return [name for name, method in METHODS.items() if method.summary.startswith(study)]


STUDIES = {
    "seizures": [
        Case(name, folder, classes)
        for name in named("Seizures")
        for folder, classes in (
            ("bonn", "Z,S"),
            ("bonn", "Z+O+N+F,S"),
            ("delhi", "interictal,ictal"),
        )
    ],
    "deals": [Case(name, "delhi", "interictal,ictal", seeds=10) for name in named("Seizures")],
    "tasks": [
        Case(name, "tasks", None, within) for name in named("Mental") for within in (True, False)
    ],
    "fatigue": [
        Case(name, "sleep_onset", None, within)
        for name in named("Fatigue")
        for within in (True, False)
    ],
}


@cache
def data(folder):
    return Data.load([EEG / folder], ReadOptions(RATES.get(folder)))


def validate(case, seed, jobs):
    options = Options(case.classes, within_person=case.within_person, seed=seed, jobs=jobs)
    recipe = find_recipe(case.method)
    return run_recipe(recipe, data(case.folder), options, validate=True, build=False).judgement


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=", ".join(STUDIES))
    parser.add_argument("--jobs", type=int, default=-1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", EegwatchWarning)
    for case in (case for study in arguments.studies or STUDIES for case in STUDIES[study]):
        results = [validate(case, seed, arguments.jobs) for seed in range(case.seeds)]
        first, shares = results[0], [one.scored.figures["balanced_accuracy"] for one in results]
        values = [share.value for share in shares]
        spread = f"{fmean(values):.3f}, from {min(values):.2f} to {max(values):.2f} over the seeds"
        print(
            f"{case.method:20} {case.folder:12} {','.join(first.scored.classes):17}",
            f"by {'+'.join(first.split.schemes):10}{len(first.windows):6} windows ",
            spread if case.seeds > 1 else shares[0],
            flush=True,
        )


if __name__ == "__main__":
    main()
