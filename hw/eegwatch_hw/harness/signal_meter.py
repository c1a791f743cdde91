"""Measures the signal, a second at a time, so that a soak test keeps only a few numbers of each."""

from array import array
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eegwatch.samples import FULL_SCALE, RATE, Counts, Floats, Mask, SampleBlock, to_microvolts
from eegwatch_hw.harness.results import Curves

SETTLING_SECONDS = 0.1  # skipped after the inputs have been switched
_KEPT_SECONDS = 10
_RAIL = 0.95 * FULL_SCALE
_HUM_WIDTH = 2  # Hz on each side, for the taper and for a clock that is off
_SPIKE_OVER_NEIGHBOURS = 20
_SMALLEST_SPIKE = 1.0  # µV
_HISS_FROM, _EEG_BAND = 35, 40  # Hz: above the first there is little EEG at rest
_FEWEST_LEVELS = 16  # a coarse converter sits at the ends of a smaller span without clipping


class SignalMeter:
    """`began` is the time of its first sample, in seconds of the whole test's signal."""

    def __init__(self, inputs: int, rate: float = RATE, began: float = 0.0) -> None:
        self.rate = rate
        self._began = began
        self._second = round(rate)
        self.spike_times: list[float] = []  # of lone samples that the ADC's filter cannot make
        self._times = array("d")
        self._power = np.zeros((inputs, self._second // 2 + 1))  # summed over the seconds
        self.live = np.zeros(inputs, bool)  # inputs that have read anything but zero
        self._figures: dict[str, array[float]] = defaultdict(lambda: array("f"))
        self._pending: list[SampleBlock] = []
        self._kept: list[Floats] = []

    @property
    def seconds(self) -> int:
        """How many whole seconds have been measured."""
        return len(self._times)

    @property
    def times(self) -> Floats:
        """When each measured second began. One that is mostly lost is not measured."""
        return np.array(self._times)

    @property
    def spikes(self) -> int:
        return len(self.spike_times)

    def add(self, block: SampleBlock) -> None:
        block = block.cut(max(round(SETTLING_SECONDS * self.rate) - block.start, 0), block.length)
        self._pending.append(block)
        if sum(part.length for part in self._pending) >= (second := self._second):
            whole = SampleBlock.join(self._pending)
            end = whole.length // second * second
            for begin in range(0, end, second):
                self._measure(whole.cut(begin, begin + second))
            self._pending = [whole.cut(end, whole.length)]

    def figure(self, name: str) -> Floats:
        """Return (seconds, inputs) of one figure.

        `noise`, `hiss`, `hum50` and `hum60` are in µV rms, and `level` and the smallest `step` in
        µV. `off`, `railed`, `clipped` and `flat` are shares of the second.
        """
        return np.array(self._figures[name], np.float64).reshape(-1, len(self.live))

    def square_wave(self, row: int) -> tuple[float, float | None]:
        """Return the test signal's peak in µV, and any frequency by the board's own clock."""
        signal = np.concatenate([second[row] for second in self._kept])
        signal = np.median([signal[:-2], signal[1:-1], signal[2:]], axis=0)  # removes lone spikes
        low, high = np.quantile(signal, [0.2, 0.8])
        edges = np.flatnonzero(np.diff(signal > (low + high) / 2))
        frequency = self.rate / np.median(edges[2:] - edges[:-2]) if len(edges) > 2 else None
        return float(high - low) / 2, frequency

    def spectra(self, rows: Sequence[int]) -> Curves:
        """Return these inputs' mean spectral density in nV/√Hz, in steps of about 1 Hz."""
        step = self.rate / self._second
        density = 1000 * np.sqrt(self._power / self.seconds / step)
        hertz = step * np.arange(density.shape[1], dtype=np.float64)
        return Curves(hertz[1:-1], {row + 1: density[row, 1:-1] for row in rows})

    def traces(self, rows: Sequence[int]) -> Curves:
        """Return these inputs' first seconds, in µV."""
        signal = np.concatenate(self._kept, axis=1)
        return Curves(np.arange(signal.shape[1]) / self.rate, {r + 1: signal[r] for r in rows})

    def _measure(self, second: SampleBlock) -> None:
        if second.lost.mean() > 0.5:
            return
        signal = to_microvolts(second.counts)
        arrived = second.counts[:, ~second.lost]
        railed = is_railed(arrived)
        spikes = _find_spikes(signal)
        signal[:, 1:-1] = np.where(spikes, signal[:, :-2], signal[:, 1:-1])
        centred = signal - signal.mean(axis=1, keepdims=True)
        taper = np.hanning(self._second)
        power = 2 * abs(np.fft.rfft(centred * taper)) ** 2 / (self._second * np.sum(taper**2))
        steps, span = np.diff(np.sort(arrived)), np.ptp(arrived, axis=1)
        step = np.where(steps > 0, steps, span[:, None]).min(axis=1)
        ends = (arrived.min(axis=1) == arrived.T) | (arrived.max(axis=1) == arrived.T)
        figures = {
            "noise": centred.std(axis=1),
            "level": signal.mean(axis=1),
            "off": second.lead_off.mean(axis=1),
            "railed": railed.mean(axis=1),
            "flat": span == 0,
            "step": to_microvolts(step),
            "clipped": ends.mean(axis=0) * (span > _FEWEST_LEVELS * step),
            # The median ignores mains. For white noise it is ln 2 times the mean.
            "hiss": np.sqrt(np.median(power[:, _HISS_FROM:], axis=1) / np.log(2) * _EEG_BAND),
        }
        for hertz in (50, 60):
            seen_at = min(hertz, self._second - hertz)  # aliased on a slow board
            band = power[:, seen_at - _HUM_WIDTH : seen_at + _HUM_WIDTH + 1]
            figures[f"hum{hertz}"] = np.sqrt(band.sum(axis=1))
        for name, values in figures.items():
            self._figures[name].extend(values.tolist())
        t = self._began + second.start / self.rate
        self._times.append(round(t))
        self._power += power
        self.spike_times += (t + np.flatnonzero(spikes.any(axis=0)) / self.rate).tolist()
        self.live |= arrived.any(axis=1)
        if len(self._kept) < _KEPT_SECONDS:
            self._kept.append(signal)


def is_railed(counts: Counts) -> Mask:
    return np.asarray(abs(counts) >= _RAIL)


def is_stuck(capture: SampleBlock) -> Mask:
    """Return for each input whether it was flat, or mostly at the rails."""
    counts = capture.counts[:, ~capture.lost]
    return np.asarray((np.ptp(counts, axis=1) == 0) | (is_railed(counts).mean(axis=1) > 0.9))


def _find_spikes(signal: Floats) -> Mask:
    """Mark the samples that leap away from both neighbours. The first and last are left out."""
    steps = np.diff(signal)
    usual = np.quantile(abs(steps), 0.9, axis=1, keepdims=True)
    leap = np.minimum(abs(steps[:, :-1]), abs(steps[:, 1:]))
    beside = abs(steps[:, :-1] + steps[:, 1:])  # between the two neighbours
    limit = _SPIKE_OVER_NEIGHBOURS * np.maximum(usual, beside) + _SMALLEST_SPIKE
    return np.asarray((leap > limit) & (usual > 0))
