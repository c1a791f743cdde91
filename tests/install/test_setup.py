"""The real command, on a folder that stands for the computer, where systemd's tools take notes."""

import os
import re
import stat
import subprocess
import tomllib

import pytest

from tests.service.processes import command_line
from tests.support import need_module, need_program

SECRET = "s3cretT0ken"
#: The service's user is whoever runs the tests, and it is not switched to.
SCENE = """
import getpass, os, pathlib, shutil, subprocess
import eegwatch.install.machine as machine, eegwatch.install.configuration as configuration
machine.ROOT = pathlib.Path({root!r})
machine.USER = getpass.getuser()
configuration.PORTS = machine.ROOT / "ports"
os.geteuid, os.sync, shutil.chown = lambda: 0, lambda: None, lambda *_: None
def run(command, user=None, group=None, extra_groups=None, run=subprocess.run, **options):
    return run({brief_test!r} if "test-alarm" in command else command, **options)
subprocess.run = run
"""


@pytest.fixture
def computer(tmp_path):
    need_module("apprise")
    need_module("aiohttp")
    for folder in ("etc", "run/systemd/system", "ports", "tools", "usr/local/bin"):
        (tmp_path / folder).mkdir(parents=True)
    for tool in ("systemctl", "systemd-sysusers"):
        (tmp_path / "tools" / tool).write_text(f'#!/bin/sh\necho {tool} "$@" >> {tmp_path}/notes\n')
        (tmp_path / "tools" / tool).chmod(0o755)
    (tmp_path / "ports/usb-board").touch()
    return tmp_path


def run(computer, command, *arguments, status=0, prelude=""):
    brief = "import eegwatch.alarms.board as board; board.TEST_SECONDS = 0"
    brief_test = command_line(
        ["--config", str(computer / "etc/eegwatch.toml")], brief, "test-alarm"
    )
    scene = SCENE.format(root=str(computer), brief_test=brief_test)
    result = subprocess.run(
        command_line(arguments, scene + prelude, command),
        env=os.environ | {"PATH": str(computer / "tools")},  # and none of the real ones
        cwd=computer,
        capture_output=True,
        text=True,
    )
    assert result.returncode == status, result.stderr
    assert "Traceback" not in result.stderr
    return result.stdout + result.stderr


def test_one_command_ends_with_a_phone_that_rings_and_a_second_keeps_the_rest(computer, service):
    config, phone = computer / "etc/eegwatch.toml", f'json://{service.host}/a?:who=\\"Zoë"'
    board = ("--channels", "T3,T4", "--protocol", "text", "--rate", 200, "--unit", 0.5)
    said = run(computer, "setup", "--notify", phone, *board)
    assert service.at("/a")[0].json["title"] == "Test alarm"
    first = tomllib.loads(config.read_text())
    assert first["source"] == str(computer / "ports/usb-board")
    assert (first["channels"], first["notify"]["urls"]) == (["T3", "T4"], [phone])
    assert (first["protocol"], first["rate"], first["unit"]) == ("text", 200, "0.5")
    assert f":8080/?token={first['web']['token']}" in said
    assert stat.S_IMODE(config.stat().st_mode) == 0o640
    notes = (computer / "notes").read_text()
    assert re.search("g audio -.*daemon-reexec.*enable eegwatch.*restart eegwatch", notes, re.S)

    units = computer / "etc/systemd"
    assert "RuntimeWatchdogSec=14" in (units / "system.conf.d/eegwatch.conf").read_text()
    unit = units / "system/eegwatch.service"
    assert "SupplementaryGroups=dialout gpio audio" in unit.read_text()
    subprocess.run([need_program("systemd-analyze"), "verify", unit], check=True)

    service.code = 403
    said = run(computer, "setup", "--listen", f"http://127.0.0.1:1/?token={SECRET}", status=1)
    assert "do not rely on it yet" in said
    assert SECRET not in said + unit.read_text()
    assert "eegwatch listen --config /etc/eegwatch.toml\n" in unit.read_text()
    assert tomllib.loads(config.read_text()).items() > first.items()
    (kept,) = config.parent.glob("eegwatch.toml.*")
    assert tomllib.loads(kept.read_text()) == first


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([], "Add a buzzer"), (["--speaker", "--heartbeat", SECRET], "https://")],
)
def test_a_mistake_changes_nothing(computer, arguments, words):
    before = set(computer.rglob("*"))
    said = run(computer, "setup", *arguments, status=2)
    assert words in said
    assert SECRET not in said
    assert set(computer.rglob("*")) == before


PASSIVE_BUZZER = """
import atexit, gpiozero, gpiozero.pins.mock as mock, eegwatch.install.last_resort as last_resort
last_resort.SOUND_SECONDS = 0
gpiozero.Device.pin_factory = mock.MockFactory(pin_class=mock.MockPWMPin)
pin, tones = gpiozero.Device.pin_factory.pin(13), set()
change = pin._change_state
pin._change_state = lambda level: (level and tones.add((pin.frequency, level)), change(level))[1]
def hold(_):
    import time
    while not tones:
        time.sleep(0.01)
last_resort.time = type("Clock", (), {**vars(last_resort.time), "sleep": hold})
atexit.register(lambda: print("tones", tones))
"""


def test_the_last_resort_drives_a_passive_buzzer_and_calls_without_flooding(computer, service):
    need_module("gpiozero")
    (computer / "broken.toml").write_text("[gpio")
    (computer / "good.toml").write_text(
        f'gpio = {{buzzer = 13, tone_hz = 2000}}\nnotify.urls = "json://{service.host}/a"\n'
        'speaker.device = "gone"\n'
    )
    for _ in range(2):
        files = ("missing.toml", "broken.toml", "good.toml")
        said = run(computer, "last-resort", *files, prelude=PASSIVE_BUZZER)
        assert "tones {(2000.0, 0.5)}" in said
        assert "The speaker needs" in said
    (push,) = service.at("/a")
    assert "Stopped watching" in push.json["message"]
