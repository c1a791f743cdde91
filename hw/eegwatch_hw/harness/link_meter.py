"""Measures the link: sample rate, loss, corruption, jitter and stalls."""

import math
from array import array
from collections import Counter, defaultdict

import numpy as np

from eegwatch.link.runs import COUNTER_PERIOD, SampleRun
from eegwatch.samples import RATE, Floats, SampleBlock
from eegwatch_hw.harness.limits import DEFAULT_LIMITS, CheckLimits
from eegwatch_hw.harness.results import Curves

STALL_MS = 1000
_JITTER_QUANTILE = 0.9
_WINDOW_SECONDS = 0.2
_SHORTEST_RATE_STRETCH = 8  # seconds; over less, late arrivals blur the rate too much
_COUNTERS = ("damaged", "restarts", "disconnects")


class LinkMeter:
    """Call `note` after every read. The times that it reports are seconds of signal.

    A silence lasts only until the last read that found nothing, so that the board is not blamed
    for a busy host.
    """

    def __init__(self, nominal_rate: float = RATE, limits: CheckLimits = DEFAULT_LIMITS) -> None:
        self.nominal_rate = nominal_rate
        self.samples = self.lost = self.damaged = self.restarts = self.disconnects = 0
        self.longest_silence_ms = 0
        #: For each whole stretch: when it began, and its rate in Hz or its jitter in ms.
        self.rates: list[tuple[float, float]] = []
        self.jitters: list[tuple[float, float]] = []
        self._limits = limits
        self._lost_in_second: Counter[int] = Counter()
        self._incidents: dict[str, set[int]] = defaultdict(set)  # the seconds that had any
        self._counted = dict.fromkeys(_COUNTERS, 0)
        # The time spent in silences, by their length in ms: in all, and in this stretch.
        self._silences, self._recent_silences = np.zeros((2, STALL_MS))
        self._stretch_began = 0.0
        self._quiet_since = self._looked = 0.0
        self._last: SampleRun | None = None
        # For each window, the arrival that was least late: its time, and the samples up to it.
        self._times, self._positions = array("d"), array("d")
        self._window_ends = self._stream_began = 0.0
        self._slopes: list[tuple[float, float]] = []  # samples a second, and weight

    @property
    def seconds(self) -> float:
        """How much signal there has been, lost samples included."""
        return self.samples / self.nominal_rate

    def expect(self, now: float) -> None:
        """Note that samples should be coming from now on."""
        self._quiet_since = self._looked = now

    def note(self, runs: list[SampleRun], now: float) -> None:
        self._note_counters()
        if runs:
            self._note_arrival(runs[-1], now)
            self.expect(now)
        else:
            self._looked = now
            self.longest_silence_ms = max(self.longest_silence_ms, self._silence_ms())
            if self._silence_ms() > self._limits.stall_ms:
                self._incidents["stalls"].add(round(self.seconds))

    def count(self, block: SampleBlock) -> None:
        """Count a block's samples, and those of them that were lost."""
        if block.lost.any():
            lost = self.samples + np.flatnonzero(block.lost)
            self._lost_in_second.update((lost // self.nominal_rate).astype(int).tolist())
            self.lost += len(lost)
        self.samples += block.length

    def count_spikes(self, times: list[float]) -> None:
        """Count samples that the signal itself shows to be damaged."""
        self._note_counters()
        self._counted["damaged"] = self.damaged = self.damaged + len(times)
        self._incidents["damaged"].update(map(round, times))

    def onsets(self, kind: str) -> list[float]:
        """Return when each burst of `damaged`, `restarts`, `disconnects` or `stalls` began."""
        self._note_counters()
        times = sorted(self._incidents[kind])
        pairs = zip([-math.inf, *times], times, strict=False)
        return [t for before, t in pairs if t - before > self._limits.stretch_seconds]

    def loss_by_second(self) -> Floats:
        """Return the percentage of samples that was lost in each second."""
        lost = np.zeros(math.ceil(self.seconds))
        lost[list(self._lost_in_second)] = list(self._lost_in_second.values())
        return 100 * lost / self.nominal_rate

    def loss_curve(self) -> Curves:
        percents = self.loss_by_second()
        return Curves(np.arange(len(percents), dtype=np.float64), {0: percents})

    def jitter_ms(self) -> float | None:
        """Return the 90th percentile of the wait for the next bytes, weighted by time."""
        return _jitter(self._silences) if self._silences.any() else None

    def rate(self) -> float | None:
        """Return the sample rate by the host's clock, counting lost samples too."""
        self._end_stream()
        if not self._slopes:
            return None
        slopes, weights = np.array(self._slopes).T
        return float(np.quantile(slopes, 0.5, weights=weights, method="inverted_cdf"))

    def _silence_ms(self) -> int:
        return round(1000 * (self._looked - self._quiet_since))

    def _note_counters(self) -> None:
        for name in _COUNTERS:
            if (count := getattr(self, name)) != self._counted[name]:
                self._counted[name] = count
                self._incidents[name].add(round(self.seconds))

    def _note_arrival(self, run: SampleRun, now: float) -> None:
        silence, last = self._silence_ms(), self._last
        if silence < STALL_MS:
            self._note_wait(silence, now - self._quiet_since)
        if last is None or last.stream != run.stream or silence >= STALL_MS:
            self._end_stream()
            self._stream_began = self.seconds
        self._last, position = run, float(run.first + run.length)
        if self._times:
            position = self._positions[-1] + (position - self._positions[-1]) % COUNTER_PERIOD
        if not self._times or now >= self._window_ends:
            self._window_ends = now + _WINDOW_SECONDS
            self._times.append(now)
            self._positions.append(position)
        elif position - self._positions[-1] > (now - self._times[-1]) * self.nominal_rate:
            self._times[-1], self._positions[-1] = now, position

    def _note_wait(self, milliseconds: int, seconds: float) -> None:
        self._silences[milliseconds] += seconds
        self._recent_silences[milliseconds] += seconds
        if self._recent_silences.sum() >= self._limits.stretch_seconds:
            self.jitters.append((self._stretch_began, _jitter(self._recent_silences)))
            self._recent_silences[:], self._stretch_began = 0, self.seconds

    def _end_stream(self) -> None:
        """Work out the rate of the samples that came without a break: in all, and by stretch."""
        times, positions = np.array(self._times), np.array(self._positions)
        self._times, self._positions = array("d"), array("d")
        if len(times) < 2:
            return
        self._slopes.append(_slope(times, positions))
        length = max(self._limits.stretch_seconds, _SHORTEST_RATE_STRETCH)
        count = int((times[-1] - times[0]) // length)
        for part in np.array_split(np.arange(len(times)), count) if count else ():
            if len(part) >= 2:
                since = (positions[part[0]] - positions[0]) / self.nominal_rate
                rate, _ = _slope(times[part], positions[part])
                self.rates.append((self._stream_began + since, rate))


def _jitter(silences: Floats) -> float:
    spent = np.cumsum(silences)
    return float(np.searchsorted(spent, _JITTER_QUANTILE * spent[-1]))


def _slope(times: Floats, positions: Floats) -> tuple[float, float]:
    """Return the median slope between points half the span apart, and its weight.

    The median is not moved by the few arrivals that were late.
    """
    pairs, half = len(times) // 2, math.ceil(len(times) / 2)
    spans = times[half:] - times[:pairs]
    return float(np.median((positions[half:] - positions[:pairs]) / spans)), float(spans.sum())
