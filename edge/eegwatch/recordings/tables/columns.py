"""What each column of a table or an array holds, from its name and its first values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import warn
from eegwatch.recordings.units import microvolts_per
from eegwatch.samples import Floats

_TIME_NAME = re.compile(
    r"time|stamp|[(\[]m?s[)\]]|"
    r"^(?:t|ts|sec|secs|seconds|ms|millis|micros|date|zeit|temps|tiempo|tempo|tijd)(?![a-z]|[1-9])"
)
_COUNTER_NAME = re.compile(r"index|count|sampl|packet|package|seq|frame|^unnamed|^(?:i|n|idx|#)?$")
_DEVICE_COUNTER = re.compile(r"count|packet|package|seq", re.IGNORECASE)
_UNIT = re.compile(
    r"(.*?\S)(?:\s*[(\[]([^()\[\]]+)[)\]]|[ _/]+(\S{1,2}V)|[ _/]*((?i:(?:micro|milli)?volts?)))"
)
_COPY = 0.999  # correlation, which allows for each of the two being rounded
_MIN_ROWS = 20  # fewer rows are too few to judge a column by


@dataclass(frozen=True)
class ColumnLayout:
    """Columns are numbered as in the file."""

    format: str
    signals: Sequence[int]
    labels: Sequence[str]  # of the signals
    units: Sequence[str]
    counter: int | None = None
    time: int | None = None
    time_name: str = ""
    passed_over: Sequence[str] = ()
    #: From an OpenBCI board, which may send stale first packets, and rows of zeros.
    from_board: bool = False
    #: Mind Monitor: a row without values is an event, not a missing sample.
    event_rows: bool = False
    #: The counter is the device's, and not a numbering of the file's rows.
    counts_samples: bool = False
    electrodes: Sequence[str] = ()  # as in `Contents`
    marks: Sequence[tuple[int, str]] = ()  # annotations, each at a row


def find_layout(format: str, names: Sequence[str], head: Floats, unit: str = "") -> ColumnLayout:
    """Sort the columns into signals, clocks and the rest.

    `names` has an empty name for a column without one. `head` holds the first rows.
    """
    roles = [_role(name, column) for name, column in zip(names, head.T, strict=True)]
    if len(roles) == 1 and not names[0]:
        roles = [""]
    if not any(names):
        _find_sensors(roles, head)
    _find_copies(roles, names, head)
    signals = [i for i, role in enumerate(roles) if not role]
    labelled = [_label_and_unit(names[i], unit) for i in signals]
    time = roles.index("time") if "time" in roles else None
    counter = roles.index("counter") if "counter" in roles else None
    return ColumnLayout(
        format=format,
        signals=signals,
        labels=[label for label, _ in labelled],
        units=[unit for _, unit in labelled],
        counter=counter,
        time=time,
        time_name="" if time is None else names[time],
        passed_over=[
            names[i] or f"column {i + 1} ({role})" for i, role in enumerate(roles) if role
        ],
        counts_samples=counter is not None and bool(_DEVICE_COUNTER.search(names[counter])),
    )


def counter_step(column: Floats) -> int | None:
    """Return the step by which a column counts up, or None if it is no counter."""
    column = column[~np.isnan(column)]
    if len(column) < 3 or (column != np.rint(column)).any():
        return None
    steps = np.diff(column)
    step = float(np.median(steps))
    return int(step) if 1 <= step < 2**31 and np.mean(steps == step) >= 0.8 else None


def is_time_or_counter(values: Floats) -> bool:
    return _rises(values) or counter_step(values) is not None


def misfits(name: str, values: Floats) -> bool:
    """Tell whether a column's values are not of the sort that its name promises."""
    is_clock = is_time_or_counter(values)
    kind = kind_of(name)
    if kind not in (Kind.EEG, Kind.EOG):
        if _TIME_NAME.search(name.casefold()) or _COUNTER_NAME.search(name.casefold()):
            return not is_clock
        if kind is Kind.OTHER or not len(values):
            return False
    return is_clock or len(values) < 2 or bool(np.mean(np.diff(values) != 0) < 0.1)


def _rises(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(len(steps) > 0 and np.mean(steps >= 0) > 0.98 and np.count_nonzero(steps) > 0)


def _role(name: str, column: Floats) -> str:
    """Return what a column holds if it is no signal, such as "time", or else ""."""
    kind = kind_of(name) if name else Kind.UNKNOWN
    if kind in (Kind.EEG, Kind.EOG):
        return ""
    values = column[~np.isnan(column)]
    if not len(values):
        return "no numbers"
    steps, rises = np.diff(values), _rises(values)
    if _TIME_NAME.search(name.casefold()):
        if len(values) >= _MIN_ROWS and np.mean(steps < 0) > 0.4:
            warn(
                f"The times in column '{name}' do not rise, so the rows were read in the order of "
                "the file. If that is not their order in time, sort them."
            )
        return "time" if rises else "other"
    if counter_step(values) and _COUNTER_NAME.search(name.casefold()) and values[0] < 1e9:
        return "counter"
    if kind is Kind.OTHER or counter_step(values) == 1:
        return "other"
    if len(values) < _MIN_ROWS:
        return ""
    if 0 < np.mean(steps != 0) < 0.1 and len(np.unique(values)) < 256 and _is_code(values):
        return "marker"
    if rises and np.count_nonzero(steps) > 2:
        return "other" if name else "time"
    return ""


def _is_code(values: Floats) -> bool:
    return bool(((values == np.rint(values)) & (values >= -1) & (values < 2**16)).all())


def _find_sensors(roles: list[str], head: Floats) -> None:
    """Mark an accelerometer and unused last columns among nameless ones.

    An accelerometer shows gravity. Devices write their EEG in one run of columns, so nothing after
    the accelerometer is EEG.
    """
    for first in range(len(roles) - 2 if len(roles) > 3 else 0):
        size = np.linalg.norm(head[:, first : first + 3], axis=1)
        size = size[size > 0]  # some boards write zeros between readings
        if len(size) >= _MIN_ROWS and not any(roles[first : first + 3]):
            low, high = np.percentile(size, (10, 90))
            if any(0.8 * gravity < low and high < 1.2 * gravity for gravity in (1, 9.81)):
                roles[first : first + 3] = ["accelerometer"] * 3
                if not all(roles[:first]):
                    roles[first:] = [role or "after the accelerometer" for role in roles[first:]]
    moving = [i for i, role in enumerate(roles) if not role and np.ptp(head[:, i]) != 0]
    for i in range(moving[-1] + 1, len(roles)) if moving else ():
        if not roles[i] and _is_code(head[:, i]):
            roles[i] = "constant"


def _find_copies(roles: list[str], names: Sequence[str], head: Floats) -> None:
    """Mark a signal that is written twice, as in counts and in volts. The one with a unit stays."""
    signals = [i for i, role in enumerate(roles) if not role]
    named = {i: _label_and_unit(names[i], "") for i in signals}
    kept: list[int] = []
    for i in sorted(signals, key=lambda i: not named[i][1]):
        label, unit = named[i]
        twins = (j for j in kept if not unit or named[j][0] == label)
        if any(_are_proportional(head[:, i], head[:, j]) for j in twins):
            roles[i] = "copy"
        elif unit:
            kept.append(i)


def _are_proportional(one: Floats, other: Floats) -> bool:
    both = ~np.isnan(one + other)
    if both.sum() < _MIN_ROWS or not (np.ptp(one[both]) and np.ptp(other[both])):
        return False
    return bool(np.corrcoef(one[both], other[both])[0, 1] > _COPY)


def _label_and_unit(name: str, default: str) -> tuple[str, str]:
    if len(name) > 1 and name[:1].isalpha() and microvolts_per(name):  # such as "microvolts"
        return name, name
    match = _UNIT.fullmatch(name)
    if match and microvolts_per(unit := match[2] or match[3] or match[4]):
        return match[1], unit
    return name, default
