"""Learn: trains the wearer's own model in the background. It changes nothing by itself."""

import asyncio
import json
import time
from contextlib import suppress
from pathlib import Path

from aiohttp import web

from eegwatch.events import AlarmKind, Profile
from eegwatch.storage.kept import read_lesson
from eegwatch.web._processes import BACKGROUND, explain_failure, process
from eegwatch.web._routes.common import Context, Json, json_response


class LearningRoutes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._task: asyncio.Task[None] | None = None
        self._began = 0.0  # monotonic clock
        self._progress: Json = {}
        self._failure: str | None = None

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/learning", self._describe),
            web.post("/api/learning", self._start),
            web.delete("/api/learning", self._stop),
        ]

    @property
    def _running(self) -> bool:
        return self._task is not None and not self._task.done()

    async def _describe(self, _request: web.Request) -> web.Response:
        running = self._running  # read first, so that the result of a finished run is there
        return json_response(
            {
                "running": running,
                "seconds": round(time.monotonic() - self._began) if running else None,
                "progress": self._progress if running else None,
                "failure": self._failure,
                "result": await asyncio.to_thread(read_lesson, self._context.folder),
            }
        )

    async def _start(self, _request: web.Request) -> web.Response:
        folder, chosen = self._context.folder, self._context.desk.chosen
        if self._context.desk.in_use["profile"] != Profile.BEDSIDE:
            raise web.HTTPConflict(text="Only the seizure alarm can learn from a wearer.")
        if not self._running:
            self._began, self._progress, self._failure = time.monotonic(), {}, None
            level = chosen.sensitivity.get(AlarmKind.SEIZURE, "normal")
            self._task = asyncio.create_task(self._learn(folder.absolute(), level))
        return web.Response(status=202)

    async def _stop(self, _request: web.Request) -> web.Response:
        if self._task is not None:
            self._task.cancel()
            await asyncio.wait([self._task])
        return web.Response(status=204)

    async def _learn(self, folder: Path, level: str) -> None:
        command = ("learn", folder, "--json", "--sensitivity", level)
        self._context.learning.set()
        try:
            async with (
                self._context.heavy_work,
                process("eegwatch", *command, niceness=BACKGROUND) as child,
            ):
                assert child.stdout is not None
                assert child.stderr is not None
                errors, _ = await asyncio.gather(child.stderr.read(), self._follow(child.stdout))
                if await child.wait():
                    self._failure = explain_failure(child.returncode, errors)
        except OSError as error:
            self._failure = f"It could not be started: {error.strerror}."
        finally:
            self._context.learning.clear()

    async def _follow(self, lines: asyncio.StreamReader) -> None:
        async for line in lines:
            with suppress(ValueError):
                if (event := json.loads(line)).pop("event") == "progress":
                    self._progress = event
