"""`eegwatch info`: what a recording or a model holds."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eegwatch.cli.options import read_options
from eegwatch.errors import RecordingError
from eegwatch.text import listed, printable

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions, Recording
    from eegwatch.storage import Run

_MOST_ANNOTATIONS = 20


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@read_options
@click.option("--json", "as_json", is_flag=True, help="Print one line of JSON.")
def info(file: Path, read_options: "ReadOptions", as_json: bool) -> None:
    """Show what a recording, a record folder or a model holds."""
    facts = _facts(file, read_options)
    click.echo(json.dumps(facts) if as_json else "\n".join(map(printable, _lines(facts))))


def _facts(file: Path, options: "ReadOptions") -> Mapping[str, Any]:
    if file.suffix.lower() == ".onnx":
        from eegwatch.model import load_model

        return load_model(file).describe()

    from eegwatch.recordings import open_recording
    from eegwatch.recordings.formats import is_folder_recording

    if file.is_dir() and not is_folder_recording(file):
        return _folder_facts(file)
    return _recording_facts(open_recording(file, options))


def _recording_facts(recording: "Recording") -> dict[str, Any]:
    texts = Counter(annotation.text for annotation in recording.annotations)
    return {
        "format": recording.format,
        "rate": recording.rate,
        "seconds": round(recording.seconds, 6),
        "gap_seconds": round(recording.gap_seconds, 6),
        "started": recording.started and recording.started.isoformat(timespec="seconds"),
        "channels": recording.channels,
        "other_signals": recording.other_signals,
        "unit_assumed": recording.unit_assumed,
        "annotations": dict(texts.most_common()),
    }


def _folder_facts(folder: Path) -> dict[str, Any]:
    from eegwatch.samples import RATE
    from eegwatch.storage import list_runs

    runs = [_run_facts(run) for run in list_runs(folder)]
    if not runs:
        raise RecordingError(
            f"{folder} is a folder, but not one that --record wrote. Give one of its files."
        )
    return {
        "format": "record folder",
        "rate": float(RATE),
        "seconds": round(sum(run["seconds"] for run in runs), 6),
        "gap_seconds": round(sum(run["gap_seconds"] for run in runs), 6),
        "channels": list(dict.fromkeys(name for run in runs for name in run["channels"])),
        "runs": runs,
    }


def _run_facts(run: "Run") -> dict[str, Any]:
    from eegwatch.samples import RATE

    samples = lost = 0
    for block in filter(None, run.source().blocks()):
        samples, lost = block.stop, lost + int(block.lost.sum())
    onsets = (e for e in run.events() if e["event"] == "alarm" and e.get("state") == "on")
    return {
        "name": run.name,
        "started": run.started.isoformat(timespec="seconds"),
        "profile": run.profile and str(run.profile),
        "seconds": samples / RATE,
        "gap_seconds": lost / RATE,
        "channels": run.montage.inputs,
        "alarms": dict(Counter(event["kind"] for event in onsets)),
    }


def _lines(facts: Mapping[str, Any]) -> Iterator[str]:
    width = max(map(len, facts)) + 1
    for key, value in facts.items():
        if key == "runs":
            for run in value:
                yield from ("", *_lines(run))
            continue
        if key == "unit_assumed":
            key, value = "unit", value and "not stated, so taken for µV (see --unit)"
        if key == "rate":
            value = f"{value:g} Hz"
        if value is not False and (text := _text(value)):
            yield f"{key.replace('_', ' ') + ':':<{width}} {text}"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        shown = [f"{key} ({_text(item)})" for key, item in value.items()]
        return listed(shown, _MOST_ANNOTATIONS)
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value))
    return "" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)
