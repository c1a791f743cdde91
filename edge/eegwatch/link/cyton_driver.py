"""The conversation with an OpenBCI Cyton."""

import time
from collections.abc import Sequence
from dataclasses import replace

from eegwatch.errors import DeviceError
from eegwatch.link import daisy
from eegwatch.link.cyton import CHANNELS, END_OF_REPLY, OFF_KEYS, SIZE, CytonDecoder, inverted
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch.samples import RATE

# A native board has answered by the first; the second is for a command lost on the radio.
_RESET_AT = (0.25, 2.75)
_DEAF_AFTER = 1.0  # a board that streams on for this long has ignored the reset
_LAST_CALL = 2.5  # so has one that sent packets this long ago, and no banner since
_REMEMBERED = 1024  # bytes; a banner has about a hundred
_KEY_SECONDS = 0.012  # firmware 1 needs over 10 ms between characters


def require_usable(reply: bytes, port_name: str) -> None:
    """Raise if the reply is the dongle's failure message, which ends just as a banner does."""
    text = reply.lower()
    if b"communications timeout" in text or b"system is down" in text:
        raise DeviceError(
            f"The dongle on {port_name} answers, but the Cyton does not. Switch the board on "
            "(to PC), and check its battery and that both use the same radio channel."
        )


def names_daisy(reply: bytes) -> bool:
    return b"on daisy" in reply.lower() or b"daisy ads" in reply.lower()


def switch_off_unused(port: Port, inputs: int, used: Sequence[int]) -> None:
    """Power down the unused inputs, which would float and spoil the others through the bias."""
    for row in range(inputs):
        if row not in used:
            port.write(OFF_KEYS[row].encode())
            time.sleep(_KEY_SECONDS)


class CytonDriver:
    """A soft reset ends any old stream, and brings back gain 24 and the electrodes."""

    name = "Cyton"
    inputs = CHANNELS
    frame_size = SIZE
    rate = RATE

    def __init__(self, port: Port) -> None:
        self.problem: str | None = None
        self.has_daisy = False
        self._port = port
        self._used: Sequence[int] = range(daisy.INPUTS)
        self._decoder = CytonDecoder()
        self._pairs = daisy.Pairs()
        self.reset()

    @property
    def has_samples(self) -> bool:
        return self._is_deaf or bool(self._early)

    def reset(self) -> None:
        self._decoder = CytonDecoder(self._decoder.stream)
        self._early: list[SampleRun] = []
        self._text = b""
        self._is_deaf = False
        self._resets = 0
        self._idle_until = 0.0
        self.problem = None

    def greet(self, data: bytes, elapsed: float) -> bool:
        runs = self._decoder.feed(data)
        self._early += runs
        self._text += data
        require_usable(self._text, self._port.name)
        self._text = self._text[-_REMEMBERED:]
        if self._resets and not data and self._has_replied():
            self._early = []
            self._set_daisy(names_daisy(self._text))
            return True
        if not self._early:
            self._idle_until = elapsed
        elif elapsed - self._idle_until >= (_DEAF_AFTER if runs else _LAST_CALL):
            self._is_deaf = True
            self._set_daisy(daisy.shows_in(self._early))
            if self.has_daisy:  # which of the packets so far were odd was not noted
                self._decoder, self._early = CytonDecoder(self._decoder.stream, paired=True), []
            return True
        back_in_range = bool(runs) and self._idle_until > 2 * _RESET_AT[0]
        if self._resets < len(_RESET_AT) and (elapsed >= _RESET_AT[self._resets] or back_in_range):
            self._resets += 1
            self._text = b""
            self._port.write(b"v")
        return False

    def select(self, rows: Sequence[int]) -> None:
        self._used = rows

    def start(self) -> None:
        self._text = b""
        if not self.has_samples:
            stream = self._decoder.stream
            self._decoder = CytonDecoder(stream, from_zero=True, paired=self.has_daisy)
            switch_off_unused(self._port, self.inputs, self._used)
            self.nudge()

    def receive(self, data: bytes) -> list[SampleRun]:
        runs, self._early = self._early + self._decoder.feed(data), []
        self._text = (self._text + data)[-_REMEMBERED:]
        if runs:
            self.problem = None
        elif END_OF_REPLY in self._text:
            self._follow_reply()
        if self.has_daisy:
            runs = self._pairs.join(runs)
        return [replace(run, counts=inverted(run.counts)) for run in runs]

    def nudge(self) -> None:
        self._port.write(b"b")

    def stop(self) -> None:
        self._port.write(b"s")

    def _set_daisy(self, fitted: bool) -> None:
        self.has_daisy = fitted
        self.name = daisy.NAME if fitted else CytonDriver.name
        self.inputs, self.rate = (daisy.INPUTS, daisy.DAISY_RATE) if fitted else (CHANNELS, RATE)
        self.frame_size = SIZE * self.inputs // CHANNELS

    def _has_replied(self) -> bool:
        text = self._text.rstrip()
        last = text.removesuffix(END_OF_REPLY).rpartition(END_OF_REPLY)[2]
        return text.endswith(END_OF_REPLY) and b"Failure" not in last

    def _follow_reply(self) -> None:
        """Handle a reply in the stream. A board that was just switched on must be started."""
        text, _, self._text = self._text.rpartition(END_OF_REPLY)
        _, banner, rest = text.rpartition(b"OpenBCI")
        try:
            require_usable(rest, self._port.name)
        except DeviceError as error:
            if banner:
                raise
            self.problem = str(error)
        else:
            if banner:
                if names_daisy(rest) != self.has_daisy:
                    raise DeviceError(f"The Daisy on {self._port.name} was put on or taken off.")
                self._is_deaf = False
                self.start()
