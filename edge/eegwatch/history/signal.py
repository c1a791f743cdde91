"""The recorded signal of any part of a timeline, across restarts and pauses."""

from collections.abc import Iterator, Sequence

import numpy as np

from eegwatch.dsp import FilterBank
from eegwatch.history.stretch import Origin
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE, Floats, to_microvolts
from eegwatch.storage.motion import MOTION_RATE, read_motion

#: Takes out the electrodes' offsets and no more, so that a viewer can apply filters of its own.
WIDE_BAND = (0.1, None)
_CHUNK = 60 * RATE
_RUN_IN = 15 * RATE  # for the filters to settle

Band = tuple[float | None, float | None]


def stream_microvolts(
    timeline: Timeline,
    names: Sequence[str],
    onset: float,
    seconds: int,
    band: Band = WIDE_BAND,
    notches: Sequence[float] = (),
) -> Iterator[Floats]:
    """Yield the named inputs, filtered, as (inputs, n) of up to a minute. NaN is not recorded."""
    first = round(onset * RATE)
    stop = first + seconds * RATE
    pieces = list(_pieces(timeline, RATE))
    filters: dict[int, FilterBank] = {}
    for begin in [first - _RUN_IN, *range(first, stop, _CHUNK)]:
        end = first if begin < first else min(begin + _CHUNK, stop)
        chunk = np.full((len(names), end - begin), np.nan)
        for number, (origin, at, until, shift) in enumerate(pieces):
            low, high = max(begin, at), min(end, until)
            if low >= high:
                continue
            block = origin.source.read(low + shift, high + shift)
            if block.lost.all():
                filters.pop(number, None)
                continue
            skip = 0
            if number not in filters:  # a filter starts at its first sample: skip lost ones
                filters[number] = FilterBank(len(block.counts), band, notches)
                skip = int(block.lost.argmin())
            filtered = to_microvolts(filters[number].process(block.counts[:, skip:].copy()))
            filtered[:, block.lost[skip:]] = np.nan
            for name, row in zip(origin.montage.inputs, filtered, strict=True):
                if name in names:
                    chunk[names.index(name), low + skip - begin : high - begin] = row
        if begin >= first:
            yield chunk


def read_microvolts(
    timeline: Timeline,
    names: Sequence[str],
    onset: float,
    seconds: int,
    band: Band = WIDE_BAND,
    notches: Sequence[float] = (),
) -> Floats:
    chunks = stream_microvolts(timeline, names, onset, seconds, band, notches)
    return np.concatenate(list(chunks), axis=1)


def read_acceleration(timeline: Timeline, onset: float, seconds: int) -> Floats:
    """Return X, Y and Z in g at `MOTION_RATE`, as (3, n). NaN is not recorded."""
    begin = round(onset * MOTION_RATE)
    end = begin + seconds * MOTION_RATE
    found = np.full((3, end - begin), np.nan)
    for origin, at, until, shift in _pieces(timeline, MOTION_RATE):
        low, high = max(begin, at), min(end, until)
        if low < high and origin.files is not None:
            readings = read_motion(origin.files, low + shift, high + shift)
            found[:, low - begin : high - begin] = readings
    return found


def _pieces(timeline: Timeline, rate: int) -> Iterator[tuple[Origin, int, int, int]]:
    """Yield each unbroken piece of signal as its origin and three counts at `rate`.

    They are its start and its end on the timeline, and what to add to reach the run's own index.
    """
    for offset, stretch in timeline.placed:
        for onset, seconds, t in stretch.pieces():
            at = round((offset + onset) * rate)
            yield stretch.origin, at, at + round(seconds * rate), round(t * rate) - at
