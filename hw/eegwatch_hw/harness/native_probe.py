"""Controls a native board for the test."""

from collections.abc import Sequence

from eegwatch.errors import DeviceError
from eegwatch.link.native import (
    AmplifierInput,
    Hello,
    NativeCommand,
    NativeDecoder,
    ReplyStatus,
    encode_command,
)
from eegwatch.link.native_driver import NativeDriver, at_gain_24, new_stream, require_usable
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch_hw.ads1299 import filter_gain
from eegwatch_hw.harness.probe import REPLY_SECONDS, UnsupportedTestError, no_reply, reads

_REPEAT_SECONDS = 0.5
_SINGLE_INPUT_TESTS = (NativeCommand.TEST_SIGNAL, NativeCommand.TEST_CURRENT)
_OLD_FIRMWARE = "The board's firmware lacks the command for it. Flash the one in hw/firmware."


class NativeProbe:
    name = NativeDriver.name
    knows_its_inputs = True
    deaf = False

    def __init__(self, port: Port) -> None:
        self.inputs = self.gain = self.frame_size = self.lead_ohms = 0
        self.board_id: str | None = None
        self.firmware: str | None = None
        self.restarted = False
        self._selected: Sequence[int] = ()
        self._port = port
        self._greeter = NativeDriver(port)
        self._decoder = NativeDecoder()
        self._stream = self._skipped_before = 0
        self._early: list[SampleRun | Hello] = []

    @property
    def rate(self) -> float:
        return self._greeter.rate

    @property
    def skipped(self) -> int:
        return self._decoder.skipped - self._skipped_before

    def reset(self) -> None:
        self._greeter.reset()

    def greet(self, data: bytes, elapsed: float) -> bool:
        if not self._greeter.greet(data, elapsed):
            return False
        found = self._greeter.hello
        self.inputs, self.gain, self._stream = found.channels, found.gain, found.stream
        self.frame_size, self.lead_ohms = self._greeter.frame_size, found.lead_ohms
        if found.firmware:
            self.board_id, self.firmware = found.board_id.hex(), str(found.firmware)
        return True

    def select(self, rows: Sequence[int]) -> None:
        self._selected = rows

    def begin(self, source: AmplifierInput) -> None:
        self._start_after(NativeCommand.SET, self.gain, source, 1)

    def begin_test_signal(self, row: int) -> None:
        self._start_after(NativeCommand.TEST_SIGNAL, 1 << row)

    def begin_test_current(self) -> None:
        self._start_after(NativeCommand.TEST_CURRENT, sum(1 << row for row in self._selected))

    def gain_at(self, hertz: float) -> float:
        return filter_gain(hertz, self.rate)

    def ask_firmware(self) -> str | None:
        return self.firmware

    def _start_after(self, command: NativeCommand, *arguments: int) -> None:
        if command in _SINGLE_INPUT_TESTS and self.firmware is None:
            raise UnsupportedTestError(_OLD_FIRMWARE)
        self._stream = new_stream(self._stream)
        self._ask(command, *arguments)
        self._ask(NativeCommand.START, self._stream)
        self.restarted, self._skipped_before = False, self._decoder.skipped

    def decode(self, data: bytes) -> list[SampleRun]:
        items, self._early = self._early + self._decoder.feed(data), []
        self.restarted |= any(isinstance(item, Hello) and not item.stream for item in items)
        return [
            at_gain_24(item, self.gain)
            for item in items
            if isinstance(item, SampleRun)
            and (item.stream, len(item.counts)) == (self._stream, self.inputs)
        ]

    def restore(self) -> str:
        found = self._greeter.hello
        now = self._ask(NativeCommand.SET, found.gain, found.input, found.lead_off)
        if (now.gain, now.input, now.lead_off) != (found.gain, found.input, found.lead_off):
            raise DeviceError("The board did not take its settings back. Switch it off and on.")
        if found.stream:
            self._ask(NativeCommand.START, new_stream(self._stream, found.stream))
        return "as found"

    def _ask(self, command: NativeCommand, *arguments: int) -> Hello:
        """Send a command again and again until its reply comes, which the protocol allows."""
        for _ in range(round(REPLY_SECONDS / _REPEAT_SECONDS)):
            self._port.write(encode_command(command, *arguments))
            for data in reads(self._port, _REPEAT_SECONDS):
                items = self._decoder.feed(data)
                for i, item in enumerate(items):
                    if isinstance(item, Hello) and item.answers == command:
                        if (
                            command in _SINGLE_INPUT_TESTS
                            and item.status == ReplyStatus.BAD_COMMAND
                        ):
                            raise UnsupportedTestError(_OLD_FIRMWARE)
                        require_usable(item, self._port.name)
                        self._early = items[i + 1 :]
                        return item
        raise no_reply(self._port)
