"""The seizure detector on other gains, references, electrodes and boards, and adapted."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bedside_replays import (
    AFTER,
    LEAD_IN,
    WIDE,
    WORN,
    AlikeEverywhere,
    Models,
    OnBoard,
    OnTheReference,
)
from bedside_tables import COLUMNS, Column, Trials, found, of, write
from model_figures import folder

from eegwatch.core import MonitorSettings
from eegwatch.events import AlarmKind
from eegwatch.samples import Floats
from eegwatch_host.datasets import Span
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.parallel.processes import run_all
from eegwatch_host.recipes.personal import adapted, marked_windows
from eegwatch_host.scoring.replay import Replay, replay_all

_GAINS = {"Half the gain": {"gain": 0.5}, "Twice the gain": {"gain": 2.0}}
_BOARDS = {
    "12 bits: step 0.8 µV, noise 2.5 µV rms": {"bits": 12, "step": 0.8, "noise": 2.5},
    "10 bits: step 4.9 µV, noise 2.5 µV rms": {"bits": 10, "step": 4.9, "noise": 2.5},
    "10 bits: step 9.8 µV, noise 5 µV rms": {"bits": 10, "step": 9.8, "noise": 5.0},
}
_MONTAGES = ("F7 F8 T3 T4 T5 T6", "F7 F8 T3 T4", "T3 T4 C3 C4", "T3 T4", "T4")
# No children's recording as worn has these electrodes, so they are scored on pairs.
_AT_THE_BACK = "C3-P3 C4-P4 P3-O1 P4-O2"
_FEWEST_SEIZURES, _PERSONAL_FOLDS = 5, 5


def write_all(models: Models, replays: Sequence[Replay], jobs: int) -> None:
    gained = ("chbmit_worn", *LEAD_IN, "headset")
    columns: dict[str, Column] = {
        "Found after a lead-in": lambda own: found(of(own, *LEAD_IN)),
        "Found with no background yet": lambda own: found(of(own, "chbmit_worn")),
        "False alarms": COLUMNS["False alarms"],
    }
    as_recorded = {"As recorded": of(replays, *gained).replays}
    write("gain", as_recorded | _on_boards(models, _GAINS, gained, jobs), columns)
    usual = of(replays, *WORN, AFTER).replays
    alike = [AlikeEverywhere(one.recordings, one.inputs) for one in models.among(*WORN)]
    six = {"F7 F8 T3 T4 C3 C4": usual}
    copied = {"One of those six, copied to all": models.replay(alike, jobs)}
    write("montage", six | _montages(models, jobs) | copied)
    write("board", _on_boards(models, _BOARDS, (*WORN, AFTER), jobs))
    write("personal", personal(models, replays, jobs))


def on_the_reference(models: Models, mismatch: float, jobs: int) -> list[Replay]:
    """Play one long recording of each person of `tasks` and `awake`, with each artefact in turn."""
    long = [one for one in models.among("tasks", "awake") if one.seconds >= 120]
    people = list({one.person: one for one in long}.values())
    waves = [
        *(partial(_tremor, hertz, size) for hertz in (3, 4, 5, 6, 8) for size in (50, 200)),
        *(partial(_pulses, period, 0.012) for period in (0.5, 0.9)),
        *(partial(_pulses, period, 0.07) for period in (0.6, 2.5)),
    ]
    playbacks = [
        OnTheReference(one.recordings, one.inputs, wave=wave, mismatch=mismatch)
        for number, one in enumerate(people)
        for wave in (waves[number % len(waves)], waves[(number + len(waves) // 2) % len(waves)])
    ]
    return models.replay(playbacks, jobs)


def _tremor(hertz: float, microvolts: float, t: Floats) -> Floats:
    return microvolts * np.sin(2 * np.pi * hertz * t)


def _pulses(period: float, width: float, t: Floats) -> Floats:
    """Draw heartbeats, which are narrow, or blinks, which are wide, of 200 µV."""
    return 200 * np.exp(-(((t % period - period / 2) / width) ** 2) / 2)


def _montages(models: Models, jobs: int) -> Trials:
    """Play each montage on the recordings that have all of its electrodes."""

    def on(names: list[str], folders: Sequence[str]) -> list[Playback]:
        return [
            replace(one, inputs=Inputs(tuple(names)))
            for one in models.among(*folders)
            if all(map(one.recordings[0].open().has, names))
        ]

    played = {name: on(name.split(), (*WORN, AFTER, *WIDE)) for name in _MONTAGES}
    played[f"{_AT_THE_BACK}, in `chbmit`"] = on(_AT_THE_BACK.split(), ("chbmit", "chbmit_after"))
    return {name: models.replay(playbacks, jobs) for name, playbacks in played.items()}


def personal(models: Models, general: Sequence[Replay], jobs: int) -> dict[str, list[Replay]]:
    """Cross-validate personal models, leaving out a fifth of a person's seizures at a time.

    The pieces after those seizures are left out with them. These people have no seizure-free hours,
    so each fifth is tested together with a stranger from `headset`.
    """
    people: dict[str | None, list[Replay]] = {}
    for one in general:
        if folder(one.playback) in ("chbmit_worn", AFTER):
            people.setdefault(one.playback.person, []).append(one)
    calls = []
    for own in people.values():
        if sum(folder(one.playback) == "chbmit_worn" for one in own) >= _FEWEST_SEIZURES:
            number = models.number(own[0].playback)
            headsets = of(general, "headset").replays
            unseen = [one for one in headsets if models.number(one.playback) == number]
            calls.append((models.files[number], own, unseen[:_PERSONAL_FOLDS]))
    trials = {"The general model": [one for _, own, others in calls for one in (*own, *others)]}
    for own_trials in run_all("Personal models", _adapt_to, calls, jobs):
        for name, replays in own_trials.items():
            trials.setdefault(name, []).extend(replays)
    return trials


def _adapt_to(
    general: bytes, own: Sequence[Replay], strangers: Sequence[Replay]
) -> dict[str, list[Replay]]:
    names = sorted({one.playback.name for one in own})
    sides = [names.index(one.playback.name) % _PERSONAL_FOLDS for one in own]
    marks = [marked_windows(general, one.playback, list(_false_alarms(one)), 0) for one in own]
    trials: dict[str, list[Replay]] = {}
    for left_out in range(_PERSONAL_FOLDS):
        known = [
            m for side, each in zip(sides, marks, strict=True) if side != left_out for m in each
        ]
        calm, seizures = ([one for one in known if one.ictal is ictal] for ictal in (False, True))
        tested = [one.playback for side, one in zip(sides, own, strict=True) if side == left_out]
        tested.append(strangers[left_out].playback)
        for name, marked in {
            "Adapted, with no seizure marked": calm,
            "Adapted, with one": calm + seizures[:1],
            "Adapted, with all the others": known,
        }.items():
            model = adapted(general, marked, {})
            replays = replay_all([(one, model) for one in tested], MonitorSettings(), 1)
            trials.setdefault(name, []).extend(replays)
    return trials


def _false_alarms(replay: Replay) -> Iterator[Span]:
    """Yield the spans that a carer would have marked as false alarms."""
    if folder(replay.playback) == AFTER:
        for onset, duration, label in replay.of(AlarmKind.SEIZURE):
            yield Span(onset - 10, duration + 10, label)


def _on_boards(models: Models, kinds: dict[str, Any], folders: Sequence[str], jobs: int) -> Trials:
    played = models.among(*folders)
    return {
        name: models.replay([OnBoard(one.recordings, one.inputs, **how) for one in played], jobs)
        for name, how in kinds.items()
    }
