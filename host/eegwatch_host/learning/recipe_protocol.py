"""The protocol that every recipe implements: the steps that `fitting` and `scoring` call."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from eegwatch import model
from eegwatch.samples import Floats
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.channel_choice import ChannelChoice
from eegwatch_host.learning.examples import Examples
from eegwatch_host.learning.folds import Fold, Split
from eegwatch_host.learning.measurements import PlaybackExamples
from eegwatch_host.options import Options

E = TypeVar("E", Examples, PlaybackExamples)
Settings = dict[str, float]

ROWS_TO_CHECK = 4000


@dataclass(frozen=True, eq=False)
class Fitted:
    pipeline: Any  # it has `predict_proba`
    recipe: model.Recipe  # what the monitor needs beside the weights
    settings: Settings  # those that were tuned
    choice: ChannelChoice | None
    rows: Floats | None = None  # on which the exported graph is checked
    notes: Mapping[str, Any] = field(default_factory=dict)  # for the model's provenance


class TrainingRecipe(Protocol[E]):
    """Examples are windows or playbacks. `among` and folds are indices of them."""

    @property
    def name(self) -> str: ...

    def gather(self, recordings: Sequence[LabelledRecording], options: Options) -> E: ...

    def split(self, examples: E, options: Options) -> Split:
        """Make the folds that validate the recipe."""

    def learn(self, examples: E, among: Indices, seed: int, settings: Settings | None) -> Fitted:
        """Fit a model, tuning its settings unless they are given.

        A missing class raises `TooLittleError`.
        """

    def threshold_folds(self, examples: E, among: Indices, seed: int) -> list[Fold]:
        """Make the folds inside `among` whose scores set an alarm's thresholds."""

    def alarm_rule(
        self, examples: E, held_out: Sequence[tuple[Fitted, Indices]]
    ) -> model.AlarmRule | None:
        """Set thresholds from those folds, each scored by a model that did not learn from it."""
