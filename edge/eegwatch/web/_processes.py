"""Runs the page's heavy work in processes of its own, which always give way to the monitor."""

import asyncio
import json
import os
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from aiohttp import web

#: Added to the monitor's niceness: PROMPT for work that someone waits for, BACKGROUND for learning.
PROMPT, BACKGROUND = 5, 19
_IDLE_SECONDS = 90  # after which the reader of the past gives its memory back
_LONGEST_READ_SECONDS = 120
_PIECE_BYTES = 64 * 1024
_FAILED = "The monitor could not read its record. Try again."


@asynccontextmanager
async def process(
    module: str, *arguments: object, niceness: int
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Run a module of eegwatch's, and kill it if it is still running at the end of the block."""
    environment = {name: value for name, value in os.environ.items() if name != "NOTIFY_SOCKET"}
    environment |= {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    pipe = asyncio.subprocess.PIPE
    child = await asyncio.create_subprocess_exec(
        *(sys.executable, "-P", "-m", module, *map(str, arguments)),
        stdin=pipe,
        stdout=pipe,
        stderr=pipe if module == "eegwatch" else None,
        env=environment,
        start_new_session=True,  # so that Ctrl+C reaches the monitor alone
    )
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, child.pid, os.getpriority(os.PRIO_PROCESS, 0) + niceness)
    with suppress(OSError):  # if memory runs out, Linux is to end this one first
        Path(f"/proc/{child.pid}/oom_score_adj").write_text("1000")
    try:
        yield child
    finally:
        with suppress(ProcessLookupError):
            child.kill()
        assert child.stdin is not None
        child.stdin.close()
        await child.communicate()


def explain_failure(status: int | None, errors: bytes) -> str:
    """Turn a failed command's exit status and standard error into one sentence."""
    lines = errors.decode(errors="replace").strip().splitlines()
    if said := [line for line in lines if line.startswith("Error: ")]:
        return said[-1].removeprefix("Error: ")
    if status is not None and status < 0:
        return "It was stopped before it had finished, perhaps for lack of memory."
    return f"It failed: {lines[-1] if lines else status}"


class RecordReader:
    """Asks `history.worker` about a record folder. The process is reused until it is idle."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._questions: asyncio.Queue[tuple[Mapping[str, Any], asyncio.Future[bytes]]]
        self._questions = asyncio.Queue()
        self._serving: asyncio.Task[None] | None = None

    async def ask(self, **request: object) -> web.Response:
        answer: asyncio.Future[bytes] = asyncio.get_running_loop().create_future()
        # A reader that is still running must follow a change of the time zone.
        self._questions.put_nowait((request | {"time_zone": os.environ.get("TZ")}, answer))
        if self._serving is None or self._serving.done():
            self._serving = asyncio.create_task(self._serve())
        return web.Response(body=await answer, content_type="application/json")

    async def ask_apart(self, **request: object) -> web.Response:
        """Ask a new, short-lived process, for a question that takes much memory or time."""
        async with self._worker() as worker:
            return web.Response(
                body=await _read_all(worker, request), content_type="application/json"
            )

    async def download(self, http: web.Request, **request: object) -> web.StreamResponse:
        """Pass a file on as it is made, so that it is never whole in memory or on the disk."""
        async with self._worker() as worker:
            heading = await _send_request(worker, request)
            response = web.StreamResponse(headers=attachment(heading["name"]))
            response.content_type = "application/octet-stream"
            await response.prepare(http)
            try:
                async for piece in _pieces(worker):
                    await response.write(piece)
            except web.HTTPException:  # the browser must not take half a file for the whole
                if http.transport is not None:
                    http.transport.abort()
            return response

    def _worker(self) -> AbstractAsyncContextManager[asyncio.subprocess.Process]:
        return process("eegwatch.history.worker", self._folder, niceness=PROMPT)

    async def _serve(self) -> None:
        while not self._questions.empty():
            try:
                async with self._worker() as worker:
                    while await self._answer_next(worker):
                        pass
            except OSError as error:
                while not self._questions.empty():
                    _settle(self._questions.get_nowait()[1], error)

    async def _answer_next(self, worker: asyncio.subprocess.Process) -> bool:
        """Answer one question. Return False if the worker has been idle too long, or has failed."""
        try:
            request, answer = await asyncio.wait_for(self._questions.get(), _IDLE_SECONDS)
        except TimeoutError:
            return False
        if answer.done():  # whoever asked has gone
            return True
        try:
            _settle(
                answer, await asyncio.wait_for(_read_all(worker, request), _LONGEST_READ_SECONDS)
            )
        except web.HTTPNotFound as missing:
            _settle(answer, missing)
        except (web.HTTPException, TimeoutError) as error:
            failure = web.HTTPInternalServerError(text=_FAILED)
            _settle(answer, error if isinstance(error, web.HTTPException) else failure)
            return False
        return True


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def _settle(answer: asyncio.Future[bytes], outcome: bytes | Exception) -> None:
    if answer.done():
        return
    if isinstance(outcome, bytes):
        answer.set_result(outcome)
    else:
        answer.set_exception(outcome)


async def _send_request(
    worker: asyncio.subprocess.Process, request: Mapping[str, Any]
) -> dict[str, Any]:
    """Send a request, and return the heading of its answer."""
    assert worker.stdin is not None
    assert worker.stdout is not None
    worker.stdin.write(json.dumps(request).encode() + b"\n")
    if not (line := await worker.stdout.readline()):
        raise web.HTTPInternalServerError(text=_FAILED)
    heading: dict[str, Any] = json.loads(line)
    if "error" in heading:
        await worker.stdout.readline()
        refusal = web.HTTPNotFound if heading["missing"] else web.HTTPInternalServerError
        raise refusal(text=heading["error"])
    return heading


async def _pieces(worker: asyncio.subprocess.Process) -> AsyncIterator[bytes]:
    assert worker.stdout is not None
    try:
        while left := int(await worker.stdout.readline()):
            for done in range(0, left, _PIECE_BYTES):
                yield await worker.stdout.readexactly(min(left - done, _PIECE_BYTES))
    except (ValueError, asyncio.IncompleteReadError):
        raise web.HTTPInternalServerError(text=_FAILED) from None


async def _read_all(worker: asyncio.subprocess.Process, request: Mapping[str, Any]) -> bytes:
    await _send_request(worker, request)
    return b"".join([piece async for piece in _pieces(worker)])
