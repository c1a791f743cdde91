"""Why `emd-entropy-knn` scores far below its paper: the channel choice, the window, and the data.

python benchmarks/entropy.py [window] [filter]

Each figure is balanced accuracy within a person, by blocks of time, as a mean over people.
"""

import os
import sys
import warnings
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from sklearn.metrics import balanced_accuracy_score
from sklearn.neighbors import KNeighborsClassifier

from eegwatch.errors import EegwatchWarning
from eegwatch_host.datasets import Span, load_dataset
from eegwatch_host.learning.channel_choice import choose_channel
from eegwatch_host.learning.folds import split
from eegwatch_host.options import FOLDS, Options
from eegwatch_host.recipes.classifier import WindowClassifier
from eegwatch_host.recipes.estimators import balanced_sample
from eegwatch_host.recipes.methods import METHODS

EEG = Path(os.environ.get("EEGWATCH_DATA", Path(__file__).parents[2] / "shared")) / "eeg"
METHOD = METHODS["emd-entropy-knn"]
NEIGHBOURS = 15  # untuned, which moves no figure by more than 0.01
COLUMNS = ("in the fold", "on all data", "by test result", "its best person")


def answers(examples, train, test):
    """Return KNN's predictions from each channel alone, as (channels, test windows)."""
    train = train[balanced_sample(examples.label[train], METHOD.classifier, seed=0)]
    knn = KNeighborsClassifier(min(NEIGHBOURS, len(train) // 4 | 1))
    return np.array(
        [
            knn.fit(rows[train], examples.label[train]).predict(rows[test])
            for rows in examples.rows.swapaxes(0, 1)
        ]
    )


def by_choice(examples, windows):
    """Return one person's accuracy, with the channel chosen in each of three ways."""
    names = examples.inputs.channels

    def chosen(among):
        return names.index(
            choose_channel(examples.rows[among], examples.label[among], names).channel
        )

    folds = split(examples, windows, FOLDS, seed=0).folds
    said = [answers(examples, *fold) for fold in folds]
    truth = np.concatenate([examples.label[fold.test] for fold in folds])
    honest = np.concatenate(
        [one[chosen(fold.train)] for one, fold in zip(said, folds, strict=True)]
    )
    each = [balanced_accuracy_score(truth, one) for one in np.hstack(said)]
    return balanced_accuracy_score(truth, honest), each[chosen(windows)], max(each)


def report(title, recordings, channels=None, **steps):
    method = replace(METHOD, extraction=replace(METHOD.extraction, **steps))
    examples = WindowClassifier(method).gather(recordings, Options(channels=channels))
    people = np.array([by_choice(examples, own) for own in examples.people.values()])
    figures = (*people.mean(axis=0), people[:, 2].max())
    print(f"{title:58}{len(people):7}", *(f"{one:16.3f}" for one in figures), flush=True)


def window():
    tasks = load_dataset([EEG / "tasks"])
    report("EEGMAT, 0.5 s alone", tasks, smoothing=1)
    report("EEGMAT, 0.5 s, mean of 4 s", tasks, smoothing=8)
    report("EEGMAT, 0.5 s, mean of 10 s", tasks, smoothing=20)
    report("EEGMAT, one window of 4 s", tasks, window=4.0, hop=2.0, smoothing=1)
    rest = [one for one in tasks if one.spans[0].label == "rest" and one.seconds >= 120]
    halves = [replace(one, spans=(Span(0, 60, "early"), Span(60, 60, "late"))) for one in rest]
    report("EEGMAT, first against second minute of rest, mean of 10 s", halves, smoothing=20)


def filtering():
    """Try raw EEG, as EEGMAT comes filtered. Runs 3 and 7 are one task, and run 4 another."""
    awake = load_dataset([EEG / "awake"])
    for title, runs in (
        ("moving against imagining", ("03", "04")),
        ("one task twice", ("03", "07")),
    ):
        pairs = [
            replace(one, spans=(Span(0, one.seconds, run),))
            for run in runs
            for one in awake
            if f"run-{run}" in one.path.name
        ]
        channels = ("C3", "C4", "P3", "P4", "O1", "O2")
        report(f"EEGMMIDB, {title}, to 40 Hz", pairs, channels, smoothing=20)
        raw = {"band": (0.1, 100.0), "notches": ()}
        report(f"EEGMMIDB, {title}, unfiltered", pairs, channels, smoothing=20, **raw)


if __name__ == "__main__":
    warnings.simplefilter("ignore", EegwatchWarning)
    print(f"{'Channel chosen':58}{'people':>7}", *(f"{name:>16}" for name in COLUMNS))
    for study in sys.argv[1:] or ("window", "filter"):
        {"window": window, "filter": filtering}[study]()
