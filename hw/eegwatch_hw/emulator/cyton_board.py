"""The commands and packets of an OpenBCI Cyton with firmware 3.1, behind its dongle."""

import re
from collections.abc import Sequence

import numpy as np

from eegwatch.link import cyton
from eegwatch.link.cyton_accelerometer import G_PER_COUNT, READING_PERIOD
from eegwatch.link.native import AmplifierInput
from eegwatch.samples import Counts, Mask, SampleBlock
from eegwatch_hw.ads1299 import CYTON_TEST_SIGNALS, GAINS
from eegwatch_hw.emulator.amplifier import Amplifier, Channel
from eegwatch_hw.emulator.board import Board
from eegwatch_hw.emulator.faults import Fault

_VERSION = "v3.1.2"
_BANNER = (
    "OpenBCI V3 8-16 channel\nOn Board ADS1299 Device ID: 0x3E\n{daisy}LIS3DH Device ID: 0x33\n"
    f"Firmware: {_VERSION}\n"
)
_DAISY_LINE = "On Daisy ADS1299 Device ID: 0x3E\n"
_BOARD_OFF = "Failure: Communications timeout - Device failed to poll Host"
_RADIO_STATUS = "\xf0\x07"
_LENGTHS = {"x": 9, "z": 5, "~": 2, "/": 2, "`": 2, "\xf0": 2}  # of commands, by first character
_PLAIN_REPLIES = {
    "D": "060110",
    "V": _VERSION,
    "C": "no daisy to attach!8",
    "~~": "Success: Sample rate is 250Hz",
    "~6": "Success: Sample rate is 250Hz",
    "//": "Success: default",
    "/0": "Success: default",
}
_DEFAULT_WIRING = "110"  # in the bias, on SRB2, not on SRB1
# In g. It is slightly tilted, as BrainFlow passes over a reading whose X is zero.
_LYING_STILL = np.array([[0.02], [0.01], [1.0]])


class CytonBoard(Board):
    """It carries a Daisy if its amplifier has sixteen inputs.

    Not emulated: other rates and board modes, time stamps, the SD card, and the effect of a test
    current on the P side, which is the reference.
    """

    _command = ""
    _wiring = (_DEFAULT_WIRING,) * len(cyton.SETTING_KEYS)
    _config2 = 0xC0
    _previous: Counts | None = None  # the last conversion

    def __init__(self, amplifier: Amplifier, first_counter: int) -> None:
        super().__init__(amplifier, first_counter)
        self._reference_currents: set[int] = set()
        self._accelerometer: dict[int, bytes] = {}  # readings to send, by counter

    @property
    def _has_daisy(self) -> bool:
        return len(self.amplifier.channels) > cyton.CHANNELS

    def sense(self, block: SampleBlock, faults: Sequence[Fault]) -> None:
        due = range(-self._counter % READING_PERIOD, block.length, READING_PERIOD)
        in_g = block.acceleration_or_nan()[:, due]
        counts = np.rint(np.where(np.isnan(in_g), _LYING_STILL, in_g) / G_PER_COUNT)
        readings = counts.clip(-(2**15), 2**15 - 1).astype(">i2").T
        self._accelerometer = {
            self._counter + offset: reading.tobytes()
            for offset, reading in zip(due, readings, strict=True)
        }

    def frames(self, counts: Counts, lead_off: Mask) -> list[bytes]:
        if self._has_daisy:  # packets alternate between the chips; each averages two conversions
            first = counts[:, :1] if self._previous is None else self._previous
            means = (counts + np.concatenate([first, counts[:, :-1]], axis=1)) // 2
            is_odd = (self._counter + np.arange(counts.shape[1])) % 2
            self._previous, counts = counts[:, -1:], np.where(is_odd, *np.split(means, 2))
        return super().frames(counts, lead_off)

    def finish(self) -> list[bytes]:
        if self._previous is None or self._counter % 2:
            return []
        return self.frames(self._previous, np.zeros(self._previous.shape, bool))

    def boot(self) -> bytes:
        return _end(self._soft_reset())

    def hear(self, data: bytes, powered: bool) -> bytes:
        replies = []
        for character in data.decode("latin-1"):
            self._command += character
            if len(self._command) == _LENGTHS.get(self._command[0], 1):
                command, self._command = self._command, ""
                if command == _RADIO_STATUS:
                    replies.append(
                        "Success: System is Up" if powered else "Failure: System is Down"
                    )
                elif not powered:
                    replies = [_BOARD_OFF]  # once for all that went in one radio packet
                elif (reply := self._obey(command)) and not self.streaming:
                    replies.append(reply)
        return b"".join(map(_end, replies))

    def _obey(self, command: str) -> str | None:
        if command == "v":
            return self._soft_reset()
        if command == "?":
            return self._registers()
        if command == "b":
            self._start()
        elif command == "s":
            self.streaming = False
        elif command == "C" and self._has_daisy:
            return "16"
        elif len(command) == 1 and command in cyton.OFF_KEYS + cyton.ON_KEYS:
            row = (cyton.OFF_KEYS + cyton.ON_KEYS).index(command) % len(cyton.OFF_KEYS)
            for channel in self.amplifier.channels[row : row + 1]:
                channel.on = command in cyton.ON_KEYS
        elif reply := self._configure(command):
            self._counter = self._first_counter  # the board stops and restarts any stream
            return reply
        return _PLAIN_REPLIES.get(command)

    def _configure(self, command: str) -> str | None:
        if command == "d":
            self._use_defaults()
            return "updating channel settings to default"
        if command == "0" or command in CYTON_TEST_SIGNALS:
            for channel in self.amplifier.channels:
                channel.input = (
                    AmplifierInput.SHORTED if command == "0" else AmplifierInput.TEST_SIGNAL
                )
            if signal := CYTON_TEST_SIGNALS.get(command):
                self.amplifier.test_scale, self.amplifier.test_period, self._config2 = signal
            return "Success: Configured internal test signal."
        keys = cyton.SETTING_KEYS[: len(self.amplifier.channels)]
        if re.fullmatch(f"x[{keys}][01][0-6][0-7][01]{{3}}X", command):
            row, off, gain, source = keys.index(command[1]), *map(int, command[2:5])
            self.amplifier.channels[row] = Channel(GAINS[gain], source, not off)
            self._wiring = (*self._wiring[:row], command[5:8], *self._wiring[row + 1 :])
            return f"Success: Channel set for {row + 1}"
        if re.fullmatch(f"z[{keys}][01]{{2}}Z", command):
            row = keys.index(command[1])
            for side, rows in zip(command[2:4], self._currents(), strict=True):
                rows.add(row) if side == "1" else rows.discard(row)
            return f"Success: Lead off set for {row + 1}"
        if command[0] in "xz":
            return f"Failure: Err: {len(command)}th char not {command[0].upper()}"
        return None

    def _currents(self) -> tuple[set[int], set[int]]:
        """Return the inputs whose P side, and whose N side, carries the test current."""
        return self._reference_currents, self.amplifier.test_currents

    def _use_defaults(self) -> None:
        self.amplifier.channels = [Channel() for _ in self.amplifier.channels]
        self._wiring = CytonBoard._wiring

    def _soft_reset(self) -> str:
        self.amplifier.reset()
        self._reference_currents.clear()
        self._use_defaults()
        self.streaming, self._config2 = False, CytonBoard._config2
        return _BANNER.format(daisy=_DAISY_LINE if self._has_daisy else "")

    def _registers(self) -> str:
        chips = ("Board", "Daisy")[: 1 + self._has_daisy]
        return "".join(self._dump(name, cyton.CHANNELS * i) for i, name in enumerate(chips))

    def _dump(self, chip: str, first: int) -> str:
        channels = self.amplifier.channels[first : first + cyton.CHANNELS]
        wirings = self._wiring[first : first + cyton.CHANNELS]
        in_bias = [each.on and w[0] == "1" for each, w in zip(channels, wirings, strict=True)]
        bias = sum(flag << row for row, flag in enumerate(in_bias))
        registers = {"ADS_ID": 0x3E, "CONFIG1": 0x96, "CONFIG2": self._config2, "CONFIG3": 0xEC}
        registers["LOFF"] = 0x02
        for row, channel in enumerate(channels):
            power_and_gain = (not channel.on) << 7 | GAINS.index(channel.gain) << 4
            srb2 = int(wirings[row][1]) << 3
            registers[f"CH{row + 1}SET"] = power_and_gain | srb2 | channel.input
        registers |= {"BIAS_SENSP": bias, "BIAS_SENSN": bias}
        for name, rows in zip(("LOFF_SENSP", "LOFF_SENSN"), self._currents(), strict=True):
            registers[name] = sum(1 << row for row in rows) >> first & 0xFF
        registers |= {"LOFF_FLIP": 0, "LOFF_STATP": 0, "LOFF_STATN": 0, "GPIO": 0x0F}
        srb1 = any(wiring[2] == "1" for wiring in wirings)
        registers |= {"MISC1": srb1 << 5, "MISC2": 0, "CONFIG4": 0}
        return f"\n{chip} ADS Registers\n" + "".join(
            f"{name}, {address:02X}, {value:02X}, {', '.join(f'{value:08b}')}\n"
            for address, (name, value) in enumerate(registers.items())
        )

    def _frame(self, counter: int, lead_off: int, samples: bytes) -> bytes:
        spare = self._accelerometer.get(counter, bytes(6))
        return bytes([cyton.HEADER, counter % 256, *samples, *spare, cyton.FOOTER])


def _end(reply: str) -> bytes:
    return reply.encode() + cyton.END_OF_REPLY
