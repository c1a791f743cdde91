"""`eegwatch emulate`."""

import contextlib
import math
import signal
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from eegwatch.cli.options import BAUD, NAMES, POSITIVE, read_options

if TYPE_CHECKING:
    from eegwatch.recordings import ReadOptions
    from eegwatch.sources.base import Source
    from eegwatch_hw.emulator import Emulator

_DEFAULT = click.core.ParameterSource.DEFAULT


class _ListsFaults(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from eegwatch_hw.emulator.faults import SYNTAX, describe_kinds

        with formatter.section("Faults"):
            formatter.write_text(
                f"{SYNTAX}, with times in seconds of signal: unplug@20+5, dead:C3, "
                "lose-frames=0.05@10. Defaults are shown; with no channel, every input is hit."
            )
            formatter.write_paragraph()
            formatter.write("".join(f"  {line}\n" for line in describe_kinds()))


@click.command(cls=_ListsFaults)
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option(
    "--link", required=True, type=click.Path(path_type=Path), help="Becomes a link to the port."
)
@click.option(
    "--protocol",
    type=click.Choice(["native", "cyton", "text", "chords", "p2", "thinkgear"]),
    default="native",
    show_default=True,
    help="With any but the first two, --rate and --unit are the board's.",
)
@click.option("--daisy", is_flag=True, help="Be a Cyton with a Daisy: 16 inputs at 125 Hz.")
@click.option("--bits", type=click.IntRange(8, 32), default=24, help="Of a text board's converter.")
@click.option("--baud", type=BAUD, metavar="N", help="Send garbage to a host at any other rate.")
@click.option("--speed", type=POSITIVE, default=1.0, metavar="X", help="Times real time.")
@click.option("--fault", "faults", multiple=True, metavar="FAULT", help="See below. Repeatable.")
@click.option(
    "--channels", type=NAMES, help="What to put on the board's inputs: in order, or NAME=INPUT."
)
@click.option("--eog", metavar="NAME", help="A blink reference, on the input after those.")
@click.option("--scenario", help="Without FILE: rest (the default), seizure, drowsy or faults.")
@click.option(
    "--generator",
    is_flag=True,
    help="Be a signal generator too. Type its setting in Hz, as 10, or as 55 common.",
)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="For faults and the scenario.")
@read_options
def emulate(
    file: Path | None,
    link: Path,
    protocol: str,
    daisy: bool,
    bits: int,
    baud: int | None,
    speed: float,
    faults: tuple[str, ...],
    channels: tuple[str, ...] | None,
    eog: str | None,
    scenario: str | None,
    generator: bool,
    seed: int,
    read_options: "ReadOptions",
) -> None:
    """Be a front end on a pseudo-terminal.

    Plays the recording FILE, or a synthetic wearer, from the moment that a host starts the stream.
    """
    from eegwatch.link.daisy import INPUTS as DAISY_INPUTS
    from eegwatch.samples import MAX_CHANNELS, RATE
    from eegwatch.sources.connection import BoardDescription
    from eegwatch.sources.wiring import Wiring
    from eegwatch.text import printable
    from eegwatch_hw.emulator import Emulator, Sketch
    from eegwatch_hw.emulator.hobby_boards import HOBBY_BOARDS
    from eegwatch_hw.simulator import Simulator

    if file and scenario:
        raise click.UsageError("Give FILE or --scenario, not both.")
    if daisy and click.get_current_context().get_parameter_source("protocol") is _DEFAULT:
        protocol = "cyton"
    sketch = None
    if protocol == "text":
        sketch = Sketch(read_options.rate or RATE, read_options.scale or 1.0, bits)
    elif protocol in HOBBY_BOARDS:
        sketch = HOBBY_BOARDS[protocol].sketch(read_options.rate, read_options.scale)
    wiring, rows = Wiring(channels, eog), None
    source: Source
    if file:
        # A bare number picks one of the file's channels, and not one of the board's inputs.
        names = channels and tuple(entry.partition("=")[0].strip() for entry in channels)
        source = _open(file, names, eog and eog.partition("=")[0], read_options, bool(sketch))
    else:
        source = Simulator(scenario or "rest", seed, wiring.montage)
    if "=" in "".join([*(channels or ()), eog or ""]) or (eog and channels and eog in channels):
        wiring = replace(wiring, channels=channels or source.montage.channels)
        rows = wiring.rows(
            BoardDescription.of_ads1299(
                "emulated board", RATE, DAISY_INPUTS if daisy else MAX_CHANNELS
            )
        )
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    try:
        with Emulator(
            source,
            link,
            protocol,
            speed,
            faults,
            seed,
            rows=rows,
            daisy=daisy,
            sketch=sketch,
            baud=baud,
        ) as emulator:
            kind = f"{protocol} board"
            if sketch:
                kind += f" (--rate {sketch.rate:g} --unit {sketch.unit:g})"
            line = (
                f"A {kind} on {link} plays {source.description}: {','.join(source.montage.inputs)}"
            )
            click.echo(printable(line), err=True)
            if generator:
                threading.Thread(target=_follow_dial, args=[emulator], daemon=True).start()
            emulator.wait()
    except KeyboardInterrupt:
        pass  # the usual way to end an endless scenario
    finally:
        source.close()


def _follow_dial(emulator: "Emulator") -> None:
    """Set the emulated generator by each line of standard input."""
    from eegwatch.samples import RATE
    from eegwatch_hw.generator import GeneratorTone

    # A buffered reader's lock, held by this thread, would make the interpreter abort at its exit.
    with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keyboard:
        for line in keyboard:
            number, *rest = line.lower().replace(b"hz", b" ").split() or [b""]
            hertz = math.nan
            with contextlib.suppress(ValueError):
                hertz = float(number)
            if 0 < hertz < RATE / 2 and rest in ([], [b"common"]):
                emulator.set_generator(GeneratorTone(hertz, common_mode=bool(rest)))
                click.echo(f"Generator: {hertz:g} Hz{', common mode' if rest else ''}", err=True)
            else:
                click.echo(f"Type a frequency under {RATE // 2} Hz, as 10 or 55 common.", err=True)


def _open(
    file: Path,
    channels: tuple[str, ...] | None,
    eog: str | None,
    options: "ReadOptions",
    for_text: bool,
) -> "Source":
    """Open the file. A text board's --rate and --unit apply to it only if it states none."""
    from eegwatch.errors import RecordingError
    from eegwatch.recordings import open_recording
    from eegwatch.sources.file import FileSource, choose_montage

    fewer = [replace(options, rate=None, unit=None), replace(options, unit=None)]
    for attempt in fewer if for_text else []:
        with contextlib.suppress(RecordingError):
            recording = open_recording(file, attempt)
            break
    else:
        recording = open_recording(file, options)
    return FileSource(recording, choose_montage(recording, channels, eog))
