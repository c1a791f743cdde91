"""Compares a personal model with the shipped one, on the wearer's later nights."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from eegwatch.core import MonitorSettings
from eegwatch.events import Profile
from eegwatch_host.datasets.data import Data
from eegwatch_host.datasets.marks import Hour
from eegwatch_host.options import Options
from eegwatch_host.recipes.personal import has_marks, playback_of, train_personal
from eegwatch_host.scoring.alarm_counts import found
from eegwatch_host.scoring.alarms import AlarmEvaluation, judge, replay_all
from eegwatch_host.scoring.summary import Summary

_LATER_SHARE = 1 / 3


class Finding(StrEnum):
    BETTER = "better"
    SAME = "same"
    WORSE = "worse"
    CANNOT_TELL = "cannot tell"


@dataclass(frozen=True)
class Comparison:
    """Two models on the same recordings."""

    before: AlarmEvaluation
    after: AlarmEvaluation
    unseen: bool = True  # false if the personal model had to learn from those very ones

    @property
    def finding(self) -> Finding:
        """The verdict. Each seizure gained allows one more false alarm, and none may be lost."""
        before, after = self.before.total, self.after.total
        gained = len(after.delays) - len(before.delays)
        added = after.false_buzzes - before.false_buzzes
        if gained < 0 or added > gained:
            return Finding.WORSE
        if not (self.unseen and after.delays):
            return Finding.CANNOT_TELL
        return Finding.BETTER if gained or added else Finding.SAME

    def counts(self) -> dict[str, Any]:
        """Give the figures that the verdict rests on. Each false alarm that would sound counts."""
        total = self.after.total
        return {
            "hours": round(total.seconds / 3600, 2),
            "seizures": total.events,
            "found": [len(one.total.delays) for one in (self.before, self.after)],
            "false_alarms": [one.total.false_buzzes for one in (self.before, self.after)],
        }

    def to_json(self) -> dict[str, Any]:
        before, after = self.before.to_json(), self.after.to_json()
        return {
            "verdict": self.finding,
            "counts": self.counts(),
            "balanced_accuracy": after["balanced_accuracy"],
            "before": before,
            "after": after,
            "on_unseen_hours": self.unseen,
        }

    def to_text(self) -> str:
        return f"{self.in_words()}\n\n{replace(self.summary(), facts=self._facts()).to_text()}"

    def summary(self) -> Summary:
        table = [("model", "hours", "seizures found (median delay)", "false alarms")]
        for one in (self.before, self.after):
            total = one.total
            hours, seizures = f"{total.seconds / 3600:.2f}", found(total.delays, total.events)
            table.append((one.method, hours, seizures, str(total.false_buzzes)))
        return replace(
            self.after.summary(),
            facts={"Verdict": self.in_words(), **self._facts()},
            tables={"Before and after": table},
            caution="A seizure that raised no alarm and has no label is in neither count.",
        )

    def _facts(self) -> Mapping[str, str]:
        return self.after.summary().facts

    def in_words(self) -> str:
        before, after = self.before.total, self.after.total
        counts = (
            f"Seizures found: {len(before.delays)} before and {len(after.delays)} after. "
            f"False alarms: {before.false_buzzes} before and {after.false_buzzes} after."
        )
        if self.finding is Finding.WORSE:
            return f"The personal model is WORSE: keep the shipped one. {counts}"
        if not self.unseen:
            return (
                "Cannot tell whether the personal model is better: the record has no night after "
                "the first mark to test it on. Record more, and train again."
            )
        if self.finding is Finding.CANNOT_TELL:
            return (
                "Cannot tell whether the personal model is safe: nothing in the hours tested "
                f"shows that it finds a seizure. {counts}"
            )
        how = "better than" if self.finding is Finding.BETTER else "as good as"
        tested = "on later hours, which it had not learnt from"
        return f"The personal model is {how} the shipped one {tested}. {counts}"


def compare(data: Data, options: Options) -> Comparison:
    """Compare the shipped model with one that learnt from the earlier hours, on the later ones.

    If no hour follows the first mark it is tested on its training hours, which can only fail it.
    """
    cut = _first_later(data.own, any_cut=bool(data.general))
    personal = train_personal(replace(data, own=data.own[:cut]), options)
    playbacks = [playback_of(hour, hour.recording, options) for hour in data.own[cut:]]
    settings = MonitorSettings(sensitivity=options.sensitivity)
    since = f"from {playbacks[0].name} on"

    def scored(model: bytes | None, title: str) -> AlarmEvaluation:
        replays = replay_all([(one, model) for one in playbacks], settings, options.jobs)
        return judge(Profile.BEDSIDE, replays, title)

    return Comparison(
        scored(None, f"before: the shipped model, {since}"),
        scored(
            personal, f"after: one that learnt from {'earlier' if cut else 'these'} hours, {since}"
        ),
        unseen=cut is not None,
    )


def _first_later(hours: Sequence[Hour], any_cut: bool) -> int | None:
    """Return the index of the first test hour, or None if no split has a mark before it.

    A split is preferred, in this order, if it has a seizure after it, has one before it, lies
    between two runs, and leaves about a third of the time for the test.
    """
    seconds = list(itertools.accumulate(hour.recording.seconds for hour in hours))
    seizures = list(itertools.accumulate(hour.seizures for hour in hours))
    return min(
        (cut for cut in range(1, len(hours)) if any_cut or has_marks(hours[:cut])),
        key=lambda cut: (
            seizures[cut - 1] == seizures[-1],
            not seizures[cut - 1],
            hours[cut - 1].run == hours[cut].run,
            abs(1 - seconds[cut - 1] / seconds[-1] - _LATER_SHARE),
        ),
        default=None,
    )
