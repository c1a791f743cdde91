"""The source analysis as one HTML file, with its plots."""

from collections.abc import Mapping
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from eegwatch_host.analysis.conditions import Contrast
from eegwatch_host.analysis.findings import MOST_IN_FULL, Findings, headline, tables
from eegwatch_host.analysis.study import RATE, Study
from eegwatch_host.pages import inline_figure, write_page
from eegwatch_host.saving import replacing

_TRACE_HEIGHT = 8  # standard deviations between two sources


def write_findings(
    path: Path, findings: Findings, provenance: Mapping[str, object] | None = None
) -> None:
    with matplotlib.rc_context({"text.parse_math": False}):  # a condition may be called $x$
        values = {
            "findings": findings,
            "provenance": provenance,
            "studies": [
                (one.recording.path.name, inline_figure(_sources(one)))
                for one in findings.studies[:MOST_IN_FULL]
            ],
            "contrasts": [
                (headline(one), inline_figure(_signatures(one)), list(tables(one)))
                for one in findings.contrasts
            ],
        }
    with replacing(path) as draft:
        write_page(draft, "sources.html", values)


def _sources(study: Study) -> Figure:
    count = len(study.correlations)
    figure = Figure(figsize=(9.6, 1.4 + 0.32 * count), layout="constrained")
    grid, traces = figure.subplots(1, 2, sharey=True)
    image = grid.imshow(study.correlations, cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
    grid.set_xticks(range(len(study.channels)), study.channels, rotation=90, fontsize=7)
    grid.set_yticks(range(count), [f"{study.role(one) or ''} {one + 1}" for one in range(count)])
    figure.colorbar(image, ax=grid, label="Correlation")
    seconds = np.arange(study.excerpt.shape[1]) / RATE
    for source, activity in enumerate(study.excerpt):
        colour = "tab:red" if source in study.eyes else "tab:blue" if study.role(source) else "grey"
        traces.plot(seconds, source - activity / _TRACE_HEIGHT, linewidth=0.6, color=colour)
    traces.set(xlabel="Seconds", ylim=(count - 0.5, -1))
    return figure


def _signatures(contrast: Contrast) -> Figure:
    figure = Figure(figsize=(9.6, 3.2), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
    for axes, places in zip(panels, (contrast.electrodes, contrast.hemispheres), strict=True):
        for side, condition in enumerate(contrast.conditions):
            heights = [place.means[side] for place in places.values()]
            axes.bar(np.arange(len(places)) + 0.4 * side - 0.2, heights, 0.4, label=f" {condition}")
        axes.set_xticks(range(len(places)), list(places), rotation=90 if len(places) > 12 else 0)
    panels[0].set_ylabel("Correlation with the target")
    panels[0].legend()
    return figure
