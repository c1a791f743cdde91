"""What a driver meets with only a button and a buzzer, through the real command."""

from eegwatch.core.baseline.stored import Baseline
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.simulator import Simulator
from tests.service.controlled import MOCK_PINS, Finger, Held
from tests.service.processes import scripted
from tests.service.test_night import read
from tests.support import need_module, wait_until


def test_the_button_calibrates_and_the_next_start_uses_that(start, tmp_path):
    need_module("gpiozero")
    finger, stored = Finger(tmp_path), tmp_path / "state/baseline.json"
    stored.parent.mkdir()
    stored.write_text("cut short by the igni")
    options = {"environment": MOCK_PINS | {"STATE_DIRECTORY": str(stored.parent)}}
    arguments = (tmp_path / "port", "--profile", "driver", "--gpio")
    source = Held(Simulator("rest"), 1)
    with Emulator(source, tmp_path / "port", speed=100):
        first = start(*arguments, prelude=finger.prelude, **options)
        first.wait_for(event="calibration", state="started")
        finger.hold()
        # The core answers with its next tick, so the signal has to go on.
        source.release.set()
        wait_until(lambda: "counts" in read(stored), "the file", timeout=120)
        assert "The stored calibration is not used" in first.stop()
    assert first.matching(event="calibration")[-1]["state"] == "accepted"
    assert Baseline.load(stored).montage == source.montage

    with Emulator(Simulator("rest"), tmp_path / "port", speed=100):
        second = start(*arguments, "--duration", 10, **options)
        second.finish()
    assert [event["phase"] for event in second.matching(event="phase")] == ["watching"]


def test_warnings_grow_from_gentle_to_loud_to_take_a_break(start, tmp_path):
    spans = scripted(("drowsiness", 1, 3), ("drowsiness", 34, 36), ("drowsiness", 67, 69))
    with Emulator(Simulator("rest"), tmp_path / "port", speed=200):
        monitor = start(tmp_path / "port", "--duration", 70, prelude=spans)
        monitor.finish()
    assert [e["priority"] for e in monitor.matching(state="on")] == ["medium", "high", "high"]
    assert [(e["t"], e["reason"]) for e in monitor.matching(event="escalation")] == [
        (67, "take_a_break")
    ]
