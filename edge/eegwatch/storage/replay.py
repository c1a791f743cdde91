"""Recorded hours as a source of sample blocks."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from eegwatch.channels import electrode
from eegwatch.errors import ChannelError
from eegwatch.recordings.edf.recorded_bdf import RecordedHeader, read_blocks
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.sources.file import paced
from eegwatch.storage.hour import lost_block
from eegwatch.storage.layout import HOUR_SECONDS

_LONGEST_BLOCK = 10 * RATE
_HOUR = HOUR_SECONDS * RATE


@dataclass(frozen=True)
class RecordedSource:
    files: Mapping[int, Path]  # by hour
    montage: Montage
    description: str
    rows: tuple[int, ...] | None = None  # where the montage's inputs are; None: as recorded
    speed: float | None = None  # times real time; None: as fast as it is read

    live = False
    problem = None

    @cached_property
    def seconds(self) -> int:
        """Whole seconds up to the end of the last file."""
        for hour, path in sorted(self.files.items(), reverse=True):
            with suppress(FileNotFoundError):
                if header := RecordedHeader.read(path):
                    records = (path.stat().st_size - header.size) // header.record_size
                    return hour * HOUR_SECONDS + records
        return 0

    def choose(self, channels: Sequence[str] | None, eog: str | None) -> Self:
        """Return the same signal with other channels watched, or another blink reference."""
        recorded = self.montage
        watched = [self._find(name) for name in channels or recorded.channels]
        montage = Montage.of(watched, self._find(eog) if eog else recorded.eog)
        rows = tuple(map(recorded.inputs.index, montage.inputs))
        return replace(self, montage=montage, rows=rows)

    def blocks(self) -> Iterator[SampleBlock | None]:
        return self._read() if self.speed is None else paced(self._read(), RATE * self.speed)

    def read(self, start: int, stop: int) -> SampleBlock:
        """Return the samples between two indices. Those that were not recorded are marked lost."""
        found = lost_block(start, stop - start, np.zeros((len(self.montage.inputs), 1), np.int32))
        rows = slice(None) if self.rows is None else list(self.rows)
        for hour in range(max(start, 0) // _HOUR, (stop - 1) // _HOUR + 1):
            if hour not in self.files:
                continue
            # The size cap may delete an hour at any moment.
            with suppress(FileNotFoundError):
                skipped = max(start - hour * _HOUR, 0) // RATE
                for block in read_blocks(self.files[hour], hour * _HOUR, skipped):
                    part = block.cut(max(start - block.start, 0), stop - block.start)
                    span = slice(part.start - start, part.stop - start)
                    found.counts[:, span], found.lost[span] = part.counts[rows], part.lost
                    if block.stop >= stop:
                        break
        return found

    def close(self) -> None:
        """Do nothing, as a file is open only while `blocks` is being iterated."""

    def _read(self) -> Iterator[SampleBlock]:
        stop = 0
        hold = np.zeros((len(self.montage.inputs), 1), np.int32)
        rows = slice(None) if self.rows is None else list(self.rows)
        for hour, path in sorted(self.files.items()):
            start = hour * _HOUR
            for begin in range(stop, start, _LONGEST_BLOCK):
                yield lost_block(begin, min(_LONGEST_BLOCK, start - begin), hold)
            stop = start
            for block in read_blocks(path, start):
                counts = block.counts[rows]
                yield SampleBlock(block.start, counts, block.lost, block.lead_off[rows])
                stop, hold = block.stop, counts[:, -1:]

    def _find(self, name: str) -> str:
        inputs = self.montage.inputs
        if name in inputs:
            return name
        for recorded in inputs:
            if electrode(recorded).casefold() == electrode(name).casefold():
                return recorded
        raise ChannelError(
            f"{self.description} has no channel {name}. It holds {', '.join(inputs)}."
        )
