"""Against a real ntfy server, which each test starts on loopback."""

import json
import subprocess
from contextlib import closing, suppress
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from eegwatch.events import AlarmKind
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.outputs.phone.test_notify import opened
from tests.outputs.services import problem
from tests.outputs.updates import alarmed
from tests.service.controlled import Held
from tests.service.processes import Running, free_port, scripted
from tests.support import need_module, need_program, wait_until


def request(port, method, path):
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        connection.request(method, path)
        response = connection.getresponse()
        return response.status, response.read()


class Server:
    def __init__(self, folder, settings):
        self.port = free_port()
        settings = {"listen-http": f"127.0.0.1:{self.port}", "web-root": "disable", **settings}
        (folder / "ntfy.yml").write_text(json.dumps(settings))
        command = [need_program("ntfy"), "serve", "-c", folder / "ntfy.yml"]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def is_up(self):
        assert self.process.poll() is None
        with suppress(OSError):
            return request(self.port, "GET", "/v1/health")[0] == 200

    def address(self, topic):
        return f"ntfy://127.0.0.1:{self.port}/{topic}?mode=private"

    def messages(self, topic):
        status, lines = request(self.port, "GET", f"/{topic}/json?poll=1")
        assert status == 200
        return [json.loads(line) for line in lines.splitlines()]


@pytest.fixture
def ntfy(tmp_path):
    need_module("apprise")
    servers = []

    def start(settings=()):
        settings = {"visitor-request-limit-burst": 100_000, **dict(settings)}
        servers.append(server := Server(tmp_path, settings))
        wait_until(server.is_up, "ntfy", timeout=120)
        return server

    yield start
    for server in servers:
        server.process.kill()
        server.process.wait()


def test_the_button_of_a_push_answers_its_own_alarm_and_opens_nothing_else(ntfy, tmp_path):
    need_module("aiohttp")
    server, page, token = ntfy(), free_port(), "open-sesame"
    arguments = (tmp_path / "port", "--web", page, "--notify", server.address("bed"))
    prelude = scripted(("seizure", 1, 2), ("lead_off", 2.5, 99))
    with Emulator(Held(Simulator("rest"), 3), tmp_path / "port", speed=25):
        monitor = Running(arguments, prelude, {"EEGWATCH_WEB_TOKEN": token})
        try:
            wait_until(lambda: len(server.messages("bed")) >= 2, "both pushes", timeout=120)
            push = next(each for each in server.messages("bed") if each["title"] == "Seizure")
            (button,) = push["actions"]
            assert (push["priority"], push["click"]) == (5, f"http://127.0.0.1:{page}/")
            assert (button["label"], token in json.dumps(push)) == ("Acknowledge", False)
            path = urlsplit(button["url"]).path
            secret = path.rpartition("/")[2]
            assert request(page, "POST", f"/api/acknowledge?token={secret}")[0] in (401, 403)
            assert request(page, button["method"], path)[0] == 202
            monitor.wait_for(kind="seizure", state="off")
            assert request(page, button["method"], path)[0] == 404
            assert secret not in monitor.stop() + json.dumps(monitor.events)
        finally:
            monitor.kill()
    assert [event["kind"] for event in monitor.matching(state="acknowledged")] == ["seizure"]


def test_a_refusal_is_named_for_what_it_is(ntfy, tmp_path):
    denying = ntfy({"auth-file": str(tmp_path / "users.db"), "auth-default-access": "deny-all"})
    with opened(denying.address("bed")) as output:
        fault = wait_until(lambda: problem(output, alarmed()), "the fault")
    assert fault.endswith("refuses the message; check the login and the topic (error 40301)")

    full = ntfy({"visitor-message-daily-limit": 1})
    assert request(full.port, "POST", "/other")[0] == 200
    with opened(full.address("bed")) as output:
        fault = wait_until(lambda: problem(output, alarmed()), "the fault")
    assert fault == "address 1 (ntfy) has reached its daily limit of messages (error 42908)"


def test_after_a_day_of_flapping_a_seizure_reaches_both_lists(ntfy, monkeypatch):
    from eegwatch.outputs.phone import notify, sender

    class Clock:
        now = 1000.0

        def monotonic(self):
            return self.now

    server, clock = ntfy({"visitor-message-daily-limit": 250}), Clock()
    for module in (notify, sender):
        monkeypatch.setattr(module, "time", clock)

    def live(update, seconds):
        output.deliver(update)
        for each in output._senders:  # the clock stands still until all that is due has gone
            wait_until(lambda each=each: each.is_idle, "the push")
        clock.now += seconds

    with opened(server.address("bed"), second_urls=[server.address("next")]) as output:
        for number in range(2880):
            live(alarmed(AlarmKind.LEAD_OFF, alarm_id=number), 30)
        for _ in range(5):
            live(alarmed(alarm_id=9999), 30)
    titles = [message["title"] for message in server.messages("bed")]
    assert (titles.count("Seizure"), 30 < len(titles) < 80) == (5, True)
    assert [message["title"] for message in server.messages("next")] == ["Seizure"]
