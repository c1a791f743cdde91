"""The overview of a night or a drive: time watched, alarms, score and spectrogram on one axis."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from eegwatch.events import AlarmKind
from eegwatch.history.timeline import Timeline
from eegwatch.outputs.wording import clock
from eegwatch_host.report._spectrogram import TOP_HZ, Spectrogram

INK, ALARM, FAULT, PALE = "#1b1f24", "#c8102e", "#a86400", "#9db8d2"
_DAY = 86400
_TICK_STEPS = (1, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, _DAY)


def draw_chart(timeline: Timeline, spectrogram: Spectrogram) -> Figure:
    raised = {one.episode.kind for one in timeline.alarms()}
    kinds = [kind for kind in AlarmKind if kind in raised]
    heights = [0.3, 0.25 * max(len(kinds), 1), 1.4, 1.9]
    inches = sum(heights) + 1.1
    figure = Figure((10, inches))
    # Fixed margins, as an automatic layout would draw every chart twice.
    margins = {"left": 0.12, "right": 0.88, "bottom": 0.65 / inches, "top": 0.98, "hspace": 0.12}
    watched, alarms, scores, spectrum = figure.subplots(
        4, sharex=True, height_ratios=heights, gridspec_kw=margins
    )
    _draw_watched(watched, timeline)
    _draw_alarms(alarms, timeline, kinds)
    _draw_scores(scores, timeline, spectrogram.column_seconds)
    _draw_spectrum(figure, spectrum, spectrogram, timeline)
    _label_time(spectrum, timeline)
    return figure


def _draw_watched(axes: Axes, timeline: Timeline) -> None:
    axes.broken_barh([(0, timeline.seconds)], (0, 1), color="#cdebd6", label="yes")
    gaps = [gap[:2] for gap in timeline.gaps()]
    axes.broken_barh(gaps, (0, 1), color=INK, linewidth=0, label="no")
    axes.set_ylim(0, 1)
    axes.set_yticks([0.5], ["Watched"])
    _legend(axes)


def _draw_alarms(axes: Axes, timeline: Timeline, kinds: list[AlarmKind]) -> None:
    titles = []
    for row, kind in enumerate(kinds):
        alarms = [alarm for alarm in timeline.alarms() if alarm.episode.kind is kind]
        spans = [(alarm.onset, alarm.episode.seconds) for alarm in alarms]
        # The edge keeps an alarm of a few seconds visible in a whole night.
        colour = FAULT if kind.technical else ALARM
        axes.broken_barh(spans, (row - 0.35, 0.7), color=colour, linewidth=1.5)
        titles.append(alarms[0].episode.title)
    axes.set_yticks(range(len(titles) or 1), titles or ["No alarms"])
    axes.set_ylim((len(titles) or 1) - 0.5, -0.5)


def _draw_scores(axes: Axes, timeline: Timeline, step: float) -> None:
    """Draw each column's mean score, and its highest, so that no peak is lost."""
    times, values = timeline.scores()
    columns = (times // step).astype(int)
    counts = np.bincount(columns, minlength=1)
    means = np.bincount(columns, values, minlength=1) / np.where(counts, counts, np.nan)
    peaks = np.full(len(counts), np.nan)
    np.fmax.at(peaks, columns, values)
    middles = (np.arange(len(counts)) + 0.5) * step
    axes.fill_between(middles, peaks, color=PALE, linewidth=0.8, label="highest")
    axes.plot(middles, means, color=INK, linewidth=0.8, label="mean")
    axes.axhline(0.5, color=ALARM, linestyle="--", linewidth=1, label="threshold")
    axes.set(ylim=(0, 1.02), yticks=(0, 0.5, 1), ylabel="Score")
    _legend(axes)


def _legend(axes: Axes) -> None:
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")


def _draw_spectrum(
    figure: Figure, axes: Axes, spectrogram: Spectrogram, timeline: Timeline
) -> None:
    decibels = spectrogram.decibels
    extent = (0, decibels.shape[1] * spectrogram.column_seconds, 0.25, TOP_HZ + 0.25)
    # One scale for every report, so that nights can be compared.
    image = axes.imshow(decibels, "viridis", aspect="auto", vmin=-15, vmax=30, origin="lower")
    image.set_extent(extent)
    figure.colorbar(image, axes.inset_axes((1.02, 0, 0.015, 1)), label="dB over 1 µV²/Hz")
    axes.set(ylabel="Hz", ylim=extent[2:])
    if removed := timeline.removed():
        axes.broken_barh(removed, (0, extent[3]), facecolor="none", edgecolor=PALE, hatch="//")


def _label_time(axes: Axes, timeline: Timeline) -> None:
    seconds, started = max(timeline.seconds, 1), timeline.started
    step = next((s for s in _TICK_STEPS if seconds / s <= 9), math.ceil(seconds / 9 / _DAY) * _DAY)
    form = "%d %b\n%H:%M" if seconds > _DAY else "%H:%M" if step >= 60 else "%H:%M:%S"

    def label(onset: float, _position: int) -> str:
        time = timeline.time_at(max(onset, 0) + 1e-3)
        return f"{time:{form}}" if time else clock(max(onset, 0))

    midnight = started and started.replace(hour=0, minute=0, second=0, microsecond=0)
    since_midnight = (started - midnight).total_seconds() if started and midnight else 0
    axes.xaxis.set_major_locator(MultipleLocator(step, -since_midnight % step))
    axes.xaxis.set_major_formatter(FuncFormatter(label))
    axes.set(xlim=(0, seconds), xlabel="Time of day" if started else "Time from the start")
