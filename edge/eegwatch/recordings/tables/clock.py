"""What a table's counter and time columns say about its rate and its gaps."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from eegwatch.recordings.tables.columns import counter_step
from eegwatch.samples import Floats, Mask

_USUAL_RATES = (
    *(50, 64, 100, 125, 128, 160, 173.61, 200, 220, 250, 256, 300, 400, 500, 512, 600),
    *(1000, 1024, 1200, 1600, 2000, 2048, 4000, 4096, 5000, 8000, 10000, 16000),
)
_CRYSTAL_ERROR = 0.011  # the share by which a device's rate may be off
_UNIT_NAMES = (
    (r"(?<![a-z])(?:ms|msecs?)\b|milli", 1e-3),
    (r"(?<![a-z])(?:[uμ]s|usecs?)\b|micro", 1e-6),
    (r"(?<![a-z])ns\b|nano", 1e-9),
    (r"(?<![a-z])(?:s|secs?|seconds)\b", 1.0),
    (r"(?<![a-z])(?:min|mins|minutes)\b", 60.0),
    (r"(?<![a-z])(?:h|hrs?|hours)\b", 3600.0),
)
_HOUR, _DAY = 3600, 86400
_FEW = 8  # the most lost samples that still count as a small loss
_STRIDE = 64  # samples over which the jitter of their arrival averages out


class Clock:
    """Follows the counter and the time through a table. A column that is absent is all NaN.

    A counter shows every lost sample, but wraps. Time stamps often say when a sample reached the
    computer, in bursts, so they show only gaps that stand out from their own jitter. They also
    leap when the clock is set.
    """

    def __init__(
        self, counters: Floats, times: Floats, time_name: str, counts_samples: bool = False
    ) -> None:
        """Learn the counter's step and the time's jitter from the first rows."""
        self.rows = 0
        #: How many jumps `gaps` has put down to the clock being set.
        self.leaps = 0
        self._counts_samples = counts_samples
        self._falls: list[float] = []  # how far the time went back at each leap
        self._step = counter_step(counters)
        self._wrap = _wrap(counters, self._step) if self._step else 0
        known = times[~np.isnan(times)]
        self._first_time = float(known[0]) if len(known) else np.nan
        self._time_name = time_name.casefold()
        self.steady, self._longest = _jitter(np.diff(known))
        self._last = np.full((3, 0), np.nan)  # the last row with a clock: number, counter, time
        self._reached = np.zeros(2)  # samples and time, both without the long gaps
        self._moments = np.diag([1.0, 0, 0])  # of (1, samples, time), to fit a line to them
        self._spread = 0.0
        self._jumps: list[Floats] = []  # each: row, rows since the last, samples lost, time

    def follow(self, counters: Floats, times: Floats) -> None:
        table = np.stack([self.rows + np.arange(len(times)), counters, times])
        self.rows += len(times)
        table = table[:, ~np.isnan(table[1 if self._step else 2])]
        table = np.concatenate([self._last, table], axis=1)
        self._last = table[:, -1:]
        rows, counted, taken = np.diff(table, axis=1)
        taken[(taken < -_DAY / 2) & (table[2, :-1] < _DAY) & (table[2, 1:] >= 0)] += (
            _DAY  # midnight
        )
        self._falls += (-taken[taken < -self._longest]).tolist()
        lost = np.full(len(rows), np.nan)
        late = taken > self._longest * rows
        if self._step:
            lost = (counted % self._wrap if self._wrap else counted) // self._step - rows
            # A counter that starts again from zero says nothing of how long it was stopped.
            lost[(counted < 0) & (table[1, 1:] == 0) & ((lost > _FEW) | (lost < 0))] = np.nan
            if not (self._wrap or self._counts_samples):  # it may only number the rows of the file
                lost[(lost == 0) & late] = np.nan
        jumped = (lost > 0) | (np.isnan(lost) & late)
        self._jumps.append(np.stack([table[0, 1:], rows, lost, taken])[:, jumped])
        usual = (np.abs(taken) <= self._longest * rows) & ~(lost > _FEW)
        if usual.any():
            self._fit(rows[usual] + np.fmax(lost[usual], 0), taken[usual])

    def _fit(self, samples: Floats, taken: Floats) -> None:
        points = self._reached + np.stack([samples, taken], axis=1).cumsum(axis=0)
        self._reached = points[-1]
        terms = np.column_stack([np.ones(len(points)), points])
        self._moments += terms.T @ terms
        self._spread = max(self._spread, float(np.ptp(taken / samples)))

    def gaps(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return the rows that follow a gap, and the number of samples missing before each."""
        numbers, rows, lost, taken = np.concatenate([np.empty((4, 0)), *self._jumps], axis=1)
        by_time = np.rint(taken / (self._period or np.nan)) - rows
        leaps = self._leaps(taken - rows * (self._period or 0))
        by_time[leaps], self.leaps = np.nan, int(leaps.sum())
        if self._step and self._wrap:
            turn = self._wrap // self._step
            lost += turn * np.fmax(np.floor((by_time - lost) / turn + 0.25), 0)
        lost = np.clip(np.nan_to_num(np.where(np.isnan(lost), by_time, lost)), 0, 1e13)
        return numbers[lost > 0].astype(np.int64), lost[lost > 0].astype(np.int64)

    def _leaps(self, ahead: Floats) -> Mask:
        """Tell which forward jumps come from setting the clock, and not from lost signal.

        Such a jump is undone at another time, or is the hour of summer time, or is longer than both
        an hour and the whole recording.
        """
        seconds = ahead * (self._unit or 1)
        recorded = float(self._reached[1]) * (self._unit or 1)
        leaps = (np.abs(seconds - _HOUR) < 1) | (seconds > max(_HOUR, recorded))
        undone = np.zeros(len(ahead), bool)
        for fall in self._falls if len(ahead) else ():
            errors = np.where(undone, np.inf, np.nan_to_num(np.abs(ahead - fall), nan=np.inf))
            undone[errors.argmin()] |= errors.min() <= max(fall / 20, self._longest)
        return np.asarray(leaps | undone)

    @property
    def rate(self) -> float | None:
        """The simplest rate that the time column allows, if it tells one."""
        if not (self._period and (unit := self._unit)):
            return None
        rate = 1 / (self._period * unit)
        usual = min(_USUAL_RATES, key=lambda usual: abs(usual / rate - 1))
        error = max(self._spread / (self._period * float(self._reached[0])), 1e-7)
        if abs(usual / rate - 1) <= (max(error, 5e-4) if self.steady else _CRYSTAL_ERROR):
            return float(usual) if error < 0.05 else None
        if error > 0.01:
            return None
        simple = (round(rate, digits) for digits in range(6))
        return next((value for value in simple if abs(value / rate - 1) <= error), rate)

    @property
    def unix_start(self) -> float | None:
        seconds = self._first_time * (self._unit or 1)
        return seconds if 1e9 < seconds < 1e10 else None

    @property
    def _period(self) -> float | None:
        """The slope of time against samples. The ends alone would be out by a burst."""
        (count, samples, time), (_, squares, products) = self._moments[:2].tolist()
        period = (count * products - samples * time) / (count * squares - samples**2 or 1)
        return period if period > 1e-12 else None

    @property
    def _unit(self) -> float | None:
        """Seconds in one of the time column's units."""
        for name, unit in _UNIT_NAMES:
            if re.search(name, self._time_name):
                return unit
        for unit in (1, 1e-3, 1e-6, 1e-9):
            if 1e9 < self._first_time * unit < 5e9:  # Unix time
                return unit
        period = self._period or 1
        if period <= 0.05:  # seconds; much finer steps may be minutes, or a spreadsheet's days
            return 1 if period > 1.9e-4 else None
        # Steps of one may be milliseconds or just a count.
        return 1e-3 if period <= 50 and abs(period - 1) > 0.01 and self._time_name else None


def without_stalls(blocks: Iterator[Floats], column: int) -> Iterator[Floats]:
    """Even out the stamps of samples that were held up and then came in a rush. None was lost."""
    block = next(blocks, None)
    while block is not None:
        following = next(blocks, None)
        both = [block] if following is None else [block, following]
        times = np.concatenate([one[:, column] for one in both])
        _even_out_stalls(times)
        for one, own in zip(both, np.split(times, [len(block)]), strict=False):
            one[:, column] = own
        yield block
        block = following


def _even_out_stalls(times: Floats) -> None:
    spans = np.diff(times[::_STRIDE])
    if not (spans > 0).any():
        return
    period, steps = np.median(spans[spans > 0]) / _STRIDE, np.diff(times)
    longest = max(_jitter(steps[~np.isnan(steps)])[1], 2 * _FEW * period)
    for stall in np.flatnonzero(steps > longest):
        later = times[stall:][: int(min(1.5 * steps[stall] / period, len(times)))]
        behind = np.abs(later - later[0] - period * np.arange(len(later)))[1:]
        rush = later[: behind.argmin() + 2]
        if behind.min() < steps[stall] / 10 and (np.diff(rush) > -longest).all():
            rush[:] = np.linspace(rush[0], rush[-1], len(rush))


def is_usual(rate: float) -> bool:
    return any(abs(usual / rate - 1) <= _CRYSTAL_ERROR for usual in _USUAL_RATES)


def unix_columns(head: Floats) -> list[int]:
    """Return the indices of the columns that hold Unix time."""
    return np.flatnonzero((head > 1e9).mean(axis=0) > 0.5).tolist()


def _wrap(counters: Floats, step: int) -> int:
    """Return the modulus of a counter, or 0 if it is not seen to wrap."""
    steps = np.diff(counters)
    falls = Counter(steps[steps < 0].tolist()).most_common(1)
    if falls and falls[0][1] > 1:
        return int(step - falls[0][0])
    top = int(np.nanmax(counters))
    return 2 ** top.bit_length() if falls else 0


def _jitter(steps: Floats) -> tuple[bool, float]:
    """Return whether time stamps are evenly spaced, and the longest step that is no gap."""
    if not (steps > 0).any():
        return False, np.inf
    typical = float(np.median(steps[steps > 0]))
    steps = steps[steps > -1000 * typical]  # a leap back is no jitter
    long = steps[steps > 1.55 * typical]
    in_bursts = len(long) > 5 and np.median(long) * len(long) > steps.sum() / 2
    if (steps > 0.45 * typical).all() and len(long) <= max(len(steps) / 20, 1) and not in_bursts:
        return True, 1.55 * typical
    rare = float(np.sort(steps)[-min(max(len(steps) // 500, 3), len(steps))])
    early = min(-float(steps.min()), 20 * typical)
    return False, 2.5 * max(rare, typical, early)
