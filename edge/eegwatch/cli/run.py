"""`eegwatch run`, and the output options that it shares with other commands."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eegwatch.cli.options import (
    FILE,
    POSITIVE,
    Command,
    detection_options,
    device_options,
    read_options,
)
from eegwatch.events import SummaryEvent
from eegwatch.outputs.terminal.signals import on_signals
from eegwatch.outputs.wording import describe

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions


def _checked(check: str) -> Callable[[click.Context, click.Parameter, str | None], Any]:
    """Make a Click callback from the function of this name in `service.values`."""

    def convert(_: click.Context, __: click.Parameter, value: str | None) -> Any:
        from eegwatch.service import values

        try:
            return None if value is None else getattr(values, check)(value)
        except ValueError as wanted:
            raise click.BadParameter(f"it must be {wanted}.") from None

    return convert


def output_options(command: Command) -> Command:
    """Add --json, --scores, --record and --web, which arrive as the `Settings` of those names."""
    for option in (
        click.option(
            "--web",
            callback=_checked("address"),
            metavar="[HOST:]PORT",
            help="Serve the live page.",
        ),
        click.option(
            "--record",
            callback=_checked("path"),
            metavar="DIR",
            help="Keep the raw signal and an event log in this folder.",
        ),
        click.option("--scores", is_flag=True, help="Also print every score."),
        click.option("--json", is_flag=True, help="Print JSON Lines, and nothing else."),
    ):
        command = option(command)
    return command


def waking_options(command: Command) -> Command:
    """Add --gpio, --speaker, --notify, --command and --config, for `given_settings`."""
    for option in (
        click.option(
            "--config", type=FILE, metavar="FILE.toml", help="Settings; flags override them."
        ),
        click.option(
            "--command",
            callback=_checked("command"),
            metavar="'PROGRAM ARG...'",
            help="Run this for each alarm event, without a shell.",
        ),
        click.option(
            "--notify",
            multiple=True,
            callback=_checked("urls"),
            metavar="URL",
            help="Push alarms to this Apprise address, such as a phone's. May be repeated.",
        ),
        click.option("--speaker", is_flag=True, help="Sound alarms through the speaker."),
        click.option(
            "--gpio", is_flag=True, help="Use a buzzer, light and button on GPIO 18, 17 and 27."
        ),
    ):
        command = option(command)
    return command


mqtt_option = click.option(
    "--mqtt", metavar="URL", help="Publish to mqtt[s]://[USER@]HOST[:PORT][/TOPIC]."
)


def given_settings(config: Path | None, flags: dict[str, Any]) -> dict[str, Any]:
    """Gather what the file, the flags and the page set, by the names of `Settings`' fields."""
    from eegwatch.service.page.choices import with_page_settings

    return _in_time_zone(with_page_settings(_file_and_flags(config, flags)))


def _in_time_zone(given: dict[str, Any]) -> dict[str, Any]:
    from eegwatch.service.time_zone import use_time_zone

    if "time_zone" in given:
        use_time_zone(given["time_zone"])
    return given


def _file_and_flags(config: Path | None, flags: dict[str, Any]) -> dict[str, Any]:
    from eegwatch.outputs.sound.gpio import Pins
    from eegwatch.service.config import load_config
    from eegwatch.service.settings import SpeakerSettings

    given = {name: value for name, value in flags.items() if value not in (None, False, ())}
    if "gpio" in given:
        given["gpio"] = Pins()
    if "speaker" in given:
        given["speaker"] = SpeakerSettings()
    return given if config is None else load_config(config, given) | {"config": config}


class _Stoppable(click.Command):
    """Ends with a summary also when it is stopped during imports, a handshake or a slow file."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        nothing = SummaryEvent(0.0, 0, 0)
        line = json.dumps(nothing.to_json()) if "--json" in args else describe(nothing)

        def stop() -> None:
            with suppress(OSError):
                os.write(1, f"{line}\n".encode())
            # Nothing needs closing yet, and SystemExit inside an import may become an ImportError.
            os._exit(0)

        ctx.with_resource(on_signals(stop, acknowledge=lambda: None))
        return super().parse_args(ctx, args)


@click.command(cls=_Stoppable)
@click.argument("source", required=False)
@device_options
@detection_options
@click.option(
    "--sensitivity",
    callback=_checked("sensitivity"),
    metavar="[KIND=]LEVEL,...",
    help="low, normal or high: for every alarm, or for those named.",
)
@click.option("--duration", type=POSITIVE, metavar="SECONDS", help="Stop after so much signal.")
@click.option("--speed", type=POSITIVE, metavar="X", help="Play a recording at X times real time.")
@click.option("--wait-for-port", is_flag=True, help="If no device answers, alarm and keep trying.")
@output_options
@waking_options
@mqtt_option
@click.option("--heartbeat", metavar="URL", help="Call this address regularly while watching.")
@read_options
def run(config: Path | None, read_options: "ReadOptions", **flags: Any) -> None:
    """Watch a board, or replay a recording.

    SOURCE is a serial port, brainflow://BOARD, lsl://NAME, a recording or a --record folder, and
    may be left to --config. A recording runs as fast as it can unless --speed is given.
    """
    from eegwatch import service
    from eegwatch.service.opening import open_source
    from eegwatch.service.page.choices import with_page_settings

    base = _file_and_flags(config, flags)
    if "web" in base:
        from eegwatch.service.page.supervisor import supervise

        supervise(base, read_options)
    else:
        service.run(*open_source(_in_time_zone(with_page_settings(base)), read_options))
