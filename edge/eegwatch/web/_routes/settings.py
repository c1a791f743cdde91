"""Settings, the search for boards, the backup, and shutting down."""

import asyncio
import json
import os
from datetime import date

from aiohttp import web

from eegwatch.web._connections import MAX_UPLOAD_BYTES, UPLOAD_PATH
from eegwatch.web._head import standard_sites
from eegwatch.web._processes import PROMPT, attachment, explain_failure, process
from eegwatch.web._routes.common import Context, Json, json_object, json_response

BACKUP_FORMAT = 1
_POWER_OFF = ("systemctl", "poweroff", "--no-ask-password")
_NO_BACKUP = "That file is not a backup that eegwatch made."


class SettingsRoutes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._searching = asyncio.Lock()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/settings", self._describe),
            web.post("/api/settings", self._change),
            web.post("/api/boards", self._find_boards),
            web.get(UPLOAD_PATH, self._back_up),
            web.post(UPLOAD_PATH, self._restore),
            web.post("/api/power-off", self._power_off),
        ]

    async def _describe(self, _request: web.Request) -> web.Response:
        return json_response(await self._settings())

    async def _settings(self) -> Json:
        described = await asyncio.to_thread(self._context.desk.describe)
        return described | {"sites": standard_sites(), "can_power_off": _is_service()}

    async def _change(self, request: web.Request) -> web.Response:
        changes = await json_object(request, "Send the settings to change, as a JSON object.")
        await asyncio.to_thread(self._context.desk.change, changes)
        return await self._describe(request)

    async def _find_boards(self, _request: web.Request) -> web.Response:
        desk, lines = self._context.desk, b""
        async with self._searching:
            if ports := await asyncio.to_thread(desk.ports_to_try):
                command = ("ports", "--json", "--", *ports)
                async with process("eegwatch", *command, niceness=PROMPT) as child:
                    lines, errors = await child.communicate()
                if child.returncode:
                    raise web.HTTPInternalServerError(
                        text=explain_failure(child.returncode, errors)
                    )
            findings = [json.loads(line) for line in lines.splitlines()]
            return json_response({"boards": await asyncio.to_thread(desk.offer_boards, findings)})

    async def _back_up(self, _request: web.Request) -> web.Response:
        def write() -> str:
            history, settings = self._context.store.export(), self._context.desk.back_up()
            return json.dumps({"eegwatch_backup": BACKUP_FORMAT, "history": history, **settings})

        headers = attachment(f"eegwatch_{date.today()}_backup.json")
        return web.json_response(text=await asyncio.to_thread(write), headers=headers)

    async def _restore(self, request: web.Request) -> web.Response:
        backup = await json_object(request, _NO_BACKUP, MAX_UPLOAD_BYTES)
        version, store = backup.get("eegwatch_backup"), self._context.store
        if type(version) is not int or not isinstance(backup.get("history"), dict):
            raise web.HTTPBadRequest(text=_NO_BACKUP)
        if version > BACKUP_FORMAT:
            raise web.HTTPBadRequest(text="A newer eegwatch made that backup. Update this one.")
        restore = self._context.desk.restore
        to_do = await asyncio.to_thread(restore, backup, lambda: store.merge(backup["history"]))
        return json_response(await self._settings() | {"to_do": to_do})

    async def _power_off(self, request: web.Request) -> web.Response:
        await request.read()
        if not _is_service():
            raise web.HTTPConflict(text="Only the installed service can shut its computer down.")
        latest = self._context.live.latest
        if latest and any(not alarm.kind.technical for alarm in latest.status.alarms):
            raise web.HTTPConflict(text="There is an alarm. Answer it, and wait until it is over.")
        self._context.live.controls.note("Someone asked on the page to shut down.")
        try:
            child = await asyncio.create_subprocess_exec(
                *_POWER_OFF, stdin=asyncio.subprocess.DEVNULL, stderr=asyncio.subprocess.PIPE
            )
            _, errors = await child.communicate()
            problem = (
                (errors.decode(errors="replace").strip() or "no reason")
                if child.returncode
                else None
            )
        except OSError as error:
            problem = error.strerror
        if problem:
            raise web.HTTPInternalServerError(text=f"The computer would not shut down: {problem}")
        return web.Response(status=202)


def _is_service() -> bool:
    return bool(os.environ.get("STATE_DIRECTORY"))
