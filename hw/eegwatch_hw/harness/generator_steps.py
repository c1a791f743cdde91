"""The steps with a signal generator: frequency response, distortion and common-mode rejection.

Every figure is a ratio of two readings, so the generator's level need only be steady.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegwatch.samples import Floats, SampleBlock
from eegwatch_hw.generator import GeneratorTone
from eegwatch_hw.harness.limits import CheckLimits
from eegwatch_hw.harness.results import NO_SAMPLES, Curves, Row, RowLimit
from eegwatch_hw.harness.signal_meter import is_railed, is_stuck
from eegwatch_hw.harness.tones import ToneFit

#: Gets a setting and the words that ask for it, and returns once the generator is set so.
Operator = Callable[[GeneratorTone, str], None]

#: The last lies between the two mains frequencies, so that hum cannot pass for common mode.
FREQUENCIES = (0.5, 3.0, 10.0, 30.0, 55.0)
_REFERENCE_HERTZ = 10.0
_HARMONICS = 5
_TRIES = 3
_PURE = 0.8  # of the power, for a capture to count as the tone that was asked for
_SMALLEST_SHARE = 0.01  # of the size that was asked for
_RATIO_FLOOR = 1e-7  # -140 dB, under which a short capture shows only noise

_CONNECT = (
    "Take the electrodes off the wearer: nobody may be connected. Join all the inputs to the "
    "generator's output, and the reference and bias leads to its ground."
)
_COMMON_MODE = (
    "Leave the generator as it is. Move the reference lead to its output, with the inputs, so that "
    "only the bias lead is on its ground."
)


@dataclass(frozen=True, eq=False)
class _Reading:
    hertz: float  # as the board's own clock has it
    harmonics: Floats  # (harmonics, inputs): peaks in µV, the fundamental first


class GeneratorSteps:
    """`capture` records for given seconds. `board_gain` gives the expected gain at a frequency."""

    def __init__(
        self,
        capture: Callable[[float], SampleBlock | None],
        board_gain: Callable[[float], float],
        rate: float,
        inputs: Sequence[int],
    ) -> None:
        self._capture, self._board_gain = capture, board_gain
        self._rate, self._inputs = rate, list(inputs)
        self._readings: dict[float, _Reading] = {}
        self._common_mode: Floats | None = None  # peaks in µV; NaN for an input that was stuck
        self._problem = NO_SAMPLES

    def run(self, operator: Operator) -> None:
        """Lead the operator through the steps. It ends early if a tone cannot be found."""
        for step, hertz in enumerate(FREQUENCIES):
            tone = GeneratorTone(hertz)
            setting = f"Set a sine of {hertz:g} Hz, {tone.millivolts:g} mV peak to peak, no offset."
            words = setting if step else f"{_CONNECT} {setting}"
            for _ in range(_TRIES):
                operator(tone, words)
                if reading := self._read(tone):
                    self._readings[hertz] = reading
                    break
                words = f"{self._problem} {setting}"
            else:
                return
        self._problem = NO_SAMPLES
        operator(GeneratorTone(FREQUENCIES[-1], common_mode=True), _COMMON_MODE)
        if (capture := self._capture(_seconds_for(FREQUENCIES[0]))) is not None:
            hertz = self._readings[FREQUENCIES[-1]].hertz
            (peaks,) = ToneFit(capture, self._rate).amplitudes([hertz])
            self._common_mode = np.where(is_stuck(capture), np.nan, peaks)

    def rows(self, limits: CheckLimits) -> Iterator[Row]:
        for make in (self._response_row, self._distortion_row, self._rejection_row):
            for row in self._inputs:
                made = make(row, limits)
                yield replace(made, cause=self._problem) if made.cause == NO_SAMPLES else made

    def curves(self) -> Curves | None:
        """Return each input's gain in dB against that at 10 Hz, and as line 0 the expected."""
        if len(self._readings) < len(FREQUENCIES):
            return None
        peaks = np.array([self._readings[hertz].harmonics[0] for hertz in FREQUENCIES])
        due = np.array([self._board_gain(self._readings[hertz].hertz) for hertz in FREQUENCIES])
        lines = {0: due} | {row + 1: peaks[:, row] for row in self._inputs}
        at = FREQUENCIES.index(_REFERENCE_HERTZ)
        in_db = {
            number: 20 * np.log10(np.maximum(line / line[at], _RATIO_FLOOR))
            for number, line in lines.items()
            if number == 0 or self._is_live(number - 1)
        }
        return Curves(np.array(FREQUENCIES), in_db)

    def _read(self, tone: GeneratorTone) -> _Reading | None:
        capture = self._capture(_seconds_for(tone.hertz))
        if capture is None:
            self._problem = NO_SAMPLES
            return None
        # A broken input has rows of its own, and must not hide the tone on the others.
        working = [row for row in self._inputs if not is_stuck(capture)[row]]
        if working and is_railed(capture.counts[working]).any(axis=1).mean() > 0.5:
            self._problem = (
                "The inputs clip. A generator that expects 50 Ω gives twice its setting."
            )
            return None
        fit = ToneFit(replace(capture, counts=capture.counts[working]), self._rate)
        hertz = fit.find(tone.hertz) if working else tone.hertz
        smallest = _SMALLEST_SHARE * tone.peak_microvolts
        if fit.purity(hertz) < _PURE or fit.amplitudes([hertz]).max() < smallest:
            self._problem = f"No sine of {tone.hertz:g} Hz arrives. Check the leads and the output."
            return None
        count = _HARMONICS if tone.hertz == _REFERENCE_HERTZ else 1
        series = [n * hertz for n in range(1, count + 1) if n * hertz < self._rate / 2]
        return _Reading(hertz, ToneFit(capture, self._rate).amplitudes(series))

    def _is_live(self, row: int) -> bool:
        smallest = _SMALLEST_SHARE * GeneratorTone(_REFERENCE_HERTZ).peak_microvolts
        return bool(self._readings[_REFERENCE_HERTZ].harmonics[0, row] >= smallest)

    def _unmeasured(self, limit: RowLimit, row: int) -> Row | None:
        """Return a failed row if the steps ended early, or if the tone missed this input."""
        failed = limit.judge(None, NO_SAMPLES, row)
        if len(self._readings) < len(FREQUENCIES):
            return failed
        cause = "The generator does not reach this input: check its lead."
        return None if self._is_live(row) else replace(failed, cause=cause)

    def _response_row(self, row: int, limits: CheckLimits) -> Row:
        limit = RowLimit.within("frequency response", "dB", limits.response_db)
        if failed := self._unmeasured(limit, row):
            return failed
        curves = self.curves()
        assert curves is not None
        errors = curves.lines[row + 1] - curves.lines[0]
        worst = int(np.argmax(abs(errors)))
        cause = f"Off the ADC's own curve at {FREQUENCIES[worst]:g} Hz: check the input's filter."
        return limit.judge(round(float(errors[worst]), 3), cause, row)

    def _distortion_row(self, row: int, limits: CheckLimits) -> Row:
        limit = RowLimit("distortion", "%", limits.distortion_percent)
        if failed := self._unmeasured(limit, row):
            return failed
        fundamental, *overtones = self._readings[_REFERENCE_HERTZ].harmonics[:, row]
        cause = "Harmonics of 10 Hz: check the clamp diodes, the supply, and the generator itself."
        return limit.judge(round(100 * math.hypot(*overtones) / fundamental, 4), cause, row)

    def _rejection_row(self, row: int, limits: CheckLimits) -> Row:
        limit = RowLimit("common-mode rejection", "dB", low=limits.cmrr_db)
        if failed := self._unmeasured(limit, row):
            return failed
        if self._common_mode is None:
            return limit.judge(None, NO_SAMPLES, row)
        common, differential = self._common_mode[row], self._readings[FREQUENCIES[-1]].harmonics
        if np.isnan(common):
            cause = "The input was at the rails or flat: check the reference and bias leads."
            return replace(limit.judge(None, NO_SAMPLES, row), cause=cause)
        cause = "Common mode leaks through: match the leads' resistors and capacitors."
        ratio = max(common / max(differential[0, row], _RATIO_FLOOR), _RATIO_FLOOR)
        return limit.judge(-20 * math.log10(ratio), cause, row)


def _seconds_for(hertz: float) -> float:
    return max(2.0, 2 / hertz)
