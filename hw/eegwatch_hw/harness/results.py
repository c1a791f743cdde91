"""The results of a test: rows that are judged against limits, and the report that holds them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

from eegwatch.samples import RATE, Floats
from eegwatch_hw.harness.limits import DEFAULT_LIMITS, CheckLimits

NO_SAMPLES = "Too few samples arrived to measure this."


@dataclass(frozen=True)
class Row:
    name: str
    value: float | str | None  # None if it could not be measured
    unit: str
    limit: str
    cause: str | None  # set if the row failed
    channel: int | None = None  # the board's input, from 1
    #: When each of its failures began, in seconds of signal, if the row is followed over time.
    began: tuple[float, ...] = ()

    @property
    def passed(self) -> bool:
        return self.cause is None


@dataclass(frozen=True, eq=False)
class Curves:
    """What the HTML report draws of one measurement: a line for each input, by its number."""

    x: Floats
    lines: dict[int, Floats]


@dataclass
class Report:
    port: str
    rows: list[Row] = field(default_factory=list)
    samples: int = 0
    lost_samples: int = 0
    rate: float = RATE
    names: dict[int, str] = field(default_factory=dict)  # by input, from 1
    board: str | None = None  # its kind
    board_id: str | None = None
    firmware: str | None = None
    time: datetime = field(default_factory=lambda: datetime.now().astimezone())
    limits: CheckLimits = DEFAULT_LIMITS
    #: Why this board could not be given a row that the test would otherwise have, by its name.
    not_measured: dict[str, str] = field(default_factory=dict)
    #: Any of "spectrum", "test signal", "response" and "loss", whose only line has the number 0.
    curves: dict[str, Curves] = field(default_factory=dict)

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if not row.passed]


@dataclass(frozen=True)
class RowLimit:
    name: str
    unit: str
    high: float = math.inf
    low: float = -math.inf

    @classmethod
    def around(cls, name: str, unit: str, nominal: float, percent: float) -> Self:
        return cls(name, unit, nominal * (1 + percent / 100), nominal * (1 - percent / 100))

    @classmethod
    def within(cls, name: str, unit: str, size: float) -> Self:
        return cls(name, unit, size, -size)

    def __str__(self) -> str:
        if self.low == -math.inf:
            return f"at most {self.high:.4g}"
        if self.high == math.inf:
            return f"at least {self.low:.4g}"
        if self.low == -self.high:
            return f"within ±{self.high:.4g}"
        return f"{self.low:.4g} to {self.high:.4g}"

    def allows(self, value: float | None) -> bool:
        return value is not None and self.low <= value <= self.high

    def judge(
        self, value: float | None, cause: str, row: int | None = None, began: Sequence[float] = ()
    ) -> Row:
        """Return the row for a value. `row` counts the inputs from 0."""
        channel = None if row is None else row + 1
        if value is None:
            return Row(self.name, None, self.unit, str(self), NO_SAMPLES, channel)
        rounded = float(f"{value:.5g}") + 0.0  # the sum turns -0 into 0
        if self.allows(value):
            return Row(self.name, rounded, self.unit, str(self), None, channel)
        times = tuple(round(float(t), 1) for t in began)
        return Row(self.name, rounded, self.unit, str(self), cause, channel, times)
