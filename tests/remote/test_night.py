"""The real commands, on a real pty, with a scripted core."""

import json
import os
import signal

import pytest

from eegwatch.outputs.sound.sounds import Cue, Sound
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.processes import free_port, scripted
from tests.support import eegwatch, need_module, wait_until

SECRET = "s3cretT0ken"
LONG_SEIZURE = scripted(("seizure", 2, 1e6))
QUICK = """
import eegwatch.outputs.sound.speaker as speaker
from eegwatch.outputs.phone import outbox, sender
outbox._URGENT_WAITS = dict.fromkeys(outbox.Trouble, (0.1, 0.1))
speaker.RETRY_SECONDS = 0.1
sender.STUCK_SECONDS = speaker.STALL_SECONDS = speaker.STALE_SECONDS = 600
speaker.PACE = 5
"""
#: So that a busy machine is not taken for a silent monitor.
PATIENT_UNIT = """
import eegwatch.remote.mirror as mirror, eegwatch.outputs.sound.speaker as speaker
mirror.SILENCE_SECONDS = speaker.STALL_SECONDS = speaker.STALE_SECONDS = 600
speaker.PACE = 5
"""


@pytest.fixture
def port(tmp_path):
    with Emulator(Simulator("rest"), tmp_path / "port", speed=4):
        yield tmp_path / "port"


def finding(device):
    return {"PATH": f"{device.folder}{os.pathsep}{os.environ['PATH']}"}


def test_phones_are_called_until_someone_answers(start, port, service, tmp_path):
    need_module("apprise")
    config = tmp_path / "eegwatch.toml"
    config.write_text(f"""
        [notify]
        urls = ["ntfy://me:{SECRET}@{service.host}/{SECRET}?mode=private"]
        second_urls = ["json://{service.host}/second"]
        second_after_minutes = 0.02
        repeat_seconds = 1
        [heartbeat]
        url = "http://{service.host}/{SECRET}"
        every_seconds = 0.2
    """)
    service.code = 503
    record = tmp_path / "nights"
    monitor = start(port, "--config", config, "--record", record, prelude=LONG_SEIZURE + QUICK)
    wait_until(
        lambda: any("(ntfy) refuses" in e["cause"] for e in monitor.matching(event="condition")),
        "the fault",
        timeout=120,
    )
    service.code = 200
    service.wait_for("/", 2)
    service.wait_for("/second")
    service.wait_for(f"/{SECRET}")
    first = service.at("/")[0]
    assert (first.json["title"], first.headers["X-Priority"]) == ("Seizure", "max")
    assert " so far" in first.json["message"]

    monitor.process.send_signal(signal.SIGUSR1)
    wait_until(lambda: service.at("/second")[-1].json["type"] == "info", "the all-clear")
    errors = monitor.stop()
    assert service.at("/")[-1].json["title"] == "Stopped watching: switched off"
    stored = b"".join(path.read_bytes() for path in record.rglob("*") if path.is_file())
    assert SECRET not in errors + json.dumps(monitor.events) + stored.decode("latin-1")


def test_a_board_that_is_gone_is_pushed_and_gets_no_heartbeat(start, service, tmp_path):
    need_module("apprise")
    outputs = ("--notify", f"json://{service.host}/a", "--heartbeat", f"http://{service.host}/beat")
    start(tmp_path / "none", "--wait-for-port", *outputs, prelude=scripted(), patient=False)
    assert service.wait_for("/a").json["title"] == "Stopped watching: no signal"
    assert service.at("/beat") == []


def test_a_speaker_sounds_and_its_death_is_an_alarm_that_wakes(start, port, device):
    arguments = (port, "--profile", "driver", "--speaker")
    monitor = start(*arguments, prelude=QUICK, environment=finding(device))
    device.wait_for(Cue.STARTED)
    device.wait_for(Cue.CALIBRATING)
    device.set("unplugged")
    fault = monitor.wait_for(event="alarm", kind="system", state="on")
    assert fault["priority"] == "medium"
    assert "No such device" in fault["cause"]
    device.set()
    monitor.wait_for(kind="system", state="off")
    monitor.stop()


def test_a_remote_unit_follows_the_page_answers_and_misses_it(start, port, device):
    need_module("aiohttp")
    page = f"127.0.0.1:{free_port()}"
    environment = {"EEGWATCH_WEB_TOKEN": SECRET}
    monitor = start(port, "--web", page, prelude=LONG_SEIZURE, environment=environment)
    # From the answer on, there is no need to wait for a monitor that the test has killed.
    hurry = "import signal; signal.signal(signal.SIGUSR2, lambda *_: setattr(mirror, "
    hurry += "'SILENCE_SECONDS', 1))"
    unit = start(
        f"http://{page}/?token={SECRET}",
        command="listen",
        prelude=PATIENT_UNIT + hurry,
        environment=finding(device),
    )
    unit.wait_for(event="alarm", kind="seizure", state="on")
    device.wait_for(Sound.HIGH)
    unit.process.send_signal(signal.SIGUSR1)
    monitor.wait_for(kind="seizure", state="acknowledged")
    unit.wait_for(kind="seizure", state="acknowledged")

    refused = eegwatch("listen", f"http://{page}/?token=not{SECRET}", "--command", "true", status=2)
    assert "token is missing or wrong" in refused.stderr
    assert SECRET not in refused.stdout + refused.stderr

    monitor.kill()
    unit.process.send_signal(signal.SIGUSR2)
    assert unit.wait_for(event="alarm", kind="no_data", state="on")["priority"] == "high"
    unit.process.terminate()
    assert unit.process.wait(60) == 0
    assert SECRET not in unit.process.stderr.read()


def test_mqtt_carries_buttons_durations_and_a_remote_unit(start, port, mosquitto, device):
    mosquitto.start()
    home = mosquitto.subscribe(topics="#")
    seizure_on_demand = """
import signal, tests.service.scripted as scripted
from eegwatch.events import AlarmKind, ConditionEvent
due, process = [], scripted.ScriptedCore.process
signal.signal(signal.SIGUSR2, lambda *_: due.append(AlarmKind.SEIZURE))
scripted.ScriptedCore.process = lambda core, block: process(core, block) + [
    ConditionEvent(block.stop / 250, due.pop(), True) for _ in due[:]
]
"""
    monitor = start(port, "--mqtt", mosquitto.url, prelude=scripted() + seizure_on_demand)
    unit = start(mosquitto.url, command="listen", prelude=PATIENT_UNIT, environment=finding(device))
    unit.wait_for(event="start")
    wait_until(home.state, "the monitor")
    buttons = {entity["name"]: entity.get("command_topic") for entity in home.on("config")}

    def press(name, state):
        home.client.publish(buttons[name], "PRESS")
        wait_until(lambda: home.state() == state, state)

    press("Stand by", "standby")
    press("Watch again", "watching")
    press("Test alarm", "testing")
    assert monitor.wait_for(event="output_test", output="MQTT")["ok"]
    press("Acknowledge", "watching")

    monitor.process.send_signal(signal.SIGUSR2)
    unit.wait_for(event="alarm", kind="seizure", state="on")
    wait_until(lambda: any(a["seconds"] >= 2 for a in home.on("state")[-1]["alarms"]), "2 s")
    unit.process.send_signal(signal.SIGUSR1)
    monitor.wait_for(kind="seizure", state="acknowledged")
    monitor.kill()
    assert "dropped off" in unit.wait_for(event="alarm", kind="no_data", state="on")["cause"]


def test_a_broker_that_denies_alarms_raises_system(start, port, mosquitto):
    rules = mosquitto.folder / "acl"
    rules.write_text("topic read #\n")
    mosquitto.start("allow_anonymous true", f"acl_file {rules}")
    monitor = start(port, "--mqtt", mosquitto.url, prelude=scripted())
    wait_until(
        lambda: any("Not authorized" in e["cause"] for e in monitor.matching(kind="system")),
        "the fault",
        timeout=120,
    )
    assert "refuses messages on ward/bed/event" in monitor.stop()
