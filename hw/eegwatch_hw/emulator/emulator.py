"""Plays a source through an emulated board, on a thread."""

import math
import termios
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self

from eegwatch.errors import ChannelError, InputError
from eegwatch.link import cyton
from eegwatch.link.daisy import INPUTS as DAISY_INPUTS
from eegwatch.samples import MAX_CHANNELS, RATE, SampleBlock
from eegwatch.sources.base import Source
from eegwatch.sources.serial import PROTOCOLS
from eegwatch_hw.emulator.amplifier import Amplifier
from eegwatch_hw.emulator.board import AnyBoard
from eegwatch_hw.emulator.cyton_board import CytonBoard
from eegwatch_hw.emulator.faults import KINDS, Fault, parse_fault
from eegwatch_hw.emulator.hobby_boards import HOBBY_BOARDS
from eegwatch_hw.emulator.native_board import NativeBoard
from eegwatch_hw.emulator.terminal import Terminal
from eegwatch_hw.emulator.text_board import Sketch, TextBoard
from eegwatch_hw.emulator.wire import Wire
from eegwatch_hw.generator import GeneratorTone

_TICK_SECONDS = 0.008
# A board that streams unasked waits this long for the host to flush the port that it opened.
_BOOT_SECONDS = 0.3
_LARGEST_BATCH = 500
_LARGEST_BACKLOG = 2**20  # bytes that a stalled link holds before the signal waits for it
_RECOVERY = RATE  # samples in real time after an outage, in which the host measures its length
_STARVED_SECONDS = (
    0.1  # if a busy machine holds this thread up for longer, the recovery is extended
)
_UNPOWERED = {"reset", "board-off"}
_DEAF = {"silence", "garbage", "reset"}


class Emulator:
    """A context manager: inside it, `link` leads to a port with a board behind it.

    The signal starts when the host first starts the stream. It runs at `speed` while a host takes
    it, and waits for a slow one. Whenever none can take it, it runs on in real time.
    `first_counter` is where the board's sample counter starts, to try a host on its wrap-around.
    `rows` are the inputs that the signal is on, if not the first. With a `baud`, a host at any
    other hears garbage. A text board, as `sketch` describes it, starts when the port is opened.
    """

    def __init__(
        self,
        source: Source,
        link: Path,
        protocol: str = "native",
        speed: float = 1.0,
        faults: Iterable[Fault | str] = (),
        seed: int = 0,
        *,
        first_counter: int = 0,
        rows: Sequence[int] | None = None,
        daisy: bool = False,
        sketch: Sketch | None = None,
        baud: int | None = None,
    ) -> None:
        names = source.montage.inputs
        if protocol not in (known := PROTOCOLS[1:]):
            raise InputError(f"There is no protocol {protocol!r}, only {', '.join(known)}.")
        if daisy and protocol != "cyton":
            raise InputError("A Daisy sits on a Cyton. Give --protocol cyton.")
        if baud and not hasattr(termios, f"B{baud}"):
            raise InputError(f"The emulator has only the standard baud rates, and not {baud}.")
        if len(names) > MAX_CHANNELS and not daisy:
            raise ChannelError(
                f"A board has {MAX_CHANNELS} inputs, too few for {', '.join(names)}. Leave one out."
            )
        self._board: AnyBoard
        size = len(names) if rows is None else max(rows) + 1
        if protocol == "cyton":
            size = DAISY_INPUTS if daisy else cyton.CHANNELS
            self._board = CytonBoard(Amplifier(size, names, seed, rows, sign=-1), first_counter)
        elif protocol == "text":
            self._board = TextBoard(Amplifier(size, names, seed, rows), sketch or Sketch())
        elif hobby := HOBBY_BOARDS.get(protocol):
            self._board = hobby(Amplifier(size, names, seed, rows), sketch or hobby.usual)
        else:
            self._board = NativeBoard(Amplifier(size, names, seed, rows), first_counter)
        self._faults = [parse_fault(f) if isinstance(f, str) else f for f in faults]
        for fault in self._faults:
            fault.rows(self._board.amplifier.names)  # an unknown channel fails now
        self._baud = baud
        self._boots_at = math.inf if protocol in ("text", "p2", "thinkgear") else None
        self._wire, self._terminal = Wire(seed), Terminal(Path(link))
        self._source, self._speed = source, speed
        self._position = 0
        self._started = False
        self._active: list[Fault] = []
        self._kinds: set[str] = set()
        self._real_time_until = 0
        self._outbox = bytearray()
        self._lump = bytearray()
        self._due, self._due_at = 0.0, 0.0
        self._hurrying = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
        self._error: Exception | None = None

    @property
    def seconds(self) -> float:
        """How much of the signal has passed."""
        return self._position / RATE

    @property
    def damaged_frames(self) -> int:
        """How many frames the faults have spoilt or swallowed on the wire."""
        return self._wire.damaged

    def set_generator(self, tone: GeneratorTone | None) -> None:
        """Put every input on a signal generator, or with None back on the source."""
        self._board.amplifier.generator = tone

    def __enter__(self) -> Self:
        self._terminal.plug()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()
        self._terminal.unplug()
        self._raise_error()

    def wait(self) -> None:
        """Block until the source has ended and the host has read the last of it."""
        self._thread.join()
        self._raise_error()

    def _raise_error(self) -> None:
        error, self._error = self._error, None
        if error:
            raise error

    def _serve(self) -> None:
        try:
            for _ in self._steps():
                self._converse()
                if self._stopping.is_set():
                    return
        except Exception as error:  # noqa: BLE001 - raised again on the owner's thread
            self._error = error
            self._terminal.unplug()

    def _steps(self) -> Iterator[None]:
        """Play the source, and yield whenever it is time to exchange bytes with the host."""
        for block in self._source.blocks():
            if block is None:
                yield
            while block is not None and block.length:
                yield from self._follow_faults()
                while not (count := self._samples_due()):
                    self._terminal.wait(_TICK_SECONDS, to_write=self._is_backed_up())
                    yield
                    yield from self._follow_faults()
                self._play(block.cut(0, count))
                block = block.cut(count, block.length)
                yield
        self._kinds.discard("stall")
        if self._board.streaming:
            self._lump += self._wire.carry(self._board.finish(), self._active)
        yield from self._drain()

    def _converse(self) -> None:
        """Pass the host's commands to the board, and send the host what is waiting."""
        if "stall" in self._kinds:
            return
        if self._boots_at is not None and self._terminal.has_host():
            self._boots_at = min(self._boots_at, time.monotonic() + _BOOT_SECONDS)
            if time.monotonic() >= self._boots_at and not self._kinds & _UNPOWERED:
                self._outbox += self._board.boot()
                self._started, self._boots_at = True, None
        baud_matches = self._baud is None or self._terminal.is_at(self._baud)
        if (data := self._terminal.read()) and baud_matches and not self._kinds & _DEAF:
            if reply := self._board.hear(data, powered="board-off" not in self._kinds):
                self._end_lump()
                self._outbox += reply
            self._started |= self._board.streaming
        if self._outbox:
            sent = self._outbox if baud_matches else self._wire.scramble(bytes(self._outbox))
            del self._outbox[: self._terminal.write(sent)]

    def _follow_faults(self) -> Iterator[None]:
        """Begin and end the faults whose time has come, and set the pace to suit."""
        active = [f for f in self._faults if f.edges[0] <= self._position < f.edges[1]]
        kinds = {fault.kind for fault in active}
        outage = any(KINDS[kind].outage for kind in kinds)
        if outage and self._hurrying:
            yield from self._drain()  # the host times the outage from the last byte that it got
        elif "unplug" in kinds - self._kinds:
            yield from self._drain()
        if active != self._active:
            self._switch(kinds)
            self._active, self._kinds = active, kinds
        self._started |= outage  # else an outage from time 0 would never end
        if outage or (self._started and not self._is_heard()):
            self._real_time_until = self._position + _RECOVERY
        hurrying = self._position >= self._real_time_until and self._speed > 1
        if self._hurrying and not hurrying:
            self._due, self._due_at = 0, time.monotonic()
        self._hurrying = hurrying

    def _switch(self, kinds: set[str]) -> None:
        if "lumps" not in kinds:
            self._end_lump()
        if "unplug" in kinds:
            self._terminal.unplug()
        elif not self._terminal.plugged:
            self._terminal.plug()
        if kinds & _UNPOWERED:
            self._board.streaming = False
        elif self._kinds & _UNPOWERED:
            self._outbox += self._board.boot()

    def _is_heard(self) -> bool:
        return self._board.streaming and self._terminal.has_host()

    def _is_backed_up(self) -> bool:
        return bool(self._outbox) and "stall" not in self._kinds

    def _samples_due(self) -> int:
        now = time.monotonic()
        pace = self._speed if self._position >= self._real_time_until else 1
        pace *= math.prod(1 + f.amount / 100 for f in self._active if f.kind == "clock")
        if self._started and self._due_at:
            self._due += (now - self._due_at) * RATE * pace
            if self._position < self._real_time_until and now - self._due_at > _STARVED_SECONDS:
                self._real_time_until += round((now - self._due_at) * RATE)
        self._due_at = now
        if self._is_backed_up() or len(self._outbox) > _LARGEST_BACKLOG:
            return 0
        edges = [edge for fault in self._faults for edge in fault.edges]
        edges += [(self._position // size + 1) * size for size in self._lump_sizes()]
        ahead = (edge - self._position for edge in edges if edge > self._position)
        return int(min(self._due, _LARGEST_BATCH, *ahead))

    def _lump_sizes(self) -> list[int]:
        return [round(fault.amount * RATE) for fault in self._active if fault.kind == "lumps"]

    def _play(self, block: SampleBlock) -> None:
        self._position += block.length
        self._due -= block.length
        if self._board.streaming:
            counts, lead_off = self._board.amplifier.convert(block, self._active)
            self._board.sense(block, self._active)
            frames = self._board.send(counts, lead_off, block.lost)
            self._lump += self._wire.carry(frames, self._active)
        if all(self._position % size == 0 for size in self._lump_sizes()[:1]):
            self._end_lump()

    def _end_lump(self) -> None:
        self._outbox += self._lump
        self._lump.clear()

    def _drain(self) -> Iterator[None]:
        self._end_lump()
        while self._is_backed_up() or not self._terminal.is_drained():
            self._terminal.wait(_TICK_SECONDS, to_write=self._is_backed_up())
            yield
