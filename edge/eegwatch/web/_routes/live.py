"""The page's files, the monitor's present state, and the buttons."""

import asyncio
import json
import time
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from eegwatch.events import Profile, Verdict
from eegwatch.web._guard import ANSWER_PATH
from eegwatch.web._live import Snapshot
from eegwatch.web._routes.common import NOT_RECORDING, Context, json_response
from eegwatch.web._state import can_mute, describe_state
from eegwatch.web._traces import describe_imfs, describe_signal

MAX_WAIT_SECONDS = 1

_STATIC = Path(__file__).parents[1] / "static"
# Not from `mimetypes`, which varies by machine: browsers refuse a script of the wrong type.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
#: By the last part of the route: the method of `AllControls` that it calls.
_COMMANDS = {
    "acknowledge": "acknowledge",
    "mute": "mute",
    "unmute": "unmute",
    "standby": "standby",
    "resume": "resume",
    "test": "test_alarm",
    "calibrate": "calibrate",
}


class LiveRoutes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._live = context.live

    def routes(self) -> list[web.RouteDef]:
        files = [path for path in _STATIC.rglob("*") if path.suffix in _TYPES]
        return [
            web.get("/", _file(_STATIC / "index.html")),
            *(web.get(f"/static/{path.relative_to(_STATIC)}", _file(path)) for path in files),
            web.get("/api/state", self._state),
            web.get("/api/history", self._history),
            web.get("/api/signal", self._signal),
            web.get("/api/imfs", self._imfs),
            *(web.post(f"/api/{name}", self._command) for name in _COMMANDS),
            web.post("/api/mark", self._mark),
            web.post(ANSWER_PATH + "{secret}", self._answer),
        ]

    async def _state(self, request: web.Request) -> web.Response:
        # The page paces itself by this wait, since a background tab's own timers are slowed.
        try:
            wait = float(request.query.get("wait", "0"))
        except ValueError:
            wait = -1
        if not 0 <= wait <= MAX_WAIT_SECONDS:
            raise web.HTTPBadRequest(text=f"wait must be 0 to {MAX_WAIT_SECONDS} seconds.")
        sound = request.query.get("sound")
        self._live.audience.add(None if sound is None else sound == "on", time.monotonic())
        await asyncio.sleep(wait)
        state, settings = describe_state(self._latest()), self._context.settings
        if not self._live.is_set_up:
            state |= {"state": "not_set_up", "inputs": []}
        state["recording"] = self._context.record is not None
        return json_response(state | {"settings": settings and settings.in_use})

    async def _history(self, _request: web.Request) -> web.Response:
        return json_response(self._live.describe_history())

    async def _signal(self, _request: web.Request) -> web.Response:
        latest = self._latest()
        return json_response(describe_signal(latest.view, latest.status.montage))

    async def _imfs(self, request: web.Request) -> web.Response:
        latest = self._latest()
        channels = latest.status.montage.channels
        channel = request.query.get("channel", channels[0])
        if channel not in channels:
            raise web.HTTPNotFound(text="No watched channel has that name.")
        return json_response(describe_imfs(latest.view, channels.index(channel)))

    async def _command(self, request: web.Request) -> web.Response:
        await request.read()  # so that a request which is too large is refused, not obeyed
        name, latest = request.path.removeprefix("/api/"), self._live.latest
        if not self._live.is_set_up:
            raise web.HTTPConflict(text="The monitor is not set up yet.")
        if self._live.is_between_runs:
            raise web.HTTPServiceUnavailable(text="The monitor is starting. Try again.")
        if name == "mute" and latest and not can_mute(latest.status):
            raise web.HTTPConflict(text="A driver's warning cannot be muted. Acknowledge it.")
        if name == "calibrate" and latest and latest.status.profile is not Profile.DRIVER:
            raise web.HTTPConflict(text="Only a driver's monitor is calibrated.")
        getattr(self._live.controls, _COMMANDS[name])()
        return web.Response(status=202)

    async def _mark(self, request: web.Request) -> web.Response:
        try:
            body = json.loads(await request.read())
            alarm_id, verdict = body["id"], Verdict(body["verdict"])
        except (ValueError, KeyError, TypeError, RecursionError):
            raise web.HTTPBadRequest(
                text='Send {"id": an alarm\'s id, "verdict": "real" or "false"}.'
            ) from None
        if type(alarm_id) is not int or not self._live.knows_alarm(alarm_id):
            raise web.HTTPNotFound(text="No recent alarm has that id.")
        self._live.controls.mark(alarm_id, verdict)
        if self._context.record is None:
            # Programs rely on the 202: the mark is printed, and counts for repeated seizures.
            return json_response({"kept": False, "warning": NOT_RECORDING}, status=202)
        return json_response({"kept": True}, status=202)

    async def _answer(self, request: web.Request) -> web.Response:
        """Serve a push message's Acknowledge button, whose secret answers one alarm only."""
        latest = self._live.latest
        alarm = latest and latest.status.alarm_with_secret(request.match_info["secret"])
        if not alarm:
            raise web.HTTPNotFound(text="That alarm is over.")
        self._live.controls.acknowledge_alarm(alarm.id)
        return web.Response(status=202)

    def _latest(self) -> Snapshot:
        if self._live.latest is None:
            raise web.HTTPServiceUnavailable(text="The monitor has not reported yet.")
        return self._live.latest


def _file(path: Path) -> Handler:
    body = path.read_bytes()

    async def serve(_request: web.Request) -> web.Response:
        return web.Response(body=body, content_type=_TYPES[path.suffix], charset="utf-8")

    return serve
