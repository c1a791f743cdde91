"""What the commands that read data sets share."""

import functools
import json
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eegwatch.cli.options import NAMES, POSITIVE, read_options
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch_host.options import FOLDS, Options

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions
    from eegwatch_host.datasets.data import Data
    from eegwatch_host.experiment import Experiment
    from eegwatch_host.scoring.summary import Outcome

_Command = Callable[..., None]

FILE = click.Path(path_type=Path)


class ListsMethods(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from eegwatch_host.recipes import summaries

        with formatter.section("Methods"):
            formatter.write_dl([*summaries().items(), ("FILE.toml", "A recipe of your own")])


def _window(context: click.Context, option: click.Parameter, value: str | None) -> Any:
    return value if value in (None, "whole") else POSITIVE.convert(value, option, context)


def _jobs(_: click.Context, __: click.Parameter, value: int) -> int:
    if value == 0 or value < -1:
        raise click.BadParameter("it must be 1 or more, or -1 for every core.")
    return value


def _levels(
    _: click.Context, __: click.Parameter, value: str | None
) -> dict[AlarmKind, Sensitivity]:
    from eegwatch.service import values

    try:
        return {} if value is None else values.sensitivity(value)
    except ValueError as wanted:
        raise click.BadParameter(f"it must be {wanted}.") from None


DATA = click.argument("paths", metavar="DATA...", nargs=-1, required=True, type=FILE)
SEED = click.option(
    "--seed", type=click.IntRange(0, 2**31), default=0, help="Fixes all that is random."
)
JOBS = click.option("--jobs", default=-1, callback=_jobs, help="Processes; one a core if unset.")
JSON = click.option("--json", "as_json", is_flag=True, help="Print one line of JSON.")
STRICT = click.option(
    "--strict", is_flag=True, help="Stop at a file that cannot be read, and skip none."
)
CHANNELS = click.option("--channels", type=NAMES, help="Which channels to use.")
EOG = click.option("--eog", metavar="NAME", help="The channel to use as the blink reference.")
CLUSTER = click.option("--cluster", metavar="ADDRESS", help="Work through the recordings on Dask.")
SENSITIVITY = click.option(
    "--sensitivity",
    callback=_levels,
    metavar="[KIND=]LEVEL,...",
    help="low, normal or high: for every alarm, or for those named.",
)
_OPTIONS = (
    DATA,
    click.option("--classes", metavar="A+B,C", help="The classes to use; + merges them."),
    CHANNELS,
    EOG,
    click.option(
        "--alarm",
        metavar="KIND[=CLASS]",
        help="Make one of two classes a seizure or drowsiness alarm, or none.",
    ),
    click.option(
        "--window", callback=_window, metavar="SECONDS|whole", help="In place of the method's own."
    ),
    click.option("--hop", type=POSITIVE, metavar="SECONDS", help="From one window to the next."),
    click.option("--within-person", is_flag=True, help="Validate a model of each person's own."),
    click.option(
        "--folds", type=click.IntRange(2, 1000), help=f"At most so many; {FOLDS} if unset."
    ),
    SEED,
    JOBS,
    CLUSTER,
    STRICT,
    click.option("--report", type=FILE, metavar="FILE.html", help="Also write a report."),
    JSON,
    read_options,
)


def as_options(*added: Callable[[Any], Any]) -> Callable[[_Command], _Command]:
    """Add options to a command. Those that are fields of `Options` arrive as one `options`."""

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def gather(**given: Any) -> None:
            names = [field.name for field in fields(Options) if field.name in given]
            command(options=Options(**{name: given.pop(name) for name in names}), **given)

        return functools.reduce(lambda inner, option: option(inner), reversed(added), gather)

    return decorate


def training_options(command: _Command) -> _Command:
    """Add the options that `train` and `evaluate` share."""
    return as_options(*_OPTIONS)(command)


def experiment_of(
    paths: Sequence[Path], options: Options, read_options: "ReadOptions", to_stdout: bool
) -> "Experiment":
    """Make an experiment that prints what it understood, before any figures."""
    from eegwatch_host.experiment import Experiment

    def tell(text: str) -> None:
        click.echo(f"{text}\n" if to_stdout else text, err=not to_stdout)

    progress = functools.partial(click.echo, err=True)
    return Experiment(paths, options, read_options, tell=tell, progress=progress)


def show(
    outcome: "Outcome",
    data: "Data",
    options: Options,
    report: Path | None,
    as_json: bool,
    provenance: dict[str, Any] | None = None,
) -> None:
    """Print the figures, and write the report if one is wanted."""
    from eegwatch_host.experiment import Result

    result = Result(outcome, data, options, provenance or {})
    if text := json.dumps(result.to_json()) if as_json else result.to_text():
        click.echo(text)
    if report and outcome.judgement and outcome.model:
        result.write_report(report)
        say_written(report)


def say_written(path: Path) -> None:
    from eegwatch.text import printable

    click.echo(f"Wrote {printable(str(path))}", err=True)
