"""The EEG of an event from before it to past its end, in rows of half a minute.

Pillow draws it, as Matplotlib would take most of a minute over a month's alarms.
"""

import base64
import io
import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from eegwatch.history.signal import read_microvolts
from eegwatch.history.timeline import Timeline
from eegwatch.samples import RATE, Floats
from eegwatch.text import printable

ROW_SECONDS = 30
#: Of a longer event, the first rows and the last two are drawn.
MOST_ROWS = 14
_LAST_ROWS = 2
_TAIL_SECONDS = 10
_BAND, _NOTCHES = (0.5, 40.0), (50.0, 60.0)
_SPACINGS = (50, 100, 150, 200, 300, 500, 750, 1000, 2000, 5000)  # µV between two traces
_LONGEST_NAME = 9
# Pixels.
_LEFT, _RIGHT, _SECOND, _LANE, _FOOT = 120, 110, 60, 52, 34
_WHITE, _GRID, _INK, _ALARM = range(4)
_PALETTE = bytes.fromhex("ffffff dfe3e8 1b1f24 c8102e")


class Strip(NamedTuple):
    begin: int  # seconds from the event's onset
    image: str  # a `data:` address


def draw_strips(timeline: Timeline, onset: float, seconds: float) -> list[Strip]:
    """Draw an event's rows, leaving out those without signal. Negative is up, as is usual."""
    timeline, onset = timeline.around(onset, seconds)
    rows = list(range(-ROW_SECONDS, math.ceil(seconds) + _TAIL_SECONDS, ROW_SECONDS))
    parts = (
        [rows] if len(rows) <= MOST_ROWS else [rows[: MOST_ROWS - _LAST_ROWS], rows[-_LAST_ROWS:]]
    )
    names = timeline.inputs_between(onset - ROW_SECONDS, onset + seconds)
    signal: dict[int, Floats] = {}
    for part in parts:
        length = len(part) * ROW_SECONDS
        microvolts = read_microvolts(timeline, names, onset + part[0], length, _BAND, _NOTCHES)
        signal |= zip(part, np.split(microvolts, len(part), axis=1), strict=True)
    signal = {begin: row for begin, row in signal.items() if not np.isnan(row).all()}
    if not signal:
        return []
    spacing = _spacing(np.concatenate(list(signal.values()), axis=1))
    return [
        Strip(begin, _inline(_draw_row(row, names, spacing, begin, seconds)))
        for begin, row in signal.items()
    ]


def _draw_row(
    microvolts: Floats, names: Sequence[str], spacing: int, begin: int, event_seconds: float
) -> Image.Image:
    height, right = _LANE * (len(names) + 1), _LEFT + ROW_SECONDS * _SECOND
    image = Image.new("P", (right + _RIGHT, height + _FOOT), _WHITE)
    image.putpalette(_PALETTE)
    pen = ImageDraw.Draw(image)
    for second in range(ROW_SECONDS + 1):
        x = _LEFT + second * _SECOND
        pen.line((x, 0, x, height), _GRID)
        if second % 5 == 0:
            pen.text((x, height + 4), f"{begin + second} s", _INK, _font(), anchor="ma")
    for edge in (0, event_seconds):
        if begin <= edge <= begin + ROW_SECONDS:
            at = _LEFT + (edge - begin) * _SECOND
            pen.line((at, 0, at, height), _ALARM, width=4)
    xs = _LEFT + np.arange(microvolts.shape[1]) * _SECOND / RATE
    for lane, (name, trace) in enumerate(zip(names, microvolts, strict=True), 1):
        pen.text((_LEFT - 8, lane * _LANE), _shorten(name), _INK, _font(), anchor="rm")
        points = np.column_stack([xs, _LANE * (lane + np.clip(trace / spacing, -1.5, 1.5))])
        edges = np.flatnonzero(np.diff(np.isfinite(trace), prepend=False, append=False))
        for first, stop in edges.reshape(-1, 2):
            pen.line(points[first:stop].ravel().tolist(), _INK)
    pen.line((right + 12, (height - _LANE) / 2, right + 12, (height + _LANE) / 2), _INK, width=3)
    pen.text((right + 20, height / 2), f"{spacing} µV", _INK, _font(), anchor="lm")
    return image


def _inline(image: Image.Image) -> str:
    data = io.BytesIO()
    image.save(data, "png", bits=2, compress_level=4)
    return f"data:image/png;base64,{base64.b64encode(data.getvalue()).decode()}"


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), 20)


def _spacing(microvolts: Floats) -> int:
    """Pick a scale that fits most channels, so that a loose one does not flatten the others."""
    peaks = np.percentile(np.abs(np.nan_to_num(microvolts[:, ::5])), 99, axis=1)
    swing = 1.5 * np.percentile(peaks, 80, method="lower")
    return next((spacing for spacing in _SPACINGS if spacing >= swing), _SPACINGS[-1])


def _shorten(name: str) -> str:
    name = printable(name)
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"
