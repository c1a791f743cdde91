"""The board's end of a pseudo-terminal, with a link to the host's end."""

import contextlib
import os
import select
import termios
import time
import tty
from pathlib import Path

from eegwatch.errors import InputError

_READ_SIZE = 4096


class Terminal:
    def __init__(self, link: Path) -> None:
        self._link = link
        self._master: int | None = None
        self._name = ""

    @property
    def plugged(self) -> bool:
        return self._master is not None

    def plug(self) -> None:
        with contextlib.suppress(OSError):
            # An emulator that was killed leaves its link, and its terminal's name is soon reused.
            if self._link.readlink().match("/dev/pts/*") or not self._link.exists():
                self._link.unlink()
        master, slave = os.openpty()
        self._master, self._name = master, os.ttyname(slave)
        tty.setraw(slave)
        os.close(slave)
        os.set_blocking(master, False)
        try:
            self._link.symlink_to(self._name)
        except OSError as error:
            self.unplug()
            raise InputError(
                f"{self._link} cannot become a link to the port: {error.strerror}. Give a free "
                "name in a folder that you can write to."
            ) from error

    def unplug(self) -> None:
        if self._master is not None:
            with contextlib.suppress(OSError):
                if str(self._link.readlink()) == self._name:
                    self._link.unlink()
            os.close(self._master)
            self._master = None

    def has_host(self) -> bool:
        return self.plugged and not self._poll(0, 0) & select.POLLHUP

    def is_at(self, baud: int) -> bool:
        """Say whether the host has set this baud rate. A pseudo-terminal itself ignores it."""
        if self._master is None:
            return False
        return bool(termios.tcgetattr(self._master)[5] == getattr(termios, f"B{baud}"))

    def is_drained(self) -> bool:
        """Say whether the host has read everything. Closing the terminal discards the rest."""
        if not self.has_host():
            return True
        try:
            slave = os.open(self._name, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        except OSError:  # the host allows no second reader, so give it time
            time.sleep(0.5)
            return True
        try:
            return not select.select([slave], [], [], 0)[0]
        finally:
            os.close(slave)

    def wait(self, seconds: float, to_write: bool) -> None:
        """Wait until the host sends something, or with `to_write` until it has made room."""
        if self.has_host():
            self._poll(select.POLLIN | (select.POLLOUT if to_write else 0), seconds)
        else:
            time.sleep(seconds)

    def read(self) -> bytes:
        if self._master is not None:
            with contextlib.suppress(OSError):  # nothing to read, or no host
                return os.read(self._master, _READ_SIZE)
        return b""

    def write(self, data: bytes | bytearray) -> int:
        """Write, and return how many bytes were taken. With no host, all are taken and lost."""
        if self._master is None or not self.has_host():
            return len(data)
        try:
            return os.write(self._master, data)
        except BlockingIOError:
            return 0

    def _poll(self, events: int, seconds: float) -> int:
        assert self._master is not None
        poll = select.poll()
        poll.register(self._master, events)
        return sum(happened for _, happened in poll.poll(1000 * seconds))
