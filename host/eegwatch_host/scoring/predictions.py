"""Every scored window of an evaluation, as arrays for a researcher's own analysis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.target import NO_CLASS
from eegwatch_host.scoring.alarm_counts import Rules
from eegwatch_host.scoring.classes import ClassEvaluation
from eegwatch_host.scoring.replay import NO_FOLD, Replay


@dataclass(frozen=True, eq=False)
class Predictions:
    """The first axis of each array is the windows. See docs/python.md."""

    classes: tuple[str, ...]
    file: NDArray[np.object_]
    person: NDArray[np.object_]
    t: Floats  # where the window ends in its file, in seconds
    fold: Indices  # in which it was tested; -1 for a finished model
    label: Indices  # its true class; -1 if it has none
    scores: Floats  # (windows, classes), pooled over the channels
    channels: NDArray[np.object_]  # (windows, channels): names; None past a file's last
    channel_scores: Floats  # (windows, channels, classes); NaN for a channel without a vote


def of_classes(evaluation: ClassEvaluation) -> Predictions:
    examples, windows = evaluation.examples, evaluation.windows
    fold, recording = np.full(len(examples.label), NO_FOLD), examples.recording[windows]
    for number, one in enumerate(evaluation.split.folds if evaluation.split else ()):
        fold[one.test] = number
    assert evaluation.channel_scores is not None
    return Predictions(
        examples.target.classes.names,
        np.array([str(one.path) for one in examples.recordings], object)[recording],
        np.array([one.person for one in examples.recordings], object)[recording],
        examples.t[windows],
        fold[windows],
        examples.label[windows],
        evaluation.scores,
        _names(examples.channels)[recording],
        evaluation.channel_scores,
    )


def of_replays(replays: Sequence[Replay], rules: Rules) -> Predictions:
    names = _names([one.channels for one in replays])
    columns = zip(*(_columns(one, rules, names.shape[1]) for one in replays), strict=True)
    file, t, label, scores, by_channel = map(np.concatenate, columns)
    playback = np.repeat(np.arange(len(replays)), [len(one.t) for one in replays])
    return Predictions(
        rules.CLASSES,
        file,
        np.array([one.playback.person for one in replays], object)[playback],
        t,
        np.array([one.fold for one in replays])[playback],
        label,
        np.stack([1 - scores, scores], axis=-1),
        names[playback],
        np.stack([1 - by_channel, by_channel], axis=-1),
    )


def _columns(replay: Replay, rules: Rules, channels: int) -> tuple[np.ndarray, ...]:
    recordings = replay.playback.recordings
    starts = np.cumsum([0, *(one.seconds for one in recordings[:-1])])
    own = np.searchsorted(starts, replay.t) - 1
    negative, positive = replay.classes(*rules.classes(replay))
    by_channel = np.full((len(replay.t), channels), np.nan)
    by_channel[:, : replay.channel_scores.shape[1]] = replay.channel_scores
    return (
        np.array([str(one.path) for one in recordings], object)[own],
        replay.t - starts[own],
        np.select([positive, negative], [1, 0], NO_CLASS),
        replay.scores,
        by_channel,
    )


def _names(montages: Sequence[tuple[str, ...]]) -> NDArray[np.object_]:
    widest = max(map(len, montages))
    return np.array([[*own, *[None] * (widest - len(own))] for own in montages], object)
