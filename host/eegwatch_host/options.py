"""What the user asked of `train` or `evaluate`, beside the data and the method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from eegwatch.errors import InputError
from eegwatch.events import AlarmKind, Sensitivity

#: The options that shape a published method or a recipe of the user's.
SHAPING = ("alarm", "window", "hop", "within_person", "folds")
FOLDS = 5


@dataclass(frozen=True)
class Options:
    classes: str | None = None
    channels: tuple[str, ...] | None = None
    eog: str | None = None
    alarm: str | None = None
    window: float | str | None = None
    hop: float | None = None
    within_person: bool = False
    folds: int | None = None
    sensitivity: Mapping[AlarmKind, Sensitivity] = field(default_factory=dict)
    seed: int = 0
    jobs: int = 1
    strict: bool = False  # whether a recording that cannot be read ends the run
    cluster: str | None = None  # the address of a Dask scheduler

    def level(self, kind: AlarmKind | None) -> Sensitivity:
        return self.sensitivity.get(kind, Sensitivity.NORMAL) if kind else Sensitivity.NORMAL

    def refuse(self, names: tuple[str, ...], reason: str) -> None:
        """Raise an error if any of these options was given, as it would change nothing."""
        for option in fields(self):
            if option.name in names and getattr(self, option.name):
                raise InputError(f"Leave out --{option.name.replace('_', '-')}: {reason}.")
