"""Builds the shipped drowsiness model, and the tables of its card."""

from collections.abc import Collection

import driver_forehead
from model_figures import (
    ROOT,
    Unseen,
    by_level,
    false_alarms,
    load,
    rate,
    rewrite,
    table,
    train_and_replay,
)

from eegwatch.core.baseline.baseline_check import BaselineCheck
from eegwatch.core.baseline.calibration import SECONDS
from eegwatch.core.baseline.stored import Baseline
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback, excerpt
from eegwatch_host.learning.spans import ASLEEP, EYES_CLOSED, labelled, merged
from eegwatch_host.options import Options
from eegwatch_host.recipes.driver import DriverRecipe
from eegwatch_host.scoring.alarm_counts import AlarmCounts
from eegwatch_host.scoring.alarms import judge

LEARNS_FROM = ("awake", "blinks", "sleep_onset", "tasks", "wake_and_deep_sleep", "drivers")
TEST_SET = "dreams"  # its terms forbid learning from it
FALL_ASLEEP = ("ucd018", "ucd022", "dreams1")  # the recordings that start awake
CARD = ROOT / "models/driver.md"
#: The labels and folders of the signal that each trial calibrates on. None: a recording's start.
CALIBRATIONS = {
    "awake": (None, ("drivers", "awake", "tasks", "wake_and_deep_sleep", "headset")),
    "deep sleep": (ASLEEP, ("wake_and_deep_sleep", "sleep_onset", "dreams")),
    "light sleep (N2)": ({"n2"}, ("sleep_onset", "dreams")),
    "closed eyes": (EYES_CLOSED, ("awake",)),
}


def build(options: Options) -> None:
    kept_out = playbacks_for(Profile.DRIVER, load(TEST_SET), Inputs())
    levels = train_and_replay(DriverRecipe(), load(*LEARNS_FROM), kept_out, options)
    unseen = levels[Sensitivity.NORMAL]
    trade_off = {
        "Presses warned of (by chance)": lambda one: _presses(one.tally("drivers")),
        "Far from any press": lambda one: false_alarms(one.tally("drivers")),
        "N1 and N2 over the threshold": lambda one: _found(one.tally("sleep_onset")),
        "Eyes closed, warned after": _closings,
        "False, eyes open": lambda one: false_alarms(one.tally("awake")),
    }
    for page in (CARD, ROOT / "README.md"):
        rewrite(page, "drivers", drivers(unseen))
    rewrite(CARD, "driver", card(unseen))
    rewrite(CARD, "sensitivity", by_level(levels, trade_off))
    rewrite(CARD, "calibration", calibrations())
    driver_forehead.write_figures()


def drivers(unseen: Unseen) -> str:
    evaluation = judge(unseen.profile, unseen.of("drivers"), "unseen")
    total = evaluation.total
    rows = [
        (name, f"{one.seconds / 3600:.1f}", _presses(one), false_alarms(one))
        for name, one in (*evaluation.people.items(), ("**all**", total))
    ]
    heading = (
        "Driver",
        "Hours",
        "Presses warned of (by chance)",
        "Warnings far from any press",
    )
    return (
        f"{table(heading, rows)}\n\n"
        f"That is {total.presses_warned / total.presses_by_chance:.2f} times chance. "
        f"Warnings in an hour far from any press: {rate(total, hours=1)}."
    )


def card(unseen: Unseen) -> str:
    stages = table(
        ("Wake against N1 and N2", "People", "Awake", "N1, N2", "Balanced accuracy"),
        [
            (
                name,
                unseen.people(name),
                f"{tally.negative_over} of {tally.negative_windows} s called drowsy",
                f"{tally.positive_over} of {tally.positive_windows} s",
                f"{tally.balanced_accuracy:.3f}",
            )
            for name in ("sleep_onset", "dreams")
            for tally in [unseen.tally(name)]
        ],
    )
    alert = table(
        ("Labelled awake", "People", "Hours", "Alarms of both kinds", "An hour"),
        [
            (
                name,
                unseen.people(name),
                f"{tally.at_risk_seconds / 3600:.1f}",
                tally.false_alarms,
                rate(tally, hours=1),
            )
            for name in ("awake", "tasks", "sleep_onset", "wake_and_deep_sleep")
            for tally in [unseen.tally(name)]
        ],
    )
    delays = f"Alarm on, from the start of the first N2: {_into_n2(unseen)}."
    return f"{stages}\n\n{alert}\n\n{delays}\nEyes closed, warned after: {_closings(unseen)}."


def calibrations() -> str:
    rows = []
    for state, (labels, folders) in CALIBRATIONS.items():
        counts = []
        for folder in folders:
            people: dict[str | None, Baseline] = {}
            for one in load(folder):
                if one.person not in people and (baseline := _first_stretch(one, labels)):
                    people[one.person] = baseline
            refused = sum(bool(BaselineCheck.of(one).objection()) for one in people.values())
            counts.append(f"`{folder}` {refused} of {len(people)}")
        rows.append((state, ", ".join(counts)))
    return table(("Calibrating on", "People refused"), rows)


def _first_stretch(recording: LabelledRecording, labels: Collection[str] | None) -> Baseline | None:
    """Take up to two minutes from the first stretch of a minute or more that has such a label."""
    spans = merged(labelled(recording.spans, labels)) if labels else [Span(0, SECONDS, "")]
    span = next((one for one in spans if one.duration >= SECONDS / 2), None)
    if span is None:
        return None
    playback = Playback((recording,), Inputs(profile=Profile.DRIVER))
    signal = excerpt(playback.blocks(), span._replace(duration=min(span.duration, SECONDS)))
    return Baseline(playback.montage(), signal)


def _presses(tally: AlarmCounts) -> str:
    return f"{tally.presses_warned} of {tally.presses} ({tally.presses_by_chance:.0f})"


def _into_n2(unseen: Unseen) -> str:
    found = []
    for one in (one for one in unseen.replays if one.playback.person in FALL_ASLEEP):
        n2 = labelled(one.playback.spans, {"n2"})[0].onset
        on = [max(at - n2, 0) for at, length, _ in one.of(AlarmKind.DROWSINESS) if at + length > n2]
        found.append(f"`{one.playback.person}` " + (f"{min(on):.0f} s" if on else "never"))
    return ", ".join(found)


def _closings(unseen: Unseen) -> str:
    people = judge(unseen.profile, unseen.of("awake"), "unseen").people
    return ", ".join(
        f"`{person}` " + (f"{tally.closing_delays[0]:.0f} s" if tally.closing_delays else "never")
        for person, tally in people.items()
        if tally.closings
    )


def _found(tally: AlarmCounts) -> str:
    return f"{tally.positive_over / tally.positive_windows:.0%}"
