"""Runs the real monitor over a playback, and keeps what it said."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.channel_scores import ChannelScores
from eegwatch.events import AlarmKind, ConditionEvent, Phase, PhaseEvent, QualityEvent, ScoreEvent
from eegwatch.features.extraction import Reference
from eegwatch.model import Model
from eegwatch.samples import Floats, Mask
from eegwatch_host.datasets import SEIZURE, Span, write_events
from eegwatch_host.learning.each_recording import for_recordings
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.spans import within
from eegwatch_host.saving import replacing

NO_FOLD = -1


@dataclass(frozen=True, eq=False)
class Replay:
    playback: Playback
    window: float  # seconds
    t: Floats  # of each score
    scores: Floats
    alarms: list[Span]  # while each alarm's cause lasted; the label is its kind
    unscored: list[Span]  # the signal that was the baseline
    channels: tuple[str, ...] = ()  # those that were watched
    #: (scores, channels): the model's probability of the alarm's class, NaN without a vote.
    channel_scores: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 0), "f4"))
    quality: Sequence[QualityEvent] = ()
    started: datetime | None = None
    fold: int = NO_FOLD  # whose model scored it, in a cross-validation

    def of(self, kind: AlarmKind) -> list[Span]:
        return [span for span in self.alarms if span.label == kind]

    def classes(self, negative: Sequence[Span], positive: Sequence[Span]) -> tuple[Mask, Mask]:
        """Tell which scores are of each class. A window has the label of its middle."""
        middle = self.t - self.window / 2
        scored = ~within(middle, self.unscored)
        positives = scored & within(middle, positive)
        return scored & within(middle, negative) & ~positives, positives


def replay(
    playback: Playback, settings: MonitorSettings, serialised: bytes | None = None
) -> Replay:
    """Run the monitor over a playback.

    `serialised` replaces the settings' model. Unlike a loaded model, it can be sent to a worker.
    """
    model = settings.loaded_model() if serialised is None else Model(serialised, "The fold's model")
    extraction, unscored = model.recipe.extraction, []
    source = playback.inputs.open(playback.recordings[0])
    montage = source.montage
    if extraction.reference is Reference.BASELINE and settings.baseline is None:
        with playback.baseline() as baseline:
            monitor = Monitor(montage, replace(settings, model=model, baseline=baseline))
        if baseline is None:
            unscored = [Span(0.0, playback.seconds, Phase.CALIBRATING)]  # until it is watching
        elif playback.baseline_from is None:
            unscored = playback.baseline_spans()
    else:
        monitor = Monitor(montage, replace(settings, model=model))
    votes = ChannelScores(monitor, len(montage.channels))
    scores, alarms, quality = [], [], []
    began: dict[AlarmKind, float] = {}
    for event in (event for block in playback.blocks() for event in monitor.process(block)):
        if isinstance(event, ScoreEvent):
            scores.append((event.t, event.value))
        elif isinstance(event, QualityEvent):
            quality.append(event)
        elif isinstance(event, PhaseEvent) and event.phase is Phase.WATCHING:
            unscored = [
                span._replace(duration=event.t) if span.label == Phase.CALIBRATING else span
                for span in unscored
            ]
        elif isinstance(event, ConditionEvent) and event.active:
            began.setdefault(event.kind, event.t)
        elif isinstance(event, ConditionEvent):
            onset = began.pop(event.kind)
            alarms.append(Span(onset, event.t - onset, event.kind))
    alarms += [Span(onset, max(playback.seconds - onset, 0), kind) for kind, onset in began.items()]
    t, values = np.array(scores).reshape(-1, 2).T
    found = Replay(playback, extraction.window, t, values, sorted(alarms), unscored)
    return replace(
        found,
        channels=montage.channels,
        channel_scores=votes.at(t),
        quality=quality,
        started=source.started,
    )


def replay_all(
    pairs: Sequence[tuple[Playback, bytes | None]], settings: MonitorSettings, jobs: int
) -> list[Replay]:
    """Run each playback through the model file beside it, or else through that of the settings."""
    calls = [(one, settings, model) for one, model in pairs]
    reads = [one.recordings for one, _ in pairs]
    return list(for_recordings("Replay", replay, calls, reads, jobs).values())


def write_seizures(path: Path, found: Replay) -> None:
    """Write the seizure alarms as an SzCORE events file."""
    alarms = [span._replace(label=SEIZURE) for span in found.of(AlarmKind.SEIZURE)]
    with replacing(path) as draft:
        write_events(draft, alarms, found.playback.seconds, found.started)
