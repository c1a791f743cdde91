"""`eegwatch report`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import click

from eegwatch.cli.options import NAMES, POSITIVE, date_options, detection_options, read_options
from eegwatch.events import Profile

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions


@click.command()
@click.argument("path", type=click.Path(exists=True, path_type=Path))
@click.option(
    "--out",
    required=True,
    type=click.Path(path_type=Path),
    metavar="FILE.html",
    help="The report. The alarms go beside it, as CSV and as SzCORE.",
)
@click.option(
    "--diary",
    type=click.Path(path_type=Path),
    metavar="FILE.csv",
    help="Also write the seizure diary for a spreadsheet.",
)
@date_options
@click.option(
    "--long-minutes",
    type=POSITIVE,
    metavar="N",
    help="A seizure that the carer timed is called long from here on. [default: 5]",
)
@click.option("--no-pictures", is_flag=True, help="Leave out the charts and the EEG.")
@click.option("--channels", type=NAMES, help="Which channels to watch.")
@detection_options
@read_options
def report(
    path: Path,
    out: Path,
    profile: Profile | None,
    channels: tuple[str, ...] | None,
    eog: str | None,
    model: Path | None,
    baseline: Path | None,
    read_options: "ReadOptions",
    diary: Path | None = None,
    since: date | None = None,
    until: date | None = None,
    wearer: str | None = None,
    long_minutes: float | None = None,
    no_pictures: bool = False,
) -> None:
    """Make a printable report of a night or a drive, or a seizure diary of many weeks.

    A --record folder, or one run of it named by its .events.jsonl, is reported as it happened.
    A recording is first run through the monitor, as the options for watching say.
    """
    from eegwatch.alarms.escalation import Limits
    from eegwatch.text import printable
    from eegwatch_host.report import ReplayOptions, write_report

    replay = ReplayOptions(profile, model, baseline, channels, eog, read_options)
    limits = Limits(prolonged_minutes=long_minutes) if long_minutes else None
    for written in write_report(
        path,
        out,
        replay,
        diary,
        since=since,
        until=until,
        wearer=wearer,
        limits=limits,
        pictures=not no_pictures,
    ):
        click.echo(f"Wrote {printable(str(written))}")
