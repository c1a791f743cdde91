"""Puts back the pauses that a file closes up, so that later samples and notes keep their times."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from eegwatch.recordings.contents import Annotation, Contents, gap, warn_of_joined_parts
from eegwatch.samples import Floats

_DAY = 86400
_DRIFT = 1e-4  # between an amplifier's clock and its computer's
_MOST_IGNORED = 0.01  # share of the recording


class Pause(NamedTuple):
    before: int  # index in the file of the first sample after it
    length: int  # samples


def find_pauses(
    path: Path,
    stamps: Sequence[tuple[int, float]],
    rate: float,
    resolution: float,
    wraps: bool = False,
) -> list[Pause]:
    """Find where the clock runs ahead of the samples.

    `stamps` pair a sample's index with its time in seconds, which is NaN if unknown. If the time
    `wraps`, it starts again at midnight. A difference of up to `resolution` seconds is no pause.
    """
    pauses, doubtful, ignored = [], False, 0.0
    for (first, began), (following, resumed) in pairwise(stamps):
        recorded = (following - first) / rate
        lag = resumed - began - recorded
        if wraps and lag < -_DAY / 2:
            lag += _DAY
        if abs(lag) <= resolution + _DRIFT * recorded:
            ignored += lag
        elif 0 < lag < _DAY:
            pauses.append(Pause(following, round(lag * rate)))
        else:
            doubtful = True
    # Many pauses that are each too short to place may still add up.
    if doubtful or (stamps and ignored > 4 * resolution + _MOST_IGNORED * stamps[-1][0] / rate):
        warn_of_joined_parts(path)
    return pauses


def true_time(seconds: float, pauses: Sequence[Pause], rate: float) -> float:
    """Convert seconds of stored signal to seconds since the first sample."""
    return seconds + sum(one.length for one in pauses if one.before <= seconds * rate + 1e-6) / rate


def true_note(note: Annotation, pauses: Sequence[Pause], rate: float) -> Annotation:
    """Move a note that is timed in stored signal. One that spans a pause grows by it."""
    onset = true_time(note.onset, pauses, rate)
    end = note.onset + note.duration
    inside = (one.length for one in pauses if note.onset * rate + 1e-6 < one.before < end * rate)
    return Annotation(onset, note.duration + sum(inside) / rate, note.text)


def with_pauses(contents: Contents, pauses: Sequence[Pause]) -> Contents:
    """Insert a gap for each pause into signals of one rate. The annotations are left alone."""
    missing = sum(one.length for one in pauses) / contents.signals[0].rate
    return replace(
        contents,
        seconds=contents.seconds + missing,
        gap_seconds=contents.gap_seconds + missing,
        pieces=partial(_pieces, contents.pieces, pauses),
    )


def _pieces(
    stored: Callable[[Sequence[int]], Iterator[Floats]],
    pauses: Sequence[Pause],
    indices: Sequence[int],
) -> Iterator[Floats]:
    start, waiting = 0, list(reversed(pauses))
    for piece in stored(indices):
        begin, stop = 0, start + piece.shape[1]
        while waiting and waiting[-1].before < stop:
            pause = waiting.pop()
            yield piece[:, begin : pause.before - start]
            yield from gap(len(indices), pause.length)
            begin = pause.before - start
        yield piece[:, begin:]
        start = stop
