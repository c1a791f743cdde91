"""Controls a Cyton for the test, without the soft reset that would wipe its settings."""

import contextlib
import math
import re
import time
from collections.abc import Mapping, Sequence

from eegwatch.errors import DeviceError
from eegwatch.link import cyton, daisy
from eegwatch.link.cyton import END_OF_REPLY, CytonDecoder
from eegwatch.link.cyton_driver import CytonDriver, names_daisy, require_usable, switch_off_unused
from eegwatch.link.native import AmplifierInput
from eegwatch.link.port import Port
from eegwatch.link.runs import SampleRun
from eegwatch.samples import RATE
from eegwatch_hw.ads1299 import CYTON_LEAD_OHMS, CYTON_TEST_SIGNALS, filter_gain
from eegwatch_hw.harness.probe import REPLY_SECONDS, UnsupportedTestError, no_reply, reads

_STOP_AT, _ASK_AT = 0.25, 0.5  # seconds into the handshake; a native board has answered by then
_GIVE_UP_AT = 1.5
_SETTLE_SECONDS = 0.2  # for packets under way, and so that commands never run together
_DUMP_SECONDS = 5.0
_SELECT = {
    AmplifierInput.ELECTRODES: b"",
    AmplifierInput.SHORTED: b"0",
    AmplifierInput.TEST_SIGNAL: b"-",
}
_REGISTER = re.compile(rb"^\s*(\w+), [0-9A-F]{2}, ([0-9A-F]{2})\b", re.MULTILINE | re.IGNORECASE)
_DEFAULTS, _TEST_INPUT = "060110", "065110"
_NO_CURRENT, _ELECTRODE_CURRENT = "00", "01"  # the P side, then the N side, which has the electrode
_VERSION = re.compile(rb"v\d+(\.\d+)+")


class CytonProbe:
    name = CytonDriver.name
    inputs = cyton.CHANNELS
    rate = RATE
    gain = 24
    frame_size = cyton.SIZE
    knows_its_inputs = False
    lead_ohms = CYTON_LEAD_OHMS
    board_id: str | None = None  # it has none
    firmware: str | None = None  # only the banner of a soft reset names it unasked

    def __init__(self, port: Port) -> None:
        self.restarted = self.deaf = False
        self._port = port
        self._fallback = CytonDriver(port)
        self._pairs: daisy.Pairs | None = None
        self._used: Sequence[int] = range(daisy.INPUTS)
        self.reset()

    @property
    def skipped(self) -> int:
        return self._decoder.skipped - (self._lead_in or 0)

    def reset(self) -> None:
        self._decoder = CytonDecoder()
        self._script = [(_STOP_AT, b"s"), (_ASK_AT, b"?")]
        self._text = b""
        self._was_streaming = False
        self._found: list[dict[str, int]] = []  # the registers of each chip
        self._currents: dict[str, str] = {}  # the test currents that may be on, by channel
        self._lead_in: int | None = 0  # bytes before the first packet of a stream that we joined

    def greet(self, data: bytes, elapsed: float) -> bool:
        self._text += data
        require_usable(self._text, self._port.name)
        if self._script:
            self._was_streaming |= bool(self._decoder.feed(data))
            if elapsed >= self._script[0][0]:
                self._port.write(self._script.pop(0)[1])
            return False
        if b"ADS Registers" in self._text:
            self._found = _read_registers(self._text)
            self._currents = _current_settings(self._found)
            self._note_daisy(names_daisy(self._text))
            return END_OF_REPLY in self._text.rpartition(b"ADS Registers")[2]
        if elapsed < _GIVE_UP_AT or not self._fallback.greet(data, elapsed - _GIVE_UP_AT):
            return False
        self.deaf = self._fallback.has_samples
        self._note_daisy(self._fallback.has_daisy)
        return True

    def select(self, rows: Sequence[int]) -> None:
        self._used = rows

    def begin(self, source: AmplifierInput) -> None:
        self._switch_to(source)
        self._start()

    def begin_test_signal(self, row: int) -> None:
        self._switch_to(AmplifierInput.TEST_SIGNAL)  # which starts the chip's generator
        self._ask(_SELECT[AmplifierInput.SHORTED])
        self._ask_optional(f"x{cyton.SETTING_KEYS[row]}{_TEST_INPUT}X")
        self._start()

    def begin_test_current(self) -> None:
        self._switch_to(AmplifierInput.ELECTRODES)
        self._set_currents({cyton.SETTING_KEYS[row]: _ELECTRODE_CURRENT for row in self._used})
        self._start()

    def gain_at(self, hertz: float) -> float:
        """Return the filters' gain. With a Daisy, each sample is the mean of two conversions."""
        averaging = math.cos(math.pi * hertz / RATE) if self._pairs else 1.0
        return filter_gain(hertz, RATE) * averaging

    def ask_firmware(self) -> str | None:
        self._stop()
        version = _VERSION.search(self._ask(b"V", REPLY_SECONDS / 2))
        return None if version is None else version[0].decode()

    def _switch_to(self, source: AmplifierInput) -> None:
        self._stop()
        self._set_currents({})
        self._ask(b"d")
        if command := _SELECT[source]:
            self._ask(command)
        elif self._used:
            switch_off_unused(self._port, self.inputs, self._used)

    def _set_currents(self, wanted: Mapping[str, str]) -> None:
        """Switch on these test currents, and switch off all others."""
        for key in [key for key in self._currents if key not in wanted]:
            self._ask(f"z{key}{_NO_CURRENT}Z".encode())
            del self._currents[key]
        for key, sides in wanted.items():
            self._currents[key] = sides  # noted first, in case of an interrupt
            try:
                self._ask_optional(f"z{key}{sides}Z")
            except UnsupportedTestError:
                del self._currents[key]
                raise

    def _ask_optional(self, command: str) -> None:
        """Send a command that an imitation of a Cyton may not know."""
        for _ in range(2):  # the first may be lost on the radio
            with contextlib.suppress(DeviceError):
                if b"Failure" not in self._ask(command.encode()):
                    return
            self._ask(b"?", _DUMP_SECONDS)  # raises if the board has gone altogether
        raise UnsupportedTestError(f"The board does not take the command {command}.")

    def _start(self) -> None:
        self._decoder = CytonDecoder(
            self._decoder.stream, from_zero=not self.deaf, paired=self._pairs is not None
        )
        self._lead_in = None if self.deaf else 0
        self._stream, self._text, self.restarted = self._decoder.stream + 1, b"", False
        self._port.write(b"b")

    def decode(self, data: bytes) -> list[SampleRun]:
        runs = self._decoder.feed(data)
        if runs and self._lead_in is None:
            self._lead_in = self._decoder.skipped
        self._text = self._text[-256:] + data
        self.restarted |= self._decoder.stream > self._stream
        self.restarted |= b"OpenBCI" in self._text and self._text.rstrip().endswith(END_OF_REPLY)
        return self._pairs.join(runs) if self._pairs else runs

    def restore(self) -> str:
        self._stop()
        for key, (_, _, config2) in CYTON_TEST_SIGNALS.items():
            if self._found and config2 == self._found[0].get("CONFIG2"):
                self._ask(key.encode())
        self._ask(b"d")
        settings = _channel_settings(self._found)
        for key, setting in settings.items():
            if setting != _DEFAULTS:
                self._ask(f"x{key}{setting}X".encode())
        try:
            self._set_currents(_current_settings(self._found))
        except UnsupportedTestError as error:
            raise DeviceError(str(error)) from None
        if (
            settings
            and _channel_settings(_read_registers(self._ask(b"?", _DUMP_SECONDS))) != settings
        ):
            raise DeviceError("The board did not take its settings back. Set them again.")
        if self._was_streaming:
            self._port.write(b"b")
        return "as found" if settings else "defaults (it does not report its own)"

    def _note_daisy(self, fitted: bool) -> None:
        if fitted:
            self.name, self.inputs, self.rate = daisy.NAME, daisy.INPUTS, daisy.DAISY_RATE
            self._pairs = daisy.Pairs()

    def _stop(self) -> None:
        self._port.write(b"s")
        time.sleep(_SETTLE_SECONDS)
        self._port.read()

    def _ask(self, command: bytes, seconds: float = REPLY_SECONDS) -> bytes:
        """Send a command and return the reply. A board with no register dump need not reply."""
        self._port.write(command)
        reply = b""
        for data in reads(self._port, seconds if self._found else seconds / 4):
            reply += data
            if END_OF_REPLY in reply:
                require_usable(reply, self._port.name)
                return reply
        if self._found:
            raise no_reply(self._port)
        return reply


def _read_registers(dump: bytes) -> list[dict[str, int]]:
    return [
        {name.decode().upper(): int(value, 16) for name, value in _REGISTER.findall(part)}
        for part in dump.split(b"ADS Registers")[1:][-1 - names_daisy(dump) :]
    ]


def _current_settings(chips: list[dict[str, int]]) -> dict[str, str]:
    """Return the two digits of a `z` command for each channel whose test current is on."""
    settings = {}
    for chip, registers in enumerate(chips):
        for row in range(cyton.CHANNELS):
            sides = "".join(str(registers.get(f"LOFF_SENS{side}", 0) >> row & 1) for side in "PN")
            if sides != _NO_CURRENT:
                settings[cyton.SETTING_KEYS[chip * cyton.CHANNELS + row]] = sides
    return settings


def _channel_settings(chips: list[dict[str, int]]) -> dict[str, str]:
    """Return the six digits of an `x` command for each channel, by its name in that command."""
    settings = {}
    for chip, registers in enumerate(chips):
        bias, srb1 = registers.get("BIAS_SENSP", 0xFF), registers.get("MISC1", 0) >> 5 & 1
        for row in range(cyton.CHANNELS):
            if (bits := registers.get(f"CH{row + 1}SET")) is not None:
                digits = (bits >> 7, bits >> 4 & 7, bits & 7, bias >> row & 1, bits >> 3 & 1, srb1)
                settings[cyton.SETTING_KEYS[chip * cyton.CHANNELS + row]] = "".join(
                    map(str, digits)
                )
    return settings
