"""Keeps a run's baseline: takes one, refuses a wrong one, and checks that a stored one fits."""

from collections import deque
from dataclasses import replace

from eegwatch.core.baseline.baseline_check import BaselineCheck
from eegwatch.core.baseline.calibration import Calibration
from eegwatch.core.baseline.stored import LONGEST_SECONDS, Baseline
from eegwatch.core.signal.cleaning import Tick
from eegwatch.core.signal.windows import enough
from eegwatch.events import CalibrationEvent, CalibrationState
from eegwatch.features.extraction import Extraction
from eegwatch.samples import RATE, TICK, Floats, Mask, Montage, SampleBlock

_SECONDS_TO_COMPARE = 60


def refusal(check: BaselineCheck, partial_will_do: bool = False) -> str | None:
    """Explain why a signal cannot be a baseline and what to do, or return None if it can."""
    if looks_like := check.objection():
        return f"The EEG looks like {looks_like}. Calibrate when wide awake, with your eyes open."
    if check.lacks_occipital and not partial_will_do:
        return "No electrode at the back of the head had contact. Mend that, and calibrate again."
    return None


class _Tape:
    """The raw signal of the windows that had enough channels, without the time between them."""

    def __init__(self, montage: Montage, extraction: Extraction) -> None:
        self._montage = montage
        self._waiting: deque[SampleBlock] = deque(maxlen=round(extraction.window * RATE) // TICK)
        self._kept: deque[SampleBlock] = deque(maxlen=LONGEST_SECONDS * RATE // TICK)

    def add(self, tick: Tick, ends_good_window: bool) -> None:
        assert tick.raw is not None
        # A copy, as a tick is a view of a block that may be long.
        self._waiting.append(SampleBlock.join([tick.raw]))
        if ends_good_window:
            self._kept += self._waiting
            self._waiting.clear()

    @property
    def seconds(self) -> float:
        return len(self._kept) * TICK / RATE

    def baseline(self) -> Baseline:
        return Baseline(self._montage, replace(SampleBlock.join(self._kept), start=0))


class Calibrator:
    """An older baseline stays in use until a new one is accepted. With none, it keeps trying."""

    def __init__(self, montage: Montage, extraction: Extraction) -> None:
        self._montage = montage
        self._extraction = extraction
        self._trial: Calibration | None = None
        self._stored: BaselineCheck | None = None  # until it has been compared with the signal
        self._tape = _Tape(montage, extraction)
        self._news: list[tuple[CalibrationState, str]] = []
        #: What rows are measured against.
        self.current: Calibration | None = None
        #: The last baseline that was taken and accepted here.
        self.taken: Baseline | None = None

    @property
    def calibrating(self) -> bool:
        return self._trial is not None

    @property
    def progress(self) -> float | None:
        """From 0 to 1 while calibrating, and otherwise None. It stands still on bad signal."""
        return None if self._trial is None else self._trial.progress

    def start(self) -> None:
        self._begin_trial()
        self._news.append((CalibrationState.STARTED, ""))

    def use(self, stored: Baseline, measured: Calibration) -> None:
        self.current, check = measured, BaselineCheck.of(stored)
        if looks_like := check.objection():
            self._misfit(f"it looks like {looks_like}")
        else:
            self._stored = check

    def update(self, tick: Tick, rows: Floats | None, usable: Mask) -> list[CalibrationEvent]:
        """Take a tick, and the rows of any window that ends there, before baseline correction."""
        if self._trial is not None or self._stored is not None:
            self._tape.add(tick, rows is not None and enough(usable))
        if self._trial is not None:
            if rows is not None:
                self._trial.add(rows, usable)
            if self._trial.done:
                self._judge()
        elif self._stored is not None and self._tape.seconds >= _SECONDS_TO_COMPARE:
            if difference := BaselineCheck.of(self._tape.baseline()).difference(self._stored):
                self._misfit(difference)
            self._stored = None
        news, self._news = self._news, []
        return [CalibrationEvent(tick.stop / RATE, state, reason) for state, reason in news]

    def _begin_trial(self) -> None:
        self._trial = Calibration(len(self._montage.channels), self._extraction)
        self._tape = _Tape(self._montage, self._extraction)

    def _judge(self) -> None:
        baseline, trial, self._trial = self._tape.baseline(), self._trial, None
        self._tape = _Tape(self._montage, self._extraction)
        if reason := refusal(BaselineCheck.of(baseline), partial_will_do=self.current is None):
            self._news.append((CalibrationState.REFUSED, reason))
            if self.current is None:
                self._begin_trial()
        else:
            self._news.append((CalibrationState.ACCEPTED, ""))
            self.current, self.taken, self._stored = trial, baseline, None

    def _misfit(self, why: str) -> None:
        reason = f"The stored calibration does not fit: {why}. Calibrate again when wide awake."
        self._news.append((CalibrationState.MISFIT, reason))
