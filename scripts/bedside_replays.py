"""Plays the real EEG through the monitor, each person by a model that never saw them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from model_figures import folder, load
from scipy.special import logit

from eegwatch.core import MonitorSettings
from eegwatch.core.seizure.evidence import Trigger
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.samples import RATE, Floats, SampleBlock, to_counts, to_microvolts
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import PlaybackExamples
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.recipe_protocol import Fitted
from eegwatch_host.options import Options
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.scoring.replay import Replay, replay_all

#: The headline's seizures, on the six electrodes as they are worn.
WORN, AFTER = ("chbmit_worn", "siena"), "chbmit_worn_after"
#: Seizures that follow their own background.
LEAD_IN = ("chbmit_lead_in", "siena")
#: Seizure-free, on six or eight channels as a wearer has; and on one.
WIDE = ("headset", "awake", "tasks", "blinks")
NARROW = ("daytime", "sleep_onset", "wake_and_deep_sleep", "dreams")
SIGNS_ONLY, HARD = "drivers", "false_alarms"
_OTHERS = ("chbmit_lead_in", "chbmit", "chbmit_after", "seizure", "seizure_clips")
# It learns from none of these. The terms of DREAMS forbid it, and wang is the one seizure with a
# lead-in on six channels, so it is kept as the test of the whole path.
_TEST_SETS = ("dreams", SIGNS_ONLY, HARD)
WANG, _WANG_CHANNELS = "wang", ("C3", "C4", "P3", "P4", "T3", "T4")


@dataclass(frozen=True)
class Models:
    """The shipped model, for people whom no model learnt from, and then each fold's."""

    files: list[bytes]
    of_person: dict[str | None, int]
    playbacks: list[Playback]

    def among(self, *folders: str) -> list[Playback]:
        return [one for one in self.playbacks if folder(one) in folders]

    def number(self, playback: Playback) -> int:
        return self.of_person.get(playback.person, 0)

    def replay(self, playbacks: Sequence[Playback], jobs: int) -> list[Replay]:
        pairs = [(one, self.files[self.number(one)]) for one in playbacks]
        return replay_all(pairs, MonitorSettings(), jobs)


@dataclass(frozen=True)
class Trained:
    models: Models
    fits: list[Fitted]
    file_of: Callable[[Fitted], bytes]

    def with_fits(self, fits: Iterable[Fitted]) -> Models:
        return replace(self.models, files=list(map(self.file_of, fits)))

    def at_level(self, replay: Replay, level: Sensitivity) -> Replay:
        rule = self.fits[self.models.number(replay.playback)].recipe.alarm
        assert rule is not None
        return raised(replay, rule.thresholds[level] - rule.thresholds[Sensitivity.NORMAL])


def recordings() -> tuple[list[LabelledRecording], list[Playback]]:
    """Load the recordings to learn from, and the playbacks that are only tested."""
    every = load(*WORN, AFTER, *_OTHERS, *WIDE, *NARROW, SIGNS_ONLY, HARD)
    wang = [one for one in every if one.person == WANG]
    tested = [one for one in every if one.path.parent.name in _TEST_SETS]
    played = playbacks_for(Profile.BEDSIDE, tested, Inputs())
    played += playbacks_for(Profile.BEDSIDE, wang, Inputs(_WANG_CHANNELS))
    return [one for one in every if one not in wang + tested], played


def train(
    recipe: BedsideRecipe, examples: PlaybackExamples, kept_out: list[Playback], options: Options
) -> Trained:
    folds = recipe.split(examples, options).folds
    trainings = [examples.every, *(fold.train for fold in folds)]
    fits = fit_each(recipe, examples, trainings, options.seed, options.jobs)
    # The names let a test see that no one who is kept out was learnt from.
    people = sorted({one.person or "" for one in examples.playbacks})

    def file_of(fitted: Fitted) -> bytes:
        notes = {"card": "bedside.md", "person_ids": " ".join(people)}
        return model_file(fitted, examples, options.seed, notes)

    of_person = {
        examples.playbacks[index].person: number
        for number, fold in enumerate(folds, 1)
        for index in fold.test
    }
    playbacks = [*examples.playbacks, *kept_out]
    return Trained(Models(list(map(file_of, fits)), of_person, playbacks), fits, file_of)


def raised(replay: Replay, by: float) -> Replay:
    """Recompute the alarms for a higher threshold. Each score is the sigmoid of the margin."""
    trigger, margins = Trigger(BedsideRecipe.extraction.hop), logit(replay.scores) - by
    active = np.array([False, *map(trigger.update, margins.tolist()), False])
    edges = np.append(replay.t, replay.playback.seconds)[active[1:] != active[:-1]]
    alarms = [Span(on, off - on, AlarmKind.SEIZURE) for on, off in edges.reshape(-1, 2).tolist()]
    return replace(replay, alarms=alarms)


@dataclass(frozen=True)
class OnBoard(Playback):
    """A playback as another front end would have given it. Sizes are in µV."""

    gain: float = 1.0
    noise: float = 0.0  # rms
    step: float = 0.0
    bits: int = 0

    def blocks(self) -> Iterator[SampleBlock]:
        random, offset = np.random.default_rng(0), None
        for block in super().blocks():
            microvolts = to_microvolts(block.counts) * self.gain
            if self.bits:  # such boards block DC before the converter
                offset = microvolts.mean(axis=1, keepdims=True) if offset is None else offset
                microvolts = random.normal(microvolts - offset, self.noise)
                half = 2 ** (self.bits - 1)
                microvolts = np.rint(microvolts / self.step).clip(-half, half - 1) * self.step
            yield replace(block, counts=to_counts(microvolts))


@dataclass(frozen=True)
class OnTheReference(Playback):
    """A playback with a synthetic wave on the reference electrode, from the fortieth second on."""

    wave: Callable[[Floats], Floats] = np.zeros_like  # from seconds to µV
    mismatch: float = 0.0  # the channels pick it up by up to so much more or less

    def blocks(self) -> Iterator[SampleBlock]:
        for block in super().blocks():
            t = np.arange(block.start, block.stop) / RATE
            gains = 1 + self.mismatch * np.linspace(-1, 1, len(block.counts))[:, None]
            added = gains * self.wave(t) * (t - 40).clip(0, 1)
            yield replace(block, counts=to_counts(to_microvolts(block.counts) + added))


@dataclass(frozen=True)
class AlikeEverywhere(Playback):
    """A playback with its largest channel copied to every channel."""

    def blocks(self) -> Iterator[SampleBlock]:
        whole = SampleBlock.join(list(super().blocks()))
        largest = whole.counts[np.diff(whole.counts[:, ::5]).std(axis=1).argmax()]
        noise = np.random.default_rng(0).normal(0, 3, whole.counts.shape)
        yield replace(whole, counts=to_counts(to_microvolts(largest) + noise))
