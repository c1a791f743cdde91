"""`eegwatch setup` and `address`, and the commands that the service and the package run."""

from pathlib import Path
from typing import Any

import click

from eegwatch.cli.options import FILE, POSITIVE, device_options
from eegwatch.events import Profile

_PLAIN_KEYS = ("profile", "channels", "eog", "protocol", "baud", "rate", "unit")


@click.command()
@click.argument("source", required=False)
@device_options
@click.option("--rate", type=POSITIVE, metavar="HZ", help="Rate of a board that states none.")
@click.option("--unit", metavar="UNIT", help="Its unit: uV, mV, V, or the µV in one count.")
@click.option("--eog", metavar="NAME", help="The channel to use as the blink reference.")
@click.option("--profile", type=click.Choice([profile.value for profile in Profile]))
@click.option("--gpio", is_flag=True, help="Use a buzzer, light and button on GPIO 18, 17 and 27.")
@click.option("--speaker", is_flag=True, help="Sound alarms through the speaker.")
@click.option("--speaker-device", metavar="NAME", help="Which speaker, as `aplay -L` names it.")
@click.option(
    "--notify", multiple=True, metavar="URL", help="A phone for push messages; repeatable."
)
@click.option(
    "--second", multiple=True, metavar="URL", help="A phone that gets them too if nobody answers."
)
@click.option("--heartbeat", metavar="URL", help="Fetch this address regularly while watching.")
@click.option("--listen", metavar="URL", help="Be a remote alarm unit for the monitor at URL.")
def setup(source: str | None, **flags: Any) -> None:
    """Make this computer a monitor that starts by itself, and sound a test alarm.

    It makes a user, /etc/eegwatch.toml and a systemd service, so it needs sudo. SOURCE may be left
    out if one board is plugged in. Run it again to change a setting: the others are kept.
    """
    from eegwatch.install.steps import set_up

    if source and flags["listen"]:
        raise click.UsageError("A remote unit has no board of its own. Leave out one of the two.")
    if source and "://" not in source:
        source = str(Path(source).absolute())
    asked = _given(
        source=source,
        **{name: flags[name] for name in _PLAIN_KEYS},
        notify=_given(urls=flags["notify"], second_urls=flags["second"]),
        heartbeat=_given(url=flags["heartbeat"]),
        listen=_given(url=flags["listen"]),
    )
    if flags["gpio"]:
        asked["gpio"] = {}
    if flags["speaker"] or flags["speaker_device"]:
        asked["speaker"] = _given(device=flags["speaker_device"])
    set_up(asked, click.echo)


def _given(**values: Any) -> dict[str, Any]:
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value
    }


@click.command()
@click.option("--config", type=FILE, metavar="FILE.toml", help="In place of the service's own.")
def address(config: Path | None) -> None:
    """Print the page's address, with a QR code for a phone. It needs sudo.

    The exit status is 1 if the service is not running.
    """
    from eegwatch.cli.run import given_settings
    from eegwatch.errors import InputError
    from eegwatch.install import machine
    from eegwatch.install.address import describe_page
    from eegwatch.service.settings import Settings

    if config is None:
        config = machine.Machine().config
        machine.require_running()
    settings = Settings(**given_settings(config, {}))
    if settings.listen is not None:
        click.echo("This is a remote alarm unit, which has no page of its own.")
        return
    if settings.web is None:
        raise InputError(f"There is no page, as {config} has no [web] section.")
    # apt's output is often no terminal, but the code needs its colours all the same.
    click.echo("\n".join(describe_page(settings)), color=True)
    if settings.source is None:
        click.echo("eegwatch is not set up yet, and wakes nobody. Set it up on the page.")


@click.command("after-install", hidden=True)
def after_install() -> None:
    """Make the settings that the Debian package needs, and take over an install from source."""
    from eegwatch.install import package

    package.after_install(click.echo)


@click.command("last-resort", hidden=True)
@click.argument("configs", nargs=-1, required=True, type=Path)
def last_resort(configs: tuple[Path, ...]) -> None:
    """Say that the service has failed, by the outputs of the first readable configuration."""
    from eegwatch.install.last_resort import call_for_help

    call_for_help(configs)
