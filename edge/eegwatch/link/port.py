"""An exclusive, non-blocking serial port that explains why it cannot be opened."""

import contextlib
import errno
import os
import time
from pathlib import Path

import serial

from eegwatch.errors import DeviceError, PortError

BAUD = 115200
_READ_SIZE = 4096  # all that Linux hands over at once
_BACKLOG = 3072  # after a smaller piece, another read is not worth its cost
_MOST_READS = 16
_WRITE_SECONDS = 0.05


class PortLostError(DeviceError):
    """An open port failed, as it does when the cable is pulled."""

    def __init__(self, name: str) -> None:
        super().__init__(
            f"The connection to {name} was lost. Check the cable, and that no other program "
            "reads the port."
        )


class Port:
    def __init__(self, name: str, baud: int = BAUD) -> None:
        self.name = name
        self._serial = serial.Serial(
            baudrate=baud, timeout=0, write_timeout=_WRITE_SECONDS, exclusive=True
        )
        self._serial.port = name

    @property
    def baud(self) -> int:
        return int(self._serial.baudrate)

    def try_baud(self, baud: int) -> bool:
        """Change the baud rate and drop unread bytes. Return False if the adapter cannot."""
        try:
            self._serial.baudrate = baud
            self._serial.reset_input_buffer()
        except Exception:  # noqa: BLE001 - as in `open`
            return False
        return True

    def open(self) -> None:
        """Open the port, looking its name up anew, as a /dev/serial/by-id link may have moved."""
        try:
            self._serial.open()
        except ValueError as error:
            raise PortError(f"{self.name} cannot run at {self.baud} baud.") from error
        except Exception as error:  # pyserial also lets termios.error through
            raise PortError(_explain(self.name, error)) from error
        # An FTDI adapter otherwise holds bytes back for 16 ms. Other ports have no such setting.
        with contextlib.suppress(ValueError, NotImplementedError, AttributeError):
            self._serial.set_low_latency_mode(True)
        with contextlib.suppress(ImportError, OSError):
            _bar_other_programs(self._serial)

    def read(self) -> bytes:
        """Return the bytes that have arrived, if any."""
        pieces: list[bytes] = []
        try:
            while len(pieces) < _MOST_READS and (piece := self._read_piece()):
                pieces.append(piece)
                if len(piece) < _BACKLOG:
                    break
        except OSError as error:
            if not pieces:  # otherwise the next call raises it
                raise PortLostError(self.name) from error
        return b"".join(pieces)

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException:
            pass  # a board that does not listen shows by not answering
        except OSError as error:
            raise PortLostError(self.name) from error

    def _read_piece(self) -> bytes:
        """Try `os.read`, which costs half as much, and then pyserial, which detects a lost port."""
        with contextlib.suppress(OSError):
            if piece := os.read(self._serial.fileno(), _READ_SIZE):
                return piece
        return self._serial.read(_READ_SIZE)

    def close(self) -> None:
        # Linux would wait half a minute for a stuck adapter to take the last bytes.
        with contextlib.suppress(Exception):
            if self._serial.is_open and self._serial.out_waiting:
                time.sleep(_WRITE_SECONDS)
                self._serial.reset_output_buffer()
        with contextlib.suppress(OSError):
            self._serial.close()


def _bar_other_programs(port: serial.Serial) -> None:
    """Lock out all programs but root's. Pyserial's own lock is only advisory."""
    import fcntl
    import termios

    if not os.ttyname(port.fileno()).startswith("/dev/pts/"):  # there it would outlive us
        fcntl.ioctl(port.fileno(), termios.TIOCEXCL)


def _explain(name: str, error: Exception) -> str:
    match getattr(error, "errno", None):
        case errno.ENOENT | errno.ENODEV | errno.ENXIO | errno.ENOTDIR:
            return f"There is no serial port {name}. Check the cable and the name; {_others()}."
        case errno.EACCES | errno.EPERM:
            return (
                f"No permission to open {name}. Join the group that owns it (usually: "
                "sudo usermod -aG dialout $USER), then log in again."
            )
        case errno.EBUSY | errno.EWOULDBLOCK:
            return (
                f"{name} is busy: another program has it open. Stop that program (the eegwatch "
                "service, the OpenBCI GUI, mpremote?) and try again."
            )
        case errno.EISDIR | None:
            return f"{name} is not a serial port. Give the board's port; {_others()}."
        case number:
            return f"{name} cannot be opened: {os.strerror(number)}. Plug the board in again."


def usb_ports() -> dict[str, str]:
    """Return each USB serial port's description, under a name that survives replugging."""
    from serial.tools import list_ports

    stable = {str(link.resolve()): str(link) for link in Path("/dev/serial/by-id").glob("*")}
    found = sorted(port for port in list_ports.comports() if port.vid)
    return {stable.get(port.device, port.device): port.description for port in found}


def built_in_ports() -> list[str]:
    from serial.tools import list_ports

    return [port.device for port in sorted(list_ports.comports()) if not port.vid]


def _others() -> str:
    ports = usb_ports()
    return f"this machine has {', '.join(ports)}" if ports else "no USB serial port is plugged in"
