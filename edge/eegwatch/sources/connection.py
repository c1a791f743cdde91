"""The interface of a connection to a board: a serial port, BrainFlow or LSL."""

import threading
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

from eegwatch.channels import Kind
from eegwatch.errors import InputError
from eegwatch.link.runs import SampleRun
from eegwatch.samples import HIGHEST_RATE, LOWEST_RATE

_T = TypeVar("_T")
_POLL_SECONDS = 0.1


@dataclass(frozen=True)
class Input:
    label: str = ""
    kind: Kind = Kind.EEG
    #: The size of one unit of its values. None for the counts of an ADS1299 at gain 24.
    microvolts: float | None = None


@dataclass(frozen=True)
class BoardDescription:
    """What a board says of itself."""

    name: str
    rate: float
    inputs: tuple[Input, ...]
    #: Whether its labels say where the electrodes are, and are not just a suggestion.
    placed: bool = False

    def __post_init__(self) -> None:
        require_rate(self.rate, f"The {self.name}")

    @classmethod
    def of_ads1299(cls, name: str, rate: float, inputs: int) -> Self:
        return cls(name, rate, (Input(),) * inputs)


class Connection(Protocol):
    """Outlives any outage. Whatever goes wrong with the board raises an EegwatchError."""

    #: Seconds without a sample after which it is opened anew.
    patience: float

    @property
    def description(self) -> str:
        """Such as "Cyton on /dev/ttyUSB0"."""

    @property
    def known_board(self) -> BoardDescription | None:
        """The board, where that is known without opening anything."""

    @property
    def capacity(self) -> float:
        """How many samples can safely wait to be read."""

    @property
    def damaged(self) -> int | None:
        """Frames that arrived broken since it was opened, where that is counted."""

    def open(
        self, choose: Callable[[BoardDescription], Sequence[int]]
    ) -> Generator[None, None, None]:
        """Find the board, and ask `choose` which inputs are in use. Yields while it waits."""

    def start(self) -> None: ...

    def buffer_pending(self) -> float:
        """Buffer pending bytes without decoding them, and return the approximate sample count.

        A connection whose own buffer is large enough returns 0.
        """

    def read(self) -> list[SampleRun]:
        """Return the samples that have arrived on every input, without waiting."""

    def explain_silence(self) -> str:
        """Explain why samples have stopped."""

    def nudge(self) -> None:
        """Ask for samples again, in a way that loses none that are only late."""

    def drop(self) -> None:
        """Release a failed board at once."""

    def close(self) -> None:
        """Stop the board, and release it."""


def require_rate(rate: float, whose: str) -> None:
    if not LOWEST_RATE <= rate <= HIGHEST_RATE:
        raise InputError(
            f"{whose} has a rate of {rate:g} Hz, but eegwatch takes {LOWEST_RATE} to "
            f"{HIGHEST_RATE} Hz from a device."
        )


def in_background(job: Callable[[], _T]) -> Generator[None, None, _T]:
    """Run a job on a thread, yielding until it is done: libraries block while they connect."""
    from concurrent.futures import Future, wait  # a serial board has no need of it

    outcome: Future[_T] = Future()

    def work() -> None:
        try:
            outcome.set_result(job())
        except Exception as error:  # noqa: BLE001 - `result` raises it again
            outcome.set_exception(error)

    threading.Thread(target=work, name="connect", daemon=True).start()
    while not wait([outcome], _POLL_SECONDS).done:
        yield None
    return outcome.result()
