"""Everything but the weights that the runtime needs to run a model."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

from eegwatch.errors import ConfigError
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.samples import RATE

Thresholds = Mapping[Sensitivity, float]


@dataclass(frozen=True)
class AlarmRule:
    """Makes a model an alarm. `generation_of` picks the detector by which fields are set."""

    kind: AlarmKind  # seizure or drowsiness
    label: str  # the class that means it
    thresholds: Thresholds  # on the pooled log-odds of that class
    #: On the rise of occipital alpha over the baseline.
    eyes_closed: Thresholds | None = None
    #: On the rise of alpha's share of the power.
    bursts: Thresholds | None = None
    #: The time constant in seconds of the running mean that a seizure's thresholds apply to.
    averaging: float | None = None
    #: Unbroken muscle activity on both sides adds to that mean above this many µV.
    muscle: float | None = None
    #: Whether shut lids are found by their swings, as `core.drowsiness.lids` does.
    lid_swings: bool = False

    def __post_init__(self) -> None:
        if self.kind not in (AlarmKind.SEIZURE, AlarmKind.DROWSINESS):
            raise ConfigError(f"A model can raise seizure or drowsiness, but not {self.kind}.")
        for thresholds in (self.thresholds, *filter(None, (self.eyes_closed, self.bursts))):
            if not all(math.isfinite(thresholds.get(level, math.nan)) for level in Sensitivity):
                raise ConfigError("An alarm needs a finite threshold for each sensitivity.")
        if self.bursts and self.kind is not AlarmKind.DROWSINESS:
            raise ConfigError(f"Bursts are a sign of drowsiness, and not of {self.kind}.")
        if not all(
            value is None or 0 < value < math.inf for value in (self.averaging, self.muscle)
        ):
            raise ConfigError("An alarm's averaging and muscle level must be above zero.")

    def threshold_at(self, sensitivity: Mapping[AlarmKind, Sensitivity]) -> float:
        """Return the threshold on the model's log-odds for a run's sensitivities."""
        return self.thresholds[sensitivity.get(self.kind, Sensitivity.NORMAL)]

    @property
    def profile(self) -> Profile:
        return Profile.BEDSIDE if self.kind is AlarmKind.SEIZURE else Profile.DRIVER


@dataclass(frozen=True)
class Recipe:
    method: str
    extraction: Extraction
    classes: tuple[str, ...]  # in the order of the model's probabilities
    #: None: a row is one channel's features, and the channels' scores are pooled.
    #: Otherwise a row is the features of these channels, one channel after another.
    channels: tuple[str, ...] | None = None
    alarm: AlarmRule | None = None

    def __post_init__(self) -> None:
        if self.alarm and self.alarm.label not in self.classes:
            raise ConfigError(f"The alarm's class {self.alarm.label} is not one of {self.classes}.")
        rule, features = self.alarm, self.extraction.features
        if rule and rule.eyes_closed:
            needed = "lasting-alpha" if rule.bursts else "eye-alpha"
            if needed not in features:
                raise ConfigError(f'An eyes_closed warning needs the features "{needed}".')
        if rule and rule.bursts and "alpha-share" not in features:
            raise ConfigError('A warning of bursts needs the features "alpha-share".')
        if self.extraction.reference is Reference.WEARER and (
            self.channels or (rule and rule.averaging is None)
        ):
            raise ConfigError('The reference "wearer" is only for the bedside recipe.')
        if rule and rule.muscle and "muscle" not in features:
            raise ConfigError('A rule on muscle needs the features "muscle".')

    @property
    def channel_profile(self) -> Profile | None:
        """The profile that picks its default inputs. Older driver models get no forehead added."""
        if self.alarm and (self.alarm.profile is Profile.BEDSIDE or self.extraction.auto_eog):
            return self.alarm.profile
        return None

    def to_json(self) -> dict[str, Any]:
        return {"rate": RATE, **asdict(self)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Self:
        if data["rate"] != RATE:
            raise ConfigError(f"Its rate is {data['rate']} Hz, and eegwatch works at {RATE} Hz.")
        steps = data["extraction"]
        extraction = Extraction(
            features=tuple(steps["features"]),
            window=steps["window"],
            hop=steps["hop"],
            band=tuple(steps["band"]),
            notches=tuple(steps["notches"]),
            imfs=steps["imfs"],
            sifts=steps["sifts"],
            reference=Reference(steps["reference"]),
            smoothing=steps["smoothing"],
            auto_eog=steps.get("auto_eog", False),
            common_mode_rls=steps.get("common_mode_rls", False),
        )
        rule = data["alarm"]
        alarm = rule and AlarmRule(
            AlarmKind(rule["kind"]),
            rule["label"],
            _thresholds(rule["thresholds"]),
            rule["eyes_closed"] and _thresholds(rule["eyes_closed"]),
            rule.get("bursts") and _thresholds(rule["bursts"]),
            rule.get("averaging"),
            rule.get("muscle"),
            lid_swings=rule.get("lid_swings", False),
        )
        channels = data["channels"] and tuple(data["channels"])
        return cls(data["method"], extraction, tuple(data["classes"]), channels, alarm)


def _thresholds(data: Mapping[str, float]) -> Thresholds:
    return {level: float(data[level]) for level in Sensitivity}
