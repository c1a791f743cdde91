import os
import socket
import subprocess

import pytest

from eegwatch.errors import EegwatchError
from eegwatch.service import Settings, run
from tests.service.scripted import Zeros, use_script
from tests.support import EEGWATCH, ROOT, need_program


@pytest.fixture(params=["path", "abstract"])
def systemd(request, tmp_path_factory, monkeypatch):
    """A function that returns what has been sent to the notification socket."""
    path = str(tmp_path_factory.mktemp("n") / "s")
    abstract = request.param == "abstract"
    monkeypatch.setenv("NOTIFY_SOCKET", ("@" if abstract else "") + path)
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(("\0" if abstract else "") + path)
        listener.settimeout(30)
        yield lambda: list(iter(lambda: listener.recv(64), b"STOPPING=1"))


def test_each_turn_of_the_working_loop_feeds_the_watchdog(systemd, monkeypatch):
    use_script([], monkeypatch.setattr)
    run(Zeros(2), Settings())
    assert systemd() == [b"READY=1", *[b"WATCHDOG=1"] * 4]


def test_a_monitor_whose_core_has_crashed_lets_the_watchdog_starve(systemd, monkeypatch):
    use_script([("crash", 1, 9)], monkeypatch.setattr)
    with pytest.raises(EegwatchError, match="stopped watching"):
        run(Zeros(3, live=True), Settings(duration=3))
    assert systemd() == [b"READY=1", b"WATCHDOG=1"]


def test_systemd_accepts_the_unit(tmp_path):
    unit = (ROOT / "deploy/eegwatch.service").read_text()
    path = tmp_path / "eegwatch.service"
    path.write_text(unit.replace("/opt/eegwatch/bin/eegwatch", " ".join(EEGWATCH)))
    result = subprocess.run(
        [need_program("systemd-analyze"), "verify", path],
        capture_output=True,
        text=True,
        env={"PATH": os.defpath},
    )
    assert result.returncode == 0, result.stderr
    assert path.name not in result.stderr
