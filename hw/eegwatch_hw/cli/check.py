"""`eegwatch check`."""

import signal
import sys
from pathlib import Path
from typing import BinaryIO

import click

from eegwatch.cli.options import POSITIVE, device_options
from eegwatch_hw.generator import GeneratorTone

_SHORTEST = 2  # seconds, so that one whole second is left after settling


@click.command()
@click.argument("port")
@device_options
@click.option("--rate", type=POSITIVE, metavar="HZ", help="Rate of a board that states none.")
@click.option("--unit", metavar="UNIT", help="Its unit: the µV in one count, or uV, mV or V.")
@click.option("--no-electrodes", is_flag=True, help="A bare board: skip the rows that need a head.")
@click.option(
    "--generator",
    is_flag=True,
    help="Prompt for steps with a signal generator: response, distortion and common mode.",
)
@click.option(
    "--duration",
    type=POSITIVE,
    default=10,
    show_default=True,
    metavar="SECONDS",
    help="How long to listen. Make it long for a soak test.",
)
@click.option("--limits", type=click.Path(path_type=Path), metavar="FILE.toml", help="Your own.")
@click.option("--board-id", metavar="TEXT", help="For the results, in place of the board's own.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines instead of a table.")
@click.option("--junit", type=click.File("wb", lazy=False), help="Also write JUnit XML here.")
@click.option(
    "--report",
    "page",
    type=click.File("wb", lazy=False),
    metavar="FILE.html",
    help="Also write a page with spectra, the test signal, the response and loss over time.",
)
def check(
    port: str,
    protocol: str | None,
    baud: int | None,
    rate: float | None,
    unit: str | None,
    channels: tuple[str, ...] | None,
    no_electrodes: bool,
    generator: bool,
    duration: float,
    limits: Path | None,
    board_id: str | None,
    as_json: bool,
    junit: BinaryIO | None,
    page: BinaryIO | None,
) -> None:
    """Test the front end on a serial port, brainflow://BOARD or lsl://NAME.

    Exits with 0 if every check passes, and with 1 if not. The board keeps its settings.
    """
    from eegwatch.recordings.options import ReadOptions
    from eegwatch_hw.harness import CheckLimits, Plan, check_board, output, read_limits
    from eegwatch_hw.harness.procedure import INTERRUPTS

    if page:  # a missing extra must show now, and not after hours of soaking
        from eegwatch_hw.harness.html_report import as_html
    if duration < _SHORTEST:
        raise click.BadParameter(f"give at least {_SHORTEST} seconds.", param_hint="--duration")
    for number in INTERRUPTS:
        if signal.getsignal(number) == signal.SIG_DFL:  # leave one that nohup has ignored
            signal.signal(number, signal.default_int_handler)
    electrodes, scale = 0 if no_electrodes else None, ReadOptions(unit=unit).scale
    plan = Plan(
        protocol or "auto",
        duration,
        electrodes,
        channels,
        baud,
        rate,
        scale,
        read_limits(limits) if limits else CheckLimits(),
        _prompt if generator else None,
        board_id,
    )
    if not as_json:
        seconds = duration if plan.only_listens(port) else plan.total_seconds
        then = ", before the steps with the generator" if generator else ""
        click.echo(f"Testing for about {seconds:.0f} s{then}...", err=True)
    report = check_board(port, plan)
    if junit:
        junit.write(output.as_junit(report))
    click.echo(output.as_json_lines(report) if as_json else output.as_table(report))
    if page:
        page.write(as_html(report).encode())
    click.get_current_context().exit(1 if report.failures else 0)


def _prompt(tone: GeneratorTone, words: str) -> None:
    """Ask on standard error, which leaves standard output to the results."""
    click.echo(f"{words} Then press Enter.", err=True)
    if not sys.stdin.readline():
        raise KeyboardInterrupt  # nobody is there to answer
