"""What building either shipped model shares: training, and replays of people it never saw."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegwatch.core import MonitorSettings
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch_host.datasets import LabelledRecording, load_dataset
from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.playback import Playback
from eegwatch_host.options import Options
from eegwatch_host.recipes.detector import DetectorRecipe
from eegwatch_host.scoring.alarm_counts import AlarmCounts
from eegwatch_host.scoring.alarms import judge, replay_all
from eegwatch_host.scoring.replay import Replay
from eegwatch_host.scoring.validation import replay_folds

ROOT = Path(__file__).parent.parent
EEG = ROOT / os.environ.get("EEGWATCH_DATA", "../shared") / "eeg"


@dataclass(frozen=True)
class Unseen:
    profile: Profile
    replays: list[Replay]

    def of(self, *folders: str) -> list[Replay]:
        return [one for one in self.replays if folder(one.playback) in folders]

    def tally(self, *folders: str) -> AlarmCounts:
        return judge(self.profile, self.of(*folders), "unseen").total

    def people(self, *folders: str) -> int:
        return len({one.playback.person for one in self.of(*folders)})


def load(*folders: str) -> list[LabelledRecording]:
    return [one for name in folders for one in load_dataset([EEG / name])]


def folder(playback: Playback) -> str:
    return playback.recordings[0].path.parent.name


def train_and_replay(
    recipe: DetectorRecipe,
    recordings: Sequence[LabelledRecording],
    kept_out: Sequence[Playback],
    options: Options,
) -> dict[Sensitivity, Unseen]:
    """Write the model, and replay each person through a model that never saw them."""
    examples = recipe.gather(recordings, options)
    split = recipe.split(examples, options)
    trainings = [examples.every, *(fold.train for fold in split.folds)]
    model, *models = (
        model_file(fitted, examples, options.seed, {"card": f"{recipe.name}.md"})
        for fitted in fit_each(recipe, examples, trainings, options.seed, options.jobs)
    )
    (ROOT / "models" / f"{recipe.name}.onnx").write_bytes(model)
    unseen = {}
    for level in Sensitivity:
        sensitivity = dict.fromkeys(AlarmKind, level)
        settings = MonitorSettings(recipe.profile, sensitivity=sensitivity)
        replays = replay_folds(examples, split, models, replace(options, sensitivity=sensitivity))
        replays += replay_all([(one, model) for one in kept_out], settings, options.jobs)
        unseen[level] = Unseen(recipe.profile, replays)
    return unseen


def rewrite(page: Path, name: str, figures: str) -> None:
    """Replace what lies between a page's two markers."""
    between = re.compile(rf"(?s)(?<=<!-- {name} figures -->\n).*?(?=<!-- end -->)")
    text, count = between.subn(lambda _: f"{figures}\n", page.read_text("utf-8"), count=1)
    if count != 1:
        sys.exit(f"{page} has no place for the {name} figures:\n{figures}")
    page.write_text(text, encoding="utf-8")
    print(figures, end="\n\n")


def by_level(
    levels: Mapping[Sensitivity, Unseen], measures: Mapping[str, Callable[[Unseen], str]]
) -> str:
    rows = [
        (f"`{level}`", *(measure(unseen) for measure in measures.values()))
        for level, unseen in levels.items()
    ]
    return table(("Sensitivity", *measures), rows)


def false_alarms(tally: AlarmCounts) -> str:
    return f"{tally.false_alarms} in {tally.at_risk_seconds / 3600:.1f} h"


def rate(tally: AlarmCounts, hours: float) -> str:
    rate, low, high = (value * hours / 24 for value in tally.false_alarms_a_day() or (0, 0, 0))
    return f"{rate:.1f} (95 % interval {low:.1f} to {high:.1f})"


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
