"""The interface of a board's driver, and the handshake that finds out which board is there."""

import time
from collections.abc import Generator, Sequence
from typing import Protocol, TypeVar

from eegwatch.errors import DeviceError
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun

#: The shortest wait between two reads.
POLL_SECONDS = 0.025
HANDSHAKE_SECONDS = 5.0


class UnansweredError(DeviceError):
    """No board of the expected kinds showed itself."""

    heard = 0  # bytes


class Greeter(Protocol):
    """Recognises the boards of one protocol. An unusable one raises DeviceError."""

    name: str
    inputs: int
    frame_size: int

    def reset(self) -> None:
        """Start afresh, as the port has just been opened."""

    def greet(self, data: bytes, elapsed: float) -> bool:
        """Advance the handshake, and return whether the board is of this kind."""


class Driver(Greeter, Protocol):
    """Keeps a board streaming, and outlives any one connection."""

    @property
    def rate(self) -> float:
        """The sample rate in Hz."""

    @property
    def problem(self) -> str | None:
        """What the board itself says is wrong."""

    @property
    def has_samples(self) -> bool:
        """Whether samples came during the handshake that `receive` has yet to return."""

    def select(self, rows: Sequence[int]) -> None:
        """Note that only these inputs have electrodes."""

    def start(self) -> None:
        """Ask for samples from the electrodes."""

    def receive(self, data: bytes) -> list[SampleRun]:
        """Decode the samples in these bytes, as counts at gain 24 if they come from an ADS1299."""

    def nudge(self) -> None:
        """Ask again for samples that have stopped, without losing any that are only late."""

    def stop(self) -> None: ...


_G = TypeVar("_G", bound=Greeter)
_T = TypeVar("_T")


def handshake(
    port: Port, drivers: Sequence[_G], seconds: float = HANDSHAKE_SECONDS
) -> Generator[None, None, _G]:
    """Greet in every protocol at once. Yields while it waits, and returns the one that fits."""
    for driver in drivers:
        driver.reset()
    elapsed, heard = 0.0, 0
    while elapsed < seconds:
        data = port.read()
        heard += len(data)
        for driver in drivers:
            if driver.greet(data, elapsed):
                return driver
        time.sleep(POLL_SECONDS)
        elapsed += POLL_SECONDS  # not the clock: a busy caller must not cut a board's time short
        yield None
    error = _unanswered(port, heard, " or ".join(driver.name for driver in drivers))
    error.heard = heard
    raise error


def run_to_end(steps: Generator[None, None, _T]) -> _T:
    """Run the generator to its end and return its result."""
    while True:
        try:
            next(steps)
        except StopIteration as done:
            result: _T = done.value
            return result


def _unanswered(port: Port, heard: int, expected: str) -> UnansweredError:
    if heard:
        return UnansweredError(
            f"{port.name} sent {heard} bytes, but not as a {expected} would. Check that it is the "
            "right port, --baud and --protocol, and that the board's firmware is running."
        )
    return UnansweredError(
        f"No {expected} answers on {port.name}. Check that the board is switched on and its "
        "firmware is running, and that this is the right port and --protocol."
    )
