"""Caps on what clients can take: connections, bytes and the processor's time."""

import asyncio
import re
import time
from typing import cast

from aiohttp import web
from aiohttp.typedefs import Handler

MAX_CONNECTIONS = 64
MAX_REQUEST_BYTES = 16 * 1024
#: The one request that may be larger, as it brings a backup with its model.
UPLOAD_PATH, MAX_UPLOAD_BYTES = "/api/backup", 12 * 2**20
_UPLOAD_HEAD = re.compile(
    rb"POST %b[ ?].*?\r\ncontent-length: *(\d{1,9})\r\n" % UPLOAD_PATH.encode(), re.I | re.S
)
#: For all clients together. The server shares the interpreter with the monitor.
REQUESTS_PER_SECOND = 200


class _Connection(asyncio.Protocol):
    """Wraps aiohttp's handler of one socket, and drops a client that sends too much."""

    def __init__(self, owner: "Connections", handler: asyncio.Protocol) -> None:
        self._owner = owner
        self._handler = handler
        self.unserved_bytes = 0
        self._upload_bytes = 0  # still to come; aiohttp reads them only as fast as a route does
        self.trusted = False
        self.last_used = time.monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        self._handler.connection_made(transport)
        self._owner.admit(self)

    def data_received(self, data: bytes) -> None:
        if self._upload_bytes:
            allowed = min(self._upload_bytes, len(data))
        elif upload := _UPLOAD_HEAD.match(data, 0, MAX_REQUEST_BYTES):
            self._upload_bytes = min(int(upload[1]), MAX_UPLOAD_BYTES + MAX_REQUEST_BYTES)
            allowed = min(self._upload_bytes, max(len(data) - data.find(b"\r\n\r\n") - 4, 0))
        else:
            allowed = 0
        self._upload_bytes -= allowed
        self.unserved_bytes += len(data) - allowed
        if self.unserved_bytes > MAX_REQUEST_BYTES:
            self.transport.abort()
        else:
            self._handler.data_received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self._owner.forget(self)
        self._handler.connection_lost(exc)

    def pause_writing(self) -> None:
        self._handler.pause_writing()

    def resume_writing(self) -> None:
        self._handler.resume_writing()


class Connections:
    """Limits the open connections, without ever turning a new one away.

    At the limit it closes one that never passed the guard, or else the one idle the longest.
    """

    def __init__(self) -> None:
        self._open: dict[object, _Connection] = {}  # by transport
        self._turn = asyncio.Lock()

    def wrap(self, handler: asyncio.Protocol) -> asyncio.Protocol:
        return _Connection(self, handler)

    def admit(self, connection: _Connection) -> None:
        if len(self._open) >= MAX_CONNECTIONS:
            loser = min(self._open.values(), key=lambda other: (other.trusted, other.last_used))
            self.forget(loser)
            loser.transport.abort()
        self._open[connection.transport] = connection

    def forget(self, connection: _Connection) -> None:
        self._open.pop(connection.transport, None)

    def drop_all(self) -> None:
        for connection in list(self._open.values()):
            connection.transport.abort()

    @web.middleware
    async def pace(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Limit the request rate. Each connection queues one at most, so none is starved."""
        async with self._turn:
            await asyncio.sleep(1 / REQUESTS_PER_SECOND)
        return await handler(request)

    @web.middleware
    async def credit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Note that a request has passed the guard."""
        if connection := self._open.get(request.transport):
            connection.unserved_bytes = 0
            connection.trusted = True
            connection.last_used = time.monotonic()
        return await handler(request)
