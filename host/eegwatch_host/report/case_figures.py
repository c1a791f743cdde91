"""The pictures that show why an event was missed, or what raised a false alarm."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegwatch.dsp import FilterBank
from eegwatch.samples import RATE, Floats, to_microvolts
from eegwatch.text import printable
from eegwatch_host.datasets import Span
from eegwatch_host.learning.playback import excerpt
from eegwatch_host.scoring.cases import AFTER, BEFORE, Case, CaseOutcome

MOST_MISSES, MOST_FALSE_ALARMS = 30, 10
_INK, _MARK, _UNSCORED = "#1b1f24", "#c8102e", "#b8bec6"
_EEG_SECONDS = 20
_SETTLING_SECONDS = 5  # of the filters
_SPACINGS = (20, 50, 100, 200, 300, 500, 1000, 2000, 5000)  # µV between two traces


def worth_drawing(cases: Sequence[Case]) -> list[Case]:
    """Pick the longest misses, and the false alarms with the highest scores."""
    missed = [one for one in cases if one.outcome is CaseOutcome.MISSED]
    false = [one for one in cases if one.outcome is CaseOutcome.FALSE_ALARM]
    missed.sort(key=lambda one: -one.span.duration)
    false.sort(key=lambda one: -(one.peak or (0, 0))[1])
    return missed[:MOST_MISSES] + false[:MOST_FALSE_ALARMS]


def draw_case(case: Case) -> Figure:
    """Draw the score, each channel's probability, and the EEG up to the peak within the case."""
    replay, (_, start) = case.replay, case.place
    rows = len(replay.channels)
    heights = (0.9, 0.2 * rows + 0.3, 0.42 * rows + 0.7)
    figure = Figure((10, sum(heights) + 1.1), layout="constrained")
    pooled, by_channel, eeg = figure.subplots(3, height_ratios=heights)
    shown = _eeg_span(case)
    whole = (max(case.span.onset - BEFORE, 0), min(case.span.end + AFTER, replay.playback.seconds))
    t, scores, channel_scores = _on_grid(case, *whole)
    pooled.plot(t - start, scores, color=_INK, linewidth=1)
    pooled.axhline(0.5, color=_MARK, linestyle=":", linewidth=1)
    pooled.plot([shown.onset - start, shown.end - start], [1.1, 1.1], color=_INK, linewidth=3)
    pooled.set(ylim=(-0.05, 1.2), yticks=(0, 0.5, 1), ylabel="Score")
    colours = colormaps["Blues"].with_extremes(bad=_UNSCORED)
    half = (t[1] - t[0]) / 2
    extent = (t[0] - half - start, t[-1] + half - start, rows - 0.5, -0.5)
    mesh = by_channel.imshow(
        channel_scores.T, colours, aspect="auto", interpolation="nearest", extent=extent
    )
    mesh.set_clim(0, 1)
    figure.colorbar(mesh, ax=by_channel, aspect=8, pad=0.01)
    for axes in (pooled, by_channel):
        axes.set_xlim(whole[0] - start, whole[1] - start)
    _draw_traces(eeg, _microvolts(case, shown), shown.onset - start)
    for axes in (pooled, eeg):
        limits = axes.get_xlim()
        axes.axvspan(case.span.onset - start, case.span.end - start, color=_MARK, alpha=0.08)
        axes.set_xlim(limits)
    for axes in (by_channel, eeg):
        axes.set_yticks(range(rows), [printable(name)[:14] for name in replay.channels])
    return figure


def _eeg_span(case: Case) -> Span:
    """End a little after the highest score of the case itself, or else show how it begins."""
    t, span = case.replay.t, case.span
    inside = (t >= span.onset) & (t <= span.end + case.replay.window)
    end = t[inside][case.replay.scores[inside].argmax()] + 3 if inside.any() else span.onset + 15
    if case.outcome is CaseOutcome.MISSED:  # most of the picture must be of the event itself
        end = max(end, span.onset + 15)
    begin = max(min(end, case.replay.playback.seconds) - _EEG_SECONDS, 0)
    return Span(float(begin), _EEG_SECONDS, "")


def _on_grid(case: Case, begin: float, end: float) -> tuple[Floats, Floats, Floats]:
    """Return evenly spaced times with their scores, which are NaN where nothing was scored."""
    replay = case.replay
    hop = float(np.diff(replay.t).min()) if len(replay.t) > 1 else 1.0
    near = (replay.t >= begin) & (replay.t <= end)
    first = begin + (replay.t[0] - begin) % hop if len(replay.t) else begin
    t = first + hop * np.arange(max(int((end - first) / hop) + 2, 2))
    values = np.full((len(t), 1 + len(replay.channels)), np.nan)
    places = np.rint((replay.t[near] - first) / hop).astype(int)
    values[places] = np.column_stack([replay.scores[near], replay.channel_scores[near]])
    return t, values[:, 0], values[:, 1:]


def _microvolts(case: Case, shown: Span) -> Floats:
    """Return the watched channels through the monitor's filters, with NaN where they are lost."""
    lead = min(_SETTLING_SECONDS, shown.onset)
    wider = Span(shown.onset - lead, shown.duration + lead, "")
    block, rows = excerpt(case.replay.playback.blocks(), wider), len(case.replay.channels)
    filtered = to_microvolts(FilterBank(rows).process(np.ascontiguousarray(block.counts[:rows])))
    filtered[block.lead_off[:rows] | block.lost] = np.nan
    return filtered[:, round(lead * RATE) :]


def _draw_traces(axes: Axes, microvolts: Floats, begin: float) -> None:
    """Draw the EEG with negative up, as is usual. The median channel sets the scale."""
    swing = 2 * np.median(np.percentile(np.abs(np.nan_to_num(microvolts)), 99, axis=1))
    spacing = next((one for one in _SPACINGS if one >= swing), _SPACINGS[-1])
    traces = np.arange(len(microvolts))[:, None] + np.clip(microvolts / spacing, -1.5, 1.5)
    axes.plot(begin + np.arange(traces.shape[1]) / RATE, traces.T, color=_INK, linewidth=0.45)
    axes.set(xlim=(begin, begin + _EEG_SECONDS), ylim=(len(microvolts), -1))
    axes.set_xlabel(f"Seconds in the file; {spacing} µV between traces")
