"""Recordings made for a test."""

import edfio
import numpy as np
import pytest

from eegwatch.recordings import ReadOptions, open_recording

#: Fail on any warning but the one that every table without a unit gets.
NO_WARNINGS = pytest.mark.filterwarnings("error", "ignore:No unit is stated")
AT_250 = ReadOptions(rate=250)


def noise(channels, samples, seed=0):
    """EEG-sized values with two decimals, which survive being written as text."""
    return np.random.default_rng(seed).normal(0, 30, (channels, samples)).round(2)


def sine(seconds, rate, frequency=10, amplitude=50):
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(round(seconds * rate)) / rate)


def write_edf(path, signals, rate=250, unit="uV", annotations=None):
    """`signals` maps a label to its samples, or to its samples and its own rate."""
    made = []
    for label, samples in signals.items():
        samples, own_rate = samples if isinstance(samples, tuple) else (samples, rate)
        made.append(edfio.EdfSignal(samples, own_rate, label=label, physical_dimension=unit))
    notes = None if annotations is None else [edfio.EdfAnnotation(*note) for note in annotations]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(made, annotations=notes).write(path)
    return path


def patch(path, offset, data):
    content = bytearray(path.read_bytes())
    content[offset : offset + len(data)] = data
    path.write_bytes(content)


def restamp(path, onsets):
    """Turn an EDF+C file into EDF+D with records at these seconds, of no more digits."""
    content = path.read_bytes()
    for record, onset in reversed(list(enumerate(onsets))):
        content = content.replace(b"+%d\x14\x14" % record, b"+%d\x14\x14" % onset)
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))


def write_table(path, columns, heading=None, delimiter=","):
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{row}\n" for row in ([heading] if heading else []) + rows))
    return path


def read_all(path, options=AT_250):
    recording = open_recording(path, options)
    return recording.read(recording.channels)
