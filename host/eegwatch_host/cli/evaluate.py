"""`eegwatch evaluate`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from eegwatch.events import Profile
from eegwatch_host.cli.shared import (
    FILE,
    SENSITIVITY,
    ListsMethods,
    experiment_of,
    say_written,
    show,
    training_options,
)
from eegwatch_host.options import Options
from eegwatch_host.saving import check_folder, check_output

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions


@click.command(cls=ListsMethods)
@click.option("--method", metavar="METHOD", help="Cross-validate one of those below.")
@click.option("--model", type=FILE, metavar="FILE.onnx", help="Score a model as it is.")
@click.option(
    "--profile",
    type=click.Choice([profile.value for profile in Profile]),
    help="Score a shipped alarm: events found, delay and false alarms.",
)
@click.option(
    "--cross-validate",
    is_flag=True,
    help="With --profile: score each person by a model trained on the others in DATA.",
)
@click.option("--baseline", type=FILE, help="An alert baseline, in place of each person's own.")
@SENSITIVITY
@click.option(
    "--csv", type=FILE, metavar="FILE.csv", help="Write a row for each seizure and false alarm."
)
@click.option(
    "--szcore", type=FILE, metavar="DIR", help="Write the seizures found as SzCORE files."
)
@training_options
def evaluate(
    paths: tuple[Path, ...],
    method: str | None,
    model: Path | None,
    profile: str | None,
    cross_validate: bool,
    baseline: Path | None,
    csv: Path | None,
    szcore: Path | None,
    options: Options,
    report: Path | None,
    as_json: bool,
    read_options: "ReadOptions",
) -> None:
    """Cross-validate a method, or score a model or a whole alarm.

    DATA is a folder of recordings with _events.tsv files, a folder with one sub-folder for each
    class, or a --record folder with marked alarms.
    """
    if bool(method) == bool(model or profile):
        raise click.UsageError("Give one of --method, --model and --profile.")
    if cross_validate and model:
        raise click.UsageError("A finished model cannot be cross-validated. Give its --method.")
    if cross_validate:
        method = method or profile
    if method and baseline:
        raise click.UsageError("Cross-validation takes each person's own baseline, not --baseline.")
    if report:
        check_output(report, ".html")
    if csv:
        check_output(csv, ".csv")
    if szcore:
        check_folder(szcore, szcore)

    from eegwatch_host import pipeline
    from eegwatch_host.recipes import find_recipe

    experiment = experiment_of(paths, options, read_options, to_stdout=not as_json)
    if method:
        chosen = find_recipe(method)
        _check_szcore(szcore, getattr(chosen, "profile", None) is Profile.BEDSIDE)
        if csv and not hasattr(chosen, "profile"):
            raise click.UsageError("--csv needs a whole alarm. Train this one, and give --model.")
        result = experiment.learn(chosen, validate=True, build=bool(report))
    else:
        settings = pipeline.settings_for(
            Profile(profile) if profile else None, model, baseline, options
        )
        _check_szcore(szcore, settings.profile is Profile.BEDSIDE)
        result = experiment.score(settings)
    show(result.outcome, result.data, options, report, as_json, result.provenance)
    if csv:
        result.write_csv(csv)
        say_written(csv)
    if szcore:
        pipeline.write_szcore(result.outcome, szcore)
        say_written(szcore)


def _check_szcore(folder: Path | None, finds_seizures: bool) -> None:
    if folder and not finds_seizures:
        raise click.UsageError("--szcore needs a seizure alarm: --profile bedside, or its --model.")
