"""The first start and later changes, through the real process."""

import signal
import socket

from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from tests.service.processes import Running, free_port, scripted
from tests.service.scripted import Zeros
from tests.support import wait_until
from tests.web.browser import expect, expect_headline, press
from tests.web.monitor import get, post
from tests.web.test_end_to_end import monitoring

#: A speaker passes the page's checks, and then fails to open.
BROKEN_SPEAKER = """
from eegwatch.errors import ConfigError
from eegwatch.outputs import speaker
speaker.find_player = lambda device=None: ["cat"]
def fail(self, controls): raise ConfigError("The speaker is on strike.")
speaker.Speaker.open = fail
"""


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_a_monitor_is_set_up_from_the_phone_alone(tmp_path, open_page):
    port, config = free_port(), tmp_path / "eegwatch.toml"
    config.write_text(
        f'[web]\nlisten = {port}\nboards = ["{tmp_path}/port"]\n[record]\nfolder = "nights"\n'
    )
    prelude = "from eegwatch.link import port; port.usb_ports = dict\n" + scripted()
    with Emulator(Zeros(600), tmp_path / "port"):
        running = Running(["--config", config, "--wait-for-port"], prelude)
        try:
            wait_until(lambda: is_listening(port), "the page", timeout=120)
            page = open_page(f"http://127.0.0.1:{port}/")
            expect_headline(page, "Not set up")
            assert (get(port, "state")["sound"], running.events) == (None, [])
            page.get_by_label("Name on reports").fill("Sam")
            press(page, "Save the name")
            page.get_by_label("Zone").select_option("Asia/Tokyo")  # and its Save is not pressed
            page.get_by_label("Input 1").select_option("Fp1")
            for number in range(2, 7):
                page.get_by_label(f"Input {number}").select_option("")
            press(page, "Look for boards")
            press(page, "Start with this board")
            expect_headline(page, "Standby")
            expect(page.locator("#in-use")).to_have_text(
                "Using the shipped model, at normal sensitivity."
            )
            assert running.wait_for(event="start")["channels"] == ["Fp1"]
            assert get(port, "state")["time"].endswith("+09:00")
            assert get(port, "nights/2026-03-01")["since"] == "2026-03-01T12:00:00+09:00"
            running.stop()
        finally:
            running.kill()


def test_a_change_waits_for_a_seizure_s_answer_and_one_that_fails_is_taken_back(tmp_path):
    port, folder = free_port(), tmp_path / "nights"
    options = ("--web", port, "--record", folder, "--channels", "C3")
    scene = {"prelude": BROKEN_SPEAKER + scripted(("seizure", 1, 2)), "wearer": Zeros(3000)}
    with monitoring(tmp_path / "port", 10, *options, **scene) as running:
        running.wait_for(event="condition", kind="seizure", active=False)
        assert post(port, "settings", {"sensitivity": "high"}).status == 200
        asked_at = get(port, "state")["t"]
        state = wait_until(lambda: (s := get(port, "state"))["t"] > asked_at + 10 and s, "time")
        assert (state["sound"], state["settings"]["pending"]) == ("high", True)
        assert len(running.matching(event="start")) == 1

        def answer_until(starts):
            running.process.send_signal(signal.SIGUSR1)
            return len(running.matching(event="start")) == starts

        wait_until(lambda: answer_until(2), "the second run")
        assert get(port, "state")["settings"]["sensitivity"] == {"seizure": "high"}
        assert post(port, "settings", {"speaker": {"device": None}}).status == 200
        wait_until(lambda: answer_until(3), "the old settings")
        settings = get(port, "settings")
        assert (settings["speaker"], settings["sensitivity"]) == (None, "high")
        assert "The speaker is on strike" in settings["in_use"]["problem"]
        running.stop()
    first, second, *_ = list_runs(folder)
    assert (first.sensitivity, second.sensitivity) == ({}, {"seizure": "high"})
    assert any("Changed on the page: sensitivity" in e.get("text", "") for e in first.events())
