"""The limits that a board is held to, and a production line's own file of them.

docs/check.md says where each default comes from.
"""

import difflib
import math
import tomllib
from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Any

from eegwatch.errors import ConfigError
from eegwatch.text import printable, read_text

VERSION = 1
#: Rows that some boards, or some runs, do without. A limits file may `require` them.
OPTIONAL_ROWS = (
    "shorted noise",
    "offset",
    "test amplitude",
    "gain match",
    "crosstalk",
    "noise",
    "mains",
    "contact",
    "impedance",
    "frequency response",
    "distortion",
    "common-mode rejection",
)
_SHORTEST_STRETCH = 2  # seconds


@dataclass(frozen=True)
class CheckLimits:
    """Each field is a key of the limits file, and ends in its unit. `uv` is microvolts."""

    name: str = "eegwatch defaults"
    require: tuple[str, ...] = ()  # rows whose absence is a failure
    stretch_seconds: float = 10  # a long test must keep the limits in every stretch of this length

    rate_percent: float = 1
    stream_rate_percent: float = 2  # for a ceramic resonator, and a period in whole microseconds
    loss_percent: float = 0.1
    corrupt_frames: float = 0
    jitter_ms: float = 100
    stall_ms: float = 1000
    resets: float = 0
    disconnects: float = 0

    shorted_noise_uv: float = 1  # rms, at gain 24 and 250 Hz
    offset_uv: float = 600  # at gain 12 or 24
    amplitude_percent: float = 3
    frequency_percent: float = 3
    gain_match_percent: float = 1
    crosstalk_db: float = -40

    noise_uv: float = 12  # rms
    mains_uv: float = 25  # rms
    contact_percent: float = 1
    impedance_kohm: float = 10

    response_db: float = 1
    distortion_percent: float = 0.5
    cmrr_db: float = 80

    # For converters of 10 or 12 bits, which have no test signal.
    step_uv: float = 10
    smallest_signal_uv: float = 1.2
    largest_signal_uv: float = 1000

    def to_json(self) -> dict[str, Any]:
        return asdict(self)


DEFAULT_LIMITS = CheckLimits()


def read_limits(path: Path) -> CheckLimits:
    """Read a limits file. Keys that it leaves out keep their defaults."""
    try:
        document = tomllib.loads(read_text(path).replace("\N{NO-BREAK SPACE}", " "))
    except OSError as error:
        raise ConfigError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise ConfigError(
            f"{path} is not valid TOML: {error}. Write lines such as gain_match_percent = 0.5."
        ) from None
    if not document:  # after a failed copy, say. The defaults must not pass under its name
        raise ConfigError(f"{path} is empty. For the default limits, leave out --limits.")
    version = document.pop("version", VERSION)
    if type(version) is not int:
        raise ConfigError(f"{path}: version must be a whole number with no quotes: {VERSION}.")
    if version != VERSION:
        raise ConfigError(f"{path} has version {version}, but this eegwatch reads {VERSION}.")
    try:
        values = {key: _checked(key, value) for key, value in document.items()}
    except ValueError as error:
        raise ConfigError(printable(f"{path}: {error}")) from None
    limits = replace(CheckLimits(path.name), **values)
    if limits.smallest_signal_uv >= limits.largest_signal_uv:
        raise ConfigError(f"{path}: smallest_signal_uv must be less than largest_signal_uv.")
    return limits


def _checked(key: str, value: object) -> Any:
    keys = [field.name for field in fields(CheckLimits)]
    if isinstance(value, dict):
        raise ValueError(f"the limits stand in no table. Remove the line [{key}].")
    if key not in keys:
        near = difflib.get_close_matches(key.lower(), keys, 1, cutoff=0.5)
        advice = f"Did you mean {near[0]}?" if near else f"There are {', '.join(keys)}."
        raise ValueError(f"there is no limit {key!r}. {advice}")
    if key == "name":
        if not isinstance(value, str):
            raise ValueError("name must be text in quotes.")
        return value
    if key == "require":
        if not isinstance(value, list) or any(row not in OPTIONAL_ROWS for row in value):
            raise ValueError(f"require must be a list of any of {list(OPTIONAL_ROWS)}.")
        return tuple(value)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
        raise ValueError(f"{key} must be a number with no quotes or unit, not {value!r}.")
    if key == "crosstalk_db":
        if not -1000 < value < 0:
            raise ValueError(f"{key} must be negative, such as -60.")
    elif value < (lowest := _SHORTEST_STRETCH if key == "stretch_seconds" else 0):
        raise ValueError(f"{key} must be {lowest} or more, not {value}.")
    elif value > 1e9:
        raise ValueError(f"{key} must be 1e9 or less.")
    return value
