"""What the harness needs of a board, whichever binary protocol it speaks."""

import time
from collections.abc import Iterator, Sequence
from typing import Protocol

from eegwatch.errors import DeviceError
from eegwatch.link.driver import Greeter
from eegwatch.link.native import AmplifierInput
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun

#: Far more often than the monitor reads, so that times of arrival mean something.
POLL_SECONDS = 0.004
REPLY_SECONDS = 2.0


class UnsupportedTestError(Exception):
    """The board cannot take this step. That is a failure only if the limits require the step."""


def reads(port: Port, seconds: float) -> Iterator[bytes]:
    """Yield the bytes that arrive within `seconds`, with one last read after they have passed."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        time.sleep(POLL_SECONDS)
        yield port.read()


def no_reply(port: Port) -> DeviceError:
    return DeviceError(f"The board no longer answers on {port.name}. Switch it off and on.")


class Probe(Greeter, Protocol):
    """Unlike the monitor's drivers, it notes the board's settings before it changes any."""

    gain: int
    #: The protective resistance in series with each electrode.
    lead_ohms: int
    #: What the board said of itself in the handshake, if anything.
    board_id: str | None
    firmware: str | None
    #: Whether the board sends only the inputs that are wired.
    knows_its_inputs: bool
    #: Whether the board streamed on through the handshake, whatever it was sent.
    deaf: bool
    #: Whether the board has announced a restart since `begin`.
    restarted: bool

    @property
    def rate(self) -> float:
        """The sample rate in Hz."""

    @property
    def skipped(self) -> int:
        """Bytes since `begin` that belonged to no frame."""

    def select(self, rows: Sequence[int]) -> None:
        """Note that only these inputs have electrodes."""

    def begin(self, source: AmplifierInput) -> None:
        """Switch every input to the source, and start a new stream."""

    def begin_test_signal(self, row: int) -> None:
        """Start a stream with the test signal on this input alone, and the others shorted."""

    def begin_test_current(self) -> None:
        """Start a stream from the selected electrodes, with the AC test current through each."""

    def gain_at(self, hertz: float) -> float:
        """Return the gain that the board's digital filters have at this frequency."""

    def ask_firmware(self) -> str | None:
        """Return the firmware's version. It may stop the stream."""

    def decode(self, data: bytes) -> list[SampleRun]:
        """Return the samples in these bytes, as counts at gain 24."""

    def restore(self) -> str:
        """Put the settings back and say what was done, or raise DeviceError."""
