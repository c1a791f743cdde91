"""The conversation with a board that speaks the native protocol."""

import random
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from eegwatch.errors import DeviceError
from eegwatch.link.native import (
    VERSION,
    AmplifierInput,
    Hello,
    NativeCommand,
    NativeDecoder,
    ReplyStatus,
    encode_command,
    sample_frame_size,
)
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch.samples import FULL_SCALE, HIGHEST_RATE, LOWEST_RATE, RATE

_GAIN = 24
_GREETING_SECONDS = 1.0
_TROUBLES: dict[int, str] = {
    ReplyStatus.BAD_COMMAND: "refused a command. Flash the firmware that came with this eegwatch",
    ReplyStatus.NO_ADC: "finds no ADS1299 (its ID reads 0x{chip_id:02X}). Check that the ADC is "
    "switched on, and its SPI wiring",
    ReplyStatus.BAD_READ_BACK: "cannot set up its ADS1299: registers read back wrong. Check the "
    "SPI wiring, and keep it short",
    ReplyStatus.NO_SAMPLES: "gets no samples from its ADS1299. Check the ADC's power, and the "
    "DRDY wire",
}


def require_usable(hello: Hello, port_name: str) -> None:
    board = f"The board on {port_name}"
    if hello.version != VERSION:
        remedy = "Update eegwatch" if hello.version > VERSION else "Flash the board again"
        raise DeviceError(
            f"{board} speaks version {hello.version} of the native protocol, and this eegwatch "
            f"knows version {VERSION}. {remedy}."
        )
    if hello.status != ReplyStatus.OK:
        trouble = _TROUBLES.get(hello.status, "reports fault {status}")
        raise DeviceError(f"{board} {trouble.format_map(vars(hello))}.")
    if not LOWEST_RATE <= hello.rate <= HIGHEST_RATE:
        raise DeviceError(f"{board} samples at {hello.rate} Hz. Set it to {RATE} Hz.")
    if not hello.gain:
        raise DeviceError(f"{board} reports a gain of 0. Check its firmware.")


def new_stream(*taken: int) -> int:
    """Pick a stream number at random, so that another program's is not mistaken for ours."""
    return random.choice([number for number in range(1, 256) if number not in taken])


def at_gain_24(run: SampleRun, gain: int) -> SampleRun:
    if gain == _GAIN:
        return run
    counts = np.rint(run.counts * (_GAIN / gain)).clip(-FULL_SCALE - 1, FULL_SCALE)
    return replace(run, counts=counts.astype(np.int32))


class NativeDriver:
    """Starts a stream under a number of its own, which every frame then carries.

    While that number stays the same, the sample counter is valid, even across a pulled cable.
    """

    name = "native board"

    def __init__(self, port: Port) -> None:
        self.inputs = self.frame_size = 0
        self.problem: str | None = None
        self._port = port
        self.hello = Hello()
        self._stream = 0
        self._starting = False
        self.reset()

    @property
    def rate(self) -> int:
        return self.hello.rate

    @property
    def has_samples(self) -> bool:
        return bool(self._early)

    def reset(self) -> None:
        self._decoder = NativeDecoder()
        self._early: list[SampleRun] = []
        self._next_greeting = 0.0

    def greet(self, data: bytes, elapsed: float) -> bool:
        answered = False
        for item in self._decoder.feed(data):
            if isinstance(item, Hello):
                require_usable(item, self._port.name)
                self.hello, self.inputs, answered = item, item.channels, True
                self.frame_size = sample_frame_size(item.channels)
            else:
                self._early += self._if_ours(item)
        if not answered and elapsed >= self._next_greeting:
            self._next_greeting = elapsed + _GREETING_SECONDS
            self.nudge()
        return answered

    def select(self, rows: Sequence[int]) -> None:
        """Do nothing: the firmware's own settings say which inputs are wired."""

    def start(self) -> None:
        """Send the next command needed to start our stream. Each reply calls this again."""
        hello = self.hello
        if hello.stream and hello.stream == self._stream:
            return
        ready = hello.input == AmplifierInput.ELECTRODES
        if hello.answers != NativeCommand.SET and not (ready and hello.lead_off):
            self._port.write(
                encode_command(NativeCommand.SET, hello.gain, AmplifierInput.ELECTRODES, 1)
            )
        # A failed START waits for the next nudge.
        elif ready and hello.answers != NativeCommand.START:
            if not self._starting:  # a repeated START must not restart the stream
                self._stream, self._starting = new_stream(self._stream, hello.stream), True
            self._port.write(encode_command(NativeCommand.START, self._stream))

    def receive(self, data: bytes) -> list[SampleRun]:
        runs, self._early = self._early, []
        for item in self._decoder.feed(data):
            if isinstance(item, Hello):
                self._follow(item)
            else:
                runs += self._if_ours(item)
        if runs and self._decoder.battery is not None:
            runs[-1], self._decoder.battery = replace(runs[-1], battery=self._decoder.battery), None
        return runs

    def nudge(self) -> None:
        self._port.write(encode_command(NativeCommand.HELLO))

    def stop(self) -> None:
        self._port.write(encode_command(NativeCommand.STOP))

    def _follow(self, hello: Hello) -> None:
        try:
            require_usable(hello, self._port.name)
        except DeviceError as error:
            self.problem = str(error)
        else:
            if hello.rate != self.rate:
                raise DeviceError(f"The board on {self._port.name} has changed its rate.")
            self.hello, self.problem = hello, None
            self.start()

    def _if_ours(self, run: SampleRun) -> list[SampleRun]:
        if not self._stream or run.stream != self._stream or len(run.counts) != self.inputs:
            return []
        self._starting = False
        return [at_gain_24(run, self.hello.gain)]
