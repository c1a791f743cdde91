"""The controls with one key each, for someone at the terminal."""

import os
import select
import signal
import sys
import termios
import threading
import tty
from contextlib import suppress
from typing import Any

from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.base import AllControls, Controls, Update

_STDIN = 0


def keyboard_is_ours() -> bool:
    """Return whether we are in the foreground. A background job is stopped if it reads keys."""
    try:
        return sys.stdin is not None and os.tcgetpgrp(_STDIN) == os.getpgrp()
    except OSError:
        return False


class Keys:
    name = "keyboard"
    rest_seconds = 60.0

    def __init__(self) -> None:
        self._muted = self._standby = False
        self._closed = threading.Event()
        self._saved_mode: list[Any] = []

    def open(self, controls: Controls) -> None:
        self._saved_mode = termios.tcgetattr(_STDIN)
        tty.setcbreak(_STDIN)  # also drops what was typed earlier, which answers no alarm
        arguments = (all_controls(controls),)
        threading.Thread(target=self._listen, args=arguments, name="keys", daemon=True).start()

    def deliver(self, update: Update) -> None:
        self._muted = update.status.muted_until is not None
        self._standby = update.status.standby

    def close(self) -> None:
        self._closed.set()
        if keyboard_is_ours():
            termios.tcsetattr(_STDIN, termios.TCSAFLUSH, self._saved_mode)

    def _listen(self, controls: AllControls) -> None:
        # If the job is moved to the background, a read then fails and does not stop the process.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGTTIN})
        while not self._closed.is_set():
            if not select.select([_STDIN], [], [], 1)[0]:
                continue
            key = b""
            with suppress(OSError):
                key = os.read(_STDIN, 32).lower()  # whole, as an arrow key ends in a letter
            if not key:
                self._closed.wait(1)
            elif not key.strip(b"a \n"):
                controls.acknowledge()
            elif key.strip() == b"m":
                (controls.unmute if self._muted else controls.mute)()
            elif key.strip() == b"s":
                (controls.resume if self._standby else controls.standby)()
            elif key.strip() == b"t":
                controls.test_alarm()
