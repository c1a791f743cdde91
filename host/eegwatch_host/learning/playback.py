"""A playback is one unbroken run of the monitor: a recording, or several end to end."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain

from eegwatch.core.baseline import calibration
from eegwatch.core.baseline.stored import Baseline
from eegwatch.errors import DatasetError, ModelError
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.spans import ALERT, is_drive


@dataclass(frozen=True)
class Playback:
    recordings: tuple[LabelledRecording, ...]  # joined end to end
    inputs: Inputs
    baseline_from: "Playback | None" = None  # None: from this playback, if it needs one
    lead_in: float = 0.0  # seconds at its start that are played, but judged in another playback

    @property
    def person(self) -> str | None:
        return self.recordings[0].person

    @property
    def name(self) -> str:
        first, more = self.recordings[0].path.name, len(self.recordings) - 1
        return f"{first} and {more} more" if more else first

    @property
    def seconds(self) -> float:
        return sum(recording.seconds for recording in self.recordings)

    @property
    def spans(self) -> list[Span]:
        spans, offset = [], 0.0
        for recording in self.recordings:
            spans += [span._replace(onset=span.onset + offset) for span in recording.spans]
            offset += recording.seconds
        return spans

    @property
    def is_drive(self) -> bool:
        """A drive has no time labelled alert, so it calibrates at its start as any run does."""
        return is_drive(self.spans)

    def montage(self) -> Montage:
        return self.inputs.open(self.recordings[0]).montage

    def blocks(self) -> Iterator[SampleBlock]:
        first = self.inputs.open(self.recordings[0])
        same = Inputs(first.montage.channels, first.montage.eog)
        start = 0
        for source in chain([first], map(same.open, self.recordings[1:])):
            for block in filter(None, source.blocks()):
                yield replace(block, start=start)
                start += block.length

    def baseline_spans(self) -> list[Span]:
        """Return the first two minutes that are labelled alert, or as much as there is."""
        found, wanted = [], float(calibration.SECONDS)
        for span in self.spans:
            if span.label.casefold() in ALERT and wanted > 0 and span.duration > 0:
                found.append(span._replace(duration=min(span.duration, wanted)))
                wanted -= span.duration
        return found

    @contextmanager
    def baseline(self) -> Iterator[Baseline | None]:
        """Calibrate on it inside the block, so that a refusal names its recording."""
        if self.is_drive:
            yield None
            return
        playback = self.baseline_from or self
        pieces = [excerpt(playback.blocks(), span) for span in playback.baseline_spans()]
        try:
            yield Baseline(playback.montage(), replace(SampleBlock.join(pieces), start=0))
        except ModelError:
            raise DatasetError(
                f"The first two minutes labelled awake in {playback.name} hold too little usable "
                "EEG for a baseline. Take the label off the bad signal, or leave the recording out."
            ) from None


def excerpt(blocks: Iterator[SampleBlock], span: Span) -> SampleBlock:
    """Cut out the samples of one span, numbered from 0. It reads no further than it must."""
    begin, end = (round(seconds * RATE) for seconds in (span.onset, span.onset + span.duration))
    pieces = []
    for block in blocks:
        pieces.append(block.cut(max(begin - block.start, 0), max(end - block.start, 0)))
        if not pieces[-1].length:
            pieces = pieces[-1:]
        if block.stop >= end:
            break
    return replace(SampleBlock.join(pieces), start=0)
