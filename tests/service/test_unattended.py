"""The real command on a real pty, with a scripted core: what happens around the detector."""

import json
import resource
import signal
import socket
import subprocess

import pytest

from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.processes import command_line, scripted
from tests.support import alarm_times, need_module, wait_until

SEIZURE = scripted(("seizure", 2, 3))
JUMPING_CLOCK = """
import datetime, itertools, time
jumps, true_time = itertools.cycle([0, -1e9, 86400, -3600, 3e8]), time.time
time.time = lambda: true_time() + next(jumps)
time.time_ns = lambda: int(time.time() * 1e9)
class Jumping(datetime.datetime):
    now = classmethod(lambda cls, tz=None: cls.fromtimestamp(time.time(), tz))
import numpy, onnxruntime
datetime.datetime = Jumping
"""


@pytest.fixture
def port(tmp_path):
    with Emulator(Simulator("rest"), tmp_path / "port", speed=25):
        yield tmp_path / "port"


def test_an_unacknowledged_seizure_survives_a_kill_and_a_clean_stop(start, port, tmp_path):
    arguments = (port, "--record", tmp_path / "nights")
    first = start(*arguments, prelude=SEIZURE)
    first.wait_for(event="alarm", kind="seizure")
    first.kill()

    second = start(*arguments, prelude=scripted())
    assert second.wait_for(event="alarm", kind="seizure", state="on")["t"] == 0
    second.stop(signal.SIGINT)

    third = start(*arguments, prelude=scripted())
    third.wait_for(event="restored")
    third.process.send_signal(signal.SIGUSR1)
    third.wait_for(kind="seizure", state="off")
    third.kill()

    fourth = start(*arguments, "--duration", 1, prelude=scripted())
    fourth.finish()
    assert fourth.matching(kind="seizure") == []


def test_a_service_alarms_until_its_board_appears_under_a_lasting_name(start, tmp_path):
    (tmp_path / "by-id").symlink_to("port")
    monitor = start(tmp_path / "by-id", "--wait-for-port", prelude=SEIZURE, patient=False)
    assert "by-id" in monitor.wait_for(event="alarm", kind="no_data", state="on")["cause"]
    with Emulator(Simulator("rest"), tmp_path / "port", speed=10):
        monitor.wait_for(kind="no_data", state="off")
        monitor.wait_for(kind="seizure", state="on")
        monitor.stop()


def test_a_disk_that_takes_no_more_raises_system_and_monitoring_goes_on(start, port, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20000, -1))\n"
    monitor = start(
        port, "--record", tmp_path / "nights", prelude=limit + scripted(("seizure", 9, 10))
    )
    fault = monitor.wait_for(event="alarm", kind="system", state="on")
    assert fault["priority"] == "low"
    monitor.wait_for(kind="seizure", state="on")
    cause = "recording: cannot write: File too large"
    wait_until(lambda: any(cause in e["cause"] for e in monitor.matching(kind="system")), cause)
    resource.prlimit(monitor.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    monitor.wait_for(kind="system", state="off")
    monitor.stop()
    (run,) = list_runs(tmp_path / "nights")
    assert alarm_times(run.events(), "seizure") == [9]
    assert sum(block.length for block in run.source().blocks()) == monitor.events[-1]["samples"]


def test_a_ward_acknowledges_from_afar_and_learns_of_a_kill(start, port, mosquitto):
    monitor = start(port, "--mqtt", mosquitto.url, prelude=SEIZURE)
    assert "cannot be reached" in monitor.wait_for(event="alarm", kind="system")["cause"]
    monitor.wait_for(kind="seizure", state="on")
    mosquitto.start()
    ward = mosquitto.subscribe()
    wait_until(lambda: ward.state() == "alarm", "the alarm from before the broker was up")
    ward.acknowledge()
    wait_until(lambda: ward.state() == "watching", "the acknowledgement")
    monitor.kill()
    wait_until(lambda: ward.state() == "offline", "the last will")
    assert wait_until(mosquitto.subscribe().state, "the retained will") == "offline"


def test_a_wall_clock_that_jumps_about_changes_no_alarm(start, port, tmp_path):
    spans = scripted(("seizure", 2, 3), ("drowsiness", 1, 22))
    folder = tmp_path / "nights"
    monitor = start(port, "--record", folder, "--duration", 23, prelude=JUMPING_CLOCK + spans)
    monitor.finish()
    assert [(e["t"], e["kind"], e.get("state")) for e in monitor.events if "id" in e] == [
        (1, "drowsiness", "on"),
        (2, "seizure", "on"),
        (21, "drowsiness", None),
        (22, "drowsiness", "off"),
    ]
    assert len({event["time"][:4] for event in list_runs(folder)[0].events()}) >= 3


def test_no_secret_is_printed_or_logged(start, port, tmp_path):
    need_module("aiohttp")
    need_module("paho.mqtt.client")
    secrets = {"EEGWATCH_WEB_TOKEN": "open-sesame", "EEGWATCH_MQTT_PASSWORD": "sesame-too"}
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        broker = f"mqtt://bed@127.0.0.1:{closed.getsockname()[1]}"
        monitor = start(
            *(port, "--web", 0, "--mqtt", broker, "--record", tmp_path / "nights"),
            prelude=SEIZURE,
            environment=secrets,
        )
        monitor.wait_for(event="alarm", kind="system")
        errors = monitor.stop()
    assert "The page is at http://127.0.0.1:" in errors
    logged = list(list_runs(tmp_path / "nights")[0].events())
    assert "sesame" not in errors + json.dumps([monitor.events, logged])


def test_a_monitor_whose_only_output_closes_says_that_it_has_stopped(port):
    with subprocess.Popen(
        command_line([port, "--scores"], scripted()),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read().startswith("Error: The monitor stopped watching")
    assert process.returncode == 1
