"""The monitor: sample blocks go in, and scores, conditions and signal quality come out."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.detectors import detectors_for, eye_channels
from eegwatch.core.rows import RowStream, Step
from eegwatch.core.scoring import Scorer
from eegwatch.core.seizure.detector import SeizureDetector
from eegwatch.core.seizure.stored_background import StoredBackground
from eegwatch.core.signal.cleaning import Tick
from eegwatch.core.signal.coverage import Coverage
from eegwatch.core.signal.view import SignalView
from eegwatch.errors import ModelError
from eegwatch.events import (
    AlarmKind,
    Event,
    Phase,
    PhaseEvent,
    Profile,
    Quality,
    QualityEvent,
    Sensitivity,
)
from eegwatch.features.extraction import Reference
from eegwatch.model import Model, load_model, shipped_model
from eegwatch.samples import Floats, Montage, SampleBlock

_TICKS_IN_VIEW = 8


@dataclass(frozen=True)
class MonitorSettings:
    profile: Profile = Profile.BEDSIDE
    model: Path | Model | None = None  # None: the profile's shipped model
    baseline: Path | Baseline | None = None  # None: calibrate at the start, if the model needs to
    sensitivity: Mapping[AlarmKind, Sensitivity] = field(default_factory=dict)
    background: StoredBackground | None = None  # of an earlier run; None: learn it afresh

    def loaded_model(self) -> Model:
        model = self.model or shipped_model(self.profile)
        return model if isinstance(model, Model) else load_model(model)


class Monitor:
    """Reads its model and baseline when it is made, and after that does no I/O and reads no clock.

    The same samples give the same events, however they are cut into blocks.
    """

    def __init__(self, montage: Montage, settings: MonitorSettings | None = None) -> None:
        settings = settings or MonitorSettings()
        self.model = settings.loaded_model()
        recipe = self.model.recipe
        self._montage = montage
        self._stream = RowStream(montage, recipe.extraction, _baseline(settings, self.model))
        self._scorer = scorer = Scorer(self.model, montage)
        self._coverage = Coverage(montage, scorer.suffices, eye_channels(recipe, montage))
        self._detectors = detectors_for(recipe, scorer, montage, settings.sensitivity)
        self._bedside = next((d for d in self._detectors if isinstance(d, SeizureDetector)), None)
        if self._bedside and settings.background:
            self._bedside.restore(settings.background)
        self._phase = Phase.STARTING
        self._quality = (Quality.GOOD,) * len(montage.inputs)
        self._ticks: deque[Tick] = deque(maxlen=_TICKS_IN_VIEW)
        self._view: SignalView | None = None
        #: If set, it is called for each scored window with its end in seconds and the model's
        #: probabilities as (channels, classes). A channel that is out of the vote has NaN.
        self.on_window: Callable[[float, Floats], None] | None = None

    def process(self, block: SampleBlock) -> list[Event]:
        return [event for step in self._stream.process(block) for event in self._advance(step)]

    @property
    def sees_enough(self) -> bool:
        """Whether enough channels carry EEG at this moment."""
        return self._coverage.sees_enough

    @property
    def gap_is_pending(self) -> bool:
        """Whether a gap reaches into the unfinished tick, so a `GapCondition` may yet come."""
        return self._stream.gap_is_pending

    @property
    def follows_good_eeg(self) -> bool:
        """Whether good EEG was so recent that violent signal would be taken for a convulsion."""
        return bool(self._coverage.convulsion.recent_good_eeg)

    def forget_good_eeg(self) -> None:
        """Note that the good EEG which it recalled is now too long ago."""
        self._coverage.convulsion.forget_good_eeg()

    def memory(self) -> dict[str, Any]:
        """Return what it has learnt of the wearer, as JSON values, for `recall` after a restart."""
        return {
            "channels": list(self._montage.channels),
            "good_eeg": list(self._coverage.convulsion.recent_good_eeg),
            "contact": self._stream.contact.memory(),
        }

    def recall(self, memory: Mapping[str, Any]) -> None:
        """Take over an earlier monitor's `memory`, before the first block.

        A channel with a new name is taken to be the one that was in its place, renamed.
        """
        names, before = self._montage.channels, list(memory["channels"])
        rows = [before.index(name) if name in before else row for row, name in enumerate(names)]
        good = {before.index(name) for name in memory.get("good_eeg", ())}
        self._coverage.convulsion.resume_after(
            [name for name, row in zip(names, rows, strict=True) if row in good]
        )
        if "contact" in memory:
            self._stream.contact.recall(memory["contact"], rows)

    @property
    def can_calibrate(self) -> bool:
        """Whether the model measures against an alert baseline."""
        return self._stream.calibrator is not None

    @property
    def calibration_progress(self) -> float | None:
        """From 0 to 1 while a baseline is being taken, and otherwise None."""
        return self._stream.calibrator.progress if self._stream.calibrator else None

    def calibrate(self) -> None:
        """Take a new baseline from the signal to come. `CalibrationEvent`s tell how it goes."""
        if self._stream.calibrator is None:
            raise ModelError(f"{self.model.name} uses no alert baseline, so it cannot calibrate.")
        self._stream.calibrator.start()

    @property
    def baseline(self) -> Baseline | None:
        """The last baseline that this monitor took and accepted, to be stored."""
        return self._stream.calibrator.taken if self._stream.calibrator else None

    @property
    def background(self) -> StoredBackground | None:
        """What it has learnt of the wearer's ordinary EEG, if its model learns that."""
        return self._bedside.background if self._bedside else None

    def view(self) -> SignalView | None:
        """Return the last four seconds of signal, or as many as there have been."""
        if self._view is None and self._ticks:
            self._view = SignalView(
                self._ticks[-1].stop,
                np.concatenate([tick.filtered for tick in self._ticks], axis=1),
                np.concatenate([tick.cleaned for tick in self._ticks], axis=1),
            )
        return self._view

    def _advance(self, step: Step) -> Iterator[Event]:
        self._ticks.append(step.tick)
        self._view = None
        if step.quality != self._quality:
            changes = zip(self._montage.inputs, self._quality, step.quality, strict=True)
            yield from (QualityEvent(step.t, name, new) for name, old, new in changes if new != old)
        yield from step.news
        if step.phase is not self._phase:
            yield PhaseEvent(step.t, step.phase)
        self._quality, self._phase = step.quality, step.phase
        yield from self._coverage.update(step)
        for detector in self._detectors:
            for event in detector.update(step):
                self._coverage.follow(event, step)
                yield event
        if self.on_window and (votes := self._scorer.take_latest()) is not None:
            self.on_window(step.t, votes)


def _baseline(settings: MonitorSettings, model: Model) -> Baseline | None:
    if settings.baseline is None:
        return None
    if model.recipe.extraction.reference is not Reference.BASELINE:
        raise ModelError(
            "This model uses no alert baseline. Give --profile driver, or leave out --baseline."
        )
    stored = settings.baseline
    return stored if isinstance(stored, Baseline) else Baseline.load(stored)
