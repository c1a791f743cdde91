"""How signal becomes rows of features: the half of a recipe that needs no training."""

from dataclasses import dataclass
from enum import StrEnum

from eegwatch.dsp import FilterBank
from eegwatch.errors import ConfigError, InputError

#: Windows and hops are whole numbers of this many seconds.
STEP = 0.5
LONGEST_WINDOW = 120.0


class Reference(StrEnum):
    """What a wearer's features are measured against."""

    NONE = "none"
    BACKGROUND = "background"  # the first bedside model's: see `legacy.background`
    BASELINE = "baseline"  # their alert baseline, which never moves
    WEARER = "wearer"  # their own last few minutes, with the channels' common mode taken out


@dataclass(frozen=True)
class Extraction:
    features: tuple[str, ...]  # names in `eegwatch.features.catalogue.FEATURES`
    window: float = 4.0  # seconds
    hop: float = 1.0  # seconds
    band: tuple[float, float] = (0.5, 40.0)  # Hz
    notches: tuple[float, ...] = (50.0, 60.0)  # Hz
    imfs: int = 6
    sifts: int = 10
    reference: Reference = Reference.NONE
    smoothing: int = 1  # each row is the mean of this many windows, all of them past
    auto_eog: bool = False  # with no blink reference named, a forehead channel serves as one
    common_mode_rls: bool = False  # RLS cancels the common mode that unequal gains leave behind

    def __post_init__(self) -> None:
        for name, seconds in (("window", self.window), ("hop", self.hop)):
            if not STEP <= seconds <= LONGEST_WINDOW or seconds % STEP:
                raise ConfigError(
                    f"The {name} is {seconds:g} s, but must be a multiple of {STEP:g} s "
                    f"up to {LONGEST_WINDOW:g} s."
                )
        try:
            FilterBank(1, self.band, self.notches)
        except InputError as error:
            raise ConfigError(str(error)) from None
        for name, count, most in (
            ("imfs", self.imfs, 12),
            ("sifts", self.sifts, 100),
            ("smoothing", self.smoothing, 600),
        ):
            if not 1 <= count <= most:
                raise ConfigError(f"{name} is {count}, but must be from 1 to {most}.")
        if self.reference is Reference.BACKGROUND and "levels" not in self.features:
            raise ConfigError('The reference "background" needs the features "levels".')
        if self.reference is Reference.WEARER and (self.features[:1], self.hop) != (("sizes",), 1):
            raise ConfigError('The reference "wearer" needs "sizes" first, and a hop of 1 s.')
        if not self.features:
            raise ConfigError("The recipe names no features.")
