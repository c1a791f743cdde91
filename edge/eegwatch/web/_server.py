"""An aiohttp server on a thread of its own."""

import asyncio
import logging
import socket
import threading
from collections.abc import Iterable
from concurrent.futures import Future

from aiohttp import web
from aiohttp.http import HttpProcessingError

from eegwatch.web._connections import Connections
from eegwatch.web._guard import Guard, add_protective_headers
from eegwatch.web._routes.common import explain_errors

MAX_BODY_BYTES = 1024
IDLE_SECONDS = 30

_log = logging.getLogger(__name__)
# Malformed requests and dropped connections are routine, and must not fill the Pi's journal.
_log.addFilter(
    lambda record: (
        not (
            record.exc_info
            and isinstance(record.exc_info[1], HttpProcessingError | ConnectionError)
        )
    )
)


class Server:
    """Serves from the moment it is made, and owns the listening socket."""

    def __init__(
        self, listener: socket.socket, routes: Iterable[web.RouteDef], guard: Guard
    ) -> None:
        self._listener = listener
        self._connections = Connections()
        self._app = web.Application(
            middlewares=[
                self._connections.pace,
                guard.check,
                self._connections.credit,
                explain_errors,
            ],
            client_max_size=MAX_BODY_BYTES,
        )
        self._app.add_routes(routes)
        self._app.on_response_prepare.append(add_protective_headers)
        self._stopping: Future[None] = Future()
        self._thread = threading.Thread(target=self._run, name="web server", daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._stopping.set_result(None)
        self._thread.join(timeout=5)

    def _run(self) -> None:
        with self._listener:
            asyncio.run(self._serve())

    async def _serve(self) -> None:
        runner = web.AppRunner(
            self._app,
            access_log=None,
            logger=_log,
            keepalive_timeout=IDLE_SECONDS,
            auto_decompress=False,
            handler_cancellation=True,
            shutdown_timeout=0.1,
        )
        await runner.setup()
        new_handler = runner.server
        assert new_handler is not None
        loop = asyncio.get_running_loop()
        server = await loop.create_server(
            lambda: self._connections.wrap(new_handler()), sock=self._listener
        )
        await asyncio.wrap_future(self._stopping)
        # asyncio leaves a connection half made if it was accepted just before the server closes.
        loop.remove_reader(self._listener)
        await asyncio.sleep(0.01)
        server.close()
        self._connections.drop_all()
        await runner.cleanup()
