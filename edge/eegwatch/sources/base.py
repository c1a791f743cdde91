"""What every source of signal offers."""

from collections.abc import Iterator
from typing import Protocol

from eegwatch.samples import Montage, SampleBlock


class Source(Protocol):
    @property
    def montage(self) -> Montage:
        """Its `inputs` name the rows of every block."""

    @property
    def description(self) -> str:
        """One line for people, such as "Cyton on /dev/ttyUSB0"."""

    @property
    def live(self) -> bool:
        """Whether it is a device, whose silence is a fault and which never ends."""

    @property
    def problem(self) -> str | None:
        """Why no samples are coming, if the source knows."""

    def blocks(self) -> Iterator[SampleBlock | None]:
        """Yield blocks from sample 0 on, until the signal ends.

        A source that waits yields a block or None at least every 0.3 s, also while it reconnects,
        so that its reader can serve time-outs, buttons and signals.
        """

    def close(self) -> None: ...
