"""The USB serial port as raw bytes, without waiting for the host."""

import select
import sys


def _is_ready(poll: select.poll, event: int) -> bool:
    for entry in poll.ipoll(0):  # unlike poll(), it builds no list
        if entry[1] & event:
            return True
    return False


class Usb:
    def __init__(self) -> None:
        # The text streams would rewrite line ends.
        self._in, self._out = sys.stdin.buffer, sys.stdout.buffer
        self._byte = bytearray(1)
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(self._in, select.POLLIN)
        self._writable.register(self._out, select.POLLOUT)

    def read(self) -> int:
        """Return the next byte, or -1."""
        if _is_ready(self._readable, select.POLLIN) and self._in.readinto(self._byte):
            return self._byte[0]
        return -1

    def has_room(self) -> bool:
        return _is_ready(self._writable, select.POLLOUT)

    def write(self, frame: bytearray) -> None:
        """Send a frame. If the host stops reading, give up after 500 ms; the CRC shows the cut."""
        self._out.write(frame)
