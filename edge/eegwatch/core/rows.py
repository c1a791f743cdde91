"""From sample blocks to rows of features. The monitor and the trainer both run exactly this."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from eegwatch.core.baseline.calibration import Calibration
from eegwatch.core.baseline.calibrator import Calibrator
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.seizure.common_mode import BATCH, reference_groups, separated_rows
from eegwatch.core.seizure.inputs import model_rows
from eegwatch.core.signal.cleaning import Cleaner, Tick
from eegwatch.core.signal.windows import Windows
from eegwatch.events import CalibrationEvent, Phase, Quality
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.features.window import Window
from eegwatch.legacy.background import Background
from eegwatch.samples import RATE, Counts, Floats, Mask, Montage, SampleBlock


@dataclass(frozen=True, eq=False)
class Step:
    """The state of the stream after one tick."""

    tick: Tick
    phase: Phase
    quality: tuple[Quality, ...]  # of each input, over the whole window
    usable: Mask  # which channels are in the vote
    rows: Floats | None  # (channels, columns), if a window ends here; trust only the usable ones
    news: tuple[CalibrationEvent, ...] = ()
    #: For the reference "wearer": `rows` and `usable` with the common modes after the channels.
    separated: tuple[Floats, Mask] | None = None

    @property
    def t(self) -> float:
        return self.tick.stop / RATE


class _Windowed(NamedTuple):
    """A step before its features are computed."""

    tick: Tick
    phase: Phase
    quality: tuple[Quality, ...]
    usable: Mask
    counts: Counts | None  # the window that ends with this tick, if one does


class RowStream:
    """Turns blocks into steps. A recipe that needs a baseline calibrates first, if it has none."""

    def __init__(
        self, montage: Montage, extraction: Extraction, baseline: Baseline | None = None
    ) -> None:
        channels = len(montage.channels)
        self._extraction = extraction
        self._cleaner = Cleaner(montage, extraction)
        self.contact = self._cleaner.contact
        self._windows = Windows(montage, extraction)
        self._recent: deque[tuple[Floats, Mask]] = deque(maxlen=extraction.smoothing)
        self._background = None
        self._groups = reference_groups(montage.channels)
        #: None if the recipe has no use for a baseline.
        self.calibrator: Calibrator | None = None
        if extraction.reference is Reference.BACKGROUND:
            self._background = Background(channels, extraction)
        elif extraction.reference is Reference.BASELINE:
            self.calibrator = Calibrator(montage, extraction)
            if baseline is None:
                self.calibrator.start()
            else:
                stored = baseline.of(montage)
                self.calibrator.use(stored, calibrated(stored, extraction))

    @property
    def gap_is_pending(self) -> bool:
        return self._cleaner.gap_is_pending

    def process(self, block: SampleBlock) -> Iterator[Step]:
        windowed = map(self._windowed, self._cleaner.process(block))
        if self._extraction.reference is Reference.WEARER:
            # No row depends on the one before, so a file's windows are worked on many at once.
            while batch := list(islice(windowed, 2 * BATCH)):
                yield from self._separated(batch)
            return
        for tick, phase, quality, usable, counts in windowed:
            rows = None if counts is None else self._rows(counts, usable)
            step = Step(tick, phase, quality, usable, rows)
            if self.calibrator is not None:
                step = _against_baseline(step, self.calibrator)
            if step.rows is not None and self._extraction.smoothing > 1:
                step = replace(step, rows=self._smoothed(step.rows, usable))
            yield step

    def _windowed(self, tick: Tick) -> _Windowed:
        counts = self._windows.push(tick)
        phase = Phase.WATCHING if self._windows.full else Phase.STARTING
        return _Windowed(tick, phase, tuple(self._windows.quality), self._windows.usable, counts)

    def _separated(self, batch: list[_Windowed]) -> Iterator[Step]:
        scored = [one for one in batch if one.counts is not None and any(one.usable.tolist())]
        found = {}
        if scored:
            windows = np.array([one.counts for one in scored])
            masks = np.array([one.usable for one in scored])
            rows, valid = separated_rows(windows, masks, self._groups, self._extraction)
            found = {one.tick.stop: (rows[at], valid[at]) for at, one in enumerate(scored)}
        for tick, phase, quality, usable, _ in batch:
            separated = found.get(tick.stop)
            own = None if separated is None else separated[0][: len(usable)]
            yield Step(tick, phase, quality, usable, own, separated=separated)

    def _rows(self, counts: Counts, usable: Mask) -> Floats | None:
        if not usable.any():
            self._recent.clear()
            return None
        rows = catalogue.compute(Window(counts, self._extraction))
        if self._background is not None:
            self._background.subtract(rows, usable)
        return rows

    def _smoothed(self, rows: Floats, usable: Mask) -> Floats:
        self._recent.append((rows * usable[:, None], usable))
        total, count = (np.sum(parts, axis=0) for parts in zip(*self._recent, strict=True))
        return np.asarray(total / np.maximum(count, 1)[:, None])


def _against_baseline(step: Step, calibrator: Calibrator) -> Step:
    before = calibrator.current
    news = calibrator.update(step.tick, step.rows, step.usable)
    quality, usable, rows = list(step.quality), step.usable.copy(), None
    if (current := calibrator.current) is not None:
        for channel in np.flatnonzero(usable & ~current.covered):
            quality[channel], usable[channel] = Quality.NO_BASELINE, False
        # The window that completes a baseline is part of it, and is not scored.
        if current is before and step.rows is not None:
            rows = step.rows - current.centre
    phase = Phase.CALIBRATING if calibrator.calibrating else step.phase
    return Step(step.tick, phase, tuple(quality), usable, rows, tuple(news))


def calibrated(baseline: Baseline, extraction: Extraction) -> Calibration:
    """Run a stored baseline's signal through a calibration."""
    calibration = Calibration(len(baseline.montage.channels), extraction)
    plain = replace(extraction, reference=Reference.NONE, smoothing=1)
    for step in RowStream(baseline.montage, plain).process(baseline.signal):
        if step.rows is not None and not calibration.done:
            calibration.add(step.rows, step.usable)
    calibration.finish()
    return calibration


@dataclass(frozen=True, eq=False)
class RowTable:
    """The rows of a whole recording."""

    t: Floats  # (windows,): where each ends
    rows: Floats  # (windows, channels, columns)
    usable: Mask  # (windows, channels)


def tabulate(
    blocks: Iterator[SampleBlock | None],
    montage: Montage,
    extraction: Extraction,
    baseline: Baseline | None = None,
) -> RowTable:
    """Compute the rows of every window of a signal that the monitor would score.

    Learning a background needs a model, so rows for the reference "wearer" have an empty one.
    """
    stream, sizes = RowStream(montage, extraction, baseline), catalogue.size_count(extraction)
    steps = [
        (step.t, _without_background(step, sizes) if step.separated else step.rows, step.usable)
        for block in blocks
        if block is not None
        for step in stream.process(block)
        if step.rows is not None
    ]
    shape = (len(steps), len(montage.channels))
    return RowTable(
        np.array([t for t, _, _ in steps], np.float64),
        np.array([rows for _, rows, _ in steps]).reshape(*shape, catalogue.width(extraction)),
        np.array([usable for _, _, usable in steps], bool).reshape(shape),
    )


def _without_background(step: Step, sizes: int) -> Floats:
    assert step.rows is not None
    rows = model_rows(step.rows, step.usable, len(step.rows), np.zeros(sizes), np.zeros(1))
    return rows.astype(np.float64)
