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
        """The port has just been opened."""

    def greet(self, data: bytes, elapsed: float) -> bool:
        """Take the handshake a step on, and say whether the board is one of this kind."""


class Driver(Greeter, Protocol):
    """Keeps a board streaming, and outlives any one connection."""

    @property
    def rate(self) -> float:
        """Of its samples, in Hz."""

    @property
    def problem(self) -> str | None:
        """What the board itself says is wrong."""

    @property
    def has_samples(self) -> bool:
        """Whether some came during the handshake, which `receive` has yet to hand over."""

    def select(self, rows: Sequence[int]) -> None:
        """Only these inputs have electrodes."""

    def start(self) -> None:
        """Ask for samples from the electrodes."""

    def receive(self, data: bytes) -> list[SampleRun]:
        """The samples in these bytes, as counts at gain 24 if they come from an ADS1299."""

    def nudge(self) -> None:
        """Samples have stopped. Ask again, in a way that loses none that are only late."""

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


def finished(steps: Generator[None, None, _T]) -> _T:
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
