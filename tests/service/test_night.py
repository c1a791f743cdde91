"""What a carer meets in a night, through the real command."""

import json
import signal
import time
from contextlib import closing
from http.client import HTTPConnection

import pytest

from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.controlled import MOCK_PINS, Finger, Held
from tests.service.processes import free_port, scripted
from tests.service.scripted import Zeros
from tests.service.test_faults import alarms, wang
from tests.support import WANG_CHANNELS, alarm_times, need_module, wait_until

SHORT_TEST = "import eegwatch.alarms.board as board; board.TEST_SECONDS = 0.5\n"


@pytest.fixture
def port(tmp_path):
    with Emulator(Held(Simulator("rest"), 3), tmp_path / "port", speed=25):
        yield tmp_path / "port"


@pytest.fixture
def finger(tmp_path):
    need_module("gpiozero")
    return Finger(tmp_path)


def configured(folder, text):
    (folder / "eegwatch.toml").write_text(text)
    return "--config", folder / "eegwatch.toml"


@pytest.mark.parametrize("torn", [[""], [":C3", ":P3", ":T3", ":T4"]], ids=["all", "four"])
def test_electrodes_torn_off_in_a_real_seizure_do_not_end_it(start, tmp_path, shared, torn):
    faults = [f"lead-off{channel}@215" for channel in torn]
    with Emulator(wang(shared), tmp_path / "port", speed=200, faults=faults):
        monitor = start(tmp_path / "port", "--channels", WANG_CHANNELS, "--duration", 320)
        monitor.finish()
    assert alarms(monitor) == [("seizure", "on"), ("lead_off", "on")]
    assert monitor.matching(kind="seizure", active=False) == []
    (blind,) = monitor.matching(event="alarm", kind="lead_off")
    assert (blind["priority"], blind["t"] <= 225) == ("high", True)
    assert "cannot see whether the seizure goes on" in blind["cause"]


def test_a_crash_in_a_seizure_does_not_end_it(start, port):
    monitor = start(port, prelude=scripted(("seizure", 1, 99), ("crash", 2.5, 99)))
    fault = monitor.wait_for(event="alarm", kind="system")
    monitor.stop(status=1)
    assert (fault["priority"], "cannot see" in fault["cause"]) == ("high", True)
    assert monitor.matching(kind="seizure", active=False) == []


def test_long_and_repeated_seizures_escalate_at_the_configured_limits(start, tmp_path):
    config = configured(
        tmp_path,
        "[alarms]\nprolonged_minutes = 0.25\ncluster_seizures = 2\n[command]\n"
        f"""run = ['sh', '-c', 'echo "$EEGWATCH_REASON" >> {tmp_path}/told']""",
    )
    spans = scripted(("seizure", 1, 20), ("seizure", 325, 330))
    with Emulator(Zeros(340), tmp_path / "port", speed=200):
        monitor = start(tmp_path / "port", *config, prelude=spans)
        wait_until(lambda: "cluster" in read(tmp_path / "told"), "the command", timeout=120)
        errors = monitor.stop()
    escalations = [(e["t"], e["reason"]) for e in monitor.matching(event="escalation")]
    assert escalations == [(16, "prolonged"), (325, "cluster")]
    assert "wake anyone" not in errors


def read(path):
    return path.read_text() if path.exists() else ""


def test_a_seizure_ends_a_mute(start, tmp_path, finger):
    source = Held(Simulator("rest"), 1)
    with Emulator(source, tmp_path / "port", speed=25):
        prelude = finger.prelude + scripted(("seizure", 2, 3))
        monitor = start(tmp_path / "port", "--gpio", prelude=prelude, environment=MOCK_PINS)
        finger.hold()
        monitor.wait_for(event="mute", muted=True)
        source.release.set()
        assert monitor.wait_for(event="mute", muted=False)["t"] == 2


def test_standby_by_the_button_covers_electrodes_off_and_ends_by_itself(start, tmp_path, finger):
    source = Held(Simulator("rest"), 5)
    # Afterwards four of the six stay off for a while, which is reduced cover and no alarm.
    faults = ["lead-off@6+14", *(f"lead-off:{n}@90+20" for n in range(1, 5))]
    with Emulator(source, tmp_path / "port", speed=100, faults=faults):
        arguments = (tmp_path / "port", "--gpio", "--duration", 130)
        monitor = start(*arguments, prelude=finger.prelude, environment=MOCK_PINS)
        finger.press(2)
        monitor.wait_for(event="standby", active=True)
        source.release.set()
        monitor.finish()
    assert alarms(monitor) == []
    assert 80 <= monitor.wait_for(event="standby", active=False)["t"] <= 92
    cover = [(e["reduced"], e["good"]) for e in monitor.matching(event="cover")]
    assert cover == [(True, 2), (False, 6)]


def test_a_seizure_that_standby_closed_sounds_as_soon_as_it_is_seen_again(start, tmp_path):
    need_module("aiohttp")
    # The signal comes and goes, as in a convulsion, so that standby does not end by itself.
    spans = [("seizure", 1, 99), ("lead_off", 2, 10), ("high", 11, 12), ("poor_signal", 15, 18)]
    spans.append(("high", 20, 99))
    source, page = Held(Simulator("rest"), 3), free_port()
    with Emulator(source, tmp_path / "port", speed=100):
        arguments = (tmp_path / "port", "--web", page, "--duration", 25)
        monitor = start(*arguments, prelude=scripted(*spans))
        monitor.wait_for(event="alarm", kind="lead_off")
        with closing(HTTPConnection("127.0.0.1", page)) as connection:
            for command in ("acknowledge", "standby"):
                connection.request("POST", f"/api/{command}")
                with connection.getresponse() as response:
                    assert response.status == 202
        monitor.wait_for(event="standby", active=True)
        source.release.set()
        monitor.finish()
    assert alarm_times(monitor.events, "seizure") == [1, 20]
    assert monitor.wait_for(event="standby", active=False)["t"] == 20


def test_a_test_alarm_by_the_button_reports_on_each_output_and_is_no_seizure(
    start, port, tmp_path, finger
):
    outputs = ("--gpio", "--record", tmp_path / "nights", "--command", "false")
    monitor = start(port, *outputs, prelude=finger.prelude + scripted(), environment=MOCK_PINS)
    finger.press(3)
    wait_until(lambda: len(monitor.matching(event="output_test")) == 5, "every result", 120)
    monitor.stop()
    assert {e["output"]: e["ok"] for e in monitor.matching(event="output_test")} == {
        "buzzer and light": True,
        "command": False,
        "recording": True,
        "alarm state file": True,
        "standard output": True,
    }
    logged = list(list_runs(tmp_path / "nights")[0].events())
    assert (len(alarm_times(logged, "test")), alarm_times(logged, "seizure")) == (1, [])


def test_the_command_line_asks_the_running_monitor_or_else_tests_by_itself(start, port, tmp_path):
    config = configured(tmp_path, f"command.run = ['sh', '-c', 'cat >> {tmp_path}/told']")

    def results():
        tester = start(*config, command="test-alarm", prelude=SHORT_TEST)
        assert tester.process.wait(120) == 0, tester.process.stderr.read()
        return tester.wait_for(output="command")

    assert results()["ok"]
    assert json.loads(read(tmp_path / "told").splitlines()[0])["kind"] == "test"
    monitor = start(port, *config, prelude=scripted())
    monitor.wait_for(event="phase")
    assert results() == monitor.wait_for(event="output_test", output="command")


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [(("--command", "false"), 1, "did not get through: command"), (("--config",), 2, "wake")],
)
def test_a_test_alarm_that_wakes_nobody_fails(start, tmp_path, arguments, status, words):
    arguments = configured(tmp_path, "") if arguments == ("--config",) else arguments
    tester = start(*arguments, command="test-alarm", prelude=SHORT_TEST)
    assert (tester.process.wait(120), words in tester.process.stderr.read()) == (status, True)


def test_the_only_way_to_wake_someone_is_not_lost_quietly(start, port, mosquitto):
    monitor = start(port, "--mqtt", mosquitto.url, prelude=scripted())
    assert monitor.wait_for(event="alarm", kind="system")["priority"] == "medium"


def test_a_monitor_that_can_wake_nobody_warns_and_a_frozen_one_logs_the_hole(start, port, tmp_path):
    monitor = start(port, "--record", tmp_path / "nights", prelude=scripted(), patient=False)
    monitor.wait_for(event="phase")
    monitor.process.send_signal(signal.SIGSTOP)
    time.sleep(4)
    monitor.process.send_signal(signal.SIGCONT)
    assert "frozen" in monitor.wait_for(event="alarm", kind="system")["cause"]
    assert "Warning: No output is set up that is sure to wake anyone" in monitor.stop()
    logged = [e for e in list_runs(tmp_path / "nights")[0].events() if e["event"] == "frozen"]
    assert sum(event["seconds"] for event in logged) >= 3.5
