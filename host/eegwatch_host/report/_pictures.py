"""Makes the report's pictures, within a budget of bytes."""

import gc
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from eegwatch.events import AlarmKind, Verdict
from eegwatch.history.reading import History
from eegwatch.history.stretch import Episode
from eegwatch.history.timeline import PastAlarm, Timeline
from eegwatch_host.pages import inline_figure
from eegwatch_host.report._chart import draw_chart
from eegwatch_host.report._spectrogram import make_spectrogram
from eegwatch_host.report._strips import Strip, draw_strips
from eegwatch_host.report._wording import anchor

#: For all pictures together. The text is held to well under a megabyte by its own caps.
BUDGET_BYTES = 4_000_000
MAX_EXCERPTS = 60
#: So many of the newest events for the wearer always come first: they are why a report is made.
_NEWEST = 3
_MOST_TECHNICAL = 5
_SPECTROGRAM_PIECES = 2400  # for all charts together
_DPI = 140


class Chart(NamedTuple):
    timeline: Timeline
    image: str


class Excerpt(NamedTuple):
    anchor: str
    onset: float
    time: datetime | None
    seconds: float | None
    episode: Episode | None  # None for a seizure that the carer added
    strips: Sequence[Strip] = ()  # none if its signal is not there


@dataclass(frozen=True)
class Pictures:
    charts: list[Chart]
    excerpts: list[Excerpt]  # in order of time
    left_out: int  # events for whose EEG there was no room


def by_importance(alarms: Sequence[PastAlarm]) -> list[PastAlarm]:
    return sorted(alarms, key=lambda alarm: _rank(alarm.episode, alarm.onset))


def make_pictures(history: History) -> Pictures:
    timeline = history.timeline
    if not timeline.stretches:
        return Pictures([], [], 0)
    parts = timeline.split()
    gc.freeze()  # so that the collection before each chart skips the history and the libraries
    try:
        charts = [_chart(part, _SPECTROGRAM_PIECES // len(parts)) for part in parts]
    finally:
        gc.unfreeze()
    room = BUDGET_BYTES - sum(len(chart.image) for chart in charts)
    wanted, excerpts = _wanted(history), []
    for one in wanted[:MAX_EXCERPTS]:
        is_technical = one.episode is not None and one.episode.kind.technical
        strips = draw_strips(timeline, one.onset, 0 if is_technical else one.seconds or 0)
        if (room := room - sum(len(strip.image) for strip in strips)) < 0:
            break
        excerpts.append(one._replace(strips=strips))
    return Pictures(
        charts, sorted(excerpts, key=lambda one: one.onset), len(wanted) - len(excerpts)
    )


def _wanted(history: History) -> list[Excerpt]:
    """List the events whose EEG is worth showing, the most important first."""
    timeline = history.timeline
    wearer, technical = [], []
    for onset, _, episode in timeline.alarms():
        one = Excerpt(anchor(episode), onset, episode.time, episode.seconds, episode)
        if not episode.kind.technical:
            wearer.append(one)
        elif episode.kind is not AlarmKind.SYSTEM:  # the signal says nothing of such a fault
            technical.append(one)
    for stored in history.added_seizures:
        time = timeline.local(stored.entry.time)
        wearer.append(
            Excerpt(stored.key, timeline.onset_at(time), time, stored.entry.seconds, None)
        )
    wearer.sort(key=lambda one: -one.onset)
    rest = sorted(wearer[_NEWEST:], key=lambda one: _rank(one.episode, one.onset))
    return [*wearer[:_NEWEST], *rest, *technical[-_MOST_TECHNICAL:]]


def _rank(episode: Episode | None, onset: float) -> tuple[bool, int, float]:
    """Return a sort key: real, unchecked, false and then technical alarms, the newest first."""
    if episode is None:
        return False, 0, -onset
    return (
        episode.kind.technical,
        [Verdict.REAL, None, Verdict.FALSE].index(episode.verdict),
        -onset,
    )


def _chart(timeline: Timeline, pieces: int) -> Chart:
    gc.collect()  # frees the last chart's figure, which has reference cycles
    figure = draw_chart(timeline, make_spectrogram(timeline, pieces))
    with warnings.catch_warnings():
        # The page's text has every name in full, also where the picture's font lacks a letter.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return Chart(timeline, inline_figure(figure, "webp", _DPI))
