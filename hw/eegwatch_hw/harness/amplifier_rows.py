"""The rows that an ADS1299 can measure of itself: offset, matching, crosstalk and impedance."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from eegwatch.samples import Floats, SampleBlock, to_microvolts
from eegwatch_hw import ads1299
from eegwatch_hw.harness.limits import CheckLimits
from eegwatch_hw.harness.probe import UnsupportedTestError
from eegwatch_hw.harness.results import NO_SAMPLES, Row, RowLimit
from eegwatch_hw.harness.signal_meter import SignalMeter, is_stuck
from eegwatch_hw.harness.tones import ToneFit

_FEWEST_AT_A_LEVEL = 10  # samples of a square wave
_CROSSTALK_FLOOR = 1e-5  # -100 dB, under which a short capture shows only noise
_SMALLEST_KILOHMS = 0.5  # less in a whole lead means that no current flows


def offset_row(shorted: SignalMeter, row: int, gain: int, limits: CheckLimits) -> Row:
    """Judge the offset. Part of it arises after the amplifier, so a low gain is allowed more."""
    limit = RowLimit.within("offset", "µV", limits.offset_uv * max(12 / gain, 1))
    offset = float(np.median(shorted.figure("level")[:, row])) if shorted.seconds else None
    cause = "A large offset: look for flux or a leak between the pins, or a damaged input."
    return limit.judge(offset, cause, row)


def match_rows(test: SignalMeter, inputs: Sequence[int], limits: CheckLimits) -> Iterator[Row]:
    """Compare each input's gain with the median. One source feeds all, so its error cancels."""
    limit = RowLimit.within("gain match", "%", limits.gain_match_percent)
    peaks = [test.square_wave(row)[0] if test.seconds else 0.0 for row in inputs]
    usual = float(np.median(peaks))
    cause = "Its gain differs from the other inputs': a damaged amplifier, or a load on the input."
    for row, peak in zip(inputs, peaks, strict=True):
        yield limit.judge(round(100 * (peak / usual - 1), 3) if usual else None, cause, row)


def crosstalk_rows(
    captures: Mapping[int, SampleBlock | None], limits: CheckLimits
) -> Iterator[Row]:
    """Yield each input's worst pick-up from any other.

    In each capture only the input that is its key has the test signal, and the rest are shorted.
    """
    limit = RowLimit("crosstalk", "dB", limits.crosstalk_db)
    steps = {row: _square_wave_steps(capture, row) for row, capture in captures.items()}
    if any(capture is None for capture in captures.values()):
        yield from (limit.judge(None, NO_SAMPLES, row) for row in captures)
        return
    shares = {row: abs(step / step[row]) for row, step in steps.items() if step is not None}
    if len(shares) < 2:
        raise UnsupportedTestError("The test signal did not come through on single inputs.")
    for victim in captures:
        share, source = max((each[victim], row) for row, each in shares.items() if row != victim)
        cause = f"It picks up input {source + 1}: look for a bridge, or a weak reference or supply."
        yield limit.judge(20 * math.log10(max(share, _CROSSTALK_FLOOR)), cause, victim)


def impedance_rows(
    capture: SampleBlock | None,
    rate: float,
    gain: float,
    lead_ohms: float,
    electrodes: Sequence[int],
    limits: CheckLimits,
) -> Iterator[Row]:
    """Yield each electrode's impedance. `gain` is the board's at the test current's frequency.

    The chip's current has a tolerance of 20 %, so that share of the lead's resistor is allowed too.
    """
    lead = lead_ohms / 1000
    allowed = limits.impedance_kohm + ads1299.TEST_CURRENT_TOLERANCE * lead
    limit = RowLimit("impedance", "kΩ", allowed)
    if capture is None:
        yield from (limit.judge(None, NO_SAMPLES, row) for row in electrodes)
        return
    fundamental = 4 / math.pi * ads1299.TEST_CURRENT_NANOAMPS * gain  # of a square wave
    (microvolts,) = ToneFit(capture, rate).amplitudes([ads1299.TEST_CURRENT_HERTZ])
    kilohms, stuck = microvolts / fundamental, is_stuck(capture)
    flows = (kilohms > max(lead / 2, _SMALLEST_KILOHMS)) & ~stuck
    if not flows[electrodes].any() and not stuck[electrodes].all():
        raise UnsupportedTestError("The board's test current did not show in the signal.")
    for row in electrodes:
        cause = "Poor contact: clean the skin and add paste, or replace the electrode."
        judged = limit.judge(max(float(kilohms[row]) - lead, 0), cause, row)
        if not flows[row]:
            cause = "No test current shows: the electrode is off, or the input is dead or shorted."
            judged = replace(judged, value=None, cause=cause)
        yield judged


def _square_wave_steps(capture: SampleBlock | None, row: int) -> Floats | None:
    """Return how far each input moves with the test signal on `row`, or None if it has none."""
    if capture is None:
        return None
    signal = to_microvolts(capture.counts[:, ~capture.lost])
    low, high = np.quantile(signal[row], [0.1, 0.9])
    is_high = signal[row] > (low + high) / 2
    if high - low < ads1299.TEST_MICROVOLTS / 10:
        return None
    if min(is_high.sum(), (~is_high).sum()) < _FEWEST_AT_A_LEVEL:
        return None
    return np.asarray(np.median(signal[:, is_high], 1) - np.median(signal[:, ~is_high], 1))
