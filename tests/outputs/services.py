"""A push or heartbeat service on loopback, and a stand-in for the sound player."""

import json
import sys
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from eegwatch.errors import EegwatchError
from eegwatch.outputs.base import Update
from tests.outputs.updates import CALM
from tests.support import wait_until


def problem(output, update=None):
    """What an output says is wrong with it, on being given an update."""
    try:
        output.deliver(update or Update(CALM))
    except EegwatchError as error:
        return str(error)
    return ""


@pytest.fixture
def service():
    with Service() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.free.set()
        server.shutdown()


class Service(ThreadingHTTPServer):
    """It answers with `code`. A request for /slow hangs until `free` is set, and the
    reply to the first for /drip never ends.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.code, self.body = 200, b"{}"
        self.free = threading.Event()
        self.requests = []

    def at(self, path, code=200):
        return [r for r in list(self.requests) if (r.path, r.code) == (path, code)]

    def wait_for(self, path, count=1, code=200):
        wait_until(lambda: len(self.at(path, code)) >= count, f"{count} at {path}", timeout=120)
        return self.at(path, code)[count - 1]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        code = self.server.code
        self.server.requests.append(
            SimpleNamespace(
                path=self.path, code=code, headers=self.headers, json=json.loads(body or "{}")
            )
        )
        if self.path == "/drip" and len(self.server.at("/drip")) == 1:
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
                while not self.server.free.wait(0.05):
                    self.wfile.write(b"a")
            return
        if self.path == "/slow":
            self.server.free.wait()
        self.send_response(code)
        self.send_header("Content-Length", str(len(self.server.body)))
        self.end_headers()
        self.wfile.write(self.server.body)

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def device(tmp_path):
    return SoundDevice(tmp_path / "sound")


class SoundDevice:
    """An `aplay` that keeps what it is given, and fails as the real one does when unplugged."""

    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.program = folder / "aplay"
        self.program.write_text(_APLAY.format(python=sys.executable, folder=str(folder)))
        self.program.chmod(0o755)
        (folder / "played").touch()

    def set(self, fault=None):
        """The fault is "unplugged" or "stuck"."""
        for name in ("unplugged", "stuck"):
            (self.folder / name).unlink(missing_ok=True)
        if fault:
            (self.folder / fault).touch()

    def played(self):
        return (self.folder / "played").read_bytes()

    def has_played(self, sound):
        from eegwatch.outputs.sound.tones import BYTES_A_SECOND, render

        return render(sound)[: BYTES_A_SECOND // 2] in self.played()

    def wait_for(self, sound):
        wait_until(lambda: self.has_played(sound), f"the sound {sound}", timeout=120)


_APLAY = """#!{python} -IS
import os, sys, time
os.chdir({folder!r})
with open("played", "ab", 0) as played:
    while piece := os.read(0, 4096):
        if os.path.exists("unplugged"):
            sys.exit("aplay: main:831: audio open error: No such device")
        while os.path.exists("stuck"):
            time.sleep(0.02)
        played.write(piece)
"""
