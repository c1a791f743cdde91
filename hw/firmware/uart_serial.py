"""A UART as raw bytes, for a serial radio module. It has the same methods as `Usb`."""

from machine import UART, Pin
from micropython import const

_TRANSMIT_BUFFER = const(256)
# With no time-out, a write would cut a frame short whenever the buffer is full.
_WRITE_MS = const(20)


class Uart:
    def __init__(self, bus: int, tx: int, rx: int, baud: int) -> None:
        self._byte = bytearray(1)
        self._uart = UART(
            bus,
            baud,
            tx=Pin(tx),
            rx=Pin(rx),
            txbuf=_TRANSMIT_BUFFER,
            timeout=_WRITE_MS,
            timeout_char=_WRITE_MS,
        )

    def read(self) -> int:
        """Return the next byte, or -1."""
        return self._byte[0] if self._uart.any() and self._uart.readinto(self._byte) else -1

    def has_room(self) -> bool:
        """Return True: with no flow control, the line drains whether or not anyone listens."""
        return True

    def write(self, frame: bytearray) -> None:
        self._uart.write(frame)
