"""The `eegwatch` command: finds sub-commands, and turns errors into one message and a status."""

import os
import sys
import warnings
from typing import NoReturn

import click

from eegwatch import __version__
from eegwatch.errors import EegwatchError, EegwatchWarning, InputError

#: The extra that brings each optional module.
EXTRAS = {
    "aiohttp": "web",
    "apprise": "notify",
    "gpiozero": "pi",
    "paho": "mqtt",
    **dict.fromkeys(("jinja2", "joblib", "matplotlib", "mne", "onnx", "pywt"), "host"),
    **dict.fromkeys(("skl2onnx", "sklearn", "timescoring", "tqdm"), "host"),
    **dict.fromkeys(("h5py", "mffpy", "neo", "pymatreader", "pyxdf"), "host"),
    **dict.fromkeys(("brainflow", "pylsl"), "boards"),
    **dict.fromkeys(("dask", "distributed"), "cluster"),
}


class LazyCommands(click.Group):
    """Imports a sub-command only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        from importlib.metadata import entry_points

        return sorted(entry_points(group="eegwatch.commands").names)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name == "run":  # looking it up would cost the monitor 3 MB for as long as it runs
            from eegwatch.cli.run import run

            return run
        from importlib.metadata import entry_points

        for entry in entry_points(group="eegwatch.commands", name=cmd_name):
            command: click.Command = entry.load()
            return command
        return None


@click.group(cls=LazyCommands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="eegwatch")
def cli() -> None:
    """An open EEG alarm for seizures and drowsiness. Not a certified medical device."""


def main() -> None:
    # Nothing here gains from BLAS threads, and idle ones cost a Pi memory and battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _show_warnings_plainly()
    try:
        cli(prog_name="eegwatch")
    except EegwatchError as error:
        _fail(str(error), error.exit_status)
    except ModuleNotFoundError as error:
        extra = EXTRAS.get((error.name or "").partition(".")[0])
        if extra is None:
            raise
        _fail(
            f"This needs the [{extra}] extra, as {error.name} is not installed. {_remedy(extra)}",
            InputError.exit_status,
        )
    except OSError as error:
        # A path that the user named is bad input; anything else is a fault at run time.
        if error.filename is None:
            _fail(error.strerror or str(error), EegwatchError.exit_status)
        _fail(f"{error.filename}: {error.strerror}.", InputError.exit_status)


def _remedy(extra: str) -> str:
    from eegwatch.install.units import is_packaged

    if is_packaged():
        page = "/usr/share/doc/eegwatch/docs/raspberry-pi.md"
        return f"The Debian package lacks it: see 'From source' in {page}."
    return f'In the eegwatch folder, run: pip install ".[{extra}]"'


def _show_warnings_plainly() -> None:
    format_others = warnings.formatwarning

    def format_warning(
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        line: str | None = None,
    ) -> str:
        if issubclass(category, EegwatchWarning):
            return f"Warning: {message}\n"
        return format_others(message, category, filename, lineno, line)

    warnings.formatwarning = format_warning


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
