"""Driver for the TI ADS1299, ADS1299-6 and ADS1299-4: 250 Hz, with the reference on SRB1."""

import time

from machine import SPI, Pin
from micropython import const

RATE = const(250)
GAINS = (1, 2, 4, 6, 8, 12, 24)  # by their code
ELECTRODES = const(0)
SHORTED = const(1)
TEST_SIGNAL = const(5)

_START = const(0x08)
_STOP = const(0x0A)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_ID = const(0x00)
_CONFIG1 = const(0x01)
_CONFIG2 = const(0x02)
_CONFIG3 = const(0x03)
_LOFF = const(0x04)
_CH1SET = const(0x05)
_BIAS_SENSP = const(0x0D)
_LOFF_SENSP = const(0x0F)
_MISC1 = const(0x15)
_CONFIG4 = const(0x17)

_REFERENCE_AND_BIAS = const(0xEC)
_DC_CURRENT = const(0x00)  # 6 nA, with the lead-off thresholds at 95 % and 5 %
_AC_CURRENT = const(0x02)  # 6 nA at 31.2 Hz
_CHANNELS_BY_ID = {0x1C: 4, 0x1D: 6, 0x1E: 8}
_SPI_HZ = const(2_000_000)  # slow enough for the chip to decode one byte before the next
_REFERENCE_MS = const(150)


class NotFoundError(Exception):
    """The ID register does not belong to an ADS1299."""


class ReadBackError(Exception):
    """A register does not hold what was written to it."""


class Ads1299:
    def __init__(self, bus: int, sclk: int, din: int, dout: int, cs: int, reset: int) -> None:
        self.chip_id = 0
        self.channels = 0
        self.sensed = 0  # a bit for each channel whose lead-off status means anything
        self._biased = 0  # and for each of those that the bias drive follows
        self._set_bias = bytearray((_WREG | _BIAS_SENSP, 0, 0))
        self._opcode = bytearray(1)
        self._cs = Pin(cs, Pin.OUT, value=1)
        self._reset = Pin(reset, Pin.OUT, value=1)
        self._spi = SPI(
            bus, _SPI_HZ, polarity=0, phase=1, sck=Pin(sclk), mosi=Pin(din), miso=Pin(dout)
        )

    def power_up(self, wait_ms: int) -> None:
        """Reset the chip, find out which one it is, and start its reference and bias drive."""
        time.sleep_ms(wait_ms)
        self._reset.value(0)
        time.sleep_us(2)
        self._reset.value(1)
        time.sleep_us(10)
        self._command(_SDATAC)  # it wakes up in continuous mode, where it ignores registers
        self.chip_id = self._read(_ID)
        self.channels = _CHANNELS_BY_ID.get(self.chip_id & 0x1F, 0)  # the rest is the revision
        if not self.channels:
            raise NotFoundError
        self._write(_CONFIG3, _REFERENCE_AND_BIAS, compare=0xFE)  # the last bit is a status
        time.sleep_ms(_REFERENCE_MS)
        self._write(_CONFIG1, 0x96)  # 250 Hz
        self._write(_CONFIG2, 0xD0)  # internal test signal: 1.875 mV, 0.977 Hz
        self._write(_MISC1, 0x20)

    def is_powered_up(self) -> bool:
        """Return False after a dip in the supply, which silently resets the registers."""
        self._command(_SDATAC)
        return self._read(_CONFIG3) & 0xFE == _REFERENCE_AND_BIAS

    def configure(self, used: int, gain: int, source: int, lead_off: bool, chosen: int) -> None:
        """Set up the first `used` channels, and power down the rest. Not while converting.

        `chosen` has a bit for each channel under test, or is 0. With the test signal, the other
        channels are shorted. With the electrodes, the chosen ones carry the AC test current.
        """
        for channel in range(self.channels):
            is_quiet = source == TEST_SIGNAL and chosen and not chosen >> channel & 1
            setting = GAINS.index(gain) << 4 | (SHORTED if is_quiet else source)
            self._write(_CH1SET + channel, setting if channel < used else 0x81)
        electrodes = (1 << used) - 1 if source == ELECTRODES else 0
        self.sensed = electrodes if lead_off else 0
        # Only the positive inputs have electrodes. The negative pins may well be floating.
        self._write(_BIAS_SENSP, electrodes)
        self._biased = self.sensed
        self._write(_LOFF, _AC_CURRENT if chosen & electrodes else _DC_CURRENT)
        self._write(_LOFF_SENSP, chosen & electrodes or self.sensed)
        self._write(_CONFIG4, 0x02 if lead_off else 0x00)

    def bias_is_without(self, off: int) -> bool:
        return self._biased == self.sensed & ~off

    def bias_without(self, off: int) -> None:
        """Take the electrodes that are off out of the bias drive, as they would pull it to a rail.

        Safe while converting, and in a hard interrupt handler.
        """
        self._biased = self._set_bias[2] = self.sensed & ~off
        self._command(_SDATAC)
        self._send(self._set_bias)
        self._command(_RDATAC)

    def start(self) -> None:
        self._command(_START)
        self._command(_RDATAC)

    def stop(self) -> None:
        self._command(_SDATAC)
        self._command(_STOP)

    def read_frame(self, frame: bytearray) -> None:
        """Read three status bytes, then three a channel. Safe in a hard interrupt handler."""
        self._cs.value(0)
        self._spi.readinto(frame, 0)  # zeros, for the chip goes on decoding its input
        self._deselect()

    def _read(self, register: int) -> int:
        return self._transfer(_RREG | register, 0, 0)

    def _write(self, register: int, value: int, compare: int = 0xFF) -> None:
        self._transfer(_WREG | register, 0, value)
        if (self._read(register) ^ value) & compare:
            raise ReadBackError

    def _command(self, opcode: int) -> None:
        self._opcode[0] = opcode
        self._send(self._opcode)

    def _send(self, data: bytearray) -> None:
        self._cs.value(0)
        self._spi.write(data)
        self._deselect()

    def _transfer(self, *command: int) -> int:
        """Send the bytes, and return the last byte that came back."""
        reply = bytearray(len(command))
        self._cs.value(0)
        self._spi.write_readinto(bytes(command), reply)
        self._deselect()
        return reply[-1]

    def _deselect(self) -> None:
        time.sleep_us(2)  # 4 clock periods after the last bit
        self._cs.value(1)
        time.sleep_us(1)
