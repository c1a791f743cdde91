"""Follows one wearer from window to window. The monitor and the trainer both run exactly this."""

import math
from collections.abc import Sequence

import numpy as np

from eegwatch.core.seizure.background import RunningBackground
from eegwatch.core.seizure.common_mode import reference_groups
from eegwatch.core.seizure.evidence import RunningMean, window_odds
from eegwatch.core.seizure.inputs import model_rows
from eegwatch.core.seizure.muscle import Muscle
from eegwatch.features import catalogue
from eegwatch.features.downsampled import Float32
from eegwatch.features.extraction import Extraction
from eegwatch.features.seizure import OVERALL
from eegwatch.samples import Floats, Mask

# In log-odds. They are the same at every sensitivity, so that the scores are too.
_SUSPECT = 1.0  # above this, the background learns nothing
_SUSPECT_WITHOUT_BACKGROUND = 1.5  # or someone whose EEG is large would never get one
#: Subtracted from a lone channel and from a common mode, which no second channel confirms.
LONE_CHANNEL, COMMON_MODE = 1.75, 1.0
_MOST_LEAD = 3.0  # of the likeliest channel over the next
#: No window counts for more, so that a jolt, however large, cannot raise the alarm in two.
HIGHEST = 4.5

# Seconds. Handling the reference is soon over, so a common mode must last for longer.
_COMMON_MODE_AVERAGING = 3.0
_MUSCLE_OVER_BACKGROUND = math.log(3)


class Tracker:
    """Pools the rows' log-odds, and learns the background while they show no seizure."""

    def __init__(
        self,
        channels: Sequence[str],
        extraction: Extraction,
        averaging: float,
        muscle: float | None,
    ) -> None:
        self._channels = len(channels)
        self._columns = catalogue.columns(extraction)
        self._sizes = catalogue.size_count(extraction)
        rows = len(channels) + len(reference_groups(channels))
        self._with_repeats = np.array([*range(rows), *range(len(channels), rows)])
        self._muscle = Muscle(channels, extraction, muscle) if muscle else None
        self._common_mode = RunningMean(extraction.hop, _COMMON_MODE_AVERAGING)
        self.background = RunningBackground(len(channels), rows, self._sizes, OVERALL)
        self.mean = RunningMean(extraction.hop, averaging)

    def model_rows(self, rows: Floats, usable: Mask) -> tuple[Float32, Mask]:
        """Add the background as it stands to the features of one window, or of several.

        Each common mode then comes once more, to be scored as if it were a channel.
        """
        background = self.background
        inputs = model_rows(rows, usable, self._channels, background.levels, background.trust)
        inputs = inputs.take(self._with_repeats, axis=-2)
        inputs[..., usable.shape[-1] :, -1] = 0
        return inputs, usable.take(self._with_repeats, axis=-1)

    def update(self, odds: list[float], rows: Floats, usable: Mask) -> float:
        """Pool the log-odds of a window's usable `model_rows` into `mean`, and return them."""
        voters = usable[: self._channels].tolist().count(True)
        own = odds[:voters] if voters > 1 else [odds[0] - LONE_CHANNEL]
        repeats = (voters + len(odds)) // 2
        # A seizure that is nearly alike on the whole head is left on the channel that differs most.
        # The common mode can confirm that channel, but never exceed it, as it may be a tremor.
        own += [min(witness, max(own)) for witness in odds[repeats:]]
        # One that is wholly alike shows only in the common mode, whose own net rejects tremors.
        alone = max(odds[voters:repeats], default=-math.inf)
        common = self._common_mode.update(alone - COMMON_MODE)
        muscle = self._muscle_odds(rows, usable)
        pooled = min(max(window_odds(own, muscle, _MOST_LEAD), common), HIGHEST)
        known = 1 in self.background.trust.tolist()
        suspect = self.mean.update(pooled) > (_SUSPECT if known else _SUSPECT_WITHOUT_BACKGROUND)
        self.background.update(rows[:, : self._sizes].copy(), usable, suspect)
        return pooled

    def _muscle_odds(self, rows: Floats, usable: Mask) -> float:
        """Count muscle only as far as it also stands above this wearer's usual tension."""
        if self._muscle is None:
            return 0
        channels, column = slice(self._channels), self._columns["muscle"].start
        usual = self.background.levels[channels, column] * self.background.trust[channels]
        return self._muscle.update(
            rows[channels], usable[channels], usual + _MUSCLE_OVER_BACKGROUND
        )
