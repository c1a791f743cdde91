"""Small data sets for the trainer's tests, and the commands run in this process."""

import json

import edfio
import numpy as np
from click.testing import CliRunner
from scipy import signal

from eegwatch.cli.main import cli
from eegwatch.recordings import ReadOptions
from eegwatch.samples import RATE
from eegwatch_host.datasets import load_dataset
from eegwatch_host.learning.fitting import fit_each
from eegwatch_host.options import Options
from eegwatch_host.recipes import find_recipe
from eegwatch_hw.simulator import waves
from tests.core.signals import simulated

BONN = ReadOptions(173.61, "uV")
HERTZ = {"rest": 10, "sum": 20, "spell": 5, "bckg": 10, "sz": 4, "W": 10, "N1": 6}


def eeg(seconds, hertz, seed, channels=2):
    """Coloured noise, with a rhythm in the last channel."""
    random = np.random.default_rng(seed)
    samples = signal.lfilter([6], [1, -0.9], random.normal(size=(channels, int(seconds * RATE))))
    samples[-1] += 30 * np.sin(2 * np.pi * hertz * np.arange(samples.shape[1]) / RATE)
    return samples


def with_seizure(channels):
    """110 s with a seizure from 40 to 80 s. Its sign alternates, so it is no common mode."""
    rest = np.resize(simulated(110), (channels, 110 * RATE))
    seizure = waves.seizure(np.arange(110 * RATE) / RATE, (40, 80))
    return rest + np.outer(np.resize([1, -0.9, 0.8, -0.7], channels), seizure)


def write_edf(path, samples, names=("C3", "C4"), rate=RATE):
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(row, rate, label=name, physical_dimension="uV")
        for name, row in zip(names, samples, strict=True)
    ]
    edfio.Edf(signals).write(path)
    return path


def write_labels(path, labels, seconds):
    rows = [f"{i * seconds}\t{seconds}\t{label}\n" for i, label in enumerate(labels)]
    events = path.with_name(path.name.replace("eeg.edf", "events.tsv"))
    events.write_text("onset\tduration\teventType\n" + "".join(rows))


def write_run(folder, stem, labels=("rest", "sum"), seconds=10, names=("C3", "C4")):
    """A recording that goes through its labels in turn."""
    parts = [
        eeg(seconds, HERTZ.get(label, 7), [*stem.encode(), i], len(names))
        for i, label in enumerate(labels)
    ]
    path = write_edf(folder / f"{stem}_eeg.edf", np.hstack(parts), names)
    write_labels(path, labels, seconds)
    return path


def write_people(folder, count=3, labels=("rest", "sum")):
    for person in range(count):
        write_run(folder, f"sub-p{person}_run-1", labels)
    return folder


def examples_of(folder, method="bandpower-mlp", options=None):
    return find_recipe(method).gather(load_dataset([folder]), options or Options())


def fit(method, examples, among):
    (fitted,) = fit_each(find_recipe(method), examples, [among], seed=0, jobs=1)
    return fitted


def command(*arguments):
    """Its standard output. An error is raised as it is."""
    jobs = ("--jobs", "1") if arguments[0] != "clean" and "--jobs" not in arguments else ()
    words = [*map(str, arguments), *jobs]
    return CliRunner().invoke(cli, words, catch_exceptions=False, standalone_mode=False).stdout


def command_json(*arguments):
    (line,) = command(*arguments, "--json").splitlines()
    return json.loads(line)
