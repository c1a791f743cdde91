"""Runs a recording through the monitor, as if nobody were there to acknowledge."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from eegwatch.core import Monitor
from eegwatch.errors import InputError, ModelError
from eegwatch.history.log_reader import Entry, read_events
from eegwatch.history.stretch import Origin, Stretch
from eegwatch.recordings import open_recording
from eegwatch.samples import SampleBlock
from eegwatch.service import Settings
from eegwatch.service.detection import make_monitor
from eegwatch.service.opening import open_source
from eegwatch.service.watch import Watch
from eegwatch.sources.base import Source
from eegwatch.storage.hour import lost_block


class RewindingSignal:
    """Seeks in a source that can only be streamed. Going back starts it again."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._blocks = filter(None, source.blocks())
        self._held: list[SampleBlock] = []  # from the start of the last read on

    def read(self, start: int, stop: int) -> SampleBlock:
        if self._held and start < self._held[0].start > 0:
            self._blocks, self._held = filter(None, self._source.blocks()), []
        while not self._held or self._held[-1].stop < stop:
            if (block := next(self._blocks, None)) is None:
                break
            self._held = [*(one for one in self._held if one.stop > start), block]
        inputs = len(self._source.montage.inputs)
        found = lost_block(start, stop - start, np.zeros((inputs, 1), np.int32))
        for block in self._held:
            if block.start < stop and block.stop > start:
                part = block.cut(max(start - block.start, 0), stop - block.start)
                span = slice(part.start - start, part.stop - start)
                found.counts[:, span], found.lost[span] = part.counts, part.lost
        return found


def replay_recording(path: Path, choices: Mapping[str, Any]) -> Stretch:
    """Run a recording through the monitor. `choices` are the fields of `ReplayOptions`."""
    if not (path.is_file() or path.is_dir()):
        raise InputError(f"{path} is no file. To report on a device, run it with --record first.")
    given = {name: value for name, value in choices.items() if value is not None}
    read_options = given.pop("read_options")
    recording = open_recording(path, read_options)  # for its date and length
    source, settings = open_source({"source": str(path), **given}, read_options)
    monitor = make_monitor(source.montage, settings)
    rule, method = monitor.model.recipe.alarm, monitor.model.recipe.method
    if rule is None:
        raise ModelError("This model raises no alarm, so there is nothing to report. Use another.")
    signal = RewindingSignal(source)
    origin = Origin(path.name, recording.started, rule.profile, source.montage, signal, method)
    return read_events(origin, _events(source, monitor, recording.seconds))


def _events(source: Source, monitor: Monitor, seconds: float) -> Iterator[Entry]:
    watch = Watch(source, monitor, Settings(), now=0)
    with tqdm(desc="Watching", total=round(seconds), unit="s", leave=False, disable=None) as bar:
        for block in source.blocks():
            watch.step(block, now=0)
            yield from (event.to_json() for event in watch.take_update(now=0).events)
            bar.update(int(watch.t) - bar.n)
    yield watch.summarise().to_json()
