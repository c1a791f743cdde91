"""Lets `eegwatch test-alarm` reach the monitor that runs on the same configuration file.

It is a socket in Linux's abstract namespace, which leaves nothing behind after a crash.
"""

import hashlib
import json
import os
import socket
import struct
import sys
import threading
from collections import deque
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from eegwatch.alarms.board import NO_TEST_NOW
from eegwatch.errors import EegwatchError
from eegwatch.events import NoticeEvent, OutputTestEvent
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.base import AllControls, Controls, Update
from eegwatch.outputs.dispatcher import TEST_PATIENCE_SECONDS
from eegwatch.outputs.worker import id_of_test

_CREDENTIALS = struct.Struct("iII")  # process, user, group
_NOT_ALLOWED = "The running monitor belongs to another user. Try again with sudo."


class ControlSocket:
    """An output that starts a test alarm for each connection, and replies with one JSON object."""

    name = "command line"
    rest_seconds = 60.0

    def __init__(self, config: Path) -> None:
        self._address = _address(config)
        self._listener = socket.socket(socket.AF_UNIX)
        self._asking: deque[socket.socket] = deque()
        self._waiting: list[socket.socket] = []
        self._test_id = 0

    def open(self, controls: Controls) -> None:
        with suppress(OSError):  # another monitor has it, which is no reason not to watch
            self._listener.bind(self._address)
            self._listener.listen()
            arguments = (all_controls(controls),)
            threading.Thread(
                target=self._accept, args=arguments, name="control", daemon=True
            ).start()

    def deliver(self, update: Update) -> None:
        asking, status = self._asking, update.status
        if (test_id := id_of_test(update.events)) is not None:
            self._test_id = test_id
            self._waiting += [asking.popleft() for _ in range(len(asking))]
        elif any(isinstance(e, NoticeEvent) and e.text == NO_TEST_NOW for e in update.events):
            while asking:
                _answer(asking.popleft(), {"error": NO_TEST_NOW})
        results = [asdict(each) for each in status.test_results if each.id == self._test_id]
        while self._waiting and results and not status.test_pending:
            _answer(self._waiting.pop(), {"results": results, "can_wake": status.can_wake})

    def close(self) -> None:
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # ends the wait in accept
        for channel in (self._listener, *self._asking, *self._waiting):
            channel.close()

    def _accept(self, controls: AllControls) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                peer = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
                if _CREDENTIALS.unpack(peer)[1] in (0, os.getuid()):
                    self._asking.append(client)
                    controls.test_alarm()
                else:
                    _answer(client, {"error": _NOT_ALLOWED})


def ask_for_test(config: Path) -> tuple[list[OutputTestEvent], bool] | None:
    """Ask the running monitor for a test alarm, or return None if none runs on this file.

    Returns the outputs' results, and whether any of them can wake someone.
    """
    with socket.socket(socket.AF_UNIX) as channel:
        channel.settimeout(3 * TEST_PATIENCE_SECONDS)
        if sys.platform != "linux" or channel.connect_ex(_address(config)):
            return None
        try:
            with channel.makefile("rb") as stream:
                answer = json.load(stream)
        except (OSError, ValueError):
            raise EegwatchError("The running monitor did not answer. Restart it.") from None
    if "error" in answer:
        raise EegwatchError(answer["error"])
    return [OutputTestEvent(**result) for result in answer["results"]], answer["can_wake"]


def _address(config: Path) -> str:
    return "\0eegwatch-" + hashlib.sha256(os.fsencode(config.resolve())).hexdigest()


def _answer(client: socket.socket, answer: dict[str, object]) -> None:
    with suppress(OSError), client:
        client.sendall(json.dumps(answer).encode())
