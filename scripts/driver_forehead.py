"""Measures what a driver's forehead electrode gives: shut eyes, and blink removal.

It uses the shipped model as it is, and can be run alone: python scripts/driver_forehead.py
"""

import copy
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from model_figures import ROOT, load, rewrite, table
from scipy import signal

from eegwatch.core import MonitorSettings
from eegwatch.core.drowsiness.lids import LidTracker
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.events import AlarmKind, Profile
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Floats, to_microvolts
from eegwatch_host.arrays import Indices
from eegwatch_host.datasets import LabelledRecording
from eegwatch_host.learning.drives import ShortPlayback, playbacks_for
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.spans import EYES_CLOSED, labelled
from eegwatch_host.scoring.alarms import evaluate, judge
from eegwatch_host.scoring.replay import replay

CARD = ROOT / "models/driver.md"
DRIVER = MonitorSettings(Profile.DRIVER)
GUIDE = Inputs(("O1", "O2", "Fp1"))  # the set-up of the driver's guide
IN_TIME = 3.0  # seconds

GAINS = (0.5, 1.0, -2.0)
#: The corner in Hz and the order of each high-pass filter.
FILTERS = {
    "none": None,
    "0.1 Hz": (0.1, 1),
    "0.3 Hz": (0.3, 1),
    "0.5 Hz": (0.5, 1),
    "1 Hz": (1.0, 1),
    "0.2 Hz, second order": (0.2, 2),
    "0.5 Hz, second order": (0.5, 2),
}
_HELD = 3 * RATE
_EDGE = RATE // 4
_CLEAR = RATE  # between a made closure and the real blinks on either side
_FIRST, _APART = 20 * RATE, 15 * RATE


def write_figures() -> None:
    open_eyes = [one for one in load("awake") if not labelled(one.spans, EYES_CLOSED)]
    rewrite(CARD, "closure", f"{labelled_closures()}\n\n{false_closures(open_eyes)}")
    rewrite(CARD, "made closure", made_closures(open_eyes))
    rewrite(CARD, "blink removal", blink_removal(load("awake")))


def labelled_closures() -> str:
    rows = []
    for forehead in (("AF3", "AF4"), ("AF3",), ("AF4",)):
        total = evaluate(load("eye_state"), DRIVER, channels=(*forehead, "O1", "O2")).total
        delays = [delay for delay in total.closing_delays if delay <= IN_TIME]
        rows.append(
            (
                " and ".join(forehead),
                f"{len(delays)} of {total.closings}",
                f"{min(delays):.1f} to {max(delays):.1f} s" if delays else "-",
                f"{total.false_closings} in {total.open_seconds:.0f} s",
            )
        )
    return table(("Forehead", "Closures warned of within 3 s", "Delay", "False, eyes open"), rows)


def false_closures(open_eyes: Sequence[LabelledRecording]) -> str:
    """Count warnings with the eyes alone watched. Each recording starts with no blink learnt."""
    sets = {"Fp1 in `awake`": (open_eyes, "Fp1"), "EOG in `blinks`": (load("blinks"), "EOG")}
    rows = []
    for name, (recordings, eye) in sets.items():
        replays = [
            replay(ShortPlayback((one,), Inputs(("C3",), eye)), DRIVER) for one in recordings
        ]
        count = sum(len(one.of(AlarmKind.EYES_CLOSED)) for one in replays)
        hours = sum(one.seconds for one in recordings) / 3600
        rows.append((name, len({one.person for one in recordings}), f"{count} in {hours:.2f} h"))
    return table(("Eyes taken to be open", "People", "Warnings"), rows)


def made_closures(open_eyes: Sequence[LabelledRecording]) -> str:
    made = [_drawn_out(one.open().read(["Fp1"], RATE)[0]) for one in open_eyes[::3]]
    made = [(trace, onsets) for trace, onsets in made if onsets]
    rows = []
    for name, design in FILTERS.items():
        found, other = dict.fromkeys(GAINS, 0), 0
        for trace, onsets in made:
            passed = trace - trace[0]
            if design:
                passed = signal.lfilter(
                    *signal.butter(design[1], design[0], "high", fs=RATE), passed
                )
            for gain in GAINS:
                warnings = list(_warnings(gain * passed))
                hits = sum(0 < t - onset <= IN_TIME for t in warnings for onset in onsets)
                found[gain] += hits
                other += len(warnings) - hits
        rows.append((name, *found.values(), other))
    heading = ("High-pass", *(f"Found at gain {gain:g}" for gain in GAINS), "Other warnings")
    count = sum(len(onsets) for _, onsets in made)
    return f"Of {count} made closures in {len(made)} recordings:\n\n{table(heading, rows)}"


def blink_removal(recordings: Sequence[LabelledRecording]) -> str:
    rows = []
    for name, auto_eog in (("off", False), ("on, as shipped", True)):
        model = copy.copy(DRIVER.loaded_model())
        extraction = replace(model.recipe.extraction, auto_eog=auto_eog)
        model.recipe = replace(model.recipe, extraction=extraction)
        playbacks = playbacks_for(Profile.DRIVER, recordings, GUIDE)
        replays = [replay(one, replace(DRIVER, model=model)) for one in playbacks]
        total = judge(Profile.DRIVER, replays, "").total
        sizes = [size for one in recordings[::3] for size in _blink_sizes(one, extraction)]
        rows.append(
            (
                name,
                f"{statistics.median(sizes):.0f} µV",
                f"{total.negative_over} of {total.negative_windows} s",
                f"{total.false_alarms} in {total.at_risk_seconds / 3600:.1f} h",
                ", ".join(f"{delay:.0f} s" for delay in total.closing_delays),
            )
        )
    heading = ("Blink removal", "Blink at O1 and O2", "Called drowsy", "False warnings")
    return table((*heading, "Eyes closed, warned after"), rows)


def _blink_tops(trace: Floats) -> Indices:
    """Find the blinks of at least half the size of this recording's large ones."""
    tops, found = signal.find_peaks(trace, prominence=80, wlen=RATE, distance=RATE // 2)
    sizes = found["prominences"]
    inside = (tops > RATE) & (tops < len(trace) - RATE)
    return np.asarray(tops[inside & (sizes > np.quantile(sizes, 0.9) / 2)] if len(tops) else tops)


def _drawn_out(trace: Floats) -> tuple[Floats, list[float]]:
    """Add the wearer's median blink, held at its top, in pauses between the real blinks.

    Return the new trace, and the seconds at which the lids begin to fall.
    """
    smooth = np.convolve(trace, np.ones(13) / 13, "same")
    tops = _blink_tops(smooth)
    if len(tops) < 4:
        return trace, []
    top = tops[np.argsort(smooth[tops] - smooth[tops - _EDGE])[len(tops) // 2]]
    falling = smooth[top - _EDGE : top] - smooth[top - _EDGE]
    rising = smooth[top : top + smooth[top : top + _EDGE].argmin() + 1]
    rising = (rising - rising[-1]) / np.ptp(rising) * falling[-1]
    closure = np.concatenate([falling, np.full(_HELD, falling[-1]), rising])
    made, begins = trace.copy(), [_FIRST - _APART]
    for before, after in zip(tops, [*tops[1:], len(trace)], strict=True):
        begin = int(before + after - len(closure)) // 2
        if begin - before >= _CLEAR and begin >= begins[-1] + _APART:
            made[begin : begin + len(closure)] += closure
            begins.append(begin)
    return made, [begin / RATE for begin in begins[1:]]


def _warnings(trace: Floats) -> Iterator[float]:
    lids, was_on = LidTracker(), False
    for stop in range(TICK, len(trace) + 1, TICK):
        lids.update(trace[stop - TICK : stop])
        is_on = lids.shut or lids.blinking_long
        if is_on and not was_on:
            yield stop / RATE
        was_on = is_on


def _blink_sizes(recording: LabelledRecording, extraction: Extraction) -> list[float]:
    """Return the range of the blink-locked average at O1 and O2, if there are blinks enough."""
    source = GUIDE.open(recording)
    cleaner = Cleaner(source.montage, extraction)
    ticks = [tick for block in filter(None, source.blocks()) for tick in cleaner.process(block)]
    *back, forehead = to_microvolts(np.hstack([tick.cleaned for tick in ticks]))
    tops = _blink_tops(forehead)
    if len(tops) < 20:
        return []
    around = tops[:, None] + np.arange(-_EDGE, 2 * _EDGE)
    return [float(np.ptp(channel[around].mean(axis=0))) for channel in back]


if __name__ == "__main__":
    write_figures()
