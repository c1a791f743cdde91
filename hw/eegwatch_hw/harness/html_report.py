"""A report as one HTML page with its pictures inside, which needs no network to show."""

import base64
import io
import math
from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegwatch import __version__
from eegwatch.text import printable
from eegwatch_hw.ads1299 import TEST_MICROVOLTS
from eegwatch_hw.harness import output
from eegwatch_hw.harness.results import Curves, Report, Row

_GOOD, _BAD, _GUIDE = "#1f5f9f", "#b3261e", "#888888"
_COLUMNS = 4
_MOST_POINTS = 1000  # of the loss over time
#: For each picture with a panel an input: its heading, its axes, and the rows that turn it red.
_PANELS = {
    "spectrum": ("Noise spectrum", "Hz", "nV/√Hz", ("shorted noise",)),
    "test signal": ("Test signal", "s", "µV", ("test amplitude", "test frequency", "gain match")),
    "response": ("Frequency response", "Hz", "dB", ("frequency response",)),
}
_CAPTIONS = {
    "spectrum": "With the inputs shorted inside the ADC.",
    "test signal": "The ADC's own square wave. Dashed: its expected size.",
    "response": "Against the gain at 10 Hz. Dashed: the curve of the ADC's own filter.",
}
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem;
  color: #1b1b1b; background: #fff }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin: 1.8rem 0 .3rem } p { margin: .3rem 0 }
table { border-collapse: collapse } .scroll { overflow-x: auto } img { width: 100% }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #ddd; text-align: left;
  vertical-align: top }
.fail { color: #b3261e; font-weight: 600 } .pass { color: #1b6e2e } td.fail { background: #fdecea }
.figures td, td.fail { white-space: nowrap }
"""


def as_html(report: Report) -> str:
    facts = {"Board": report.board or "none found", "Port": report.port} | output.about(report)
    facts["Tested with"] = f"eegwatch {__version__}"
    parts = [
        f'<h1 class="{"fail" if report.failures else "pass"}">{output.verdict(report)}</h1>',
        _table([], ([_cell(label, "th"), _cell(text)] for label, text in facts.items())),
        *_failures(report),
        *(f"<p>Not measured: {_text(f'{k}. {why}')}</p>" for k, why in report.not_measured.items()),
        *_measurements(report),
        *_pictures(report),
    ]
    title = _text(f"eegwatch check: {report.board_id or report.port}")
    return (
        '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title>\n<style>{_STYLE}</style>\n" + "\n".join(parts) + "\n</html>\n"
    )


def _failures(report: Report) -> Iterator[str]:
    if report.failures:
        yield "<h2>Failures</h2>"
        yield _table(
            ["Check", "Measured", "Limit", "Likely cause"],
            (
                [
                    _cell(output.row_title(row, report)),
                    _value_cell(row),
                    _cell(row.limit),
                    _cell(output.explanation(row)),
                ]
                for row in report.failures
            ),
        )


def _measurements(report: Report) -> Iterator[str]:
    yield "<h2>The board and its link</h2>"
    whole = (row for row in report.rows if row.channel is None)
    lines = ([_cell(row.name, "th"), _value_cell(row), _cell(row.limit)] for row in whole)
    yield _table(["Check", "Measured", "Limit"], lines)
    by_name: dict[str, dict[int, Row]] = {}
    for row in report.rows:
        if row.channel is not None:
            by_name.setdefault(row.name, {})[row.channel] = row
    if numbers := sorted({number for rows in by_name.values() for number in rows}):
        yield "<h2>Each input</h2>"
        headings = ["Check", "Limit", *(_label(report, number) for number in numbers)]
        yield _table(headings, (_across(rows, numbers) for rows in by_name.values()), "figures")


def _across(rows: dict[int, Row], numbers: list[int]) -> list[str]:
    first = next(iter(rows.values()))
    cells = [_cell(first.name, "th"), _cell(f"{first.limit} {first.unit}")]
    return cells + [_value_cell(rows[n], unit=False) if n in rows else _cell("") for n in numbers]


def _pictures(report: Report) -> Iterator[str]:
    is_shorted = any(row.name == "shorted noise" for row in report.rows)
    for name, (heading, *_) in _PANELS.items():
        if curves := report.curves.get(name):
            caption = _CAPTIONS[name] if is_shorted else "From the electrodes, so with the EEG."
            yield f"<h2>{heading}</h2>\n<p>{_text(caption)}</p>"
            yield _image(_panels(report, name, curves), f"{heading} of each input")
        elif name == "response" and is_shorted:
            yield f"<h2>{heading}</h2>\n<p>Not measured. It takes <code>--generator</code>.</p>"
    if (loss := report.curves.get("loss")) and len(loss.x):
        yield "<h2>Loss over time</h2>"
        yield f"<p>{report.lost_samples} of {report.samples} samples were lost.</p>"
        yield _image(_loss(report, loss), "Loss over time")


def _panels(report: Report, name: str, curves: Curves) -> Figure:
    _, x_label, y_label, judged_by = _PANELS[name]
    failed = {row.channel for row in report.failures if row.name in judged_by}
    numbers = [number for number in curves.lines if number]
    height = math.ceil(len(numbers) / _COLUMNS) or 1
    figure = Figure((10, 0.4 + 1.7 * height), layout="constrained")
    grid = figure.subplots(height, _COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, number in zip(grid, numbers, strict=False):
        colour = _BAD if number in failed else _GOOD
        axes.set_title(_label(report, number), fontsize=10, color=colour, parse_math=False)
        axes.tick_params(labelsize=8, labelbottom=True)
        axes.grid(alpha=0.25)
        _draw(axes, name, curves, number, colour)
    for axes in grid[len(numbers) :]:
        axes.set_visible(False)
    figure.supxlabel(x_label, fontsize=10)
    figure.supylabel(y_label, fontsize=10)
    return figure


def _draw(axes: Axes, name: str, curves: Curves, number: int, colour: str) -> None:
    line = curves.lines[number]
    if name == "spectrum":
        axes.semilogy(curves.x, np.maximum(line, 1), color=colour, linewidth=1)  # a dead input is 0
    elif name == "response":
        axes.semilogx(curves.x, curves.lines[0], "--", color=_GUIDE, linewidth=1)
        axes.semilogx(curves.x, line, "o-", color=colour, markersize=3, linewidth=1)
        axes.set_xticks(curves.x, [f"{hertz:g}" for hertz in curves.x])
        axes.minorticks_off()
    else:
        for sign in (1, -1):
            axes.axhline(sign * TEST_MICROVOLTS, linestyle="--", color=_GUIDE, linewidth=1)
        axes.plot(curves.x, line - np.quantile(line, [0.2, 0.8]).mean(), color=colour, linewidth=1)


def _loss(report: Report, loss: Curves) -> Figure:
    """Draw the worst second of each bin, so that a long test still shows a short loss."""
    starts = np.arange(0, len(loss.x), math.ceil(len(loss.x) / _MOST_POINTS))
    worst = np.maximum.reduceat(loss.lines[0], starts)
    figure = Figure((10, 2.3), layout="constrained")
    axes = figure.subplots()
    axes.stairs(worst, [*starts, len(loss.x)], color=_GOOD, fill=True, edgecolor=_GOOD, linewidth=1)
    onsets = sorted({t for row in report.failures for t in row.began})
    if onsets:
        style = {"colors": _BAD, "linestyles": ":", "transform": axes.get_xaxis_transform()}
        axes.vlines(onsets, 0, 1, label="a failure begins", **style)  # type: ignore[arg-type]
        axes.legend(fontsize=8, loc="upper right")
    axes.set(xlim=(0, len(loss.x)), ylim=(0, max(1.0, 1.1 * worst.max())))
    axes.set(xlabel="seconds of signal", ylabel="% lost in a second")
    axes.grid(alpha=0.25)
    return figure


def _image(figure: Figure, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    data = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{data}">'


def _label(report: Report, number: int) -> str:
    return printable(f"{number} {report.names.get(number, '')}".strip())


def _table(headings: list[str], lines: Iterable[list[str]], kind: str = "") -> str:
    head = [[_cell(heading, "th") for heading in headings]] if headings else []
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in [*head, *lines])
    return f'<div class="scroll"><table class="{kind}">\n{body}\n</table></div>'


def _value_cell(row: Row, unit: bool = True) -> str:
    text = output.row_value(row) if unit else output.row_value(row).removesuffix(row.unit).strip()
    return _cell(text) if row.passed else f'<td class="fail">✗ {_text(text)}</td>'


def _cell(text: str, tag: str = "td") -> str:
    return f"<{tag}>{_text(text)}</{tag}>"


def _text(text: str) -> str:
    return escape(printable(text))
