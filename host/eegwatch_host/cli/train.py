"""`eegwatch train`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from eegwatch_host.cli.shared import (
    FILE,
    ListsMethods,
    experiment_of,
    say_written,
    show,
    training_options,
)
from eegwatch_host.options import Options
from eegwatch_host.saving import check_output

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions


@click.command(cls=ListsMethods)
@click.option("--method", required=True, metavar="METHOD", help="One of those below.")
@click.option("--out", required=True, type=FILE, metavar="FILE.onnx", help="The model to write.")
@click.option("--no-validation", is_flag=True, help="Only train: no figures, and no report.")
@training_options
def train(
    paths: tuple[Path, ...],
    method: str,
    out: Path,
    no_validation: bool,
    options: Options,
    report: Path | None,
    as_json: bool,
    read_options: "ReadOptions",
) -> None:
    """Train a model, validate it, and export it for eegwatch run --model.

    DATA is a folder of recordings with _events.tsv files, a folder with one sub-folder for each
    class, or a --record folder with marked alarms.
    """
    from eegwatch_host.recipes import find_recipe

    if no_validation and (report or options.within_person or options.folds):
        raise click.UsageError("--no-validation rules out --report, --within-person and --folds.")
    check_output(out, ".onnx")
    if report:
        check_output(report, ".html")
    experiment = experiment_of(
        paths, options, read_options, to_stdout=not (as_json or no_validation)
    )
    result = experiment.learn(find_recipe(method), validate=not no_validation, build=True, out=out)
    assert result.model is not None
    show(result.outcome, result.data, options, report, as_json, result.provenance)
    say_written(out)
    if result.model.recipe.alarm is None and options.alarm is None:
        click.echo("It names a class for each window and raises no alarm. See --alarm.", err=True)
