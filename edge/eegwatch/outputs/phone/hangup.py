"""Breaks off a request that a library is making on another thread.

A library's time-outs count from the last byte, so a reply that drips never meets them. Apprise
does not hand out its sockets, but Python announces each one as it connects.
"""

import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any


class Hangup:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._sockets: list[socket.socket] = []
        self.has_hung_up = False

    @contextmanager
    def following(self) -> Iterator[None]:
        """Follow every connection that this thread opens within the block."""
        token = _current.set(self)
        try:
            yield
        finally:
            _current.reset(token)
            with self._lock:
                while self._sockets:
                    self._sockets.pop().close()

    def hang_up(self) -> None:
        """Shut those connections down, which ends any wait on them."""
        with self._lock:
            self.has_hung_up = True
            for connection in self._sockets:
                with suppress(OSError):
                    connection.shutdown(socket.SHUT_RDWR)

    def _add(self, connection: socket.socket) -> None:
        with self._lock:
            if self.has_hung_up:
                raise ConnectionAbortedError
            # A duplicate, as TLS takes the descriptor away from the socket that connected.
            copy = socket.fromfd(connection.fileno(), connection.family, connection.type)
            self._sockets.append(copy)


_current: ContextVar[Hangup | None] = ContextVar("hangup", default=None)


def _on_audit_event(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "socket.connect" and (hangup := _current.get()) is not None:
        hangup._add(arguments[0])


sys.addaudithook(_on_audit_event)
