"""Every alarm and diary entry in the store: listing, marking, keeping and changing them.

The disk may be slow, so each use of the store gets a thread.
"""

import asyncio
from contextlib import suppress
from datetime import datetime, timedelta

from aiohttp import web

from eegwatch.errors import EegwatchError
from eegwatch.events import AlarmKind, Verdict
from eegwatch.storage.store import DiaryEntry, Store, StoredAlarm, StoredEntry
from eegwatch.storage.thinning import needs_import
from eegwatch.web._routes.common import (
    Context,
    Json,
    json_object,
    json_response,
    optional,
    parse_time,
    whole_number,
)

SHOWN_ENTRIES = 50
PAGE_LENGTH, LONGEST_PAGE = 100, 1000

_OF_THE_WEARER = [kind for kind in AlarmKind if not kind.technical]
_FAULTS = [kind for kind in AlarmKind if kind.technical and kind is not AlarmKind.TEST]
_ENTRY_FORM = (
    'Send {"time": "2026-03-02T03:20+01:00", "seizure": true, "seconds": 90, "note": "..."}, '
    "or a part of that."
)
_MARK_FORM = 'Send {"verdict": "real"}, "false", or null to clear it.'
_KEEP_FORM = 'Send {"kept": true} or false.'
_NO_SUCH_KEY = "No alarm or diary entry has that key."


class EventRoutes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._import: asyncio.Task[None] | None = None

    def routes(self) -> list[web.RouteDef]:
        entry = r"/api/diary/{id:[0-9]{1,9}}"
        return [
            web.get("/api/alarms", self._list),
            web.get("/api/alarms/{key}", self._one),
            web.post("/api/alarms/{key}/mark", self._mark),
            web.post("/api/alarms/{key}/keep", self._keep),
            web.get("/api/diary", self._list_entries),
            web.post("/api/diary", self._add_entry),
            web.put(entry, self._change_entry),
            web.delete(entry, self._remove_entry),
        ]

    async def _store(self) -> Store:
        """Return the store once it holds the earlier runs, which an older release only logged."""
        store = self._context.store
        if self._import is None:
            self._import = asyncio.create_task(asyncio.to_thread(self._import_logs, store))
        await asyncio.shield(self._import)
        return store

    def _import_logs(self, store: Store) -> None:
        with suppress(OSError, EegwatchError):  # the monitor reports a store that fails
            runs = self._context.earlier_runs
            store.import_logs([run.name for run in runs if needs_import(run, store)])

    async def _list(self, request: web.Request) -> web.Response:
        since, until = (optional(request, name, parse_time) for name in ("since", "until"))
        limit = whole_number(request, "limit", PAGE_LENGTH, 1, LONGEST_PAGE)
        also, before = request.query.get("also", "").split(","), request.query.get("before")
        if self._context.record is None:
            return json_response({"alarms": [], "next": None})
        store = await self._store()
        found = await asyncio.to_thread(_page, store, since, until, also, before, limit + 1)
        listed = [self._describe(one) for one in found[:limit]]
        return json_response(
            {"alarms": listed, "next": listed[-1]["key"] if found[limit:] else None}
        )

    async def _one(self, request: web.Request) -> web.Response:
        store = await self._store()
        if (found := await asyncio.to_thread(store.find, request.match_info["key"])) is None:
            raise web.HTTPNotFound(text=_NO_SUCH_KEY)
        return json_response(self._describe(found))

    async def _mark(self, request: web.Request) -> web.Response:
        body, key = await json_object(request, _MARK_FORM), request.match_info["key"]
        if body.get("verdict", "") not in (None, *Verdict):
            raise web.HTTPBadRequest(text=_MARK_FORM)
        verdict, store = body["verdict"] and Verdict(body["verdict"]), await self._store()
        if not await asyncio.to_thread(store.mark, key, verdict):
            raise web.HTTPNotFound(text=_NO_SUCH_KEY)
        self._context.live.note_mark(key, verdict)
        return await self._one(request)

    async def _keep(self, request: web.Request) -> web.Response:
        if not isinstance(kept := (await json_object(request, _KEEP_FORM)).get("kept"), bool):
            raise web.HTTPBadRequest(text=_KEEP_FORM)
        store = await self._store()
        await asyncio.to_thread(store.keep, request.match_info["key"], kept)
        return await self._one(request)

    async def _list_entries(self, _request: web.Request) -> web.Response:
        if self._context.record is None:
            return json_response({"kept": False, "entries": []})
        entries = await asyncio.to_thread((await self._store()).entries)
        newest = sorted(entries, key=lambda one: -one.id)[:SHOWN_ENTRIES]
        listed = [{"id": one.id, **one.entry.to_json()} for one in newest]
        return json_response({"kept": True, "entries": listed})

    async def _add_entry(self, request: web.Request) -> web.Response:
        body = await json_object(request, _ENTRY_FORM)
        request_id = body.pop("request_id", None)
        if not isinstance(request_id, str | None):
            raise web.HTTPBadRequest(text="request_id must be text.")
        entry, store = _parse_entry(body), self._context.store
        stored = await asyncio.to_thread(store.add_entry, entry, request_id)
        # The first try was saved although its reply was lost, and the form has changed since.
        if request_id and "time" in body and stored.entry != entry:
            await asyncio.to_thread(store.change_entry, stored.key, entry)
        return json_response({"id": stored.id, "key": stored.key}, status=201)

    async def _change_entry(self, request: web.Request) -> web.Response:
        stored = await self._entry(request)
        entry = _parse_entry(stored.entry.to_json() | await json_object(request, _ENTRY_FORM))
        await asyncio.to_thread(self._context.store.change_entry, stored.key, entry)
        return web.Response(status=204)

    async def _remove_entry(self, request: web.Request) -> web.Response:
        await asyncio.to_thread(self._context.store.remove_entry, (await self._entry(request)).key)
        return web.Response(status=204)

    async def _entry(self, request: web.Request) -> StoredEntry:
        for stored in await asyncio.to_thread((await self._store()).entries):
            if stored.id == int(request.match_info["id"]):
                return stored
        raise web.HTTPNotFound(text="The diary has no such entry.")

    def _describe(self, found: StoredAlarm | StoredEntry) -> Json:
        shared = {"key": found.key, "verdict": found.verdict, "kept": found.kept}
        if isinstance(found, StoredEntry):
            entry = found.entry
            return shared | {
                "kind": AlarmKind.SEIZURE if entry.seizure else "note",
                "time": entry.time.isoformat(timespec="seconds"),
                "seconds": entry.seconds,
                "added": True,
                "id": found.id,
                "note": entry.note,
            }
        lasting = self._context.live.lasting_alarm(found.key)
        return shared | {
            "kind": found.kind,
            "time": found.time.isoformat(timespec="seconds"),
            "seconds": round(lasting.seconds, 1) if lasting else found.seconds,
            "added": False,
            "technical": found.kind.technical,
            "cause": found.cause,
            "active": lasting is not None,
            "unseen": lasting is not None and lasting.unseen,
            "end_seen": found.end_seen,
            "answered_after": found.answered_after,
            "escalations": found.escalations,
        }


def _page(
    store: Store,
    since: datetime | None,
    until: datetime | None,
    also: list[str],
    before: str | None,
    limit: int,
) -> list[StoredAlarm | StoredEntry]:
    """List one page of alarms and entries, the newest first, all older than the key `before`."""
    last = store.find(before) if before else None
    if before and last is None:
        raise web.HTTPNotFound(text=_NO_SUCH_KEY)
    kinds = _OF_THE_WEARER + _FAULTS if "faults" in also else _OF_THE_WEARER
    if isinstance(last, StoredEntry):
        just_after = last.entry.time + timedelta(milliseconds=1)
        until = min(until or just_after, just_after)
    alarms = store.alarms(
        since,
        until,
        kinds,
        before=before if isinstance(last, StoredAlarm) else None,
        limit=2 * limit,
    )
    entries = [one for one in store.entries(since, until) if one.entry.seizure or "notes" in also]
    merged: list[StoredAlarm | StoredEntry] = [*alarms, *entries]
    merged.sort(key=_position, reverse=True)
    return [one for one in merged if last is None or _position(one) < _position(last)][:limit]


def _position(found: StoredAlarm | StoredEntry) -> tuple[datetime, str]:
    return found.entry.time if isinstance(found, StoredEntry) else found.time, found.key


def _parse_entry(body: Json) -> DiaryEntry:
    fields: Json = {"time": datetime.now().astimezone().isoformat(), "seizure": False} | body
    try:
        fields["time"] = datetime.fromisoformat(fields["time"])
        return DiaryEntry(**fields)
    except (ValueError, TypeError):
        raise web.HTTPBadRequest(text=_ENTRY_FORM) from None
