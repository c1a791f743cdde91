"""Judges a whole alarm: events found, delay and false alarms, by person and in total."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from eegwatch.core import MonitorSettings
from eegwatch.errors import DatasetError, InputError, ModelError, warn
from eegwatch.events import Profile
from eegwatch.features.extraction import Reference
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.datasets.szcore import events_paths
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.scoring import drowsiness, seizures
from eegwatch_host.scoring.alarm_counts import AlarmCounts, Rules, found
from eegwatch_host.scoring.cases import Case, cases_of
from eegwatch_host.scoring.replay import Replay, write_seizures
from eegwatch_host.scoring.replay import replay_all as replay_all
from eegwatch_host.scoring.summary import Summary, channels_json, channels_line, data_line
from eegwatch_host.scoring.windows import ScoredWindows

_RULES: dict[Profile, Rules] = {Profile.BEDSIDE: seizures, Profile.DRIVER: drowsiness}
_NO_ID = "(no id)"


@dataclass(frozen=True)
class AlarmEvaluation:
    profile: Profile
    method: str  # which model scored whom
    replays: Sequence[Replay]
    people: dict[str, AlarmCounts]

    @property
    def total(self) -> AlarmCounts:
        return sum(self.people.values(), AlarmCounts())

    @property
    def rules(self) -> Rules:
        return _RULES[self.profile]

    @cached_property
    def cases(self) -> list[Case]:
        """Each event, found or missed, and each false alarm."""
        return [case for one in self.replays for case in cases_of(one, self.rules.matches(one))]

    @cached_property
    def windows(self) -> ScoredWindows | None:
        """The single scores against the threshold, where both classes are there."""
        if not self.replays or self.total.balanced_accuracy is None:
            return None
        rules, truth, scores = self.rules, [], []
        for one in self.replays:
            negative, positive = one.classes(*rules.classes(one))
            truth.append(positive[negative | positive].astype(np.intp))
            scores.append(one.scores[negative | positive])
        score, playback = (
            np.concatenate(scores),
            np.repeat(np.arange(len(truth)), [*map(len, truth)]),
        )
        _, person = np.unique(
            [one.playback.person or _NO_ID for one in self.replays], return_inverse=True
        )
        both = np.column_stack([1 - score, score])
        return ScoredWindows(
            rules.CLASSES, 1, np.concatenate(truth), both, (person[playback], playback)
        )

    def to_json(self) -> dict[str, Any]:
        people = {person: self._figures(counts) for person, counts in self.people.items()}
        return {
            "profile": self.profile,
            "method": self.method,
            **self._figures(self.total),
            "people": people,
            "channels": channels_json([one.channels for one in self.replays]),
            "by_window": self.windows and self.windows.to_json(),
            "cases": [case.to_json() for case in self.cases],
        }

    def to_text(self) -> str:
        return self.summary().to_text()

    def summary(self) -> Summary:
        by_person = (*self.people.items(), ("total", self.total))
        rows = [(person, *self._cells(counts).values()) for person, counts in by_person]
        table = [("person", *self._cells(self.total)), *rows]
        played = {one.path: one for each in self.replays for one in each.playback.recordings}
        channels = channels_line([one.channels for one in self.replays])
        facts = {"Data": data_line(list(played.values())), "Channels": channels}
        return Summary(facts, self.windows, {f"The {self.profile} alarm, {self.method}": table})

    def write_szcore(self, folder: Path) -> None:
        """Write the detections in each recording, where SzCORE's scorer will look for them."""
        if self.profile is not Profile.BEDSIDE:
            raise InputError("SzCORE files hold seizures, so they need the bedside profile.")
        paths = events_paths([one.playback.recordings[0].path for one in self.replays], folder)
        for path, one in zip(paths, self.replays, strict=True):
            write_seizures(path, one)

    def _figures(self, counts: AlarmCounts) -> dict[str, Any]:
        rate = counts.false_alarms_a_day()
        return {
            "hours": counts.seconds / 3600,
            "events": counts.events,
            "found": len(counts.delays),
            "delays": [round(delay, 2) for delay in counts.delays],
            "false_alarms": counts.false_alarms,
            "false_alarm_hours": counts.at_risk_seconds / 3600,
            "false_alarms_per_24h": rate and rate[0],
            "false_alarms_per_24h_interval": rate and rate[1:],
            "false_buzzes": counts.false_buzzes,
            "technical_alarm_share": counts.technical_seconds / counts.seconds,
            "balanced_accuracy": counts.balanced_accuracy,
            **self.rules.figures(counts),
        }

    def _cells(self, counts: AlarmCounts) -> dict[str, str]:
        rate, accuracy = counts.false_alarms_a_day(), counts.balanced_accuracy
        return {
            "hours": f"{counts.seconds / 3600:.2f}",
            "found (median delay)": found(counts.delays, counts.events),
            "false": str(counts.false_alarms),
            "false per 24 h (95 %)": "{:.1f} ({:.1f} to {:.1f})".format(*rate) if rate else "-",
            **self.rules.cells(counts),
            "not watching": f"{counts.technical_seconds / counts.seconds:.1%}",
            "balanced accuracy": "-" if accuracy is None else f"{accuracy:.3f}",
        }


def evaluate(
    recordings: Sequence[LabelledRecording],
    settings: MonitorSettings,
    *,
    jobs: int = 1,
    channels: tuple[str, ...] | None = None,
    eog: str | None = None,
) -> AlarmEvaluation:
    """Run one model over labelled recordings. It cannot know whether it has seen them."""
    model = settings.loaded_model()
    recipe = model.recipe
    if recipe.alarm is None:
        raise ModelError(f"{model.name} is no alarm: it names the classes {recipe.classes}.")
    # Only a model that needs a baseline needs each person's recordings joined.
    joined = recipe.extraction.reference is Reference.BASELINE and settings.baseline is None
    inputs = Inputs(channels or recipe.channels, eog, profile=recipe.channel_profile)
    if joined:
        playbacks = playbacks_for(Profile.DRIVER, recordings, inputs)
    else:
        playbacks = [Playback((recording,), inputs) for recording in recordings]
    pairs = [(playback, model.serialised) for playback in playbacks]
    replays = replay_all(pairs, replace(settings, model=None), jobs)
    method = "by one model; figures for people whom it learnt from are too good"
    evaluation = judge(recipe.alarm.profile, replays, method)
    total = evaluation.total
    if evaluation.profile is Profile.BEDSIDE and total.false_alarms and not total.events:
        warn('Nothing is labelled "sz" or "ictal", so every alarm counts as false.')
    return evaluation


def judge(profile: Profile, replays: Sequence[Replay], method: str) -> AlarmEvaluation:
    replays = [one for one in replays if one.playback.seconds > 0]
    if not replays:
        raise DatasetError(f"None of the recordings can be scored by the {profile} alarm.")
    people: dict[str, AlarmCounts] = {}
    for one in replays:
        person = one.playback.person or _NO_ID
        people[person] = people.get(person, AlarmCounts()) + _RULES[profile].count_alarms(one)
    return AlarmEvaluation(profile, method, replays, dict(sorted(people.items())))
