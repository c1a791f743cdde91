"""Finds out what is on a port, and at which baud rate."""

import time
from collections.abc import Collection, Generator
from dataclasses import dataclass

import numpy as np

from eegwatch.link import daisy
from eegwatch.link.cyton import END_OF_REPLY, CytonDecoder
from eegwatch.link.driver import POLL_SECONDS, UnansweredError
from eegwatch.link.hobby import DRIVERS, chords, thinkgear
from eegwatch.link.native import Hello, NativeCommand, NativeDecoder, encode_command
from eegwatch.link.port import BAUD, Port, PortLostError
from eegwatch.link.text import LineLayout

_BAUDS = (BAUD, 230400, 57600, 460800, 921600, 500000, 250000, 1000000, 2000000, 38400, 19200, 9600)
_USUAL_RATES = (100, 125, 128, 200, 250, 256, 475, 500, 512, 860, 1000, 1024, 2000)
_RATE_ERROR = 0.01  # of our count, and of a sketch's clock
_BOOT_SECONDS = 2.5  # an Arduino restarts when its port is opened
_GLANCE_SECONDS = 0.4
# A ThinkGear module that is not in its raw mode sends only one packet a second, at 9600 baud.
_SLOW_BAUD, _SLOW_SECONDS = 9600, 1.2
_COUNTING_SECONDS = 1.5
# The gentlest question first. A Cyton's `v` also resets its settings.
_QUESTIONS = ((encode_command(NativeCommand.HELLO) + b"V", 0.5), (b"v", 1.5))


@dataclass(frozen=True)
class PortFinding:
    words: str
    protocol: str | None = None  # None if no board was recognised
    baud: int | None = None
    inputs: int | None = None
    rate: float | None = None  # measured, for a text board

    @property
    def flags(self) -> str | None:
        """The flags that `run` needs for this board."""
        if self.protocol is None:
            return None
        flags = f"--protocol {self.protocol}"
        if self.protocol == "text":
            flags += f" --rate {f'{self.rate:.0f}' if self.rate else 'HZ'}"
        if self.needs_unit:
            flags += " --unit UV_PER_COUNT"
        return flags if self.has_usual_baud else f"{flags} --baud {self.baud}"

    @property
    def needs_unit(self) -> bool:
        """Whether only the user can know the microvolts in one count."""
        hobby = DRIVERS.get(self.protocol or "")
        return self.protocol == "text" or (hobby is not None and hobby.microvolts is None)

    @property
    def has_usual_baud(self) -> bool:
        """Whether the protocol finds the board with no --baud."""
        hobby = DRIVERS.get(self.protocol or "")
        return self.baud in (hobby.bauds if hobby else (BAUD,))


_NO_RAW_SAMPLES = PortFinding(
    "a ThinkGear module that sends no raw EEG; set it to its raw mode at 57600 baud"
)


def scan_port(port: Port) -> Generator[None, None, PortFinding]:
    """Identify the board. Listen first, and write only to a silent port. Yields while it waits."""
    given = port.baud
    try:
        finding, heard = yield from _listen(port, _BOOT_SECONDS)
        for question, seconds in _QUESTIONS:
            if not heard:
                port.try_baud(BAUD)
                port.write(question)
                finding, heard = yield from _listen(port, seconds)
        # A Chords board may have printed a banner, or complained of those questions, and stopped.
        is_sending = False
        if heard and not finding:
            finding, is_sending = yield from _listen(port, _SLOW_SECONDS)
        if not (finding or is_sending):
            finding = yield from _ask_for_chords(port)
        for baud in _BAUDS:
            if heard and not finding and baud != given and port.try_baud(baud):
                seconds = _SLOW_SECONDS if baud == _SLOW_BAUD else _GLANCE_SECONDS
                finding, _ = yield from _listen(port, seconds)
    finally:
        port.try_baud(given)
    return finding or PortFinding("sends bytes, but no samples" if heard else "says nothing")


def advise(
    port: Port, error: UnansweredError, tried: Collection[str]
) -> Generator[None, None, str]:
    """Say what to do about a board that did not answer in the protocols that were `tried`."""
    only_chords_is_left = not error.heard and port.baud == BAUD and {"native", "cyton"} <= {*tried}
    try:
        finding = yield from (_ask_for_chords if only_chords_is_left else scan_port)(port)
    except PortLostError:
        return str(error)
    what_failed = str(error).partition(". Check")[0]
    if finding is _NO_RAW_SAMPLES:
        return f"{what_failed}. It seems to be {finding.words}."
    if finding is None or finding.flags is None:
        return str(error)
    if finding.protocol in tried and finding.baud == port.baud:
        return f"{what_failed}, but now there is {finding.words}. Try again."
    flags = finding.flags
    usual = {BAUD, *(baud for name in {*tried} & {*DRIVERS} for baud in DRIVERS[name].bauds)}
    if finding.has_usual_baud and finding.baud != port.baud and port.baud not in usual:
        flags += f" --baud {finding.baud}"  # in place of the one that was given
    return f"{what_failed}. It seems to be {finding.words}: give {flags}"


def _ask_for_chords(port: Port) -> Generator[None, None, PortFinding | None]:
    """Send WHORU. It must come last, as a Cyton would take its letters for commands."""
    given = port.baud
    try:
        for baud in filter(port.try_baud, chords.ChordsDriver.bauds):
            port.write(chords.WHO)
            data = b""
            for _ in range(round(chords.ANSWER_SECONDS / POLL_SECONDS)):
                time.sleep(POLL_SECONDS)
                yield None
                if name := chords.name_in(data := data + port.read()):
                    return PortFinding(f"a Chords board, {name}", "chords", baud)
    finally:
        port.try_baud(given)
    return None


def _listen(port: Port, seconds: float) -> Generator[None, None, tuple[PortFinding | None, bool]]:
    """Return the board that shows within these seconds, if any, and whether any bytes came."""
    data = b""
    for _ in range(round(seconds / POLL_SECONDS)):
        time.sleep(POLL_SECONDS)
        yield None
        if not (more := port.read()):
            continue
        data = (data + more)[-(2**14) :]
        if finding := _binary_board(data, port.baud):
            return finding, True
        if layout := LineLayout.find(data):
            rate, inputs = (yield from _count_lines(port)), len(layout.labels)
            rate = rate / inputs if rate and layout.spread else rate
            words = f"a text board with {inputs} {'columns' if inputs > 1 else 'column'}"
            words += f" at about {rate:.0f} Hz" if rate else ""
            return PortFinding(words, "text", port.baud, inputs, rate), True
    return _NO_RAW_SAMPLES if thinkgear.lacks_raw_samples(data) else None, bool(data)


def _binary_board(data: bytes, baud: int) -> PortFinding | None:
    for item in NativeDecoder().feed(data):
        inputs = item.channels if isinstance(item, Hello) else len(item.counts)
        return PortFinding(f"a native board with {inputs} inputs", "native", baud, inputs)
    for protocol, driver in DRIVERS.items():
        if decoder := driver.find(data):
            counted = f"{decoder.inputs} {'inputs' if decoder.inputs > 1 else 'input'}"
            return PortFinding(f"a {driver.name} with {counted}", protocol, baud, decoder.inputs)
    runs = CytonDecoder().feed(data)
    is_streaming = sum(run.length for run in runs) > 16
    if not (is_streaming or (not runs and data.rstrip().endswith(END_OF_REPLY))):
        return None
    if data.startswith(b"Failure"):
        return PortFinding("a Cyton's dongle, whose board is off or out of range", "cyton", baud)
    if daisy.shows_in(runs) if is_streaming else b"Daisy" in data:
        return PortFinding("a Cyton with a Daisy", "cyton", baud, daisy.INPUTS)
    return PortFinding("a Cyton", "cyton", baud)


def _count_lines(port: Port) -> Generator[None, None, float | None]:
    """Measure the lines a second, rounded to a usual sample rate if one is near."""
    times, counts = [], [0]
    for _ in range(round(_COUNTING_SECONDS / POLL_SECONDS)):
        time.sleep(POLL_SECONDS)
        if data := port.read():
            times.append(time.monotonic())
            counts.append(counts[-1] + (data.count(b"\n") or data.count(b"\r")))
        yield None
    if len(times) < 3:
        return None
    rate = float(np.polyfit(np.subtract(times, times[0]), counts[1:], 1)[0])
    return next((usual for usual in _USUAL_RATES if abs(rate / usual - 1) < _RATE_ERROR), rate)
