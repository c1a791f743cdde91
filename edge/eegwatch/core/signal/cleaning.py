"""From raw samples to clean ones, half a second at a time: repair, filters, quality, blinks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from eegwatch.channels.places import beside_the_eyes
from eegwatch.core.signal.blinks import BlinkRemover
from eegwatch.core.signal.quality import Judge
from eegwatch.core.signal.repair import Repair
from eegwatch.dsp import FilterBank
from eegwatch.events import Quality
from eegwatch.features.extraction import Extraction
from eegwatch.samples import TICK, Counts, Montage, SampleBlock

_AT_ONCE = 40 * TICK  # samples of a long block; more would fall out of the processor's cache


@dataclass(frozen=True, eq=False)
class Tick:
    """Half a second of signal."""

    stop: int  # index of the sample after the last
    quality: list[Quality]  # of each input
    filtered: Counts  # (channels, TICK)
    cleaned: Counts  # the same without blinks
    raw: SampleBlock | None = None  # every input, before any repair


class Cleaner:
    """Cuts blocks of any size into ticks, so that nothing after it can depend on the chunking."""

    def __init__(self, montage: Montage, extraction: Extraction) -> None:
        inputs = len(montage.inputs)
        self._channels = len(montage.channels)
        self._judge = Judge(is_eeg=np.arange(inputs) < self._channels)
        self.contact = self._judge.contact
        self._waiting: list[SampleBlock] = []
        self._repair = Repair(inputs)
        self._filters = FilterBank(inputs, band=extraction.band, notches=extraction.notches)
        self._reference = beside_the_eyes(montage) if montage.eog or extraction.auto_eog else None
        self._blinks = BlinkRemover(self._channels)

    @property
    def gap_is_pending(self) -> bool:
        """Whether the unfinished tick begins with a lost sample."""
        return next((bool(block.lost[0]) for block in self._waiting if block.length), False)

    def process(self, block: SampleBlock) -> Iterator[Tick]:
        self._waiting.append(block)
        length = block.stop - self._waiting[0].start
        if length < TICK:
            return
        joined = SampleBlock.join(self._waiting)
        whole = length - length % TICK
        self._waiting = [joined.cut(whole, length)]
        for begin in range(0, whole, _AT_ONCE):
            raw = joined.cut(begin, min(begin + _AT_ONCE, whole))
            repaired = self._repair.process_ticks(raw)
            filtered = self._filters.process(repaired)
            verdicts = self._judge.judge_ticks(raw, repaired, filtered)
            for at, quality in zip(range(0, raw.length, TICK), verdicts, strict=True):
                yield self._tick(raw.cut(at, at + TICK), filtered[:, at : at + TICK], quality)

    def _tick(self, raw: SampleBlock, inputs: Counts, quality: list[Quality]) -> Tick:
        filtered = cleaned = inputs[: self._channels]
        if self._reference is not None:
            good = np.array([verdict is Quality.GOOD for verdict in quality])
            # A channel that is its own reference would be cleaned away.
            cleanable = (good & (np.arange(len(good)) != self._reference))[: self._channels]
            reference = inputs[self._reference] if good[self._reference] else None
            cleaned = self._blinks.process(filtered, reference, cleanable)
        return Tick(raw.stop, quality, filtered, cleaned, raw)
