"""Builds the shipped seizure model, and the figures of its card and of the README."""

from collections.abc import Callable, Mapping, Sequence

import bedside_rivals
import bedside_trials
import numpy as np
from bedside_replays import (
    AFTER,
    HARD,
    LEAD_IN,
    NARROW,
    SIGNS_ONLY,
    WANG,
    WIDE,
    WORN,
    Trained,
    raised,
    recordings,
    train,
)
from bedside_tables import CARD, COLUMNS, found, in_hours, of, with_an_alarm, write
from matplotlib.figure import Figure
from model_figures import ROOT, rate, rewrite, table

from eegwatch.events import Sensitivity
from eegwatch_host.options import Options
from eegwatch_host.recipes.bedside import BedsideRecipe
from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.seizure_counts import (
    SeizureCounts,
    mean_share_found,
    median_delay,
    onsets,
    share_found,
)


def build(options: Options) -> None:
    learnt, kept_out = recordings()
    examples = BedsideRecipe().gather(learnt, options)
    trained = train(BedsideRecipe(), examples, kept_out, options)
    models = trained.models
    (ROOT / "models/bedside.onnx").write_bytes(models.files[0])
    replays = models.replay(models.playbacks, options.jobs)
    write_main(trained, replays)
    bedside_trials.write_all(models, replays, options.jobs)
    bedside_rivals.write_all(trained, examples, replays, options)


def write_main(trained: Trained, replays: Sequence[Replay]) -> None:
    for page in (CARD, ROOT / "README.md"):
        rewrite(page, "seizure", _headline(replays))
    counted = of(replays, *WORN, AFTER, *WIDE, *NARROW).replays
    levels = {level: [trained.at_level(one, level) for one in counted] for level in Sensitivity}
    levels[Sensitivity.NORMAL] = list(counted)
    columns = COLUMNS | {"On one channel": lambda own: in_hours(of(own, *NARROW))}
    write("sensitivity", {f"`{level}`": own for level, own in levels.items()}, columns)
    _draw_curve(levels)
    sets = {
        "`chbmit_worn`: children, from the onset": ("chbmit_worn", AFTER),
        "`siena`: adults, after a minute of their EEG": ("siena",),
        "`chbmit_lead_in`: C3-P3 and C4-P4, after their true lead-in": ("chbmit_lead_in",),
        "`chbmit`: six pairs of neighbours, from the onset": ("chbmit", "chbmit_after"),
        "`seizure`": ("seizure",),
    }
    trials = {name: of(replays, *folders).replays for name, folders in sets.items()}
    write("data set", trials, notes=_notes(replays))
    rewrite(CARD, "calm", _calm(replays))


def _headline(replays: Sequence[Replay]) -> str:
    worn, wide, narrow = (of(replays, *folders) for folders in (WORN, WIDE, NARROW))
    people = list(worn.delays_by_person().values())

    def with_interval(figure: Callable[..., float], form: str) -> str:
        low, high = worn.interval(figure)
        return f"{figure(people):{form}} ({low:{form}} to {high:{form}})"

    return table(
        ("At the default sensitivity", "Result (95 % interval)"),
        [
            ("False alarms on six or eight channels", _false_alarms(wide)),
            (
                "Seizures found, on F7 F8 T3 T4 C3 C4 as worn",
                f"**{found(worn)}** in {len(people)} people: {with_interval(share_found, '.0%')}. "
                f"As a mean over people, {with_interval(mean_share_found, '.0%')}",
            ),
            ("Median seconds to the alarm", with_interval(median_delay, ".0f")),
            (
                "Alarms just after a seizure",
                f"in {with_an_alarm(of(replays, AFTER))} pieces of up to a minute",
            ),
            ("False alarms on one channel", _false_alarms(narrow)),
        ],
    )


def _false_alarms(counts: SeizureCounts) -> str:
    a_day = rate(counts.false_alarms, hours=24).replace(" (95 % interval ", " a day (")
    people = counts.false_alarms_by_person()
    text = f"**{in_hours(counts)}**: {a_day}. {len(people)} of {len(counts.people)} people had any"
    for worst, _ in people.most_common(1):
        own = SeizureCounts([one for one in counts.replays if one.playback.person == worst])
        text += f"; the worst had {people[worst]} in {own.seconds / 60:.0f} minutes"
    return text


def _notes(replays: Sequence[Replay]) -> str:
    (wang,) = (one for one in replays if one.playback.person == WANG)
    missed = ", ".join(
        f"`{name}` {np.isfinite(delays).sum()} of {len(delays)}"
        for name, delays in of(replays, *WORN).delays_by_person().items()
        if np.isnan(delays).any()
    )
    after = of(replays, AFTER).false_alarms_by_person().most_common()
    early = ", ".join(f"`{name}` {with_an_alarm(of(replays, name))}" for name in LEAD_IN)
    return (
        f"\n\nFound as worn, in the people with a miss: {missed}.\n"
        f"Alarms in the pieces after seizures: {', '.join(f'`{p}` {n}' for p, n in after)}.\n"
        f"Recordings with an alarm away from their seizure: {early}.\n"
        f"Alarms in `wang`: {', '.join(f'{t:.0f} s' for t in onsets(wang)) or 'none'}."
    )


def _calm(replays: Sequence[Replay]) -> str:
    groups = {f"`{name}`": of(replays, name) for name in (*WIDE, *NARROW)}
    groups[f"`{HARD}`, with rhythms on the reference"] = of(replays, HARD)
    groups[f"`{SIGNS_ONLY}`, which holds only signs"] = of(replays, SIGNS_ONLY)
    return table(
        ("No seizures", "People", "Channels", "Hours", "False alarms", "Seconds scored"),
        [
            (
                name,
                len(own.people),
                ", ".join(map(str, sorted({len(one.channels) for one in own.replays}))),
                f"{own.seconds / 3600:.1f}",
                own.false_alarms.false_alarms,
                f"{own.scored_share:.1%}",
            )
            for name, own in groups.items()
        ],
    )


def _draw_curve(levels: Mapping[Sensitivity, Sequence[Replay]]) -> None:
    def point(replays: Sequence[Replay]) -> tuple[float, int]:
        calm = of(replays, *WIDE).false_alarms
        return calm.false_alarms * 86400 / calm.at_risk_seconds, of(replays, *WORN).found

    normal = of(levels[Sensitivity.NORMAL], *WORN, *WIDE).replays
    swept = [point([raised(one, by) for one in normal]) for by in np.arange(-20, 21) / 10]
    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(*zip(*swept, strict=True), color="0.4")
    for level, replays in levels.items():
        axes.plot(*point(replays), "o", color="C0", clip_on=False)
        axes.annotate(level, point(replays), xytext=(6, -12), textcoords="offset points")
    total = len(SeizureCounts(normal).delays)
    axes.set_xscale("symlog", linthresh=1)
    ticks = (0, 1, 2, 5, 10, 20, 50)
    axes.set_xticks(ticks, labels=map(str, ticks))
    axes.set(xlim=(0, 50), ylim=(0, total), xlabel="False alarms a day, on six or eight channels")
    axes.set_ylabel(f"Seizures found, of {total}")
    axes.grid(color="0.9")
    figure.savefig(ROOT / "docs/images/seizure-curve.png", dpi=110, metadata={"Software": None})
