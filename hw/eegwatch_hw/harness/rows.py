"""The rows for the link and the signal: their limits, and the likely cause of each failure."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from eegwatch.samples import RATE, Floats
from eegwatch_hw.ads1299 import NOISE_MICROVOLTS, TEST_MICROVOLTS, TEST_PERIOD
from eegwatch_hw.harness import stretches
from eegwatch_hw.harness.limits import DEFAULT_LIMITS, CheckLimits
from eegwatch_hw.harness.link_meter import LinkMeter
from eegwatch_hw.harness.results import NO_SAMPLES, RowLimit
from eegwatch_hw.harness.results import Report as Report
from eegwatch_hw.harness.results import Row as Row
from eegwatch_hw.harness.signal_meter import SignalMeter

_CONTACT_CAUSES = (
    "Lead-off: the electrode is off or dry, or its wire is broken.",
    "At the rails: the electrode or the reference is off, or the input is damaged.",
    "Flat: the channel is dead, switched off or shorted.",
)
_MOST_CLIPPED = 0.1  # of a second

INTERRUPTED = Row("completed", "no", "", "yes", "The test was interrupted.")


def handshake_row(found: str | None, cause: str | None = None) -> Row:
    return Row("handshake", found, "", "a board", cause)


def board_summary(name: str, inputs: int) -> str:
    return f"{name}, {inputs} {'input' if inputs == 1 else 'inputs'}"


def required_rows(report: Report) -> Iterator[Row]:
    """Yield a failed row for each measurement that the limits require and the report lacks."""
    present = {row.name for row in report.rows}
    for name in report.limits.require:
        if name not in present:
            why = report.not_measured.get(name, "This board, or these flags, leave it out.")
            yield Row(name, None, "", "measured", f"The limits require it. {why}")


def stream_rows(
    link: LinkMeter, is_wire: bool, limits: CheckLimits = DEFAULT_LIMITS
) -> Iterator[Row]:
    """Yield the link rows that apply to a board that only streams."""
    yield _rate_row(
        link,
        limits.stream_rate_percent,
        "Not the stated rate: check --rate, and that the baud rate can carry every line."
        if is_wire
        else "Not the stated rate: samples are lost on the way, or the sender's clock is off.",
    )
    # Radios and networks deliver in lumps by design, and hide the frames that they damage.
    names = ("loss", "longest stall", "disconnects", *(("corruption", "jitter") if is_wire else ()))
    yield from (row for row in link_rows(link, limits) if row.name in names)


def link_rows(link: LinkMeter, limits: CheckLimits = DEFAULT_LIMITS) -> Iterator[Row]:
    yield _rate_row(
        link,
        limits.rate_percent,
        "Clock error: check the ADC's clock source (CLKSEL) and its data rate.",
    )
    yield _loss_row(link, limits)
    yield RowLimit("corruption", "frames", limits.corrupt_frames).judge(
        link.damaged,
        "Bytes are dropped or flipped: a bad cable, interference or long SPI wires.",
        began=link.onsets("damaged"),
    )
    yield _judge_history(
        RowLimit("jitter", "ms", limits.jitter_ms),
        link.jitter_ms(),
        link.jitters,
        "Bytes arrive in lumps: lower the USB adapter's latency timer to 1 ms.",
    )
    yield RowLimit("longest stall", "ms", limits.stall_ms).judge(
        link.longest_silence_ms,
        "The stream stalled: check the battery, radio range and USB hub.",
        began=link.onsets("stalls"),
    )
    yield RowLimit("resets", "", limits.resets).judge(
        link.restarts,
        "The board reset: a weak supply, or its watchdog.",
        began=link.onsets("restarts"),
    )
    yield RowLimit("disconnects", "", limits.disconnects).judge(
        link.disconnects,
        "The port was unplugged: a loose cable, or too little USB power.",
        began=link.onsets("disconnects"),
    )


def noise_row(
    shorted: SignalMeter, row: int, gain: int, limits: CheckLimits = DEFAULT_LIMITS
) -> Row:
    at_gain = NOISE_MICROVOLTS.get(gain, NOISE_MICROVOLTS[24]) / NOISE_MICROVOLTS[24]
    allowed = limits.shorted_noise_uv * at_gain * math.sqrt(max(shorted.rate / RATE, 1))
    return _judge_stretches(
        RowLimit("shorted noise", "µV rms", allowed),
        shorted,
        shorted.figure("noise")[:, row],
        stretches.quantile(0.8),
        "A noisy channel: check the analogue supply, the reference capacitors and the grounding.",
        row,
        limits,
    )


def amplitude_row(test: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    limit = RowLimit.around("test amplitude", "µV", TEST_MICROVOLTS, limits.amplitude_percent)
    if not test.seconds:
        return limit.judge(None, NO_SAMPLES, row)
    peak, _ = test.square_wave(row)
    if test.figure("railed")[:, row].mean() > 0.5:
        cause = "Stuck at the rails: the amplifier or the reference is damaged."
    elif peak < TEST_MICROVOLTS / 50:
        cause = "A dead channel: the test signal does not come through."
    else:
        share = peak / TEST_MICROVOLTS
        cause = f"Wrong gain or reference voltage: it reads {share:.1%} of the truth."
    return limit.judge(peak, cause, row)


def frequency_row(test: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    limit = RowLimit.around("test frequency", "Hz", RATE / TEST_PERIOD, limits.frequency_percent)
    return limit.judge(
        test.square_wave(row)[1] or 0.0 if test.seconds else None,
        "No steady square wave: a dead or noisy channel, or a wrong data rate.",
        row,
    )


def mains_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    # An electrode that comes off makes a step, which would pass for hum. The contact row has that.
    is_on = electrodes.figure("off")[:, row] + electrodes.figure("railed")[:, row] == 0
    at_50, at_60 = (electrodes.figure(f"hum{hertz}")[:, row] * is_on for hertz in (50, 60))
    hertz = 60 if np.sum(at_60**2) > np.sum(at_50**2) else 50
    return _judge_stretches(
        RowLimit("mains", "µV rms", limits.mains_uv),
        electrodes,
        np.maximum(at_50, at_60),
        stretches.quantile(0.9),
        f"Mains hum at {hertz} Hz: check the bias electrode, and keep leads from power cords.",
        row,
        limits,
    )


def contact_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    return _contact(electrodes, row, "railed", 0, limits)


def clipping_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    """Judge contact on a board whose range is unknown, by whether the signal is clipped."""
    return _contact(electrodes, row, "clipped", _MOST_CLIPPED, limits)


def step_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    cause = "Too coarse for EEG: amplify more before the converter, or check --unit."
    return RowLimit("step", "µV", limits.step_uv).judge(
        _median(electrodes, "step", row), cause, row
    )


def hiss_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    return _judge_stretches(
        RowLimit("noise", "µV rms", limits.noise_uv),
        electrodes,
        electrodes.figure("hiss")[:, row],
        stretches.quantile(0.5),
        "A noisy channel, or tense muscles: relax the jaw, and check the supply and grounding.",
        row,
        limits,
    )


def size_row(electrodes: SignalMeter, row: int, limits: CheckLimits = DEFAULT_LIMITS) -> Row:
    limit = RowLimit("signal size", "µV rms", limits.largest_signal_uv, limits.smallest_signal_uv)
    cause = "Not the size of EEG: check --unit, the amplifier's gain, and the electrode."
    return limit.judge(_median(electrodes, "noise", row), cause, row)


def _rate_row(link: LinkMeter, percent: float, cause: str) -> Row:
    limit = RowLimit.around("sample rate", "Hz", link.nominal_rate, percent)
    return _judge_history(limit, link.rate(), link.rates, cause)


def _loss_row(link: LinkMeter, limits: CheckLimits) -> Row:
    limit = RowLimit("loss", "%", limits.loss_percent)
    cause = "Frames are lost: a weak radio link, a bad cable, or another program reading the port."
    if not link.samples:
        return limit.judge(None, cause)
    overall = 100 * link.lost / link.samples
    percents = link.loss_by_second()
    times = np.arange(len(percents), dtype=np.float64)
    worst, began = stretches.worst_stretch(
        times, percents, stretches.mean, limits.stretch_seconds, limit.high
    )
    return limit.judge(max(worst, overall), cause, began=began)


def _judge_history(
    limit: RowLimit, overall: float | None, history: Sequence[tuple[float, float]], cause: str
) -> Row:
    """Judge the worst of the stretches in `history` that fail, or else the whole test."""
    fails = [not limit.allows(value) for _, value in history]
    if not any(fails):
        return limit.judge(overall, cause)
    began = [
        t
        for (t, _), now, before in zip(history, fails, [False, *fails], strict=False)
        if now and not before
    ]
    worst = max((value for _, value in history), key=lambda v: max(v - limit.high, limit.low - v))
    return limit.judge(worst, cause, began=began)


def _judge_stretches(
    limit: RowLimit,
    meter: SignalMeter,
    values: Floats,
    statistic: stretches.Statistic,
    cause: str,
    row: int,
    limits: CheckLimits,
) -> Row:
    if not meter.seconds:
        return limit.judge(None, NO_SAMPLES, row)
    worst, began = stretches.worst_stretch(
        meter.times, values, statistic, limits.stretch_seconds, limit.high
    )
    return limit.judge(worst, cause, row, began)


def _median(meter: SignalMeter, figure: str, row: int) -> float | None:
    return float(np.median(meter.figure(figure)[:, row])) if meter.seconds else None


def _contact(
    electrodes: SignalMeter, row: int, rails: str, allowed: float, limits: CheckLimits
) -> Row:
    off, railed, flat = (electrodes.figure(name)[:, row] for name in ("off", rails, "flat"))
    shares = np.array([off, railed * (railed > allowed), flat])
    cause = _CONTACT_CAUSES[int(shares.sum(axis=1).argmax())]
    limit = RowLimit("contact", "% bad", limits.contact_percent)
    percents = 100 * shares.max(axis=0)
    return _judge_stretches(limit, electrodes, percents, stretches.mean, cause, row, limits)
