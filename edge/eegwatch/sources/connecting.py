"""Picks the kind of connection to a board by its name, and checks that the flags suit it."""

from urllib.parse import unquote

from eegwatch.errors import InputError
from eegwatch.link.hobby import DRIVERS as HOBBY_DRIVERS
from eegwatch.samples import RATE
from eegwatch.sources.address import split_url
from eegwatch.sources.connection import Connection
from eegwatch.sources.serial import SerialConnection


def connection_to(
    name: str,
    protocol: str = "auto",
    baud: int | None = None,
    rate: float | None = None,
    unit: float | None = None,
) -> Connection:
    """Make an unopened connection. `rate` in Hz and `unit` in µV serve a board without them."""
    scheme, rest = split_url(name)
    if not scheme:
        takes_rate = protocol in ("text", *HOBBY_DRIVERS) or (protocol == "auto" and unit)
        if rate not in (None, RATE) and not takes_rate:
            raise InputError(
                "--rate is for recordings, and for --protocol text, chords, p2 or thinkgear. Other "
                "boards state their own rate, so leave it out."
            )
        return SerialConnection(name, protocol, baud, rate, unit)
    if protocol != "auto" or baud is not None:
        raise InputError(f"--protocol and --baud are for serial ports, not for {scheme}://.")
    if scheme == "lsl":
        from eegwatch.sources.lsl import LslConnection

        return LslConnection(unquote(rest), rate, unit)
    from eegwatch.sources.brainflow import BrainFlowConnection

    connection = BrainFlowConnection(rest)
    if rate not in (None, connection.known_board.rate) or unit not in (None, 1):
        raise InputError(
            f"BrainFlow says that this board gives microvolts at {connection.known_board.rate:g} "
            "Hz. Leave out --rate and --unit."
        )
    return connection
