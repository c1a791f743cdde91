"""The commands and frames of a board that runs our firmware."""

import re
from collections.abc import Sequence

from eegwatch.link import native
from eegwatch.link.native import AmplifierInput, Hello, NativeCommand, ReplyStatus
from eegwatch.link.runs import COUNTER_PERIOD
from eegwatch.samples import RATE, Counts, Mask, SampleBlock
from eegwatch_hw.ads1299 import CYTON_LEAD_OHMS, GAINS
from eegwatch_hw.emulator.board import Board
from eegwatch_hw.emulator.faults import Fault

_COMMAND = re.compile(rb"\x0e((?:[\x10-\x1f]{2}){5,8})\x0f")
_LONGEST_COMMAND = 18
_CHIP_ID = 0x3E
_FIRMWARE, _BOARD_ID = 2, b"emulator"
_EMPTY_MILLIVOLTS, _MILLIVOLTS_PER_PERCENT = 3400, 8


class NativeBoard(Board):
    """It has a battery only if a `battery` or `drain` fault gives it one."""

    _battery_frame = b""  # waits to be sent
    _heard = b""
    _stream = 0
    _lead_off = 1
    _source: int = AmplifierInput.ELECTRODES

    def boot(self) -> bytes:
        self.amplifier.reset()
        self.streaming, self._lead_off, self._source = False, 1, AmplifierInput.ELECTRODES
        return self._hello(0, ReplyStatus.OK)

    def hear(self, data: bytes, powered: bool) -> bytes:
        *commands, rest = _COMMAND.split(self._heard + data)
        self._heard = rest[-_LONGEST_COMMAND:]
        replies = b""
        for nibbles in commands[1::2]:
            body = bytes.fromhex("".join(f"{nibble & 15:x}" for nibble in nibbles))
            if native.is_intact(body):
                replies += self._hello(
                    body[0], self._obey(*body[:-4]) if powered else ReplyStatus.NO_ADC
                )
        return replies

    def sense(self, block: SampleBlock, faults: Sequence[Fault]) -> None:
        charges = [fault.amount for fault in faults if fault.kind == "battery"]
        drains = [fault for fault in faults if fault.kind == "drain"]
        begins_a_second = -block.start % RATE < block.length
        if (charges or drains) and begins_a_second:
            used = sum(f.amount * (block.start / RATE - f.start) / 3600 for f in drains)
            percent = round(max(min(charges, default=100) - used, 0))
            millivolts = _EMPTY_MILLIVOLTS + _MILLIVOLTS_PER_PERCENT * percent
            payload = native.BATTERY_PAYLOAD.pack(millivolts, percent)
            self._battery_frame = native.encode_frame(native.BATTERY, payload)

    def send(self, counts: Counts, lead_off: Mask, lost: Mask) -> list[bytes]:
        frames = super().send(counts, lead_off, lost)
        battery, self._battery_frame = self._battery_frame, b""
        return [battery, *frames] if battery else frames

    def _obey(self, *words: int) -> ReplyStatus:
        channels = self.amplifier.channels
        match words:
            case (NativeCommand.HELLO,):
                pass
            case (NativeCommand.START, stream) if stream:
                if not (self.streaming and stream == self._stream):
                    self._stream = stream
                    self._start()
            case (NativeCommand.STOP,) | (NativeCommand.REPL,):
                self.streaming = False
            case (NativeCommand.SET, gain, source, (0 | 1) as lead_off) if (
                gain in GAINS and source in list(AmplifierInput)
            ):
                self._set(gain, source, lead_off)
            case (NativeCommand.TEST_SIGNAL, chosen) if chosen:
                self._set(channels[0].gain, AmplifierInput.TEST_SIGNAL, 0)
                for row, channel in enumerate(channels):
                    channel.input = (
                        AmplifierInput.TEST_SIGNAL if chosen >> row & 1 else AmplifierInput.SHORTED
                    )
            case (NativeCommand.TEST_CURRENT, chosen) if chosen:
                self._set(channels[0].gain, AmplifierInput.ELECTRODES, 0)
                self.amplifier.test_currents = {r for r in range(len(channels)) if chosen >> r & 1}
            case _:
                return ReplyStatus.BAD_COMMAND
        return ReplyStatus.OK

    def _set(self, gain: int, source: int, lead_off: int) -> None:
        self.streaming, self._source, self._lead_off = False, source, lead_off
        self.amplifier.test_currents = set()
        for channel in self.amplifier.channels:
            channel.gain, channel.input = gain, source

    def _hello(self, answers: int, status: ReplyStatus) -> bytes:
        channels, found = self.amplifier.channels, status != ReplyStatus.NO_ADC
        return Hello(
            answers=answers,
            status=status,
            channels=len(channels) if found else 0,
            gain=channels[0].gain,
            rate=RATE,
            input=self._source,
            lead_off=self._lead_off,
            stream=self._stream if self.streaming else 0,
            chip_id=_CHIP_ID if found else 0,
            firmware=_FIRMWARE,
            board_id=_BOARD_ID,
            lead_ohms=CYTON_LEAD_OHMS,
        ).encode()

    def _frame(self, counter: int, lead_off: int, samples: bytes) -> bytes:
        head = (self._stream, counter % COUNTER_PERIOD, lead_off if self._lead_off else 0)
        return native.encode_frame(native.SAMPLE, native.SAMPLE_HEAD.pack(*head) + samples)
