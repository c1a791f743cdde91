"""The seizure detector's recipe."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.evidence import RunningMean
from eegwatch.core.seizure.tracker import Tracker
from eegwatch.events import AlarmKind, Profile
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.model import AlarmRule
from eegwatch.samples import MAX_CHANNELS, Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import BACKGROUND, SEIZURE, Span
from eegwatch_host.learning.cleaned import Cleaned
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import Measurement, select, stack
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.recipe_protocol import ROWS_TO_CHECK
from eegwatch_host.learning.spans import SEIZURES, labelled, merged, widened, within
from eegwatch_host.recipes.detector import DetectorRecipe
from eegwatch_host.recipes.seizure import artefacts
from eegwatch_host.recipes.seizure.examples import (
    ExampleWindows,
    SeizureMeasurement,
    background_timeline,
    draw_rows,
    draw_seizure_windows,
    with_pooled_background,
)
from eegwatch_host.recipes.seizure.thresholds import thresholds_for
from eegwatch_host.recipes.seizure.tracking import track
from eegwatch_host.recipes.seizure.training import DRAWN_CHANNELS, SeizureNetTrainer
from eegwatch_host.recipes.seizure.variants import other_montages, variants

AVERAGING = 2.5  # seconds
MUSCLE = 20.0  # µV
#: The feature sets that come from the EMD.
EMD_FEATURES = ("mode-sizes", "narrow-modes", "mode-regularity")

_UNSURE = (2.0, 10.0)  # seconds before and after a seizure that count as neither
# A seizure's windows are drawn from its first so many seconds, for each of these. Its start is the
# faintest part and all that a short one has, while its end is much like the EEG after it.
_DRAWN_FROM = (*[20.0] * 6, *[35.0] * 2, math.inf)
_LONGEST_ON_ALL_CHANNELS = 4 * 3600  # seconds; a longer recording would not fit in memory
# Standard deviations of the log of the playing speed. Real seizures vary more than these few do.
_SEIZURE_SPEEDS, _CALM_SPEEDS = 0.13, 0.08

# These counts grow with the square root of the duration, so that no person outweighs the others.
#: Windows made from a recording.
_WINDOWS = {"seizure": 24, "varied": 8, "chewing": 1, "flutter": 1, "tremor": 3, "pulses": 3}
#: Rows drawn from a person, for the channels' nets and for the common mode's.
_CHANNEL_ROWS = {"calm": 20, "varied": 20, "chewing": 1.5, "flutter": 1, "pulses": 0.5}
_COMMON_MODES = {"calm": 5, "varied": 5}
_LIKE_COMMON_MODES = {"varied": 3, "chewing": 0.5, "pulses": 2.5, "tremor": 3}
# Seizure windows grow with the fourth root, as one clip may be all there is of a kind of seizure.
_MOST_SEIZURE_WINDOWS, _MOST_SEIZURE_SECONDS = 2000, 400
# Give patients' own background more weight: same head and same amplifier as the seizures.
_PATIENTS_CALM = 8


class BedsideRecipe(DetectorRecipe):
    name = "bedside"
    summary = "the shipped seizure alarm: rhythm, shape and size against the wearer's background"
    profile = Profile.BEDSIDE
    kind = AlarmKind.SEIZURE
    extraction = Extraction(
        (
            *("sizes", "muscle", "mode-sizes"),
            *("spectral-shape", "wave-shape", "narrow-modes", "mode-regularity"),
        ),
        imfs=4,
        sifts=4,
        reference=Reference.WEARER,
        common_mode_rls=True,
    )
    classes = (BACKGROUND, SEIZURE)
    needs = 'seizures (labelled "sz" or "ictal") and signal without them'

    def measure(self, playback: Playback, seed: int) -> Measurement:
        random = np.random.default_rng(seed)
        seizures, calm = labelled(playback.spans, SEIZURES), calm_spans(playback)
        watched = self.clean(playback)
        wide = Cleaned.side_by_side([watched, *map(self.clean, _other_channels(playback))])
        others = other_montages(wide, len(watched.channels))
        table = watched.table(self.extraction)
        windows = [*self._windows(watched, table, seizures, calm, 1 / 2 if others else 1, random)]
        for signal in others:
            sparse = signal.table(self.extraction, every=2)
            windows += self._windows(signal, sparse, seizures, calm, 1 / 2 / len(others), random)
        return SeizureMeasurement(
            playback.person,
            {},
            select(table, within(table.t, calm, self.extraction.window)),
            watched.channels,
            any(one.kind == "seizure" and one.usable.any() for one in windows),
            tuple(windows),
            sum(span.duration for span in seizures),
        )

    def clean(self, playback: Playback) -> Cleaned:
        return Cleaned.of(playback.blocks(), playback.montage(), self.extraction)

    def examples(self, person: Sequence[Measurement], seed: int) -> tuple[Floats, Indices]:
        random, measured = np.random.default_rng(seed), cast(Sequence[SeizureMeasurement], person)
        windows = with_pooled_background([each for one in measured for each in one.windows])
        of_kind = {kind: [w for w in windows if w.kind == kind] for kind in ("calm", *_WINDOWS)}
        calm_seconds = sum(len(one.calm.t) for one in person) * self.extraction.hop
        weight = math.sqrt(calm_seconds) * (_PATIENTS_CALM if of_kind["seizure"] else 1)

        def drawn(counts: Mapping[str, float], common: bool = False) -> list[Any]:
            each = (draw_rows(of_kind[k], n * weight, common, random) for k, n in counts.items())
            return [rows for found in each for rows in found]

        like_common = drawn(_LIKE_COMMON_MODES)
        for rows in like_common:
            rows[:, -1] = 1
        calm = [*drawn(_CHANNEL_ROWS), *drawn(_COMMON_MODES, common=True), *like_common]
        seconds = min(sum(one.seizure_seconds for one in measured), _MOST_SEIZURE_SECONDS)
        count = _MOST_SEIZURE_WINDOWS * (seconds / _MOST_SEIZURE_SECONDS) ** 0.25
        ictal = draw_seizure_windows(of_kind["seizure"], count, DRAWN_CHANNELS, random)
        none: Any = np.empty((0, catalogue.width(self.extraction)), np.float32)
        return stack([none, *calm], cast(list[Floats], ictal))

    def estimator(self, seed: int) -> Any:
        return SeizureNetTrainer(self.extraction, seed)

    def fit(self, people: Mapping[int, Sequence[Measurement]], seed: int) -> tuple[Any, Floats]:
        rows, classes = self.examples_of_all(people)
        checked = rows[:: max(len(rows) // ROWS_TO_CHECK, 1)].astype(np.float64)
        return self.estimator(seed).fit(rows, classes), checked

    def odds(self, estimator: Any, measurement: Measurement) -> Floats:
        """Compute, for each window, what the monitor compares with the threshold."""
        odds = np.full(len(measurement.calm.t), RunningMean.LOWEST)
        tracker = Tracker(measurement.channels, self.extraction, AVERAGING, MUSCLE)
        for windows, _, means in track(estimator, measurement.calm, tracker):
            odds[windows] = means
        return odds

    def rule(self, calm: Sequence[tuple[Measurement, Floats]]) -> AlarmRule:
        """Set thresholds that meet the false alarm rate both on 1 or 2 channels and on more."""
        groups = [
            [odds for one, odds in calm if (len(one.channels) > 2) == many]
            for many in (False, True)
        ]
        patients = {one.person for one, _ in calm if one.positive}
        beside_seizures = [odds for one, odds in calm if one.person in patients]
        thresholds = thresholds_for(groups, self.extraction.hop, beside_seizures)
        return AlarmRule(self.kind, SEIZURE, thresholds, averaging=AVERAGING, muscle=MUSCLE)

    def _windows(
        self,
        signal: Cleaned,
        table: RowTable,
        seizures: Sequence[Span],
        calm: Sequence[Span],
        share: float,
        random: np.random.Generator,
    ) -> Iterator[ExampleWindows]:
        """Make each kind of example from one montage, which gives `share` of the examples."""
        is_calm = within(table.t, calm, self.extraction.window)
        timeline = background_timeline(table, is_calm, catalogue.size_count(self.extraction))
        starts = [
            one._replace(duration=min(one.duration, n)) for one in seizures for n in _DRAWN_FROM
        ]
        # These reach the reference electrode, so they are added to a channel that still has it.
        lone = signal.first_channel()
        kinds = {
            "seizure": (signal, starts, None),
            "varied": (signal, calm, None),
            "chewing": (signal, calm, artefacts.with_chewing),
            "flutter": (signal, calm, artefacts.with_flutter),
            "tremor": (lone, calm, artefacts.with_tremor),
            "pulses": (lone, calm, artefacts.with_pulses),
        }
        if is_calm.any():
            yield ExampleWindows.of("calm", signal.channels, select(table, is_calm), timeline)
        for kind, (source, spans, artefact) in kinds.items():
            ictal = kind == "seizure"
            seconds = sum(span.duration for span in (seizures if ictal else calm))
            count = math.ceil(share * _WINDOWS[kind] * min(math.sqrt(seconds), seconds / 4))
            speeds = _SEIZURE_SPEEDS if ictal else _CALM_SPEEDS
            made = variants(source, spans, count, speeds, self.extraction, random, artefact)
            if len(made.t):
                yield ExampleWindows.of(kind, source.channels, made, timeline)


def calm_spans(playback: Playback) -> list[Span]:
    """Return the labelled time that is neither a seizure nor near one.

    Labels may overlap. Where only the seizures are labelled, all the rest counts.
    """
    seizures = labelled(playback.spans, SEIZURES)
    calm = merged([span for span in playback.spans if span not in seizures])
    if seizures and not calm:
        calm = [Span(0, playback.seconds, BACKGROUND)]
    for near, length, _ in widened(seizures, *_UNSURE):
        pieces = (
            (begin, end)
            for onset, duration, _ in calm
            for begin, end in (
                (onset, min(onset + duration, near)),
                (max(onset, near + length), onset + duration),
            )
        )
        calm = [Span(begin, end - begin, BACKGROUND) for begin, end in pieces if end > begin]
    return calm


def _other_channels(playback: Playback) -> list[Playback]:
    """Return playbacks of the recording's other EEG channels, unless channels were named."""
    if playback.inputs.channels is not None or playback.seconds > _LONGEST_ON_ALL_CHANNELS:
        return []
    recording = playback.recordings[0].open()
    watched = [recording.signs(name) for name in playback.montage().inputs]
    rest = [name for name in recording.eeg_channels if recording.signs(name) not in watched]
    groups = (rest[first : first + MAX_CHANNELS] for first in range(0, len(rest), MAX_CHANNELS))
    return [replace(playback, inputs=Inputs(tuple(group))) for group in groups]
