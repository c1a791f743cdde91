"""What the routes share: reading a request, and turning a refusal into its answer."""

import asyncio
import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import Any

from aiohttp import web
from aiohttp.typedefs import Handler

from eegwatch.errors import EegwatchError, InputError
from eegwatch.outputs.worker import explain
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.store import Store
from eegwatch.web._connections import MAX_REQUEST_BYTES
from eegwatch.web._live import Live
from eegwatch.web._settings import PageSettings

Json = dict[str, Any]

NOT_RECORDING = "Nothing is being kept, as the monitor runs without --record."


@dataclass(frozen=True)
class Context:
    live: Live
    settings: PageSettings | None
    record: Path | None
    earlier_runs: Sequence[RunFiles]  # those in the folder before this process began
    #: A small Pi has the memory for one of these at a time: a report, a whole night's export,
    #: a trial of the sensitivities, or learning.
    heavy_work: asyncio.Lock = field(default_factory=asyncio.Lock)
    learning: asyncio.Event = field(default_factory=asyncio.Event)

    def refuse_while_learning(self) -> None:
        """Refuse heavy work with a 409, as it would otherwise wait hours for learning to end."""
        if self.learning.is_set():
            raise web.HTTPConflict(
                text="The monitor is learning. Try again when it has finished, or stop it."
            )

    @property
    def folder(self) -> Path:
        if self.record is None:
            raise web.HTTPConflict(text=NOT_RECORDING)
        return self.record

    @property
    def store(self) -> Store:
        return Store(self.folder)

    @property
    def desk(self) -> PageSettings:
        if self.settings is None:
            raise web.HTTPConflict(text="This monitor takes its settings from another program.")
        return self.settings

    @property
    def wearer(self) -> str | None:
        return self.settings.chosen.wearer if self.settings else None


@web.middleware
async def explain_errors(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except InputError as error:
        raise web.HTTPBadRequest(text=str(error)) from None
    except ConnectionError:
        raise
    except (OSError, EegwatchError) as error:
        text = f"The monitor cannot use its disk: {explain(error).rstrip('.')}."
        raise web.HTTPInsufficientStorage(text=text) from None


def json_response(value: object, status: int = 200) -> web.Response:
    return web.json_response(text=json.dumps(value, separators=(",", ":")), status=status)


async def json_object(request: web.Request, form: str, most: int = MAX_REQUEST_BYTES) -> Json:
    """Read a request's body as a JSON object, or refuse it with the text in `form`."""
    with suppress(ValueError, RecursionError):
        if isinstance(body := json.loads(await request.clone(client_max_size=most).read()), dict):
            return body
    raise web.HTTPBadRequest(text=form)


def parse_date(text: str) -> date:
    with suppress(ValueError):
        if 1970 <= (day := date.fromisoformat(text)).year < 3000:
            return day
    raise web.HTTPBadRequest(text="Give a date such as 2026-03-31.")


def parse_time(text: str) -> datetime:
    """Parse ISO 8601, by default in the monitor's zone. A URL may have turned + into a space."""
    for spelling in ("+".join(text.rsplit(" ", 1)) if "T" in text else text, text):
        with suppress(ValueError, OverflowError):
            if 1970 <= (time := datetime.fromisoformat(spelling)).year < 3000:
                return time if time.tzinfo else time.astimezone()
    raise web.HTTPBadRequest(text="Give a time such as 2026-03-31T03:20+01:00.")


def optional(request: web.Request, name: str, parse: Callable[[str], Any]) -> Any:
    return parse(request.query[name]) if request.query.get(name) else None


def whole_number(request: web.Request, name: str, default: int, low: int, high: int) -> int:
    with suppress(ValueError):
        if low <= (number := int(request.query.get(name, default))) <= high:
            return number
    raise web.HTTPBadRequest(text=f"{name} must be a whole number from {low} to {high}.")
