"""How a recipe or a model did at naming the class of each window."""

from collections import Counter
from dataclasses import asdict, dataclass
from functools import cached_property
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.learning.channel_choice import ChannelChoice
from eegwatch_host.learning.examples import Examples
from eegwatch_host.learning.folds import GAP, Scheme, Split
from eegwatch_host.scoring.summary import Summary, channels_json, channels_line, data_line
from eegwatch_host.scoring.windows import ScoredWindows

_SCHEMES = {
    Scheme.PERSON: "by person",
    Scheme.RECORDING: "by recording",
    Scheme.TIME: f"by blocks of time with a gap of {GAP:g} s",
}


class PersonResult(NamedTuple):
    windows: int
    accuracy: float
    balanced_accuracy: float  # over the classes that they have


@dataclass(frozen=True, eq=False)
class ClassEvaluation:
    method: str
    examples: Examples
    windows: Indices  # those of the examples that were scored, in order
    scores: Floats  # (windows, classes)
    split: Split | None = None  # None: a finished model was scored
    choices: tuple[ChannelChoice, ...] = ()  # one for each fold
    channel_scores: Floats | None = None  # (windows, channels, classes), NaN without a vote

    @cached_property
    def scored(self) -> ScoredWindows:
        examples, target = self.examples, self.examples.target
        truth, *clusters = (
            one[self.windows] for one in (examples.label, examples.group, examples.original)
        )
        return ScoredWindows(target.classes.names, target.positive, truth, self.scores, clusters)

    @cached_property
    def people(self) -> dict[str, PersonResult]:
        results, right = {}, self.scored.answers == self.scored.truth
        for person, windows in self.examples.people.items():
            theirs = np.isin(self.windows, windows)
            if theirs.any():
                truth, hits = self.scored.truth[theirs], right[theirs]
                balanced = np.mean([hits[truth == label].mean() for label in np.unique(truth)])
                results[person] = PersonResult(len(hits), float(hits.mean()), float(balanced))
        return results

    def to_text(self) -> str:
        return self.summary().to_text()

    def summary(self) -> Summary:
        rows = [
            (person, str(one.windows), f"{one.accuracy:.3f}", f"{one.balanced_accuracy:.3f}")
            for person, one in self.people.items()
        ]
        table = [("Person", "Windows", "Accuracy", "Balanced accuracy"), *rows]
        tables = {"By person": table} if len(rows) > 1 else {}
        return Summary(facts(self), self.scored, tables, caution(self))

    def to_json(self) -> dict[str, Any]:
        examples = self.examples
        return {
            "method": self.method,
            **self.scored.to_json(),
            "alarm": examples.target.alarm,
            "split": self.split and "+".join(self.split.schemes),
            "within_person": bool(self.split and self.split.within_person),
            "folds": len(self.split.folds) if self.split else 0,
            "window": examples.extraction.window,
            "hop": examples.extraction.hop,
            "windows": len(self.windows),
            "unscored_windows": examples.unscored,
            "recordings": len(examples.recordings),
            "channels": channels_json(examples.channels),
            "duplicates": examples.copies,
            "people": {person: result._asdict() for person, result in self.people.items()},
            "channel_choices": [asdict(choice) for choice in self.choices],
        }


def facts(evaluation: ClassEvaluation) -> dict[str, str]:
    """Describe the method, the data and the validation, for the head of the results."""
    examples, steps = evaluation.examples, evaluation.examples.extraction
    unnamed = sum(one.person is None for one in examples.recordings)
    pooled = "" if examples.inputs.tied else "; one at a time, with the scores pooled"
    smoothed = f", smoothed over the last {steps.smoothing}" if steps.smoothing > 1 else ""
    unscored = f"; {examples.unscored} more that the monitor would not score"
    found = {
        "Method": evaluation.method,
        "Data": data_line(examples.recordings),
        "Windows": f"{len(evaluation.windows)} of {steps.window:g} s, one every {steps.hop:g} s"
        + smoothed
        + (unscored if examples.unscored else ""),
        "Channels": channels_line(examples.channels) + pooled,
        "Validation": _validation(evaluation.split, len(examples.people), unnamed),
    }
    if evaluation.choices:
        picks = Counter(choice.channel for choice in evaluation.choices).most_common()
        found["Chosen"] = (
            ", ".join(f"{channel} in {count}" for channel, count in picks)
            + f" of the folds; median |t| {median(abs(one.t) for one in evaluation.choices):.1f}"
            + f", p {median(one.p for one in evaluation.choices):.2g}"
        )
    if examples.copies:
        sets = "; ".join(" = ".join(names) for names in examples.copies[:5])
        more = f" and {len(examples.copies) - 5} more" if len(examples.copies) > 5 else ""
        found["Duplicates"] = f"{sets}{more}" + (", kept on one side" if evaluation.split else "")
    return found


def caution(evaluation: ClassEvaluation) -> str | None:
    target = evaluation.examples.target
    if target.alarm is None:
        return None
    false = 1 - evaluation.scored.figures["specificity"].value
    an_hour = false * 3600 / evaluation.examples.extraction.hop
    return (
        f"These figures are of single windows, and do not show that this is fit to be a "
        f"{target.alarm} alarm. Here {an_hour:.0f} windows an hour passed the threshold wrongly, "
        "but EEG unlike this data can raise many more. Count false alarms on hours of other "
        "people's EEG with `eegwatch evaluate --model`. The recipes bedside and driver are the "
        "ones made to be alarms."
    )


def _validation(split: Split | None, people: int, unnamed: int) -> str:
    if split is None:
        return "none: a finished model; the figures are too good for data that it learnt from"
    how = f"{len(split.folds)} folds {' or '.join(_SCHEMES[scheme] for scheme in split.schemes)}"
    if split.within_person:
        return f"within person, {how}: each person is tested on a model of their own"
    if Scheme.PERSON in split.schemes and unnamed:
        return f"{how}, but {unnamed} recordings have no id: their people may be on both sides"
    if Scheme.PERSON in split.schemes:
        return f"{how}: nobody is on both sides"
    reason = "there is one person" if people else "nothing says whose the recordings are"
    return f"{how}, as {reason}: it may not hold for other people"
