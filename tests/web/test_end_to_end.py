"""The real `eegwatch run --web`, fed by the emulator over a pty."""

import http.client
import itertools
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace

from eegwatch.storage import list_runs, marked_spans
from eegwatch_host.report import write_report
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.processes import Running, free_port, scripted
from tests.service.scripted import Zeros
from tests.support import alarm_times, need_module, wait_until
from tests.web.browser import PHONE, expect, expect_headline, expect_silence, expect_sound, press
from tests.web.monitor import get, request

# Mock pins, of which the buzzer's appends each change of level to a file.
BUZZER_TO_FILE = """
from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin

class Pin(MockPin):
    def _change_state(self, value):
        changed = super()._change_state(value)
        if changed and self.info.name == "GPIO18":
            with open({path!r}, "a") as file:
                file.write(str(int(value)))
        return changed

Device.pin_factory = MockFactory(pin_class=Pin)
"""
#: So that a test alarm waits for a browser on a busy machine.
LONG_TEST = """
import eegwatch.alarms.board as board, eegwatch.web._audience as audience
board.TEST_SECONDS = audience._LONGEST_WAIT = 600
"""
START_UP_PULSES = 2
LONGEST_PAUSE = 3  # seconds; more than in the buzzer's pattern for a seizure


class SeizureThenRest(Simulator):
    def blocks(self):
        start = 0
        for block in itertools.chain(super().blocks(), Simulator("rest").blocks()):
            yield replace(block, start=start)
            start += block.length


@contextmanager
def monitoring(link, speed, *arguments, prelude="", wearer=None, faults=()):
    with Emulator(wearer or SeizureThenRest(), link, speed=speed, faults=faults):
        running = Running([link, *arguments], prelude)
        try:
            running.wait_for(event="start")
            yield running
        finally:
            running.kill()


def test_two_pages_share_a_seizure_its_answer_and_the_monitor_s_death(tmp_path, open_page):
    need_module("gpiozero")
    port, levels = free_port(), tmp_path / "buzzer"
    prelude = BUZZER_TO_FILE.format(path=str(levels))
    options = ("--web", port, "--gpio", "--record", tmp_path / "night")
    with monitoring(tmp_path / "port", 25, *options, prelude=prelude) as running:
        pages = [open_page(f"http://127.0.0.1:{port}/") for _ in range(2)]
        running.wait_for(event="alarm", kind="seizure", state="on")
        for page in pages:
            expect_headline(page, "Seizure")
            page.get_by_role("heading", level=1).click()
            expect_sound(page)
        wait_until(lambda: levels.read_text().count("1") > START_UP_PULSES, "the buzzer")

        running.wait_for(event="condition", kind="seizure", active=False)
        press(pages[0], "Acknowledge")
        for page in pages:
            expect_headline(page, "Watching")
            expect_silence(page)
        press(pages[1], "Real")
        expect(pages[0].get_by_role("button", pressed=True)).to_have_text("Real")
        wait_until(lambda: time.time() - levels.stat().st_mtime > LONGEST_PAUSE, "a quiet buzzer")
        assert levels.read_text().endswith("0")

        running.kill()
        for page in pages:
            expect(page.locator("#detail")).to_contain_text("lost the monitor")
            expect_headline(page, "Cannot watch")
            expect_sound(page)


def ask_and_never_read(port):
    client = socket.socket()
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    client.connect(("127.0.0.1", port))
    client.sendall(b"GET /api/signal HTTP/1.1\r\nHost: localhost\r\n\r\n" * 300)
    return client


def ask_until(done, port):
    """As fast as it is answered, which is far more often than a page. Counts the answers."""
    answers = 0
    paths = itertools.cycle(["state", "signal", "imfs", "history"])
    while not done.is_set():
        with suppress(ConnectionError, http.client.HTTPException):  # once the monitor has ended
            answers += request(port, f"/api/{next(paths)}").status == 200
    return answers


def test_ten_clients_one_of_them_stuck_cost_no_sample_and_change_no_event(tmp_path):
    def events_of(running):
        running.finish()
        return running.events

    options, port, done = ("--scores", "--duration", 80), free_port(), threading.Event()
    with monitoring(tmp_path / "alone", 200, *options) as running:
        alone = events_of(running)
    with monitoring(tmp_path / "watched", 16, *options, "--web", port) as running:
        running.wait_for(event="score")
        with ask_and_never_read(port), ThreadPoolExecutor(9) as pool:
            clients = [pool.submit(ask_until, done, port) for _ in range(9)]
            try:
                crowded = events_of(running)
            finally:
                done.set()
    assert min(client.result() for client in clients) >= 4
    assert crowded == alone
    assert alarm_times(crowded, "seizure")
    assert (crowded[-1]["samples"], crowded[-1]["lost_samples"]) == (80 * 250, 0)


def test_a_carer_tests_the_alarm_stands_by_and_adds_to_the_diary(tmp_path, open_page):
    port, folder = free_port(), tmp_path / "night"
    loose = [f"lead-off:{name}" for name in ("C3", "C4", "P3", "P4")]
    options = ("--web", port, "--record", folder, "--command", "false")
    scene = {"prelude": LONG_TEST, "wearer": Simulator("rest"), "faults": loose}
    with monitoring(tmp_path / "port", 1, *options, **scene) as run:
        page = open_page(f"http://127.0.0.1:{port}/")
        expect_headline(page, "Reduced cover")
        expect(page.locator("#detail")).to_contain_text("only 2 of 6 channels")

        press(page, "Sound is off")
        expect(page.locator("#allow-sound")).to_be_hidden()
        press(page, "Test alarm")
        expect_headline(page, "Test alarm")
        expect_sound(page)
        expect(page.locator("#test-results")).to_contain_text("✓ This page: An open page sounded.")
        expect(page.locator("#test-results")).to_contain_text("✕ Command: Failed")
        press(page, "Acknowledge")

        press(page, "Standby")
        expect_headline(page, "Standby")
        page.get_by_role("link", name="Add a missed seizure").click()
        page.get_by_label("minutes", exact=True).fill("2")
        page.get_by_label("What did you see?").fill("Stiff, then jerking")
        press(page, "Save")
        expect(page.locator("#events")).to_contain_text("2 min")
        press(page, "Start watching")
        expect_headline(page, "Reduced cover")
        run.stop()

    (added,) = marked_spans(*list_runs(folder)).seizures
    assert added.added
    assert added.seconds > 0
    page.goto(write_report(folder, tmp_path / "diary.html")[0].as_uri())
    expect(page.locator("#total")).to_contain_text("1 seizure on record")
    expect(page.locator("#seizures")).to_contain_text("Stiff, then jerking")
    expect(page.get_by_role("cell", name="Standby", exact=True).first).to_be_visible()
    expect(page.locator("body")).to_contain_text("One test alarm is not counted.")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]


def test_the_page_follows_a_long_seizure_into_blindness(tmp_path, open_page):
    port = free_port()
    prelude = scripted(("seizure", 1, 9000), ("lead_off", 320, 9000))
    options = ("--web", port, "--channels", "C3")
    with monitoring(tmp_path / "port", 200, *options, prelude=prelude, wearer=Zeros(8000)) as run:
        run.wait_for(event="alarm", kind="lead_off")
        page = open_page(f"http://127.0.0.1:{port}/")
        expect_headline(page, "Long seizure: call for help")
        expect(page.locator("#detail")).to_contain_text("cannot see whether it goes on")
        seizure = next(one for one in get(port, "state")["alarms"] if one["kind"] == "seizure")
    assert (seizure["escalation"], seizure["unseen"]) == ("prolonged", True)
    assert seizure["seconds"] > 300
