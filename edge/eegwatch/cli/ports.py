"""`eegwatch ports`."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from eegwatch.link.port_scan import PortFinding


@click.command()
@click.argument("names", metavar="[PORT]...", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print JSON Lines.")
def ports(names: tuple[str, ...], as_json: bool) -> None:
    """List the serial ports, and what seems to be on each.

    It listens to every USB serial port, or to those that you name, and greets any that is silent.
    """
    from eegwatch.link.port import built_in_ports, usb_ports
    from eegwatch.link.port_scan import PortFinding
    from eegwatch.text import printable

    adapters = dict.fromkeys(names, "") or usb_ports()
    with ThreadPoolExecutor(max(len(adapters), 1)) as pool:
        findings = dict(zip(adapters, pool.map(_look_at, adapters), strict=True))
    if not names:  # one of these may be a console or a modem
        untried = PortFinding("built in; name it to have it tried")
        findings |= dict.fromkeys(built_in_ports(), untried)
    for name, finding in findings.items():
        adapter = adapters.get(name) or None
        if as_json:
            line = {"event": "port", "port": name, "adapter": adapter, "flags": finding.flags}
            click.echo(json.dumps(line | asdict(finding) | {"needs_unit": finding.needs_unit}))
            continue
        click.echo(printable(f"{name}{f' ({adapter})' if adapter else ''}: {finding.words}"))
        if finding.flags:
            click.echo(printable(f"    eegwatch check {name} {finding.flags}"))
    if not adapters:
        click.echo("No USB serial port is plugged in. Does the cable carry data?", err=as_json)


def _look_at(name: str) -> "PortFinding":
    from eegwatch.errors import EegwatchError
    from eegwatch.link.driver import run_to_end
    from eegwatch.link.port import Port
    from eegwatch.link.port_scan import PortFinding, scan_port

    try:
        with closing(Port(name)) as port:
            port.open()
            return run_to_end(scan_port(port))
    except EegwatchError as error:
        return PortFinding(str(error))
