"""Option types that several commands share."""

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar

import click

from eegwatch.events import Profile

Command = TypeVar("Command", bound=Callable[..., None])


class NameList(click.ParamType[tuple[str, ...]]):
    """Comma-separated names, as a tuple."""

    name = "A,B,..."

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> tuple[str, ...]:
        if isinstance(value, tuple):
            return value
        names = tuple(name.strip() for name in value.split(","))
        if not all(names):
            self.fail(f"{value!r} holds an empty name.", param, ctx)
        return names


class Positive(click.ParamType[float]):
    """A finite number above zero. Click's own range lets `nan` and `inf` through."""

    name = "number"

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> float:
        number: float = click.FLOAT.convert(value, param, ctx)
        if not (math.isfinite(number) and number > 0):
            self.fail(f"{value} is not a number above zero.", param, ctx)
        return number


class IsoDate(click.ParamType[date]):
    """A date in ISO's order, the only one that cannot be misread."""

    name = "DATE"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> date:
        with suppress(ValueError):
            day = value if isinstance(value, date) else datetime.fromisoformat(value.strip()).date()
            if 1970 <= day.year < 3000:
                return day
        self.fail(f"{value} is not a date such as 2026-03-31.", param, ctx)


NAMES = NameList()
POSITIVE = Positive()
BAUD = click.IntRange(300, 12_000_000)
FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


def device_options(command: Command) -> Command:
    """Add --protocol, --baud and --channels. Each is None if it is not given."""
    for option in (
        click.option(
            "--channels",
            type=NAMES,
            help="Of a file, which to use. Of a board, the names of its first inputs, or "
            "NAME=INPUT for any others, as in T7=13.",
        ),
        click.option(
            "--baud",
            type=BAUD,
            metavar="N",
            help="Speed of a serial port. [default: the protocol's]",
        ),
        click.option(
            "--protocol",
            type=click.Choice(["auto", "native", "cyton", "text", "chords", "p2", "thinkgear"]),
            help="Of a serial port. text needs --rate and --unit; chords and p2 need --unit. "
            "[default: auto]",
        ),
    ):
        command = option(command)
    return command


def detection_options(command: Command) -> Command:
    """Add --profile, --model, --baseline and --eog."""
    for option in (
        click.option("--eog", metavar="NAME", help="The channel to use as the blink reference."),
        click.option("--baseline", type=FILE, help="An alert baseline from eegwatch calibrate."),
        click.option("--model", type=FILE, help="A model to use in place of the shipped one."),
        click.option(
            "--profile",
            type=click.Choice([profile.value for profile in Profile]),
            callback=lambda _, __, value: value and Profile(value),
            help="Seizures (bedside) or drowsiness (driver). [default: the model's, or bedside]",
        ),
    ):
        command = option(command)
    return command


def date_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --since, --until and --wearer, for what goes to the doctor."""

    @click.option("--since", type=IsoDate(), help="The first day, such as 2026-03-01.")
    @click.option("--until", type=IsoDate(), help="The last day, which is included.")
    @click.option("--wearer", metavar="NAME", help="The name to put on it.")
    @functools.wraps(command)
    def check(*arguments: Any, since: date | None, until: date | None, **others: Any) -> None:
        if since and until and since > until:
            raise click.UsageError(f"--since {since} is after --until {until}.")
        command(*arguments, since=since, until=until, **others)

    return check


def read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options for reading recordings, which arrive as one `read_options` argument."""

    @click.option(
        "--rate", type=POSITIVE, metavar="HZ", help="Rate of a file or board that states none."
    )
    @click.option(
        "--unit",
        metavar="UNIT",
        help="Unit of a file or board that states none: uV, mV, V, nV, or the µV in one count.",
    )
    @click.option(
        "--cnt-bits",
        type=click.Choice([16, 32]),
        help="Sample width of Neuroscan .cnt files, where it cannot be worked out.",
    )
    @functools.wraps(command)
    def gather(
        *arguments: Any, rate: float | None, unit: str | None, cnt_bits: int | None, **others: Any
    ) -> None:
        from eegwatch.recordings.options import ReadOptions

        command(*arguments, read_options=ReadOptions(rate, unit, cnt_bits), **others)

    return gather
