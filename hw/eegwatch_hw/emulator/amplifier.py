"""The analogue side of an emulated board: input switches, gain, test signals, and their faults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegwatch.link.cyton import inverted
from eegwatch.link.native import AmplifierInput
from eegwatch.samples import (
    FULL_SCALE,
    MICROVOLTS_PER_COUNT,
    RATE,
    Counts,
    Floats,
    Mask,
    SampleBlock,
)
from eegwatch_hw.ads1299 import (
    CYTON_LEAD_OHMS,
    NOISE_MICROVOLTS,
    TEST_CURRENT_HERTZ,
    TEST_CURRENT_NANOAMPS,
    TEST_MICROVOLTS,
    TEST_PERIOD,
    filter_gain,
)
from eegwatch_hw.emulator.faults import Fault
from eegwatch_hw.generator import GeneratorTone

_OFFSET_MICROVOLTS = 60
_CMRR_DB = 120.0
_ELECTRODE_KILOHMS = 5.0
_MAINS_HZ = {"mains": 50, "mains60": 60}
#: The peak of the sine wave for which a `distortion` fault is stated, in counts.
_DISTORTED_PEAK = GeneratorTone(10).peak_microvolts / MICROVOLTS_PER_COUNT


def _filtered_square_wave() -> Floats:
    """Return a period of the test current as the ADC sees it, after three moving averages."""
    oversampling, period = 64, round(RATE / TEST_CURRENT_HERTZ)
    wave = np.repeat([1.0, -1.0], oversampling * period // 2)
    for _ in range(3):
        wave = np.mean([np.roll(wave, shift) for shift in range(oversampling)], axis=0)
    return wave[::oversampling]


_TEST_CURRENT = TEST_CURRENT_NANOAMPS * _filtered_square_wave()


@dataclass
class Channel:
    gain: int = 24
    input: int = AmplifierInput.ELECTRODES
    on: bool = True


class Amplifier:
    """The signal is on the inputs `rows`, by default the first. The rest are tied to the reference.

    With a `sign` of -1 the electrodes are on the inverting pins.
    """

    def __init__(
        self,
        size: int,
        names: Sequence[str],
        seed: int,
        rows: Sequence[int] | None = None,
        sign: int = 1,
    ) -> None:
        self._size, self._sign = size, sign
        self._rows = list(range(len(names)) if rows is None else rows)
        by_row = dict(zip(self._rows, names, strict=True))
        #: The name of each input, up to the last that is wired.
        self.names = [by_row.get(row, str(row + 1)) for row in range(max(self._rows) + 1)]
        #: If set, every input is on a signal generator in place of the wearer.
        self.generator: GeneratorTone | None = None
        self._random = np.random.default_rng(seed)
        self.reset()

    def reset(self) -> None:
        self.channels = [Channel() for _ in range(self._size)]
        self.test_scale = 1
        self.test_period: int | None = TEST_PERIOD  # in samples; None for a steady level
        self.test_currents: set[int] = set()  # the inputs that carry it, from 0

    def convert(self, block: SampleBlock, faults: Sequence[Fault]) -> tuple[Counts, Mask]:
        """Return what the ADC reads, and which electrodes are off."""
        index = np.arange(block.start, block.stop, dtype=np.float64)
        signal = np.zeros((self._size, block.length))  # in counts at gain 24
        off = np.zeros(signal.shape, bool)
        if tone := self.generator:
            signal[:] = self._generated(tone, index, faults) / MICROVOLTS_PER_COUNT
        else:
            signal[self._rows] = block.counts if self._sign > 0 else inverted(block.counts)
            off[self._rows] = block.lead_off
        if currents := sorted(self.test_currents):
            kilohms = self._amounts(faults, "impedance", _ELECTRODE_KILOHMS)[currents]
            nanoamps = _TEST_CURRENT[index.astype(int) % len(_TEST_CURRENT)]
            signal[currents] += (kilohms + CYTON_LEAD_OHMS / 1000) * nanoamps / MICROVOLTS_PER_COUNT
        for fault in faults:
            rows = fault.rows(self.names)
            if hertz := _MAINS_HZ.get(fault.kind):
                hum = fault.amount * np.sin(2 * np.pi * hertz * index / RATE)
                signal[rows] += hum / MICROVOLTS_PER_COUNT
            elif fault.kind == "lead-off":
                signal[rows], off[rows] = 24 * FULL_SCALE, True
        for row, channel in enumerate(self.channels):
            if channel.input != AmplifierInput.ELECTRODES:
                signal[row] = self._internal_signal(channel, index) / MICROVOLTS_PER_COUNT
                off[row] = False
        for fault in faults:
            self._apply_fault(signal, fault)
        signal *= [[channel.on * channel.gain / 24] for channel in self.channels]
        return np.rint(signal).clip(-FULL_SCALE - 1, FULL_SCALE).astype(np.int32), off

    def _amounts(self, faults: Sequence[Fault], kind: str, healthy: float) -> Floats:
        """Return (inputs, 1): each input's amount of this kind of fault, or else `healthy`."""
        amounts = np.full((self._size, 1), healthy, np.float64)
        for fault in faults:
            if fault.kind == kind:
                amounts[fault.rows(self.names)] = fault.amount
        return amounts

    def _generated(self, tone: GeneratorTone, index: Floats, faults: Sequence[Fault]) -> Floats:
        """Return the generator's microvolts after each input's filters, and the chip's noise."""
        by_board = tone.hertz / math.prod(1 + f.amount / 100 for f in faults if f.kind == "clock")
        gain = np.full((self._size, 1), filter_gain(by_board, RATE))
        gain /= np.hypot(1, tone.hertz / self._amounts(faults, "low-pass", math.inf))
        gain /= np.hypot(1, self._amounts(faults, "high-pass", 0) / tone.hertz)
        if tone.common_mode:
            gain *= 10 ** (-self._amounts(faults, "cmrr", _CMRR_DB) / 20)
        noise = self._random.normal(
            _OFFSET_MICROVOLTS, NOISE_MICROVOLTS[24], (len(index), self._size)
        )
        wave: Floats = gain * tone.peak_microvolts * np.sin(2 * np.pi * by_board * index / RATE)
        return wave + noise.T

    def _internal_signal(self, channel: Channel, index: Floats) -> Floats:
        """Return microvolts from within the chip. Any input but the test signal is a short."""
        level = self._random.normal(_OFFSET_MICROVOLTS, NOISE_MICROVOLTS[channel.gain], len(index))
        if channel.input == AmplifierInput.TEST_SIGNAL:
            high = index % self.test_period < self.test_period / 2 if self.test_period else True
            level += np.where(high, 1, -1) * self.test_scale * TEST_MICROVOLTS
        return level

    def _apply_fault(self, inputs: Floats, fault: Fault) -> None:
        rows = fault.rows(self.names)
        signal = inputs[rows]
        match fault.kind:
            case "noisy":  # drawn sample by sample, so that it does not depend on the blocks
                noise = self._random.normal(0, fault.amount, signal.shape[::-1]).T
                signal += noise / MICROVOLTS_PER_COUNT
            case "gain":
                signal *= fault.amount
            case "offset":
                signal += fault.amount / MICROVOLTS_PER_COUNT
            case "crosstalk" if self._size > 1:
                neighbours = abs(
                    np.arange(self._size) - 1
                )  # the input before; for the first, the second
                signal += 10 ** (fault.amount / 20) * inputs[neighbours[rows]]
            case "distortion":  # a cubic, which gives the stated sine that share of third harmonic
                share = fault.amount / 100
                size = (signal / _DISTORTED_PEAK).clip(-2, 2)
                signal -= 4 * share / (1 + 3 * share) * size**3 * _DISTORTED_PEAK
            case "dead":
                signal[:] = 0
            case "rails":
                signal[:] = -25 * FULL_SCALE
