"""A front end on a serial port."""

import contextlib
import math
import os
import re
from collections.abc import Callable, Generator, Sequence

from eegwatch.channels import Kind, kind_of
from eegwatch.errors import DeviceError, InputError
from eegwatch.link.cyton_driver import CytonDriver
from eegwatch.link.driver import HANDSHAKE_SECONDS, Driver, UnansweredError, handshake
from eegwatch.link.hobby import DRIVERS as HOBBY_DRIVERS
from eegwatch.link.hobby import HobbyDriver
from eegwatch.link.native_driver import NativeDriver
from eegwatch.link.port import BAUD, Port, PortLostError
from eegwatch.link.port_scan import advise
from eegwatch.link.runs import SampleRun
from eegwatch.link.text_driver import TextDriver
from eegwatch.samples import Montage
from eegwatch.sources.address import is_port as is_port
from eegwatch.sources.connection import BoardDescription, Input, require_rate
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.wiring import Wiring, are_electrodes

PROTOCOLS = ("auto", "native", "cyton", "text", *HOBBY_DRIVERS)

_SAFE_BYTES = 3000  # of the 4096 that Linux keeps for a port before it holds the adapter up
_GARBAGE_BYTES = 500  # more than replies and a cut-off frame
_PLOTTER_LIMIT = re.compile("(?i)min|max|low|high|top|bottom")  # they pin a plotter's axis


class SerialSource(DeviceSource):
    """A native board or a Cyton, with the montage on its first inputs."""

    def __init__(self, port: str, montage: Montage, protocol: str = "auto") -> None:
        super().__init__(SerialConnection(port, protocol), Wiring.of(montage))


class SerialConnection:
    """`rate` in Hz and `unit` in microvolts a count serve a board that does not state them."""

    patience = 10.0

    def __init__(
        self,
        port: str,
        protocol: str = "auto",
        baud: int | None = None,
        rate: float | None = None,
        unit: float | None = None,
    ) -> None:
        if protocol not in PROTOCOLS:
            raise InputError(f"There is no protocol {protocol!r}, only {', '.join(PROTOCOLS)}.")
        hobby = HOBBY_DRIVERS.get(protocol)
        self._port = Port(os.fspath(port), baud or (hobby.bauds[0] if hobby else BAUD))
        self._unit = unit or (hobby.microvolts if hobby else None)
        self._handshake_seconds = hobby.handshake_seconds if hobby else HANDSHAKE_SECONDS
        self._drivers = _drivers_for(protocol, self._port, rate, self._unit)
        self.known_board: BoardDescription | None = None
        if hobby and hobby.labels:
            inputs = tuple(Input(label, microvolts=self._unit) for label in hobby.labels)
            name = f"{hobby.name} on {self._port.name}"
            self.known_board = BoardDescription(name, self._drivers[protocol].rate, inputs)
        self._driver: Driver | None = None
        self._heard = 0  # bytes since the last sample
        self._pending: bytes | None = None

    @property
    def description(self) -> str:
        return f"{self._driver.name if self._driver else 'device'} on {self._port.name}"

    @property
    def capacity(self) -> float:
        return _SAFE_BYTES / self._found.frame_size

    @property
    def damaged(self) -> int | None:
        driver = self._found
        if isinstance(driver, TextDriver | HobbyDriver):
            return math.ceil(driver.skipped / driver.frame_size)
        return None

    def open(
        self, choose: Callable[[BoardDescription], Sequence[int]]
    ) -> Generator[None, None, None]:
        self._port.open()
        try:
            driver = self._driver = yield from self._find_driver()
            driver.select(choose(self._describe(driver)))
        except BaseException:
            self._port.close()
            raise

    def start(self) -> None:
        self._heard, self._pending = 0, b""  # the driver may hold samples from the handshake
        self._found.start()

    def buffer_pending(self) -> float:
        self._pending = self._read_port()
        return len(self._pending) / self._found.frame_size

    def read(self) -> list[SampleRun]:
        data, self._pending = self._read_port(), None
        runs = self._found.receive(data)
        self._heard = 0 if runs else self._heard + len(data)
        return runs

    def explain_silence(self) -> str:
        if problem := self._found.problem:
            return problem
        if self._heard > _GARBAGE_BYTES:
            return (
                f"The {self.description} sends only garbage. Check the cable, and that no other "
                "program reads the port."
            )
        return f"The {self.description} has gone silent. Check its battery and its cable."

    def nudge(self) -> None:
        self._found.nudge()

    def drop(self) -> None:
        self._port.close()

    def close(self) -> None:
        if self._driver is not None:
            with contextlib.suppress(PortLostError):
                self._driver.stop()
        self._port.close()

    @property
    def _found(self) -> Driver:
        assert self._driver is not None
        return self._driver

    def _read_port(self) -> bytes:
        try:
            return (self._pending or b"") + self._port.read()
        except PortLostError:
            if self._pending is None:
                raise
            return self._pending  # keep those samples; the next read raises the error again

    def _find_driver(self) -> Generator[None, None, Driver]:
        drivers = list(self._drivers.values())
        try:
            return (yield from handshake(self._port, drivers, self._handshake_seconds))
        except PortLostError:
            # A board that was streaming has shown what it is, and its samples count.
            for driver in drivers:
                if driver.has_samples:
                    return driver
            raise
        except UnansweredError as error:
            if self._driver is not None:  # the flags have worked before
                raise
            raise DeviceError((yield from advise(self._port, error, self._drivers))) from None

    def _describe(self, driver: Driver) -> BoardDescription:
        if isinstance(driver, HobbyDriver):
            unnamed = (Input(microvolts=self._unit),) * driver.inputs
            return self.known_board or BoardDescription(self.description, driver.rate, unnamed)
        if not isinstance(driver, TextDriver):
            return BoardDescription.of_ads1299(self.description, driver.rate, driver.inputs)
        inputs = tuple(
            Input(label, Kind.OTHER if row == driver.counter else _kind(label), self._unit)
            for row, label in enumerate(driver.labels)
        )
        placed = are_electrodes([each.label for each in inputs if each.kind is not Kind.OTHER])
        return BoardDescription(self.description, driver.rate, inputs, placed)


def _drivers_for(
    protocol: str, port: Port, rate: float | None, unit: float | None
) -> dict[str, Driver]:
    """Make the drivers that may greet the board. A hobby board's protocol must be named."""
    if rate and unit:
        require_rate(rate, "--rate says that the board")
    if hobby := HOBBY_DRIVERS.get(protocol):
        if not unit:
            raise InputError(
                f"A {hobby.name} does not say what its numbers mean. Give --unit with the "
                "microvolts in one count: the converter's step over the amplifier's gain."
            )
        return {protocol: hobby(port, rate)}
    known: dict[str, Driver] = {"native": NativeDriver(port), "cyton": CytonDriver(port)}
    if rate and unit:
        known["text"] = TextDriver(rate)
    elif protocol == "text":
        raise InputError(
            "A text board says neither how fast it samples nor what its numbers mean. Give "
            "--rate HZ, and --unit with the microvolts in one count."
        )
    return {name: driver for name, driver in known.items() if protocol in ("auto", name)}


def _kind(label: str) -> Kind:
    """Take a sketch's column for EEG, unless its label clearly says otherwise."""
    if _PLOTTER_LIMIT.fullmatch(label) or label.lower() in ("t", "millis", "micros"):
        return Kind.OTHER
    kind = kind_of(label) if label else Kind.EEG
    is_pin = kind is Kind.UNKNOWN or re.match("(?i)analog|sample", label)
    return Kind.EEG if is_pin else kind
