"""The recorded nights: their timelines and EEG, and the downloads for the doctor."""

import asyncio
import tempfile
from datetime import date
from functools import cached_property
from pathlib import Path

from aiohttp import web

from eegwatch.events import Profile
from eegwatch.web._processes import PROMPT, RecordReader, attachment, explain_failure, process
from eegwatch.web._routes.common import (
    Context,
    Json,
    optional,
    parse_date,
    parse_time,
    whole_number,
)

_LONGEST_EEG_SECONDS = 300
_FURTHEST_SECONDS = 2 * 86400
_PIECE_BYTES = 64 * 1024
#: For each download: the file of `eegwatch report`, and its type.
_REPORTS = {
    "report.html": ("report.html", "text/html"),
    "diary.csv": ("diary.csv", "text/csv"),
    "alarms.csv": ("report.alarm-events.csv", "text/csv"),
}


class NightRoutes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._exports = asyncio.Semaphore(2)  # a clip need not wait for a whole night

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/nights", self._month),
            web.get("/api/nights/{date}", self._night),
            web.get("/api/nights/{date}/eeg.edf", self._whole_night),
            web.get("/api/alarms/{key}/eeg", self._eeg),
            web.get("/api/alarms/{key}/eeg.edf", self._clip),
            web.get("/api/eeg", self._eeg),
            web.get("/api/eeg.edf", self._clip),
            web.get("/api/storage", self._storage),
            web.get("/api/sensitivity", self._sensitivity),
            *(web.get(f"/api/{name}", self._report) for name in _REPORTS),
        ]

    @cached_property
    def _reader(self) -> RecordReader:
        return RecordReader(self._context.folder)

    def _dated(self, day: date) -> Json:
        """Name a date for the reader. A driver's runs from midnight, to hold a morning's drive."""
        latest = self._context.live.latest
        is_driver = latest is not None and latest.status.profile is Profile.DRIVER
        return {"date": str(day), "first_hour": 0} if is_driver else {"date": str(day)}

    async def _month(self, request: web.Request) -> web.Response:
        month = parse_date(f"{request.query.get('month')}-01")
        return await self._reader.ask(task="month", **self._dated(month))

    async def _night(self, request: web.Request) -> web.Response:
        night = parse_date(request.match_info["date"])
        return await self._reader.ask(task="night", **self._dated(night))

    async def _eeg(self, request: web.Request) -> web.Response:
        begin = whole_number(request, "begin", -60, -_FURTHEST_SECONDS, _FURTHEST_SECONDS)
        seconds = whole_number(request, "seconds", 120, 1, _LONGEST_EEG_SECONDS)
        return await self._reader.ask(task="eeg", begin=begin, seconds=seconds, **_focus(request))

    async def _storage(self, _request: web.Request) -> web.Response:
        megabytes = self._context.desk.chosen.record_megabytes
        return await self._reader.ask(task="storage", megabytes=megabytes)

    async def _sensitivity(self, _request: web.Request) -> web.Response:
        model = self._context.desk.in_use["model"]["sha256"]
        self._context.refuse_while_learning()
        async with self._context.heavy_work:
            return await self._reader.ask_apart(task="sensitivity", model=model)

    async def _clip(self, request: web.Request) -> web.StreamResponse:
        return await self._export(request, {"task": "clip", **_focus(request)})

    async def _whole_night(self, request: web.Request) -> web.StreamResponse:
        night = parse_date(request.match_info["date"])
        self._context.refuse_while_learning()
        async with self._context.heavy_work:
            return await self._export(request, {"task": "whole night", **self._dated(night)})

    async def _export(self, request: web.Request, task: Json) -> web.StreamResponse:
        async with self._exports:
            return await self._reader.download(request, wearer=self._context.wearer, **task)

    async def _report(self, request: web.Request) -> web.StreamResponse:
        wanted = request.path.removeprefix("/api/")
        file, content_type = _REPORTS[wanted]
        dates = {name: optional(request, name, parse_date) for name in ("since", "until")}
        if dates["since"] and dates["until"] and dates["since"] > dates["until"]:
            raise web.HTTPBadRequest(text="The first day is after the last.")
        options = [f"--{name}={day}" for name, day in dates.items() if day]
        if self._context.settings:
            options.append(f"--long-minutes={self._context.desk.chosen.limits.prolonged_minutes}")
        if self._context.wearer:
            options.append(f"--wearer={self._context.wearer}")
        if content_type != "text/html":
            options.append("--no-pictures")
        name = "_".join(["eegwatch", *(str(day) for day in dates.values() if day), wanted])
        response = web.StreamResponse(headers=attachment(name))
        response.content_type, response.charset = content_type, "utf-8"
        with tempfile.TemporaryDirectory(prefix="eegwatch-") as scratch:
            options.append(f"--out={scratch}/report.html")
            if file == "diary.csv":
                options.append(f"--diary={scratch}/{file}")
            self._context.refuse_while_learning()
            async with self._context.heavy_work:
                await _run_report(self._context.folder, options)
            response.content_length = Path(scratch, file).stat().st_size
            await response.prepare(request)
            with Path(scratch, file).open("rb") as written:
                while piece := await asyncio.to_thread(written.read, _PIECE_BYTES):
                    await response.write(piece)
        return response


async def _run_report(folder: Path, options: list[str]) -> None:
    async with process("eegwatch", "report", folder.absolute(), *options, niceness=PROMPT) as child:
        _, errors = await child.communicate()
    if child.returncode:
        refusal = web.HTTPBadRequest if child.returncode == 2 else web.HTTPInternalServerError
        raise refusal(text=explain_failure(child.returncode, errors))


def _focus(request: web.Request) -> Json:
    if "key" in request.match_info:
        return {"key": request.match_info["key"]}
    return {"at": parse_time(request.query.get("at", "")).isoformat()}
